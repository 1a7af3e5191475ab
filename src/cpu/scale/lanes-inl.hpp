// The passes over small matrices, one in each SIMD lane. Once they are in slots, the code is that
// of one matrix, whatever the layout and the ordering.

/// Fetches a stretch of memory at an even pace, spread over all the steps of the work before it.
class Prefetcher {
 public:
  Prefetcher(const void* from, Index bytes_per_step)
      : from_(static_cast<const char*>(from)), step_(bytes_per_step) {}

  HWY_INLINE void advance(Index steps) {
    for (Index i = 0; i < steps; ++i, at_ += step_) prefetch(from_, at_);
  }

 private:
  const char* from_;
  Index step_;
  Index at_ = 0;
};

#include "cpu/scale/transpose-inl.hpp"

template <class T>
class Lanes {
 public:
  static constexpr Index lanes = Pack<T>::lanes;
  /// A matrix with this many pairs has too many entries.
  static constexpr Index most_pairs = 8;

  Lanes(const core::Pairs<const T>& in, const core::Pairs<T>& out) : in_(in), transposer_(in, out) {
    for (Index rank = 0; rank < in.length; ++rank) {
      const Index i = in.triangular ? core::from_interleaved(rank, in.pairs, in.ordering) : rank;
      entry_[rank] = transposer_.slot(0, i);
    }
    for (Index j = 0; j < in.pairs; ++j) {
      x_[j] = transposer_.slot(in.x_index(j), 0);
      y_[j] = transposer_.slot(in.y_index(j), 0);
    }
  }

  Index scratch_size() const { return transposer_.slots() * lanes; }

  HWY_NOINLINE void run(const core::ScaleTask<T>& task, Index begin, Index end, T* scratch) const {
    auto* slots = reinterpret_cast<Pack<T>*>(scratch);
    const core::Blocks<T> d = task.d;
    const Index pairs = in_.pairs;
    const Pack<T> zero(T{0});
    for (Index k = begin; k < end; k += lanes) {
      const Index count = core::smaller(lanes, end - k);
      Prefetcher fetch = prefetcher(k);
      transposer_.load(k, count, slots, fetch);

      Pack<T> c[most_pairs], f[most_pairs], norms[most_pairs];
      Pack<T> squares = zero, least(core::infinity<T>), most = zero, diagonal(T{1});
      for (Index j = 0; j < pairs; ++j) {
        const Block<Pack<T>> local = local_block_of(slots, j, fetch);
        c[j] = local.c;
        f[j] = in_.columns ? zero - local.f : local.f;
        norms[j] = local.norm;
        squares = fma(local.norm, local.norm, squares);
        least = smaller(least, local.norm);
        most = larger(most, local.norm);
        if (!in_.triangular) continue;
        diagonal = smaller(diagonal, smaller(abs(slots[x_[j] + entry_[2 * j]]),
                                             abs(slots[y_[j] + entry_[2 * j + 1]])));
      }

      Mask<T> plain = hn::And(zero < squares, Pack<T>(1 / core::Range<T>::plain) <= diagonal);
      Pack<T> bound;
      if (task.rule.equal) {
        const Pack<T> target = task.rule.target == 0 ? most : task.rule.target;
        plain = hn::And(plain, hn::And(most <= target, target <= Pack<T>(core::Range<T>::plain)));
        for (Index j = 0; j < pairs; ++j) {
          const auto block = equal_block({c[j], f[j], norms[j]}, target, Pack<T>(task.rule.root));
          c[j] = block.c;
          f[j] = block.f;
        }
        bound = equal_bound(Pack<T>(static_cast<T>(2 * pairs)), least / target);
      } else {
        bound = local_bound(squares, least);
      }

      publish(c, count, d.c + k * pairs);
      publish(f, count, d.f + k * pairs);
      if (d.norms != nullptr) publish(norms, count, d.norms + k * pairs);
      if (d.bound != nullptr) first_lanes<T>(count).store(bound, d.bound + k);
      count == lanes ? std::fill_n(d.status + k, lanes, Status::ok)
                     : std::fill_n(d.status + k, count, Status::ok);

      const unsigned present = (1U << count) - 1;
      const unsigned done = bits_of(plain) & present;
      if (task.out.data != nullptr) {
        for (Index j = 0; j < pairs; ++j) {
          update<false>(slots, j, make_update(c[j], f[j], in_.sign()), fetch);
        }
        transposer_.store(slots, k, done, fetch);
      }
      for (unsigned rest = present & ~done; rest != 0; rest &= rest - 1) {
        Gram<T> gram[most_pairs];
        scale_carefully(task, k + std::countr_zero(rest), gram, 1);
      }
    }
  }

