// A tile in shared memory: copying it in and out. tiling.hpp says what a tile is.
#pragma once

#include "launch.cuh"
#include "tiling.hpp"

namespace srscale::gpu {

/// Two neighbouring entries, which one instruction moves.
template <class T>
struct alignas(2 * sizeof(T)) Cell {
  T first;
  T second;
};

template <class T>
__device__ Cell<T>& cell_at(T* entry) {
  return *reinterpret_cast<Cell<T>*>(entry);
}

template <class T>
__device__ const Cell<T>& cell_at(const T* entry) {
  return *reinterpret_cast<const Cell<T>*>(entry);
}

/// Starts a copy from global to shared memory, or of zeros without reading if not `wanted`.
template <class Item>
__device__ void start_copy(Item* to, const Item* from, bool wanted) {
#if __CUDA_ARCH__ >= 800
  // __pipeline_memcpy_async() would branch on the number of zeros. Only 16 bytes can bypass L1.
  const auto shared = static_cast<unsigned>(__cvta_generic_to_shared(to));
  const std::size_t global = __cvta_generic_to_global(from);
  const int bytes = wanted ? sizeof(Item) : 0;
  if constexpr (sizeof(Item) == 16) {
    asm volatile("cp.async.cg.shared.global [%0], [%1], 16, %2;" ::"r"(shared), "l"(global),
                 "r"(bytes)
                 : "memory");
  } else {
    asm volatile("cp.async.ca.shared.global [%0], [%1], %3, %2;" ::"r"(shared), "l"(global),
                 "r"(bytes), "n"(sizeof(Item))
                 : "memory");
  }
#else
  *to = wanted ? *from : Item{};
#endif
}

/// Waits for the calling thread's copies.
__device__ inline void finish_copies() {
#if __CUDA_ARCH__ >= 800
  asm volatile("cp.async.wait_all;" ::: "memory");
#endif
}

/// The launch that gives each of `tiles` tiles its threads and its shared memory.
template <class T>
Launch tile_launch(const Tiling& tiling, Index tiles) {
  return {core::ceil_div<Index>(one_grid(tiles), tiling.tiles_per_block),
          tiling.tiles_per_block * tiling.threads.value,
          Index{sizeof(T)} * tiling.tiles_per_block * tiling.size()};
}

/// The number of the calling thread's tile in the grid.
__device__ inline unsigned tile_number(const Tiling& tiling) {
  return blockIdx.x * tiling.tiles_per_block +
         tiling.threads.quotient(static_cast<int>(threadIdx.x));
}

/// The part of a batch that a tile holds. It has no slots if it lies past the batch's end.
struct Window {
  /// Whole matrices, from the first of tile `number`.
  template <class T>
  __device__ static Window whole(const Tiling& tiling, const core::Pairs<T>& view,
                                 unsigned number) {
    const Index k = Index{number} * tiling.slots;
    return {k, 0, 0, clip(view.count - k, tiling.slots), tiling.pairs, tiling.length, false};
  }

  /// `number` counts through the pair windows of each matrix.
  template <class T>
  __device__ static Window part(const Tiling& tiling, const core::Pairs<T>& view, unsigned number,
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
    return static_cast<int>(core::larger<Index>(core::smaller<Index>(remaining, most), 0));
  }
};

/// core::in_triangle() for the entries of one window, in a few 32-bit instructions.
class WindowTriangle {
 public:
  template <class T>
  __device__ WindowTriangle(const Window& window, const core::Pairs<T>& view)
      : step_(view.ordering == Ordering::block ? 2 : 1),
        corner_(static_cast<int>(step_ * window.i - 2 * window.j)),
        half_vectors_(step_ == 2 ? window.pairs : INT32_MAX),
        half_entries_(step_ == 2 ? static_cast<int>(view.pairs - window.i) : INT32_MAX),
        vectors_back_(2 * window.pairs - 1),
        entries_back_(static_cast<int>(2 * view.pairs - 1)) {}

  /// How far right of the diagonal an entry would lie in the interleaved ordering.
  __device__ int depth(int vector, int i) const {
    return corner_ + step_ * (i - vector) - (i >= half_entries_ ? entries_back_ : 0) +
           (vector >= half_vectors_ ? vectors_back_ : 0);
  }

  /// The change in depth from one entry to the next, within a half of the ordering.
  __device__ int step() const { return step_; }

 private:
  int step_;
  int corner_;
  int half_vectors_;
  int half_entries_;
  int vectors_back_;
  int entries_back_;
};

/// One vector of a tile, for loops over it.
template <class T>
struct TileVector {
  /// Entry i is at the offset i · TileLayout::entry_stride.
  __device__ T& operator[](int offset) const { return tile[(start + offset) ^ swizzle]; }
  __device__ Cell<T>& cell(int offset) const { return cell_at(&(*this)[offset]); }

