// The passes over small matrices, one in each SIMD lane. Once they are in slots, the code is that
// of one matrix. A bundle is `lanes` matrices; each pass takes a few bundles, so that it has enough
// independent roots and divisions to hide their latency.

template <class T>
class Lanes {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  Lanes(const core::Pairs<const T>& in, const core::Pairs<T>& out)
      : in_(in),
        transposer_(in, out),
        bundle_size_(2 * in.pairs * in.length * lanes),
        bundles_(std::clamp<Index>(64 / (2 * in.pairs * in.length), 1, most_pairs / in.pairs)) {
    // Each pass takes a step for each entry of y.
    const Index entries = in.triangular ? in.pairs * in.pairs : in.pairs * in.length;
    const Index bytes = in.stride * lanes * static_cast<Index>(sizeof(T));
    const bool is_dense = in.stride <= 4 * in.pairs * in.length;
    fetch_step_ = is_dense ? core::ceil_div(bytes, 2 * (entries + transposer_.steps())) : 0;
  }

  Index scratch_size() const { return bundles_ * bundle_size_; }

  HWY_NOINLINE void run(const core::ScaleTask<T>& task, Index begin, Index end, T* slots) const {
    const Index pairs = in_.pairs;
    for (Index first = begin; first < end; first += bundles_ * lanes) {
      const Index bundles = core::smaller(bundles_, core::ceil_div(end - first, lanes));
      const auto count_in = [&](Index b) { return core::smaller(lanes, end - first - b * lanes); };
      Prefetcher fetch = prefetcher(first);
      Pair state[most_pairs];
      for (Index b = 0; b < bundles; ++b) {
        transposer_.load(first + b * lanes, count_in(b), slots + b * bundle_size_, fetch);
      }
      sum(slots, bundles, state, fetch);
      form_local(slots, bundles, state);
      unsigned plain[most_pairs];
      for (Index b = 0; b < bundles; ++b) {
        plain[b] = finish(task, first + b * lanes, count_in(b), state + b * pairs);
      }
      if (task.out.data != nullptr) {
        update<false>(slots, bundles, state, false, fetch);
        for (Index b = 0; b < bundles; ++b) {
          transposer_.store(slots + b * bundle_size_, first + b * lanes, plain[b], fetch);
        }
      }
      for (Index b = 0; b < bundles; ++b) {
        for (unsigned rest = all_of(count_in(b)) & ~plain[b]; rest != 0; rest &= rest - 1) {
          Gram<T> gram[most_pairs];
          scale_carefully(task, first + b * lanes + std::countr_zero(rest), gram, 1);
        }
      }
    }
  }

  HWY_NOINLINE void run(const core::ApplyTask<T>& task, Index begin, Index end, T* slots) const {
    const core::Blocks<T> d = task.d;
    for (Index k = begin; k < end; k += lanes) {
      const Index count = core::smaller(lanes, end - k);
      Prefetcher fetch(in_.data, (k + 2 * bundles_ * lanes) * in_.stride, fetch_step_ * 3 / 2);
      Pair state[most_pairs];
      for (Index j = 0; j < d.pairs; ++j) {
        state[j].block.c = collect(d.c + k * d.pairs + j, count);
        state[j].block.f = collect(d.f + k * d.pairs + j, count);
      }
      unsigned scaled = all_of(count);
      for (Index m = 0; d.status != nullptr && m < count; ++m) {
        if (core::is_scaled(d.status[k + m])) continue;
        scaled &= ~(1U << m);
        copy_matrix(in_, task.out, k + m);
      }
      transposer_.load(k, count, slots, fetch);
      update<true>(slots, 1, state, task.inverse, fetch);
      transposer_.store(slots, k, scaled, fetch);
    }
  }

 private:
  static constexpr Index most_pairs = most_pairs_in_lanes;

  /// One pair of a bundle, on its way from sums to a block.
  struct Pair {
    GramSums<Pack<T>> sums;
    /// The smaller of its diagonal entries.
    Pack<T> diagonal;
    Block<Pack<T>> block;
  };

  static unsigned all_of(Index count) { return (1U << count) - 1; }

  HWY_INLINE Prefetcher prefetcher(Index k) const {
    return {in_.data, (k + bundles_ * lanes) * in_.stride + 512, fetch_step_};
  }

