// The passes over small matrices, one in each SIMD lane. Once they are in slots, the code is that
// of one matrix.
#pragma once

#include "cpu/scale/careful.hpp"
#include "cpu/scale/lane_blocks.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// The slots of one pair. In a triangle, x also holds the entry before y's first.
template <class T>
struct SlotPair {
  static constexpr Index lanes = Pack<T>::lanes;

  /// The slot of x at y's first entry, and the end of the pair.
  T* begin;
  T* end;
  bool triangular;

  /// Calls step(slot of x) for the entries of y, with one Prefetcher step for two.
  template <class Step>
  HWY_INLINE void for_entries(Prefetcher& fetch, const Step& step) const {
    T* slot = begin;
    if ((end - slot) / (2 * lanes) % 2 != 0) {
      fetch.next();
      step(slot);
      slot += 2 * lanes;
    }
#pragma GCC unroll 1
    for (; slot != end; slot += 4 * lanes) {
      fetch.next();
      step(slot);
      step(slot + 2 * lanes);
    }
  }

  /// Of x − shift·y and y.
  template <bool shifted>
  HWY_INLINE GramSums<Pack<T>> sums(Pack<T> shift, Prefetcher& fetch) const {
    auto sums = GramSums<Pack<T>>::zero();
    if (triangular) sums.zz = at(-2) * at(-2);
    for_entries(fetch, [&](const T* slot) SRSCALE_LAMBDA {
      const Pack<T> x = Pack<T>::load(slot), y = Pack<T>::load(slot + lanes);
      sums.add(shifted ? fma(-shift, y, x) : x, y);
    });
    return sums;
  }

  HWY_INLINE void find_squares(Prefetcher& fetch, Squares<T>& squares) const {
    const Pack<T> zero(T{0});
    const GramSums<Pack<T>> first = sums<false>(zero, fetch);
    // A pair with two entries needs no shift.
    if (HWY_NATIVE_FMA && triangular && end - begin == 2 * lanes) {
      squares = plain_squares(first, project_in_plane(first, at(-2), zero, at(0), at(1)));
    } else if (HWY_NATIVE_FMA && !triangular && end - begin == 4 * lanes) {
      squares = plain_squares(first, project_in_plane(first, at(0), at(1), at(2), at(3)));
    } else {
      const Projection<Pack<T>> projection = project(first);
      squares = plain_squares(first, projection);
      if (const Mask<T> near = needs_shift(first, projection); HWY_UNLIKELY(any(near))) {
        reform(begin, end, triangular, near, squares);
      }
    }
    if (triangular) squares.require_diagonal(at(-2) * at(1));
  }

  /// Sums again, with a shift. A lane that is not `near` parallel gets the bits that it had.
  static HWY_NOINLINE void reform(T* begin, T* end, bool triangular, Mask<T> near,
                                  Squares<T>& squares) {
    const Pack<T> shift = select(near, squares.along, Pack<T>(T{0}));
    Prefetcher idle(begin, 0, 0);
    const GramSums<Pack<T>> second = SlotPair{begin, end, triangular}.sums<true>(shift, idle);
    squares = shifted_squares(second, project(second), shift);
  }

  template <bool may_overflow>
  HWY_INLINE void update(const Update<Pack<T>> by, Prefetcher& fetch) const {
    if (triangular) (by.c * at(-2)).store(begin - 2 * lanes);
    for_entries(fetch, [&](T* x) SRSCALE_LAMBDA {
      const Pack<T> y = Pack<T>::load(x + lanes);
      combine_lanes<may_overflow>(by.c, Pack<T>::load(x), by.f, y).store(x);
      (by.y_factor * y).store(x + lanes);
    });
  }

  HWY_INLINE Pack<T> at(Index slot) const {
    return Pack<T>::load(begin + slot * lanes);
  }
};

template <class T>
class BundlePasses {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  BundlePasses(const Pairs<const T>& in, const Pairs<T>& out) : in_(in), transposer_(in, out) {
    const Index entries = 2 * in.pairs * in.length;
    // From order 10 on, one bundle has enough pairs to keep the divider busy.
    most_bundles_ = std::clamp<Index>(144 / entries, 1, most_bundled_pairs / in.pairs);
    // The steps of all stages together fetch one bundle, unless its gaps outweigh its entries.
    const Index couples = in.triangular ? in.pairs * (in.pairs + 1) / 2 : entries / 4;
    const Index steps = 2 * couples + transposer_.steps() + pair_steps * in.pairs;
    const bool is_dense = in.stride <= 2 * entries;
    fetch_step_ = is_dense ? ceil_div<Index>(in.stride * sizeof(Pack<T>), steps) : 0;
  }

  Index scratch_size() const { return most_bundles_ * transposer_.size(); }