  T* tile;
  int start;
  int swizzle;
};

template <class T>
class Tile {
 public:
  __device__ Tile(const Tiling& tiling, const Window& window)
      : tiling_(tiling),
        window_(window),
        entries_(shared_memory<T>() +
                 tiling.threads.quotient(static_cast<int>(threadIdx.x)) * tiling.size()) {}

  __device__ const Tiling& tiling() const { return tiling_; }
  __device__ const Window& window() const { return window_; }
  __device__ int thread() const {
    return static_cast<int>(threadIdx.x) & (tiling_.threads.value - 1);
  }

  __device__ TileVector<T> vector(int slot, int vector) const {
    return {entries_, tiling_.layout.start(slot, vector), tiling_.layout.swizzle(slot, vector)};
  }

  __device__ T* at(int slot, int vector, int i) const {
    return entries_ + tiling_.layout.offset(slot, vector, i);
  }

  /// Fills the tile, with zeros outside the triangle, except in the cells that its edge cuts in
  /// two: TilePair::trim() sees to those. The whole block must call it.
  __device__ void load(const core::Pairs<const T>& in) const {
    walk(
        tiling_.in, in,
        [](T* here, const T* there, bool inside) { start_copy(here, there, inside); },
        [](T* here, const T* there, bool first_inside, bool second_inside) {
          start_copy(&cell_at(here), &cell_at(there), first_inside || second_inside);
        });
    finish_copies();
    __syncthreads();
  }

  /// Writes what lies inside the triangle. The whole block must call it.
  __device__ void store(const core::Pairs<T>& out) const {
    __syncthreads();
    walk(
        tiling_.out, out,
        [](const T* here, T* there, bool inside) {
          const T entry = *here;
          if (inside) *there = entry;
        },
        [](const T* here, T* there, bool first_inside, bool second_inside) {
          const Cell<T> cell = cell_at(here);
          if (first_inside && second_inside) cell_at(there) = cell;
          if (first_inside != second_inside)
            there[second_inside] = first_inside ? cell.first : cell.second;
        });
  }

 private:
  /// Calls one of the two with a place in the tile, the same place in the batch, and whether each
  /// entry there is inside the triangle.
  template <class Entry, class OnEntry, class OnCell>
  __device__ void walk(const Walk& order, const core::Pairs<Entry>& view, const OnEntry& on_entry,
                       const OnCell& on_cell) const {
    if (order.wide) {
      order.along ? walk<true, 2>(order, view, on_cell) : walk<false, 2>(order, view, on_cell);
    } else {
      order.along ? walk<true, 1>(order, view, on_entry) : walk<false, 1>(order, view, on_entry);
    }
  }

  template <bool along, int width, class Entry, class Move>
  __device__ void walk(const Walk& order, const core::Pairs<Entry>& view, const Move& move) const {
    const bool has_halves = view.ordering == Ordering::block;
    Entry* const origin = &view(window_.k, has_halves ? window_.j : 2 * window_.j, window_.i);
    const Index between_halves = has_halves ? (view.pairs - window_.pairs) * view.vector_stride : 0;
    const Index line_stride = along ? view.vector_stride : view.entry_stride;
    const WindowTriangle triangle(window_, view);
    const int steps = window_.slots * order.lines.value * order.steps.value;
#pragma unroll 1
    for (int step = thread(); step < steps; step += tiling_.threads.value) {
      const int lines_before = order.steps.quotient(step);
      const int place = width * (step - lines_before * order.steps.value);
      const int slot = order.lines.quotient(lines_before);
      const int line = lines_before - slot * order.lines.value;
      const int vector = along ? line : place;
      const int i = along ? place : line;
      // Unsigned factors are cheaper to widen.
      Entry* there =
          origin + (static_cast<unsigned>(slot) * view.stride +
                    static_cast<unsigned>(line) * line_stride + static_cast<unsigned>(place));
      if (window_.is_part) {
        if (vector >= 2 * window_.pairs || i >= window_.length) continue;
        if (vector >= window_.pairs) there += between_halves;
      }

      const int depth = view.triangular ? triangle.depth(vector, i) : triangle.step();
      if constexpr (width == 1) {
        move(at(slot, vector, i), there, depth >= 0);
      } else {
        move(at(slot, vector, i), there, depth >= 0, depth >= (along ? -1 : 1) * triangle.step());
      }
    }
  }

  const Tiling& tiling_;
  Window window_;
  T* entries_;
};

}  // namespace srscale::gpu