  /// Calls visit(index, first slot at which y counts, end of the slots) for each pair. A step from
  /// one entry to the next is two slots. In a triangle, x has one entry more, just before.
  template <class Slot, class Visit>
  HWY_INLINE void for_pairs(Slot* slots, Index bundles, const Visit& visit) const {
    const Index size = 2 * in_.length * lanes;
    const Index first_skip = in_.triangular ? 2 * lanes : 0;
    const Index pairs = in_.pairs;
    for (Index i = 0, j = 0; i < bundles * pairs; ++i, slots += size) {
      visit(i, slots + (2 * j + 1) * first_skip, slots + size);
      if (++j == pairs) j = 0;
    }
  }

  HWY_INLINE void sum(const T* slots, Index bundles, Pair* state, Prefetcher& fetch) const {
    const bool triangular = in_.triangular;
    for_pairs(slots, bundles, [&](Index i, const T* x, const T* end) HWY_ATTR {
      auto sums = GramSums<Pack<T>>::zero();
      Pack<T> diagonal(T{1});
      if (triangular) {
        const Pack<T> lone = Pack<T>::load(x - 2 * lanes);
        sums.zz = lone * lone;
        diagonal = smaller(abs(lone), abs(Pack<T>::load(x + lanes)));
      }
      for (; x != end; x += 2 * lanes) {
        fetch.next();
        sums.add(Pack<T>::load(x), Pack<T>::load(x + lanes));
      }
      state[i].sums = sums;
      state[i].diagonal = diagonal;
    });
  }

  HWY_INLINE void form_local(const T* slots, Index bundles, Pair* state) const {
    const Pack<T> zero(T{0});
    const Index size = bundles * in_.pairs;
    Pack<T> shifts[most_pairs];
    Projection<Pack<T>> projections[most_pairs];
    unsigned shifted = 0;
    for (Index i = 0; i < size; ++i) {
      const FirstPass<T> pass = first_pass(state[i].sums);
      projections[i].along = pass.projection.along;
      projections[i].orthogonal_square = pass.projection.orthogonal_square;
      projections[i].trusted_square = pass.projection.trusted_square;
      shifts[i] = select(pass.needs_shift, pass.projection.along, zero);
      shifted |= static_cast<unsigned>(any<T>(pass.needs_shift)) << i;
    }
    // A lane without a shift gets the bits that it had.
    for (; shifted != 0; shifted &= shifted - 1) {
      const int i = std::countr_zero(shifted);
      const T* x = slots + 2 * in_.length * lanes * i;
      const T* end = x + 2 * in_.length * lanes;
      auto sums = GramSums<Pack<T>>::zero();
      if (in_.triangular) {
        x += (i % static_cast<int>(in_.pairs)) * 4 * lanes;
        sums.zz = Pack<T>::load(x) * Pack<T>::load(x);
        x += 2 * lanes;
      }
      for (; x != end; x += 2 * lanes) {
        const Pack<T> y = Pack<T>::load(x + lanes);
        sums.add(fma(-shifts[i], y, Pack<T>::load(x)), y);
      }
      state[i].sums = sums;
      projections[i] = project(sums);
    }
    for (Index i = 0; i < size; ++i) {
      state[i].block = plain_block(state[i].sums, projections[i], shifts[i]);
    }
  }