  HWY_NOINLINE void run(const ScaleTask<T>& task, Index begin, Index end, T* slots) const {
    while (begin < end) {
      const Index whole = smaller((end - begin) / lanes, most_bundles_);
      const Bundles bundles{begin, larger<Index>(whole, 1), whole > 0 ? lanes : end - begin};
      scale(task, bundles, slots);
      begin += bundles.size * bundles.count;
    }
  }

  HWY_NOINLINE void run(const ApplyTask<T>& task, Index begin, Index end, T* slots) const {
    const Blocks<T> d = task.d;
    for (Index k = begin; k < end; k += lanes) {
      const Index count = smaller(lanes, end - k);
      Prefetcher fetch = prefetcher(k);
      unsigned scaled = low_bits(count);
      for (Index m = 0; d.status != nullptr && m < count; ++m) {
        if (is_scaled(d.status[k + m])) continue;
        scaled &= ~(1U << m);
        copy_matrix(in_, task.out, k + m);
      }
      transposer_.load({k, 1, count}, slots, fetch);
      for_pairs(slots, 1, [&](Index j, const Pair& pair) SRSCALE_LAMBDA {
        fetch.next(pair_steps + in_.length / 2);
        const Index at = k * d.pairs + j;
        pair.template update<true>(make_update(collect(d.c + at, count), collect(d.f + at, count),
                                               in_.sign(), task.inverse),
                                   fetch);
      });
      transposer_.store(slots, {k, 1, count}, &scaled, fetch);
    }
  }

 private:
  using Pair = SlotPair<T>;
  /// Memory must not idle while the divider works.
  static constexpr Index pair_steps = 2;

  /// A little past the start of the next bundles.
  HWY_INLINE Prefetcher prefetcher(Index k) const {
    return {in_.data, (k + most_bundles_ * lanes) * in_.stride + 256, fetch_step_};
  }

  HWY_INLINE void scale(const ScaleTask<T>& task, const Bundles bundles, T* slots) const {
    Prefetcher fetch = prefetcher(bundles.k);
    LaneBlocks<T> blocks(task, bundles);
    transposer_.load(bundles, slots, fetch);
    for_pairs(slots, bundles.size, [&](Index i, const Pair& pair) SRSCALE_LAMBDA {
      Squares<T> squares;
      pair.find_squares(fetch, squares);
      fetch.next(pair_steps);
      blocks.set(i, squares);
    });
    blocks.judge();
    const bool applies = task.out.data != nullptr;
    for_pairs(slots, bundles.size, [&](Index i, const Pair& pair) SRSCALE_LAMBDA {
      const Update<Pack<T>>& by = blocks.update(i);
      if (applies) pair.template update<false>({by.c, by.f, by.y_factor}, fetch);
    });
    if (applies) transposer_.store(slots, bundles, blocks.plain(), fetch);
    blocks.publish();
    for (Index b = 0; b < bundles.size; ++b) {
      for (unsigned rest = low_bits(bundles.count) & ~blocks.plain()[b]; HWY_UNLIKELY(rest != 0);
           rest &= rest - 1) {
        Gram<T> gram[most_pairs_in_lanes];
        scale_carefully(task, bundles.k + b * lanes + std::countr_zero(rest), gram, 1);
      }
    }
  }

  /// Calls visit(index, pair) for each pair of the bundles.
  template <class Visit>
  HWY_INLINE void for_pairs(T* slots, Index bundles, const Visit& visit) const {
    const Index pairs = in_.pairs;
    const Index size = 2 * in_.length * lanes;
    const auto walk = [&](bool triangular) SRSCALE_LAMBDA {
#pragma GCC unroll 1
      for (Index i = 0; i < bundles * pairs; slots += lanes) {
        T* begin = triangular ? slots + 2 * lanes : slots;
#pragma GCC unroll 1
        for (const Index last = i + pairs; i != last; ++i) {
          slots += size;
          visit(i, Pair{opaque(begin), slots, triangular});
          begin += triangular ? size + 4 * lanes : size;
        }
      }
    };
    in_.triangular ? walk(true) : walk(false);
  }

  /// One pair's value of `count` matrices.
  HWY_INLINE Pack<T> collect(const T* first, Index count) const {
    const hn::RebindToSigned<typename Pack<T>::Tag> tag;
    hwy::MakeSigned<T> indices[lanes];
    for (int m = 0; m < lanes; ++m) indices[m] = m < count ? m * static_cast<int>(in_.pairs) : 0;
    return hn::GatherIndex(typename Pack<T>::Tag{}, first, hn::LoadU(tag, indices));
  }

  Pairs<const T> in_;
  Transposer<T> transposer_;
  Index most_bundles_;
  Index fetch_step_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