  HWY_NOINLINE void run(const core::ApplyTask<T>& task, Index begin, Index end, T* scratch) const {
    auto* slots = reinterpret_cast<Pack<T>*>(scratch);
    const core::Blocks<T> d = task.d;
    for (Index k = begin; k < end; k += lanes) {
      const Index count = core::smaller(lanes, end - k);
      Prefetcher fetch = prefetcher(k);
      transposer_.load(k, count, slots, fetch);
      for (Index j = 0; j < in_.pairs; ++j) {
        const auto of_pair = [&](const T* array) HWY_ATTR {
          T values[lanes];
          for (Index m = 0; m < lanes; ++m)
            values[m] = m < count ? array[(k + m) * d.pairs + j] : 1;
          return Pack<T>::load(values);
        };
        fetch.advance(in_.length);
        update<true>(slots, j, make_update(of_pair(d.c), of_pair(d.f), in_.sign(), task.inverse),
                     fetch);
      }
      unsigned scaled = (1U << count) - 1;
      for (Index m = 0; d.status != nullptr && m < count; ++m) {
        if (core::is_scaled(d.status[k + m])) continue;
        scaled &= ~(1U << m);
        copy_matrix(in_, task.out, k + m);
      }
      transposer_.store(slots, k, scaled, fetch);
    }
  }

 private:
  /// The steps are three for each slot: one to load it, one to store it, and half in each pass.
  HWY_INLINE Prefetcher prefetcher(Index k) const {
    const Index bytes = in_.stride * static_cast<Index>(sizeof(T)) * lanes;
    const Index held = in_.triangular ? in_.pairs * (2 * in_.pairs + 1) : transposer_.slots();
    const auto ahead = reinterpret_cast<std::uintptr_t>(in_.data + k * in_.stride) +
                       core::larger<Index>(bytes, 4096);
    return {reinterpret_cast<const void*>(ahead), core::ceil_div(bytes, 3 * held)};
  }

  static HWY_INLINE unsigned bits_of(Mask<T> mask) {
    std::uint8_t bytes[8] = {};
    hn::StoreMaskBits(typename Pack<T>::Tag{}, mask, bytes);
    return bytes[0] | bytes[1] << 8U;
  }

  /// Calls step(slot of x, slot of y) for the entries that both vectors of pair j hold.
  template <class Step>
  HWY_INLINE void walk(Index j, const Step& step) const {
    const Index x = x_[j], y = y_[j], length = in_.length;
    for (Index rank = in_.triangular ? 2 * j + 1 : 0; rank < length; ++rank) {
      step(x + entry_[rank], y + entry_[rank]);
    }
  }

  HWY_INLINE Block<Pack<T>> local_block_of(const Pack<T>* slots, Index j, Prefetcher& fetch) const {
    const Pack<T> zero(T{0});
    const Pack<T> lone = in_.triangular ? slots[x_[j] + entry_[2 * j]] : zero;
    GramSums<Pack<T>> sums{lone * lone, zero, zero};
    walk(j, [&](Index x, Index y) HWY_ATTR {
      fetch.advance(1);
      sums.add(slots[x], slots[y]);
    });
    const FirstPass<T> pass = first_pass(sums);
    if (!any<T>(pass.needs_shift)) return plain_block(sums, pass.projection, zero);

    // A lane without a shift gets the bits that it had.
    const Pack<T> shift = select(pass.needs_shift, pass.projection.along, zero);
    sums = {lone * lone, zero, zero};
    walk(j,
         [&](Index x, Index y) HWY_ATTR { sums.add(fma(-shift, slots[y], slots[x]), slots[y]); });
    return plain_block(sums, project(sums), shift);
  }

  template <bool may_overflow>
  HWY_INLINE void update(Pack<T>* slots, Index j, const Update<Pack<T>> by,
                         Prefetcher& fetch) const {
    if (in_.triangular) {
      Pack<T>& lone = slots[x_[j] + entry_[2 * j]];
      lone = by.c * lone;
    }
    walk(j, [&](Index x, Index y) HWY_ATTR {
      fetch.advance(1);
      const Pack<T> old_y = slots[y];
      slots[x] = combine_lanes<may_overflow>(by.c, slots[x], by.f, old_y);
      slots[y] = by.y_factor * old_y;
    });
  }

  /// Writes one value for each pair of `count` matrices, matrix by matrix.
  HWY_INLINE void publish(const Pack<T>* values, Index count, T* to) const {
    const typename Pack<T>::Tag tag;
    const Pack<T>* v = values;
    switch (count == lanes ? in_.pairs : 0) {
      case 1:
        return v[0].store(to);
      case 2:
        return hn::StoreInterleaved2(v[0].vector, v[1].vector, tag, to);
      case 3:
        return hn::StoreInterleaved3(v[0].vector, v[1].vector, v[2].vector, tag, to);
      case 4:
        return hn::StoreInterleaved4(v[0].vector, v[1].vector, v[2].vector, v[3].vector, tag, to);
      default:
        for (Index j = 0; j < in_.pairs; ++j) {
          const T* entries = reinterpret_cast<const T*>(values + j);
          for (Index m = 0; m < count; ++m) to[m * in_.pairs + j] = entries[m];
        }
    }
  }

  core::Pairs<const T> in_;
  Transposer<T> transposer_;
  /// The slot of an entry is the sum of its vector's and its own, which is listed here in the
  /// interleaved ordering.
  Index x_[most_pairs];
  Index y_[most_pairs];
  Index entry_[most_entries_in_lanes / 2];
};
