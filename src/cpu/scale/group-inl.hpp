// The three passes over one group of matrices, for kernels of either memory pattern. Between the
// kernels, the pairs of the whole group lie in flat arrays, so that roots and divisions fill the
// SIMD lanes whatever the order is.

template <class T>
class Group {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  /// The entries of scratch that one thread needs.
  static Index scratch_size(const Schedule& schedule, Index pairs) {
    return array_size(schedule, pairs) * (6 + 3 * schedule.segments);
  }

  Group(const Kernels<T>& kernels, const Schedule& schedule, const core::Pairs<const T>& in,
        T* scratch, Index k, Index count)
      : kernels_(kernels),
        schedule_(schedule),
        in_(in),
        k_(k),
        count_(count),
        size_(count * in.pairs),
        pitch_(array_size(schedule, in.pairs)),
        updates_{scratch, scratch + pitch_, scratch + 2 * pitch_},
        norms_(scratch + 3 * pitch_),
        shifts_(scratch + 4 * pitch_),
        targets_(scratch + 5 * pitch_),
        sums_{scratch + 6 * pitch_, scratch + 7 * pitch_, scratch + 8 * pitch_} {}

  void gram(Gram<T>* gram) {
    sum(schedule_.only_visit);
    for (Index m = 0, at = 0; m < count_; ++m) {
      for (Index j = 0; j < in_.pairs; ++j, ++at) {
        gram[k_ * in_.pairs + at] =
            finish_gram(in_, k_ + m, j, {sums_.zz[at], sums_.zy[at], sums_.yy[at]});
      }
    }
  }

  void apply(const core::ApplyTask<T>& task) {
    const Index first = k_ * in_.pairs;
    for (Index at = 0; at < size_; at += lanes) {
      const Part<T> part = first_lanes<T>(size_ - at);
      set_update(at, part.load(task.d.c + first + at), part.load(task.d.f + first + at),
                 task.inverse);
    }
    const auto is_scaled = [&](Index m) {
      return task.d.status == nullptr || core::is_scaled(task.d.status[k_ + m]);
    };
    apply_where(kernels_.apply_in_range, task.out, schedule_.only_visit, is_scaled,
                [&](Index m) { copy_matrix(in_, task.out, k_ + m); });
  }

  void scale(const core::ScaleTask<T>& task, Gram<T>* gram_scratch) {
    const bool applies = task.out.data != nullptr;
    sum(applies ? schedule_.first_visit : schedule_.only_visit);
    if (form_local()) reform_shifted();
    judge(task.rule, task.d);
    publish(task.rule, task.d);
    apply_where(
        kernels_.apply, task.out, schedule_.second_visit,
        [&](Index m) { return task.d.status[k_ + m] == Status::ok; },
        [&](Index m) { scale_carefully(task, k_ + m, gram_scratch, schedule_.matrix_threads); });
  }

 private:
  /// With room for a vector that begins at the last pair.
  static Index array_size(const Schedule& schedule, Index pairs) {
    return core::round_up(schedule.group * pairs + lanes, Index{16});
  }

  SumArrays<T> partial_sums(Index segment) const { return sums_ + 3 * pitch_ * segment; }

  /// The sums of segment 0 become those of the whole vectors.
  void add_segments(Index first, Index last) const {
    for (Index segment = 1; segment < schedule_.segments; ++segment) {
      const SumArrays<T> part = partial_sums(segment);
      for (Index j = first; j < last; ++j) {
        sums_.zz[j] += part.zz[j];
        sums_.zy[j] += part.zy[j];
        sums_.yy[j] += part.yy[j];
      }
    }
  }

  void sum(Lookahead ahead) const {
    // The lanes past the last pair hold a pair that asks for nothing.
    for (T* array : {sums_.zz, sums_.zy, sums_.yy}) Pack<T>(array != sums_.zy).store(array + size_);
    schedule_.for_tiles(k_, [&](const Tile& tile, Index segment) {
      kernels_.sum(in_, tile, count_, nullptr, partial_sums(segment), ahead);
    });
    add_segments(0, in_.pairs);
  }

