// Copying a tile from and to its batch, in the order of the batch's memory. tiling.hpp describes
// the two walks.
//
// These loops can easily run more instructions than all the arithmetic. So each is compiled once
// for every case that it would else branch on, and does little but add constants to two addresses.
#pragma once

#include <type_traits>

#include "scale/tile.cuh"

namespace srscale::cuda {
namespace copying {

/// body(flags...), compiled once for each value of each flag.
template <class Body, class... Flags>
__device__ __forceinline__ void with_constants(const Body& body, bool flag, Flags... rest) {
  const auto bind = [&](auto constant) {
    if constexpr (sizeof...(rest) == 0) {
      body(constant);
    } else {
      with_constants([&](auto... others) { body(constant, others...); }, rest...);
    }
  };
  flag ? bind(std::true_type{}) : bind(std::false_type{});
}

template <class T, bool wide>
using Item = std::conditional_t<wide, Cell<T>, T>;

template <bool loads, class T, class Entry>
__device__ __forceinline__ void walk_flat(const Tile<T>& tile, const Walk& walk,
                                          const Pairs<Entry>& view) {
  const Tiling& tiling = tile.tiling;
  const FlatWalk flat = walk.flat;
  const unsigned item = walk.wide ? sizeof(Cell<T>) : sizeof(T);
  const unsigned step = tiling.threads * item;
  const unsigned end = tile.window.slots * tiling.pairs * tiling.length * int{sizeof(Cell<T>)};
  const unsigned start = tile.start();
  const Swizzle<T> swizzle = tile.swizzle();
  const int slot_count = swizzle.count(1, -2 * tiling.pairs);  // Beyond a slot's own lines.
  unsigned at = threadIdx.x * item;
  if (at >= end) return;
  Index there = reinterpret_cast<Index>(&view(tile.window.k, 0, 0)) + at;
  const auto copy = [&](auto wide, auto swizzled, auto by_slots) {
#pragma unroll 1
    do {
      const int line = static_cast<int>(__umulhi(at, flat.line_reciprocal));
      const int slot = by_slots ? static_cast<int>(__umulhi(at, flat.slot_reciprocal)) : 0;
      unsigned here = start + at + line * flat.line_gap + slot * flat.slot_gap;
      if (swizzled) here ^= swizzle(line + slot * slot_count);
      move<Item<T, wide>, loads>(here, there);
      at = opaque(at + step);
      there += step;
    } while (at < end);
  };
  with_constants(copy, walk.wide, swizzle.mask != 0, flat.slot_reciprocal != 0);
}

/// The run that starts from entry number `at` of the box, if the window has that entry.
template <bool loads, class T, class Entry>
__device__ __forceinline__ void walk_run(const Tile<T>& tile, const Walk& walk,
                                         const Pairs<Entry>& view, int at) {
  const Tiling& tiling = tile.tiling;
  const Window& window = tile.window;
  const RunWalk runs = walk.runs;
  const bool has_halves = tiling.has_halves;
  const auto [lines_before, place] = runs.line_length.divide(at);
  const auto [slot, line] = runs.lines.divide(lines_before);
  const int i = walk.along ? place : line;
  const int in_box = walk.along ? line : place;
  const bool is_second = in_box >= runs.second_half;
  const int in_half = is_second ? in_box - runs.second_half : in_box;

  const int slots_left = window.slots - slot;
  const int vectors_left = (has_halves ? window.pairs : 2 * window.pairs) - in_half;
  const int entries_left = window.length - i;
  if (min(min(slots_left, vectors_left), entries_left) <= 0) return;
  const int left = runs.axis == Axis::slots     ? slots_left
                   : runs.axis == Axis::vectors ? vectors_left
                                                : entries_left;

  const int vector = is_second ? in_half + tiling.pairs : in_half;
  const Index first_vector = has_halves ? window.j + (is_second ? view.pairs : 0) : 2 * window.j;
  auto there =
      reinterpret_cast<Index>(&view(window.k + slot, first_vector + in_half, window.i + i));
  unsigned here = tile.vector(slot, vector, false).address(i * tiling.layout.entry_stride);
  const Swizzle<T> swizzle = tile.swizzle();
  int count = swizzle.count(slot, vector);
  const unsigned end = here + left * runs.axis_stride;
  const auto go_until = [&](unsigned stop, bool swizzled, const auto& move_item) {
#pragma unroll 1
    do {
      move_item(swizzled ? here ^ swizzle(count) : here);
      here = opaque(here + runs.tile_step);
      there += runs.batch_step;
      if (swizzled) count += runs.swizzle_step;
    } while (here < stop);
  };

  if (!view.triangular) {
    const auto copy = [&](auto wide, auto swizzled) {
      go_until(end, swizzled, [&](unsigned to) { move<Item<T, wide>, loads>(to, there); });
    };
    return with_constants(copy, walk.wide, swizzle.mask != 0);
  }

  // An entry is inside the triangle if its margin, its column less its row in the interleaved
  // ordering, is not negative. In the block ordering, that index jumps between the halves.
  const int half = static_cast<int>(view.pairs);
  const int spacing = has_halves ? 2 : 1;
  const int jump = has_halves ? 1 - 2 * half : 0;
  const int column = static_cast<int>(window.i) + i;
  const int row = 2 * static_cast<int>(window.j) + spacing * in_half + (is_second ? 1 : 0);
  int margin = spacing * column + (column < half ? 0 : jump) - row;
  // The second entry of a cell is inside if the margin is `lag` or more.
  const int gain = spacing + ((walk.along ? column : in_half) + 1 == half ? jump : 0);
  const int lag = walk.along ? -gain : gain;
  const int for_both = max(lag, 0);
  const int for_either = min(lag, 0);
  const bool meets_jump = has_halves && runs.axis == Axis::entries && column < half;
  unsigned stop = meets_jump ? here + min(half - column, left) * runs.axis_stride : end;
  const auto copy = [&](auto wide, auto swizzled) {
#pragma unroll 1
    do {
      go_until(stop, swizzled, [&](unsigned to) {
        if (!wide) {
          move_if<T, loads>(to, there, margin >= 0);
        } else if (margin >= for_both) {
          move<Cell<T>, loads>(to, there);
        } else if (margin < for_either) {
          move_if<Cell<T>, loads>(to, there, false);
        } else {
          move_if<T, loads>(to, there, margin >= 0);
          move_if<T, loads>(to + sizeof(T), there + sizeof(T), margin >= lag);
        }
        margin += runs.margin_step;
      });
      margin += jump;
      stop = end;
    } while (here < end);
  };
  with_constants(copy, walk.wide, swizzle.mask != 0);
}

template <bool loads, class T, class Entry>
__device__ __forceinline__ void walk_tile(const Tile<T>& tile, const Walk& walk,
                                          const Pairs<Entry>& view) {
  if (walk.is_flat) return walk_flat<loads>(tile, walk, view);
  const int width = walk.wide ? 2 : 1;
#pragma unroll 1
  for (int at = width * static_cast<int>(threadIdx.x); at < walk.runs.starts;
       at += width * tile.tiling.threads) {
    walk_run<loads>(tile, walk, view, at);
  }
}

}  // namespace copying

/// Fills the tile, with zeros outside the triangle. The whole block must call it.
template <class T>
__device__ void load(const Tile<T>& tile, const Pairs<const T>& in) {
  copying::walk_tile<true>(tile, tile.tiling.in, in);
  copying::finish_copies();
  __syncthreads();
}

/// Writes what lies inside the triangle. The whole block must call it.
template <class T>
__device__ void store(const Tile<T>& tile, const Pairs<T>& out) {
  __syncthreads();
  copying::walk_tile<false>(tile, tile.tiling.out, out);
}

}  // namespace srscale::cuda
