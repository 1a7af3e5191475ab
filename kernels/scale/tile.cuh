// The calling thread's tile: the part of the batch that it holds, and where that lies in shared
// memory. tiling.hpp says what a tile is.
#pragma once

#include "launch.cuh"
#include "scale/tiling.hpp"

namespace srscale::cuda {

/// The launch that gives each of `tiles` tiles a row of threads, and its shared memory.
inline Launch tile_launch(const Tiling& tiling, Index tiles) {
  return {.blocks = ceil_div<Index>(one_grid(tiles), tiling.tiles_per_block),
          .threads = tiling.threads,
          .shared_bytes = Index{tiling.tiles_per_block} * tiling.bytes,
          .thread_rows = tiling.tiles_per_block};
}

/// The number of the calling thread's tile in the grid.
__device__ inline unsigned tile_number() {
  return blockIdx.x * blockDim.y + threadIdx.y;
}

/// The part of a batch that a tile holds. It has no slots if it lies past the batch's end.
struct Window {
  /// Whole matrices, from the first of tile `number`.
  template <class T>
  __device__ static Window whole(const Tiling& tiling, const Pairs<T>& view, unsigned number) {
    const Index k = Index{number} * static_cast<unsigned>(tiling.slots);
    return {k, 0, 0, clip(view.count - k, tiling.slots), tiling.pairs, tiling.length, false};
  }

  /// `number` counts through the pair windows of each matrix.
  template <class T>
  __device__ static Window part(const Tiling& tiling, const Pairs<T>& view, unsigned number,
                                unsigned length_window) {
    Window window = whole(tiling, view, number / tiling.pair_windows);
    window.j = Index{number % tiling.pair_windows} * tiling.pairs;
    window.i = Index{length_window} * tiling.length;
    window.pairs = clip(view.pairs - window.j, tiling.pairs);
    window.length = clip(view.length - window.i, tiling.length);
    window.is_part = true;
    // In the block ordering the last entry need not be the one that is furthest into the triangle.
    const Index last = window.i + window.length - 1;
    const Index furthest = window.i < view.pairs && view.pairs <= last ? view.pairs - 1 : last;
    if (!view.holds(view.x_index(window.j), last) &&
        !view.holds(view.x_index(window.j), furthest)) {
      window.slots = 0;
    }
    return window;
  }

  /// The first matrix, pair and entry, and how many there are of each.
  Index k;
  Index j;
  Index i;
  int slots;
  int pairs;
  int length;
  bool is_part;

 private:
  __device__ static int clip(Index remaining, int most) {
    return static_cast<int>(larger<Index>(smaller<Index>(remaining, most), 0));
  }
};

/// `value`, with its terms hidden from the compiler, which would else regroup them with those of a
/// loop and add them up again in each round.
template <class Unsigned>
__device__ Unsigned opaque(Unsigned value) {
  if constexpr (sizeof(Unsigned) == 8) {
    asm("" : "+l"(value));
  } else {
    asm("" : "+r"(value));
  }
  return value;
}

/// Two neighbouring entries, which one instruction moves.
template <class T>
struct alignas(2 * sizeof(T)) Cell {
  T first;
  T second;
};

/// One vector of a tile. Entry i is at the offset i · TileLayout::entry_stride.
template <class T>
struct TileVector {
  __device__ unsigned address(int offset) const { return (start + offset) ^ swizzle; }
  __device__ T& operator[](int offset) const { return shared_at<T>(address(offset)); }
  __device__ Cell<T>& cell(int offset) const { return shared_at<Cell<T>>(address(offset)); }

  unsigned start;
  unsigned swizzle;
};

template <class T>
struct Tile {
  /// `slot` counts the tile's matrices, and `index` a window's rows of R or columns of S. A caller
  /// that knows the layout not to be swizzled saves instructions by saying so.
  __device__ TileVector<T> vector(int slot, int index, bool swizzled = true) const {
    const TileLayout& layout = tiling.layout;
    return {start() + slot * layout.slot_stride + index * layout.vector_stride,
            swizzled ? swizzle(slot, index) : 0};
  }

  /// The address of the tile's entry number `at`, which is in that vector, if no line is padded.
  __device__ unsigned dense_address(int at, int slot, int index, bool swizzled) const {
    const TileVector<T> entries{start() + slot * tiling.layout.slot_padding,
                                swizzled ? swizzle(slot, index) : 0};
    return entries.address(at * sizeof(T));
  }

  __device__ unsigned start() const {
    return opaque(shared_address(shared_memory<T>()) + threadIdx.y * tiling.bytes);
  }

  __device__ unsigned swizzle(int slot, int index) const {
    const TileLayout& layout = tiling.layout;
    // In steps of three cells. Steps of one would put all of a diagonal on the same bank.
    constexpr unsigned step = 3 * sizeof(Cell<T>);
    const unsigned turn = (slot * layout.swizzle_vectors + index) >> layout.swizzle_shift;
    return turn * step & layout.swizzle_mask;
  }

  const Tiling& tiling;
  Window window;
};

}  // namespace srscale::cuda
