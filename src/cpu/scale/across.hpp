// Vectors that lie side by side: the rows of a column-major R, or the columns of a
// row-major S. A line is what is contiguous there: one entry of every vector. Lines are counted by
// their rank in the interleaved ordering, so that line r of a triangle holds the vectors up to r.
#pragma once

#include "cpu/scale/access.hpp"
#include "cpu/scale/tile.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T, Outline outline, Weave weave>
struct AcrossPlaces {
  static HWY_INLINE Index line(const Pairs<const T>& in, Index rank) {
    if constexpr (outline != Outline::block_triangle) return rank;
    return from_interleaved(rank, in.pairs, Ordering::block);
  }

  /// Where x_j lies in a line, past x_0. Only a single lane can take interleaved pairs apart.
  static HWY_INLINE Index to_pair(const Pairs<const T>& in, Index j) {
    return weave != Weave::apart || (Pack<T>::lanes == 1 && in.ordering == Ordering::interleaved)
               ? 2 * j
               : j;
  }

  static HWY_INLINE Index to_y(const Pairs<const T>& in) { return in.y_index(0) - in.x_index(0); }
};

}  // namespace srscale::cpu::SRSCALE_TARGET
