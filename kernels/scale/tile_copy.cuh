// Copying a tile from and to its batch, in the order of the batch's memory.
//
// These two loops run more instructions than all the arithmetic. So the common cases have copies of
// their own, in which the layout and the shape of the triangle are constants.
#pragma once

#include <type_traits>

#include "scale/tile.cuh"

namespace srscale::cuda {
namespace copying {

/// Starts a copy from global to shared memory, or of zeros without reading if not `wanted`.
template <class Item>
__device__ void start_copy(unsigned to, const Item* from, bool wanted) {
#if __CUDA_ARCH__ >= 800
  // __pipeline_memcpy_async() would branch on the number of zeros. Only 16 bytes can bypass L1.
  const std::size_t global = __cvta_generic_to_global(from);
  const int bytes = wanted ? sizeof(Item) : 0;
  if constexpr (sizeof(Item) == 16) {
    asm volatile("cp.async.cg.shared.global [%0], [%1], 16, %2;" ::"r"(to), "l"(global), "r"(bytes)
                 : "memory");
  } else {
    asm volatile("cp.async.ca.shared.global [%0], [%1], %3, %2;" ::"r"(to), "l"(global), "r"(bytes),
                 "n"(sizeof(Item))
                 : "memory");
  }
#else
  shared_at<Item>(to) = wanted ? *from : Item{};
#endif
}

/// The same, always wanted.
template <class Item>
__device__ void start_copy(unsigned to, const Item* from) {
#if __CUDA_ARCH__ >= 800
  const std::size_t global = __cvta_generic_to_global(from);
  if constexpr (sizeof(Item) == 16) {
    asm volatile("cp.async.cg.shared.global [%0], [%1], 16;" ::"r"(to), "l"(global) : "memory");
  } else {
    asm volatile("cp.async.ca.shared.global [%0], [%1], %2;" ::"r"(to), "l"(global),
                 "n"(sizeof(Item))
                 : "memory");
  }
#else
  shared_at<Item>(to) = *from;
#endif
}

/// Waits for the calling thread's copies.
__device__ inline void finish_copies() {
#if __CUDA_ARCH__ >= 800
  asm volatile("cp.async.wait_all;" ::: "memory");
#endif
}

/// Load and Store move an entry or a cell between an address in the tile and the same place in the
/// batch. They are told whether each entry is inside the triangle.
template <class T>
struct Load {
  __device__ void operator()(unsigned here, const T* there, bool inside) const {
    start_copy(here, there, inside);
  }

  __device__ void operator()(unsigned here, const T* there, bool first, bool second) const {
    if (first == second) return start_copy(here, reinterpret_cast<const Cell<T>*>(there), first);
    start_copy(here, there, first);
    start_copy(here + sizeof(T), there + 1, second);
  }
};

template <class T>
struct Store {
  __device__ void operator()(unsigned here, T* there, bool inside) const {
    const T entry = shared_at<T>(here);
    if (inside) *there = entry;
  }

  __device__ void operator()(unsigned here, T* there, bool first, bool second) const {
    const Cell<T> cell = shared_at<Cell<T>>(here);
    if (first && second) {
      *reinterpret_cast<Cell<T>*>(there) = cell;
    } else if (first) {
      there[0] = cell.first;
    } else if (second) {
      there[1] = cell.second;
    }
  }
};

/// to_interleaved() with no branch.
class Interleaving {
 public:
  __device__ Interleaving(unsigned pairs, bool has_halves)
      : back_(opaque(1 - 2 * pairs)), has_halves_(has_halves) {}

  /// Of index i + `ahead`. In the first half, the second term wraps round.
  __device__ unsigned operator()(unsigned i, unsigned ahead = 0) const {
    const unsigned twice = 2 * i + 2 * ahead;
    return has_halves_ ? min(twice, opaque(twice + back_)) : i + ahead;
  }

