// Copying square matrices from and to shared memory. square_plan.hpp has the routes.
#pragma once

#include "scale/move.cuh"
#include "scale/square_plan.hpp"

namespace srscale::cuda {

/// The matrices that one kernel takes have from `least` to `most` pairs. Up to 16, they are square,
/// its loops over the quads of a pair are unrolled, and the quads stay in registers.
template <int least_pairs, int most_pairs>
struct SizeClass {
  static constexpr int least = least_pairs;
  static constexpr int most = most_pairs;
  static constexpr bool is_exact = least == most;
  static constexpr bool is_held = most <= 16;

  /// body(i) for each i below `size`, which is `certain` or more.
  template <int certain = least, class Body>
  __device__ __forceinline__ static void repeat(int size, const Body& body) {
    if constexpr (is_held) {
#pragma unroll
      for (int i = 0; i < most; ++i) {
        if (i >= certain && i >= size) break;
        body(i);
      }
    } else {
      int i = 0;
#pragma unroll 1
      do body(i);
      while (++i < size);
    }
  }
};
using AnySize = SizeClass<1, most_square_pairs>;

/// Where the calling thread works: on pair j of the matrix in a slot.
struct Seat {
  Index first;  ///< The block's first matrix.
  int slots;    ///< That the block fills.
  int slot;
  int j;
  int pairs;  ///< Of this matrix.
  int quads;  ///< Of its first pair.
  unsigned tile;

  __device__ Index k() const { return opaque(first + slot); }
};

namespace copying {

template <class T, class Size, bool loads>
__device__ __forceinline__ void move_flat(const SquarePlan& plan, const SquareCopy& copy,
                                          const Seat& seat) {
  constexpr unsigned cell = sizeof(Cell<T>);
  const unsigned threads = seat.slots * seat.pairs;
  const Index start = copy.there.start + seat.first * copy.there.matrix;
  unsigned step = threads * cell;
  unsigned at = threadIdx.x * cell;
  if (!Size::is_held && step >= sector_bytes) {
    // The plan may not have room for enough matrices to fill whole sectors in each step.
    step -= step % sector_bytes;
    if (at >= step) return;
    const unsigned skew = start % sector_bytes;
    at = (at < skew ? at + step : at) - skew;
  }
  Index there = start + at;
  const auto move_cell = [&] {
    const unsigned gaps = Size::most == 1 ? 0 : __umulhi(at, plan.segment_reciprocal) * plan.gap;
    move<Cell<T>, loads>(seat.tile + at + gaps, there);
    at = opaque(at + step);
    there += step;
  };
  if constexpr (Size::is_held) {
    Size::repeat(seat.quads, [&](int) {
      move_cell();
      move_cell();
    });
  } else {
    const unsigned end = 2 * seat.quads * threads * cell;
#pragma unroll 1
    while (at < end) move_cell();
  }
}

template <class T, class Size, bool loads>
__device__ __forceinline__ void move_quads(const SquareCopy& copy, const Seat& seat) {
  const QuadRoute<int> near = copy.here;
  const QuadRoute<Index> far = copy.there;
  unsigned here = opaque(seat.tile + near.start + seat.slot * near.matrix + seat.j * near.thread);
  Index there = far.start + seat.k() * far.matrix + seat.j * far.thread;
  int left = copy.quads + copy.growth * seat.j;
  const auto walk = [&](const auto& move_quad) {
#pragma unroll 1
    do {
      move_quad();
      here = opaque(here + near.step);
      there += far.step;
    } while (Size::most > 1 && --left > 0);
  };
  const auto move_corner = [&] {
    move<T, loads>(here, there);
    move<T, loads>(here + near.next_entry, there + far.next_entry);
    move<T, loads>(here + near.opposite, there + far.opposite);
  };
  const bool ends_ragged = !loads && copy.ends_ragged != 0;
  if (Size::most == 1 && ends_ragged) return move_corner();
  if (loads || left > 0) {
    if (copy.pace == Pace::cells) {
      walk([&] {
        move<Cell<T>, loads>(here, there);
        move<Cell<T>, loads>(here + near.next_line, there + far.next_line);
      });
    } else {
      walk([&] {
        move<T, loads>(here, there);
        move<T, loads>(here + near.next_place, there + far.next_place);
        move<T, loads>(here + near.next_line, there + far.next_line);
        move<T, loads>(here + near.opposite, there + far.opposite);
      });
    }
  }
  if (Size::most > 1 && ends_ragged) move_corner();
}

/// Moves the calling thread's share, which may be none. Loads are complete only after
/// finish_copies().
template <class T, class Size, bool loads>
__device__ __forceinline__ void move_squares(const SquarePlan& plan, const SquareCopy& copy,
                                             const Seat& seat) {
  if (copy.pace == Pace::flat) {
    move_flat<T, Size, loads>(plan, copy, seat);
  } else {
    move_quads<T, Size, loads>(copy, seat);
  }
}

}  // namespace copying
}  // namespace srscale::cuda
