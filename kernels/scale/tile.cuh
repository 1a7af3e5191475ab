// The calling thread's tile: the part of the batch that it holds, and where that lies in shared
// memory. tiling.hpp says what a tile is.
#pragma once

#include "scale/move.cuh"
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
    return {k, 0, 0, clip(view.count - k, tiling.slots), tiling.pairs, tiling.length};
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
    if (view.triangular && tiling.length_windows > 1 && window.misses_triangle(tiling, view)) {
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

 private:
  /// Whether the first pair has no entry here. The order of any triangle fits in an int.
  template <class T>
  __device__ bool misses_triangle(const Tiling& tiling, const Pairs<T>& view) const {
    const int pair = static_cast<int>(j);
    const int begin = static_cast<int>(i);
    const int end = begin + length;
    if (!tiling.has_halves) return end <= 2 * pair;
    const int half = static_cast<int>(view.pairs);
    return end <= (begin < half ? pair : half + pair);
  }

  __device__ static int clip(Index remaining, int most) {
    return static_cast<int>(larger<Index>(smaller<Index>(remaining, most), 0));
  }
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

/// Gives the bits that are flipped in the addresses of a vector. TileLayout describes the members.
template <class T>
struct Swizzle {
  /// The vectors that count as lying before this one.
  __device__ int count(int slot, int index) const { return slot * vectors + index; }

  __device__ unsigned operator()(int before) const {
    // In steps of three cells. Steps of one would put all of a diagonal on the same bank.
    constexpr int step = 3 * sizeof(Cell<T>);
    return (before >> shift) * step & mask;
  }

  int vectors;
  int shift;
  int mask;
};

template <class T>
struct Tile {
  /// `slot` counts the tile's matrices, and `index` a window's rows of R or columns of S. A caller
  /// that knows the layout not to be swizzled saves instructions by saying so.
  __device__ TileVector<T> vector(int slot, int index, bool swizzled = true) const {
    const TileLayout& layout = tiling.layout;
    return {start() + slot * layout.slot_stride + index * layout.vector_stride,
            swizzled ? swizzle()(swizzle().count(slot, index)) : 0};
  }

  __device__ unsigned start() const {
    return opaque(shared_address(shared_memory<T>()) + threadIdx.y * tiling.bytes);
  }

  __device__ Swizzle<T> swizzle() const {
    const TileLayout& layout = tiling.layout;
    return {layout.swizzle_vectors, layout.swizzle_shift, layout.swizzle_mask};
  }

  const Tiling& tiling;
  Window window;
};

}  // namespace srscale::cuda