  HWY_INLINE GramSums<Pack<T>> sums_at(Index at) const {
    return {Pack<T>::load(sums_.zz + at), Pack<T>::load(sums_.zy + at),
            Pack<T>::load(sums_.yy + at)};
  }

  HWY_INLINE void set_block(Index at, const Block<Pack<T>>& block) const {
    block.c.store(updates_.c + at);
    block.f.store(updates_.f + at);
    block.norm.store(norms_ + at);
  }

  /// Returns whether any pair needs a second pass. The others get a shift of zero.
  bool form_local() const {
    Mask<T> needs_shift = hn::FirstN(typename Pack<T>::Tag{}, 0);
    for (Index at = 0; at < size_; at += lanes) {
      const GramSums<Pack<T>> sums = sums_at(at);
      const FirstPass<T> pass = first_pass(sums);
      set_block(at, plain_block(sums, pass.projection, Pack<T>(T{0})));
      select(pass.needs_shift, pass.projection.along, Pack<T>(T{0})).store(shifts_ + at);
      needs_shift = hn::Or(needs_shift, pass.needs_shift);
    }
    return any<T>(needs_shift);
  }

  HWY_INLINE bool has_shift(const T* shifts, Index count) const {
    for (Index i = 0; i < count; i += lanes) {
      const Pack<T> values = first_lanes<T>(count - i).load(shifts + i);
      if (any<T>(hn::Not(values == Pack<T>(T{0})))) return true;
    }
    return false;
  }

  /// Sums again each run of units that has a shift. A pair without one gets the bits
  /// that it had.
  void sum_shifted(Index m) const {
    const T* shifts = shifts_ + m * in_.pairs;
    const auto run_end = [&](Index j, Index last) {
      while (j < last &&
             (kernels_.unit == 1 ? shifts[j] != 0
                                 : has_shift(shifts + j, core::smaller(kernels_.unit, last - j)))) {
        j += kernels_.unit;
      }
      return core::smaller(j, last);
    };
    const auto for_runs = [&](Index first, Index last, const auto& visit) {
      while (first < last) {
        const Index end = run_end(first, last);
        if (end > first) visit(first, end);
        first = end + kernels_.unit;
      }
    };
    schedule_.for_tiles(k_ + m, [&](const Tile& tile, Index segment) {
      for_runs(tile.first_pair, tile.last_pair, [&](Index first, Index last) {
        kernels_.sum_shifted(in_, {tile.k, first, last, tile.begin, tile.end}, 1, shifts,
                             partial_sums(segment) + m * in_.pairs, Lookahead{});
      });
    });
    if (schedule_.segments == 1) return;
    for_runs(0, in_.pairs, [&](Index first, Index last) { add_segments(first, last); });
  }

  HWY_NOINLINE void reform_shifted() const {
    for (Index m = 0; m < count_; ++m) {
      if (has_shift(shifts_ + m * in_.pairs, in_.pairs)) sum_shifted(m);
    }
    for (Index at = 0; at < size_; at += lanes) {
      if (!has_shift(shifts_ + at, lanes)) continue;
      const GramSums<Pack<T>> sums = sums_at(at);
      set_block(at, plain_block(sums, project(sums), Pack<T>::load(shifts_ + at)));
    }
  }

  HWY_INLINE bool has_plain_diagonal(Index k) const {
    const T* entry = in_.data + k * in_.stride;
    const Index step = in_.vector_stride + in_.entry_stride;
    // Without their sign bit, magnitudes order as integers do, and leave the SIMD units free.
    const auto magnitude = [](T value) { return std::bit_cast<hwy::MakeUnsigned<T>>(value) << 1; };
    auto least = magnitude(1);
    for (Index i = 0; i < in_.length; i += 2) {
      least = std::min({least, magnitude(entry[i * step]), magnitude(entry[(i + 1) * step])});
    }
    return least >= magnitude(1 / core::Range<T>::plain);
  }