  /// Turns the local blocks of a bundle into those of the rule, and reports them. Returns a bit for
  /// each matrix that is not left to scale_carefully().
  HWY_INLINE unsigned finish(const core::ScaleTask<T>& task, Index k, Index count,
                             Pair* state) const {
    const std::span<Pair> pairs(state, static_cast<std::size_t>(in_.pairs));
    const core::Blocks<T>& d = task.d;
    const Pack<T> zero(T{0});
    Pack<T> squares = zero, least(core::infinity<T>), most = zero, diagonal(T{1});
    for (Pair& pair : pairs) {
      if (in_.columns) pair.block.f = zero - pair.block.f;
      squares = fma(pair.block.norm, pair.block.norm, squares);
      least = smaller(least, pair.block.norm);
      most = larger(most, pair.block.norm);
      diagonal = smaller(diagonal, pair.diagonal);
    }
    if (d.norms != nullptr) publish<&Block<Pack<T>>::norm>(state, k, count, d.norms);

    Mask<T> plain = hn::And(zero < squares, Pack<T>(1 / core::Range<T>::plain) <= diagonal);
    Pack<T> bound;
    if (task.rule.equal) {
      const Pack<T> target = task.rule.target == 0 ? most : task.rule.target;
      plain = hn::And(plain, hn::And(most <= target, target <= Pack<T>(core::Range<T>::plain)));
      for (Pair& pair : pairs)
        pair.block = equal_block(pair.block, target, Pack<T>(task.rule.root));
      bound = equal_bound(Pack<T>(static_cast<T>(2 * in_.pairs)), least / target);
    } else {
      bound = local_bound(squares, least);
    }
    publish<&Block<Pack<T>>::c>(state, k, count, d.c);
    publish<&Block<Pack<T>>::f>(state, k, count, d.f);
    if (d.bound != nullptr) {
      Prefetcher(d.bound, k + results_ahead, 0).next();
      first_lanes<T>(count).store(bound, d.bound + k);
    }
    count == lanes ? std::fill_n(d.status + k, lanes, Status::ok)
                   : std::fill_n(d.status + k, count, Status::ok);

    std::uint8_t bits[8] = {};
    hn::StoreMaskBits(typename Pack<T>::Tag{}, plain, bits);
    return (bits[0] | bits[1] << 8U) & all_of(count);
  }

  template <bool may_overflow>
  HWY_INLINE void update(T* slots, Index bundles, const Pair* state, bool inverse,
                         Prefetcher& fetch) const {
    const bool triangular = in_.triangular;
    const int sign = in_.sign();
    for_pairs(slots, bundles, [&](Index i, T* x, const T* end) HWY_ATTR {
      const Update<Pack<T>> by = make_update(state[i].block.c, state[i].block.f, sign, inverse);
      if (triangular) (by.c * Pack<T>::load(x - 2 * lanes)).store(x - 2 * lanes);
      for (; x != end; x += 2 * lanes) {
        fetch.next();
        const Pack<T> y = Pack<T>::load(x + lanes);
        combine_lanes<may_overflow>(by.c, Pack<T>::load(x), by.f, y).store(x);
        (by.y_factor * y).store(x + lanes);
      }
    });
  }

  /// One pair's value of `count` matrices.
  HWY_INLINE Pack<T> collect(const T* first, Index count) const {
    const hn::RebindToSigned<typename Pack<T>::Tag> tag;
    hwy::MakeSigned<T> indices[lanes];
    for (int m = 0; m < lanes; ++m) indices[m] = m < count ? m * static_cast<int>(in_.pairs) : 0;
    return hn::GatherIndex(typename Pack<T>::Tag{}, first, hn::LoadU(tag, indices));
  }

  /// Writes one value for each pair of `count` matrices, matrix by matrix.
  template <Pack<T> Block<Pack<T>>::*value>
  HWY_INLINE void publish(const Pair* state, Index k, Index count, T* array) const {
    const typename Pack<T>::Tag tag;
    const Index pairs = in_.pairs;
    T* to = array + k * pairs;
    Prefetcher fetch(to, results_ahead, sizeof(Pack<T>));
    for (Index j = 0; j < pairs; ++j) fetch.next();
    const auto of = [&](Index j) HWY_ATTR { return (state[j].block.*value).vector; };
    switch (count == lanes ? pairs : 0) {
      case 1:
        return hn::StoreU(of(0), tag, to);
      case 2:
        return hn::StoreInterleaved2(of(0), of(1), tag, to);
      case 3:
        return hn::StoreInterleaved3(of(0), of(1), of(2), tag, to);
      case 4:
        return hn::StoreInterleaved4(of(0), of(1), of(2), of(3), tag, to);
      default:
        for (Index j = 0; j < pairs; ++j) {
          const T* entries = reinterpret_cast<const T*>(&(state[j].block.*value));
          for (Index m = 0; m < count; ++m) to[m * pairs + j] = entries[m];
        }
    }
  }

  static constexpr Index results_ahead = 1024 / sizeof(T);

  core::Pairs<const T> in_;
  Transposer<T> transposer_;
  /// The entries in the slots of one bundle.
  Index bundle_size_;
  Index bundles_;
  Index fetch_step_;
};
