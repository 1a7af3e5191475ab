// Transposes between chunks of consecutive entries, one from each of `lanes` arrays, and SIMD
// vectors that hold the same entry of every chunk.
#pragma once

#include "cpu/scale/access.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// @tparam bytes  of a chunk. Loads and stores place 16 or 32 bytes in a vector without a shuffle.
template <class T, Index bytes = sizeof(Pack<T>) == 64 ? 32 : 16>
class Chunks {
 public:
  static constexpr Index lanes = Pack<T>::lanes;
  /// The entries of a chunk.
  static constexpr Index size = smaller<Index>(bytes / sizeof(T), lanes);
  using Tag = hn::CappedTag<T, size>;
  using Rows = std::array<Pack<T>, size>;

  /// The entries of a chunk whose bit is set.
  static HWY_INLINE Part<T, Tag> part(std::uint64_t bits) { return lanes_of<T, Tag>(bits); }

  /// Lane m of row i gets from[m · stride + i].
  template <class Entries>
  static HWY_INLINE void load(const T* from, Index stride, Entries entries, Rows& rows) {
    for (Index i = 0; i < size; ++i, from = advance(from, stride)) {
      rows[i] = gather(Full{}, from, size * stride, entries);
    }
    transpose(rows);
  }

  /// The inverse of load().
  template <class Entries>
  static HWY_INLINE void store(Rows& rows, T* to, Index stride, Entries entries) {
    transpose(rows);
    for (Index i = 0; i < size; ++i, to = advance(to, stride)) {
      scatter(Full{}, rows[i].vector, to, size * stride, entries);
    }
  }

 private:
  using Full = typename Pack<T>::Tag;
  /// The entries in 128 bits.
  static constexpr Index block = smaller<Index>(16 / sizeof(T), lanes);

  /// Or GCC keeps every multiple of the stride, on the stack.
  template <class Pointer>
  static HWY_INLINE Pointer advance(Pointer pointer, Index stride) {
    return __builtin_constant_p(stride) ? pointer + stride : opaque(pointer + stride);
  }

  template <class D, class Entries>
  static HWY_INLINE hn::Vec<D> gather(D tag, const T* from, Index step, Entries entries) {
    constexpr Index chunks = hn::MaxLanes(D{}) / size;
    if constexpr (chunks == 1) {
      return entries.raw_load(Tag{}, from);
    } else {
      const hn::Half<D> half;
      return Combine(tag, gather(half, from + chunks / 2 * step, step, entries),
                     gather(half, from, step, entries));
    }
  }

  template <class D, class Entries>
  static HWY_INLINE void scatter(D /*tag*/, hn::Vec<D> value, T* to, Index step, Entries entries) {
    constexpr Index chunks = hn::MaxLanes(D{}) / size;
    if constexpr (chunks == 1) {
      entries.raw_store(value, Tag{}, to);
    } else {
      const hn::Half<D> half;
      scatter(half, LowerHalf(half, value), to, step, entries);
      scatter(half, UpperHalf(half, value), to + chunks / 2 * step, step, entries);
    }
  }

  /// Transposes each square that the rows' chunks form.
  static HWY_INLINE void transpose(Rows& rows) {
    if constexpr (block > 1) {
      for (Index first = 0; first < size; first += block) transpose_in_blocks(&rows[first]);
    }
    if constexpr (size > block) {
      for (Index i = 0; i < block; ++i) exchange_blocks(rows[i], rows[i + block]);
    }
  }

  static HWY_INLINE void transpose_in_blocks(Pack<T>* rows) {
    for (Index round = 1; round < block; round *= 2) {
      Pack<T> next[block];
      for (Index i = 0; i < block / 2; ++i) {
        next[2 * i] = InterleaveLower(Full{}, rows[i].vector, rows[i + block / 2].vector);
        next[2 * i + 1] = InterleaveUpper(Full{}, rows[i].vector, rows[i + block / 2].vector);
      }
      for (Index i = 0; i < block; ++i) rows[i] = next[i];
    }
  }

  /// Swaps the odd 128-bit blocks of a with the even ones of b.
  static HWY_INLINE void exchange_blocks(Pack<T>& a, Pack<T>& b) {
    const Pack<T> even = OddEvenBlocks(SwapAdjacentBlocks(b.vector), a.vector);
    b = OddEvenBlocks(b.vector, SwapAdjacentBlocks(a.vector));
    a = even;
  }
};

}  // namespace srscale::cpu::SRSCALE_TARGET