  /// Finds each matrix's bound and target. Any status but ok leaves it to scale_carefully().
  void judge(const core::Rule<T> rule, const core::Blocks<T> d) const {
    const Index pairs = in_.pairs;
    for (Index m = 0; m < count_; ++m) {
      Pack<T> squares(T{0}), least(core::infinity<T>), most(T{0});
      for (Index j = 0; j < pairs; j += lanes) {
        const Part<T> part = first_lanes<T>(pairs - j);
        const Pack<T> norm = part.load(norms_ + m * pairs + j);
        squares = fma(norm, norm, squares);
        least = select(part.mask, smaller(least, norm), least);
        most = larger(most, norm);
      }
      const T sum_of_squares = sum_of_lanes(squares);
      const T least_norm = hn::GetLane(hn::MinOfLanes(typename Pack<T>::Tag{}, least.vector));
      bool plain = sum_of_squares > 0 && (!in_.triangular || has_plain_diagonal(k_ + m));
      T bound;
      if (rule.equal) {
        const T target = core::common_norm(rule, largest_lane(most));
        plain = plain && target <= core::Range<T>::plain;
        for (Index j = 0; j < pairs; j += lanes) Pack<T>(target).store(targets_ + m * pairs + j);
        bound = core::equal_bound(static_cast<T>(2 * pairs), least_norm / target);
      } else {
        bound = core::local_bound(sum_of_squares, least_norm);
      }
      core::store_outcome(d, k_ + m, plain ? Status::ok : Status::out_of_range, bound);
    }
  }

  HWY_INLINE void set_update(Index at, Pack<T> c, Pack<T> f, bool inverse) const {
    const Update<Pack<T>> update = make_update(c, f, in_.sign(), inverse);
    update.c.store(updates_.c + at);
    update.f.store(updates_.f + at);
    update.y_factor.store(updates_.y_factor + at);
  }

  /// Turns the local blocks into those of the rule, for the caller and for the kernels.
  void publish(const core::Rule<T> rule, const core::Blocks<T> d) const {
    const Index first = k_ * in_.pairs;
    const Pack<T> sign(static_cast<T>(in_.sign()));
    for (Index at = 0; at < size_; at += lanes) {
      const Block<Pack<T>> local{Pack<T>::load(updates_.c + at),
                                 sign * Pack<T>::load(updates_.f + at) + Pack<T>(T{0}),
                                 Pack<T>::load(norms_ + at)};
      const Block<Pack<T>> block =
          rule.equal ? equal_block(local, Pack<T>::load(targets_ + at), Pack<T>(rule.root)) : local;
      const Part<T> part = first_lanes<T>(size_ - at);
      part.store(block.c, d.c + first + at);
      part.store(block.f, d.f + first + at);
      if (d.norms != nullptr) part.store(local.norm, d.norms + first + at);
      set_update(at, block.c, block.f, false);
    }
  }

  /// Applies D to each run of matrices that are chosen, and calls otherwise(m) for the rest.
  template <class Chosen, class Otherwise>
  HWY_INLINE void apply_where(typename Kernels<T>::Apply* kernel, const core::Pairs<T>& out,
                              Lookahead ahead, const Chosen& chosen,
                              const Otherwise& otherwise) const {
    for (Index m = 0; m < count_; ++m) {
      const Index first = m;
      while (m < count_ && chosen(m)) ++m;
      if (m > first && out.data != nullptr) {
        schedule_.for_tiles(k_ + first, [&](const Tile& tile, Index /*segment*/) {
          kernel(in_, out, tile, m - first, updates_ + first * in_.pairs, ahead);
        });
      }
      if (m < count_) otherwise(m);
    }
  }

  const Kernels<T>& kernels_;
  const Schedule& schedule_;
  const core::Pairs<const T>& in_;
  Index k_;
  Index count_;
  Index size_;
  Index pitch_;
  /// Until publish(), c and f are those of the local blocks, for y as it is stored.
  UpdateArrays<T> updates_;
  T* norms_;
  T* shifts_;
  T* targets_;
  /// Each further segment has three more arrays after these.
  SumArrays<T> sums_;
};