 private:
  unsigned back_;
  bool has_halves_;
};

/// What a copy loop branches on. Each member that is a constant saves it instructions.
struct CopyCase {
  bool along;
  bool dense;
  bool triangular;
  bool has_halves;
};

/// Calls `move` for the calling thread's share of the tile, in steps of `width` entries.
template <int width, class T, class Entry, class Move>
__device__ __forceinline__ void walk_as(const CopyCase shape, const Tile<T>& tile, const Walk& walk,
                                        const Pairs<Entry>& view, const Move& move) {
  using Offset = std::conditional_t<width == 2, unsigned, Index>;
  const Tiling& tiling = tile.tiling;
  const Window& window = tile.window;
  const bool along = shape.along;
  const bool has_halves = shape.has_halves;
  const std::size_t origin = opaque(
      __cvta_generic_to_global(&view(window.k, has_halves ? window.j : 2 * window.j, window.i)));
  const auto slot_stride = static_cast<Offset>(view.stride);
  const auto line_stride = static_cast<Offset>(along ? view.vector_stride : view.entry_stride);
  const auto between_halves =
      static_cast<Offset>(has_halves ? (view.pairs - tiling.pairs) * view.vector_stride : 0);
  const Interleaving row(tiling.pairs, has_halves);
  const Interleaving column(view.pairs, has_halves);

  const int end = window.slots * 2 * tiling.pairs * tiling.length;
#pragma unroll 1
  for (int at = width * static_cast<int>(threadIdx.x); at < end; at += width * tiling.threads) {
    const auto [lines_before, place] = walk.line_length.divide(at);
    const auto [slot, line] = walk.lines.divide(lines_before);
    const int vector = along ? line : place;
    const int i = along ? place : line;
    Offset offset = shape.dense ? at : place + line * line_stride + slot * slot_stride;
    if (window.is_part) {
      if (row(vector) >= 2U * window.pairs || i >= window.length) continue;
      if (vector >= tiling.pairs) offset += between_halves;
    }

    const bool swizzled = along || width == 1;
    const unsigned here =
        shape.dense ? tile.dense_address(at, slot, vector, swizzled)
                    : tile.vector(slot, vector, swizzled).address(i * tiling.layout.entry_stride);
    auto* const there = static_cast<Entry*>(__cvta_global_to_generic(origin + offset * sizeof(T)));
    const auto inside = [&](int ahead) {
      return !shape.triangular ||
             static_cast<unsigned>(2 * window.j) + row(vector, along ? 0 : ahead) <=
                 column(window.i + i, along ? ahead : 0);
    };
    if constexpr (width == 1) {
      move(here, there, inside(0));
    } else {
      move(here, there, inside(0), inside(1));
    }
  }
}

/// body(flag), compiled once for each value.
template <class Body>
__device__ __forceinline__ void as_constant(bool flag, const Body& body) {
  flag ? body(std::true_type{}) : body(std::false_type{});
}

template <class T, class Entry, class Move>
__device__ __forceinline__ void walk_tile(const Tile<T>& tile, const Walk& walk,
                                          const Pairs<Entry>& view, const Move& move) {
  const bool has_halves = tile.tiling.has_halves;
  if (!walk.wide) {
    return walk_as<1>({walk.along, false, view.triangular, has_halves}, tile, walk, view, move);
  }
  as_constant(walk.along, [&](auto along) {
    as_constant(walk.dense && !tile.window.is_part, [&](auto dense) {
      if (!view.triangular) {
        walk_as<2>({along, dense, false, has_halves}, tile, walk, view, move);
      } else if (has_halves) {
        walk_as<2>({along, dense, true, true}, tile, walk, view, move);
      } else {
        walk_as<2>({along, dense, true, false}, tile, walk, view, move);
      }
    });
  });
}

}  // namespace copying

/// Fills the tile, with zeros outside the triangle. The whole block must call it.
template <class T>
__device__ void load(const Tile<T>& tile, const Pairs<const T>& in) {
  copying::walk_tile(tile, tile.tiling.in, in, copying::Load<T>{});
  copying::finish_copies();
  __syncthreads();
}

/// Writes what lies inside the triangle. The whole block must call it.
template <class T>
__device__ void store(const Tile<T>& tile, const Pairs<T>& out) {
  __syncthreads();
  copying::walk_tile(tile, tile.tiling.out, out, copying::Store<T>{});
}

}  // namespace srscale::cuda
