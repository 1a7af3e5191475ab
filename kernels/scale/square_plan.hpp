// How square matrices are shared among thread blocks, and how they lie in shared memory.
//
// A matrix of n pairs is an n × n grid of quads. A quad is two entries of x and the same two of y,
// so the triangle of R is the upper triangle of that grid in both orderings. A block takes a few
// matrices, and has one thread for each of their pairs. Short vectors of even length go the same
// way if the matrix is not square.
#pragma once

#include <optional>

#include "backend/tasks/scale.hpp"
#include "scale/tiling.hpp"

namespace srscale::cuda {

/// Up to here, one thread for each pair is enough to keep the memory busy.
inline constexpr int most_square_pairs = 64;
inline constexpr int max_square_threads = 128;

/// The strides of a grid of quads, in bytes.
template <class Offset>
struct QuadStrides {
  Offset pair;
  Offset side;  ///< From the first vector of a pair to the second.
  Offset quad;
  Offset half;  ///< From the first entry that a quad has of a vector to the second.
};

template <class T>
SRSCALE_HOST_DEVICE QuadStrides<Index> quad_strides(const Pairs<T>& view) {
  const Index vector = view.vector_stride * Index{sizeof(T)};
  const Index entry = view.entry_stride * Index{sizeof(T)};
  // Without a triangle, the order of a vector's entries does not matter.
  const bool in_halves = view.ordering == Ordering::block;
  const bool entries_in_halves = in_halves && view.triangular;
  return {in_halves ? vector : 2 * vector, in_halves ? view.pairs * vector : vector,
          entries_in_halves ? entry : 2 * entry, entries_in_halves ? view.pairs * entry : entry};
}

/// Whether thread j copies quad j of each pair, and not each quad of pair j.
template <class T>
SRSCALE_HOST_DEVICE bool goes_by_quads(const Pairs<T>& view) {
  return view.is_along() && view.length == 2 * view.pairs;
}

/// The quads that the threads of a matrix copy. Neighbouring threads take neighbours in memory,
/// and all go from line to line together. In a triangle, each ends on the diagonal.
template <class Offset>
struct alignas(16) QuadRoute {
  QuadRoute() = default;
  SRSCALE_HOST_DEVICE QuadRoute(Offset origin, Offset stride, const QuadStrides<Offset>& strides,
                                bool along, bool by_quads, int quads)
      : start(origin + (by_quads ? 0 : (quads - 1) * strides.quad)),
        matrix(stride),
        thread(by_quads ? strides.quad : strides.pair),
        step(by_quads ? strides.pair : -strides.quad),
        next_line(along ? strides.side : strides.half),
        next_place(along ? strides.half : strides.side),
        next_entry(strides.half),
        opposite(strides.side + strides.half) {}

  Offset start;
  Offset matrix;
  Offset thread;
  Offset step;
  /// From the first entry of a quad to the others. One of the first two is the third.
  Offset next_line;
  Offset next_place;
  Offset next_entry;
  Offset opposite;
};

/// How a copy moves: not at all, through packed whole matrices as one array, by quads in two cells
/// each, or by quads entry by entry.
enum class Pace : int { none, flat, cells, entries };

/// One direction of the copy between a batch and shared memory.
struct SquareCopy {
  SquareCopy() = default;
  /// `whole` includes what lies outside the triangle. Even without it, the quads on the diagonal
  /// are loaded whole.
  template <class T>
  SRSCALE_HOST_DEVICE SquareCopy(const Pairs<T>& view, int slot_stride,
                                 const QuadStrides<int>& tile, bool loads, bool whole)
      : there(reinterpret_cast<Index>(view.data), view.stride * Index{sizeof(T)},
              quad_strides(view), view.is_along(), goes_by_quads(view),
              static_cast<int>(view.length / 2)),
        here(0, slot_stride, tile, view.is_along(), goes_by_quads(view),
             static_cast<int>(view.length / 2)),
        growth(whole || !view.triangular ? 0 : (view.is_along() ? 1 : -1)),
        ends_ragged(!loads && growth != 0 ? 1 : 0),
        quads((growth > 0 ? 1 : static_cast<int>(view.length / 2)) - ends_ragged) {
    constexpr Index entry = sizeof(T);
    const Index offsets = there.start | there.matrix | there.step | there.next_line;
    const bool adjacent = there.next_place == entry && here.next_place == entry;
    pace = offsets % (2 * entry) == 0 && adjacent ? Pace::cells : Pace::entries;
  }

  QuadRoute<Index> there;
  QuadRoute<int> here;
  /// Thread j copies quads + growth · j quads, and then three entries if it ends ragged.
  int growth;
  int ends_ragged;
  int quads;
  Pace pace;
};

/// Which entries of a quad are neighbours in shared memory, so that one instruction moves both.
enum class Cells : int { of_vectors, x_then_y, y_then_x, none };

/// What a kernel reads together lies together, in units of 16 bytes. Strides count bytes.
struct SquarePlan {
  Divisor pairs;
  int slots;  ///< The matrices of a block.

  /// Thread j finds the first x of its pair at x_start + j · thread_stride in its slot.
  int slot_stride;
  int x_start;
  int thread_stride;
  int x_to_y;

  QuadStrides<int> tile;

  Cells cells;
  int triangular;
  int sign;
  /// After the matrices come a block norm, and then a Gram matrix, for each thread.
  int norms_start;

  /// Shared memory keeps the input's order, with a gap after each segment so that the threads of a
  /// warp meet different banks. This is 2³² over the size of a segment, rounded up.
  std::uint32_t segment_reciprocal;
  int gap;
  int grams_start;
  int quads;  ///< Of a pair, in a full matrix.

  SquareCopy in;
  SquareCopy out;
  int bytes;
};

/// The plan for a batch, if it suits these kernels and a matrix fits in `shared_bytes`. `whole`
/// copies what lies outside R's triangle too, unless the batch is scaled in place.
template <class T>
std::optional<SquarePlan> plan_squares(const Pairs<const T>& in, const Pairs<T>& out, bool whole,
                                       Index shared_bytes);

}  // namespace srscale::cuda
