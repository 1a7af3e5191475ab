// The passes over small matrices, one in each SIMD lane. Once they are in slots, the code is that
// of one matrix. A bundle is `lanes` matrices; each pass takes a few bundles, so that it has enough
// independent roots and divisions to hide their latency.

/// @tparam order  of square matrices, if it is so small that loops over it must be unrolled; else 0
template <class T, Index order>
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
    fetch_step_ =
        is_dense
            ? core::ceil_div(bytes, 2 * (entries + transposer_.steps()) + in.pairs * 2 * form_steps)
            : 0;
  }

  Index scratch_size() const { return bundles_ * bundle_size_; }

  HWY_NOINLINE void run(const core::ScaleTask<T> task, Index begin, Index end, T* slots) const {
    const Index pairs = pair_count();
    for (Index first = begin; first < end; first += bundles_ * lanes) {
      const Index bundles = core::smaller(bundles_, core::ceil_div(end - first, lanes));
      const auto count_in = [&](Index b) { return core::smaller(lanes, end - first - b * lanes); };
      Prefetcher fetch = prefetcher(first);
      Pair state[most_pairs];
      for (Index b = 0; b < bundles; ++b) {
        transposer_.load(first + b * lanes, count_in(b), slots + b * bundle_size_, fetch);
      }
      form_local(slots, bundles, state, fetch);
      unsigned plain[most_pairs];
      for (Index b = 0; b < bundles; ++b) {
        fetch.next(pairs * form_steps);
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
      Prefetcher fetch = prefetcher(k);
      Pair state[most_pairs];
      for (Index j = 0; j < d.pairs; ++j) {
        fetch.next(2 * form_steps + length());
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
  /// Forming a block, and reporting it, each take about as long as this many steps of a pass.
  static constexpr Index form_steps = 4;
  static constexpr Index most_pairs = most_pairs_in_lanes;

  /// One pair of a bundle, on its way from sums to a block.
  struct Pair {
    GramSums<Pack<T>> sums;
    /// The magnitude of the product of its diagonal entries.
    Pack<T> diagonal;
    Projection<Pack<T>> projection;
    Pack<T> shift;
    Block<Pack<T>> block;

    /// Member by member, or GCC copies through the stack.
    HWY_INLINE void set(const GramSums<Pack<T>>& new_sums, const Projection<Pack<T>>& projected) {
      sums.zz = new_sums.zz;
      sums.yy = new_sums.yy;
      projection.along = projected.along;
      projection.orthogonal_square = projected.orthogonal_square;
      projection.trusted_square = projected.trusted_square;
    }
  };

  HWY_INLINE Index pair_count() const { return order > 0 ? order / 2 : in_.pairs; }
  HWY_INLINE Index length() const { return order > 0 ? order : in_.length; }
  static unsigned all_of(Index count) { return (1U << count) - 1; }

  HWY_INLINE Prefetcher prefetcher(Index k) const {
    return {in_.data, (k + bundles_ * lanes) * in_.stride + 512, fetch_step_};
  }

  /// Calls visit(index, slots, first entry that y holds) for each pair. In a triangle, x also holds
  /// the entry before that.
  template <class Slot, class Visit>
  HWY_INLINE void for_pairs(Slot* slots, Index bundles, const Visit& visit) const {
    const Index size = 2 * length() * lanes;
    const Index pairs = pair_count();
    for (Index b = 0; b < bundles; ++b) {
      for (Index j = 0; j < pairs; ++j, slots += size) {
        visit(b * pairs + j, slots, in_.triangular ? 2 * j + 1 : 0);
      }
    }
  }

  /// Calls step(slot of x) for the entries of a pair from `first` on.
  template <class Slot, class Step>
  HWY_INLINE void for_entries(Slot* slots, Index first, const Step& step) const {
    if constexpr (order > 0) {
      for (Index i = 0; i < order; ++i) {
        if (i >= first) step(slots + 2 * i * lanes);
      }
    } else {
      Slot* end = slots + 2 * length() * lanes;
      for (slots += 2 * first * lanes; slots != end; slots += 2 * lanes) step(slots);
    }
  }

  /// Of x − shift·y and y.
  template <bool shifted>
  HWY_INLINE GramSums<Pack<T>> sums_of(const T* slots, Index first, Pack<T> shift,
                                       Prefetcher& fetch) const {
    auto sums = GramSums<Pack<T>>::zero();
    if (first > 0) {
      const Pack<T> lone = Pack<T>::load(slots + 2 * (first - 1) * lanes);
      sums.zz = lone * lone;
    }
    for_entries(slots, first, [&](const T* slot) HWY_ATTR {
      const Pack<T> x = Pack<T>::load(slot), y = Pack<T>::load(slot + lanes);
      if (!shifted) fetch.next();
      sums.add(shifted ? fma(-shift, y, x) : x, y);
    });
    return sums;
  }

  HWY_INLINE void form_local(const T* slots, Index bundles, Pair* state, Prefetcher& fetch) const {
    const Pack<T> zero(T{0});
    unsigned shifted = 0;
    for_pairs(slots, bundles, [&](Index i, const T* pair, Index first) HWY_ATTR {
      const GramSums<Pack<T>> sums = sums_of<false>(pair, first, zero, fetch);
      const FirstPass<T> pass = first_pass(sums);
      state[i].set(sums, pass.projection);
      state[i].shift = select(pass.needs_shift, pass.projection.along, zero);
      shifted |= static_cast<unsigned>(any<T>(pass.needs_shift)) << i;
      const T* x = pair + 2 * first * lanes;
      state[i].diagonal =
          first > 0 ? abs(Pack<T>::load(x - 2 * lanes) * Pack<T>::load(x + lanes)) : Pack<T>(T{1});
    });
    // A lane without a shift gets the bits that it had.
    for (; shifted != 0; shifted &= shifted - 1) {
      const int i = std::countr_zero(shifted);
      const Index first = in_.triangular ? i % static_cast<int>(pair_count()) * 2 + 1 : 0;
      const auto sums =
          sums_of<true>(slots + 2 * length() * lanes * i, first, state[i].shift, fetch);
      state[i].set(sums, project(sums));
    }
    const Pair* end = state + bundles * pair_count();
#pragma GCC unroll 1
    for (Pair* pair = state; pair != end; ++pair) {
      fetch.next(form_steps);
      const auto [c, f, norm] = plain_block(pair->sums, pair->projection, pair->shift);
      pair->block.c = c;
      pair->block.f = in_.columns ? zero - f : f;
      pair->block.norm = norm;
    }
  }

  /// Turns the local blocks of a bundle into those of the rule, and reports them. Returns a bit for
  /// each matrix that is not left to scale_carefully().
  HWY_INLINE unsigned finish(const core::ScaleTask<T>& task, Index k, Index count,
                             Pair* state) const {
    const std::span<Pair> pairs(state, static_cast<std::size_t>(pair_count()));
    const core::Blocks<T>& d = task.d;
    const Pack<T> zero(T{0});
    Pack<T> squares = zero, least(core::infinity<T>), most = zero, diagonal(T{1});
    for (Pair& pair : pairs) {
      squares = fma(pair.block.norm, pair.block.norm, squares);
      least = smaller(least, pair.block.norm);
      most = larger(most, pair.block.norm);
      diagonal = smaller(diagonal, pair.diagonal);
    }
    if (d.norms != nullptr) publish<&Block<Pack<T>>::norm>(state, k, count, d.norms);

    const auto [plain, target, bound] = judge_norms(task.rule, pair_count(), squares, least, most);
    if (task.rule.equal) {
      for (Pair& pair : pairs)
        pair.block = equal_block(pair.block, target, Pack<T>(task.rule.root));
    }
    publish<&Block<Pack<T>>::c>(state, k, count, d.c);
    publish<&Block<Pack<T>>::f>(state, k, count, d.f);
    if (d.bound != nullptr) {
      Prefetcher(d.bound, k + results_ahead, 0).next();
      first_lanes<T>(count).store(bound, d.bound + k);
    }
    count == lanes ? std::fill_n(d.status + k, lanes, Status::ok)
                   : std::fill_n(d.status + k, count, Status::ok);

    return bits_of<T>(hn::And(plain, Pack<T>(least_diagonal_product<T>) <= diagonal)) &
           all_of(count);
  }

  template <bool may_overflow>
  HWY_INLINE void update(T* slots, Index bundles, const Pair* state, bool inverse,
                         Prefetcher& fetch) const {
    const int sign = in_.sign();
    for_pairs(slots, bundles, [&](Index i, T* pair, Index first) HWY_ATTR {
      const Update<Pack<T>> by = make_update(state[i].block.c, state[i].block.f, sign, inverse);
      if (first > 0) {
        T* lone = pair + 2 * (first - 1) * lanes;
        (by.c * Pack<T>::load(lone)).store(lone);
      }
      for_entries(pair, first, [&](T* x) HWY_ATTR {
        fetch.next();
        const Pack<T> y = Pack<T>::load(x + lanes);
        combine_lanes<may_overflow>(by.c, Pack<T>::load(x), by.f, y).store(x);
        (by.y_factor * y).store(x + lanes);
      });
    });
  }

  /// One pair's value of `count` matrices.
  HWY_INLINE Pack<T> collect(const T* first, Index count) const {
    const hn::RebindToSigned<typename Pack<T>::Tag> tag;
    hwy::MakeSigned<T> indices[lanes];
    for (int m = 0; m < lanes; ++m) indices[m] = m < count ? m * static_cast<int>(pair_count()) : 0;
    return hn::GatherIndex(typename Pack<T>::Tag{}, first, hn::LoadU(tag, indices));
  }

  /// Writes one value for each pair of `count` matrices, matrix by matrix.
  template <Pack<T> Block<Pack<T>>::*value>
  HWY_INLINE void publish(const Pair* state, Index k, Index count, T* array) const {
    const typename Pack<T>::Tag tag;
    const Index pairs = pair_count();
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
