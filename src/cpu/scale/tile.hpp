// What the drivers of the scaling passes hand to their kernels.
#pragma once

#include "backend/views.hpp"
#include "cpu/scale/prefetch_plan.hpp"

namespace srscale::cpu {

/// `count` lines from `top` on, `gap` apart.
struct Panel {
  Index top;
  Index count;
  Index gap;
  bool is_first;
};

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
  /// See panel_height().
  Index height;

  /// Calls visit(panel) on the lines of vectors that lie side by side.
  template <class Visit>
  [[gnu::always_inline]] void for_panels(Index streams, const Visit& visit) const {
    const Index gap = spread ? (end - begin) / streams : 0;
    for (Index turn = 0, top = begin + gap * streams; turn < gap || top < end; ++turn) {
      const bool is_spread = turn < gap;
      visit(is_spread ? Panel{begin + turn, streams, gap, turn == 0}
                      : Panel{top, smaller(height, end - top), 1, turn == 0});
      top += is_spread ? 0 : height;
    }
  }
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
/// each vector's factor for itself, f() its factor for y, and y_factor() is not used.
template <class T>
struct UpdateArrays {
  T* c;
  Index pitch;

  T* f() const { return c + pitch; }
  T* y_factor() const { return c + 2 * pitch; }
  UpdateArrays operator+(Index offset) const { return {c + offset, pitch}; }
};

/// What a kernel does to a tile.
enum class Work : std::uint8_t {
  sum,
  /// Of x − shift·y and y.
  sum_shifted,
  /// Where no term can overflow.
  apply,
  apply_in_range,
  /// Applies D to some matrices and sums as many that follow them, in one loop. This halves the
  /// counting, and sums and stores keep different parts of the core busy. `in` and `out` have the
  /// same strides.
  apply_and_sum,
};

constexpr bool takes_sums(Work work) {
  return work != Work::apply && work != Work::apply_in_range;
}
constexpr bool applies_blocks(Work work) {
  return work != Work::sum && work != Work::sum_shifted;
}

/// The arguments of a kernel. It takes `count` matrices from tile.k on, which is more than one only
/// if the tile is a whole matrix.
template <class T>
struct Visit {
  const Pairs<const T>& in;
  const Pairs<T>& out;
  Tile tile;
  Index count;
  const Lookahead& ahead;
  /// Unless they are shifted, up to a SIMD vector past the tile's last pair may be written.
  SumArrays<T> sums;
  UpdateArrays<T> updates;
  const T* shifts;
};

/// The kernels of one memory pattern.
template <class T>
struct Kernels {
  using Kernel = void(const Visit<T>& visit);

  Kernel* sum;
  Kernel* sum_shifted;
  Kernel* apply;
  Kernel* apply_in_range;
  /// May be null.
  Kernel* apply_and_sum;
  /// Tiles begin at a multiple of this many pairs.
  Index unit;
  Weave weave;
};

}  // namespace srscale::cpu
