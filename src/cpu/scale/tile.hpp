// What the drivers of the scaling passes hand to their kernels.
#pragma once

#include "backend/views.hpp"
#include "cpu/scale/prefetch.hpp"

namespace srscale::cpu {

/// The pairs [first_pair, last_pair) of matrix k, at the entries [begin, end) of their vectors.
/// In a triangular R it spans all entries.
struct Tile {
  Index k;
  Index first_pair;
  Index last_pair;
  Index begin;
  Index end;
  /// The tile comes from memory, with its vectors side by side. The kernels then take lines from
  /// several far-apart parts of it at a time: the hardware prefetches such streams best.
  bool spread;
};

/// The kernels are compiled for each of these, which keeps their loops short.
enum class Outline : std::uint8_t { general, triangle, block_triangle };

/// How x and y lie in a SIMD vector: in different ones, or side by side.
enum class Weave : std::uint8_t { apart, x_then_y, y_then_x };

/// The Gram sums of one matrix, by pair.
template <class T>
struct SumArrays {
  T* zz;
  T* zy;
  T* yy;

  SumArrays operator+(Index offset) const { return {zz + offset, zy + offset, yy + offset}; }
};

/// The algorithm::Update of one matrix, by pair. For woven pairs it is by vector instead: `c` has
/// each vector's factor for itself, `f` its factor for y, and y_factor is not used.
template <class T>
struct UpdateArrays {
  T* c;
  T* f;
  T* y_factor;

  UpdateArrays operator+(Index offset) const { return {c + offset, f + offset, y_factor + offset}; }
};

/// The kernels of one memory pattern. Each takes `count` matrices from tile.k on, which is more
/// than one only if the tile is a whole matrix.
template <class T>
struct Kernels {
  using Sum = void(Pairs<const T> in, Tile tile, Index count, const T* shifts, SumArrays<T> out,
                   const Lookahead& ahead);
  using Apply = void(Pairs<const T> in, Pairs<T> out, Tile tile, Index count,
                     UpdateArrays<T> updates, const Lookahead& ahead);

  /// May write up to a SIMD vector past the tile's last pair.
  Sum* sum;
  /// Of x − shift·y and y.
  Sum* sum_shifted;
  /// Where no term can overflow.
  Apply* apply;
  Apply* apply_in_range;
  /// Tiles begin at a multiple of this many pairs.
  Index unit;
  Weave weave;

  template <class Summer, class Applier = Summer>
  static Kernels of(Weave weave = Weave::apart) {
    return {Summer::template sum<false>,
            Summer::template sum<true>,
            Applier::template apply<false>,
            Applier::template apply<true>,
            Summer::unit,
            weave};
  }
};

}  // namespace srscale::cpu
