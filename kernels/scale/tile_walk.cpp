// Choosing the order in which threads copy a tile. tile_copy.cuh follows it.
#include <algorithm>
#include <climits>
#include <numeric>

#include "scale/tiling.hpp"

namespace srscale::cuda {
namespace {

/// Neighbouring threads copy at least this much of a matrix together, which also spans the banks.
constexpr int least_bytes_abreast = 128;

/// Finding where a run starts takes about as many instructions as this many steps.
constexpr int steps_to_start = 10;

/// Whether each cell of each tile is a pair of neighbours in the batch, aligned as one.
template <class T>
bool has_aligned_cells(const Pairs<T>& view, const Tiling& tiling) {
  const bool starts_aligned =
      reinterpret_cast<std::uintptr_t>(view.data) % (2 * sizeof(T)) == 0 && view.stride % 2 == 0;
  const bool along = view.is_along();
  const bool lines_aligned =
      (along ? view.vector_stride | view.length : view.entry_stride) % 2 == 0;
  // The two halves of the block ordering are apart in a window.
  const bool halves_aligned =
      along || !tiling.has_halves || tiling.pair_windows == 1 || view.pairs % 2 == 0;
  return starts_aligned && lines_aligned && halves_aligned;
}

template <class T>
bool is_one_array(const Pairs<T>& view, const Tiling& tiling) {
  const bool lines_touch =
      view.is_along() ? view.vector_stride == view.length : view.entry_stride == 2 * view.pairs;
  const bool slots_touch =
      tiling.slots == 1 || view.count == 1 || view.stride == 2 * view.pairs * view.length;
  return !view.triangular && tiling.pair_windows == 1 && tiling.length_windows == 1 &&
         lines_touch && slots_touch;
}

/// The quotients are exact while offset · bytes < 2³² · entry_bytes, which holds in any tile.
FlatWalk flat_walk(const Tiling& tiling, bool along, int entry_bytes) {
  const TileLayout& layout = tiling.layout;
  const int line = (along ? tiling.length : 2 * tiling.pairs) * entry_bytes;
  const int lines = along ? 2 * tiling.pairs : tiling.length;
  const int pitch = along ? layout.vector_stride : layout.entry_stride;
  const int slot_gap = layout.slot_stride - lines * pitch;
  const bool slots_differ = slot_gap != 0 || (layout.swizzle_mask != 0 && tiling.has_halves);
  const auto reciprocal = [](int bytes) {
    return static_cast<std::uint32_t>(ceil_div<Index>(Index{1} << 32, bytes));
  };
  return {reciprocal(line), tiling.slots > 1 && slots_differ ? reciprocal(lines * line) : 0,
          pitch - line, slot_gap};
}

struct Step {
  Axis axis;
  int size;
};

/// The step with which the busiest thread has least to do.
template <class T>
Step choose_step(const Pairs<T>& view, const Tiling& tiling, bool wide) {
  constexpr int entry = sizeof(T);
  const int matrix = 2 * tiling.pairs * tiling.length;
  const int at_once = tiling.threads * (wide ? 2 : 1);
  Step best{};
  int least = INT_MAX;
  // The axis has `extent` places, each with `bytes` that are neighbours in the batch.
  const auto consider = [&](Axis axis, int extent, int bytes) {
    const int section = tiling.slots * matrix / extent;
    const bool is_within_line = bytes == entry && axis == Axis::entries;
    const int unit =
        is_within_line ? least_bytes_abreast / entry : sector_bytes / std::gcd(bytes, sector_bytes);
    for (int rounds = 1; rounds <= 4; ++rounds) {
      int size = std::max(rounds * at_once / section, ceil_div(least_bytes_abreast, bytes));
      if (size > unit) size -= size % unit;
      size = std::min(size, extent);
      const int cost =
          ceil_div(size * section, at_once) * (steps_to_start + ceil_div(extent, size));
      if (cost >= least) continue;
      best = {axis, size};
      least = cost;
    }
  };

  consider(Axis::slots, tiling.slots, matrix * entry);
  if (!view.is_along()) {
    consider(Axis::entries, tiling.length, 2 * tiling.pairs * entry);
    return best;
  }
  consider(Axis::vectors, (tiling.has_halves ? 1 : 2) * tiling.pairs, tiling.length * entry);
  // The two entries of a cell must pass into the second half of a triangle together.
  const bool splits_cell = wide && view.triangular && tiling.has_halves && view.pairs % 2 == 1;
  if (!splits_cell) consider(Axis::entries, tiling.length, entry);
  return best;
}

template <class T>
RunWalk run_walk(const Pairs<T>& view, const Tiling& tiling, bool wide) {
  const TileLayout& layout = tiling.layout;
  const auto [axis, step] = choose_step(view, tiling, wide);
  const auto on_axis = [axis = axis](auto slots, auto vectors, auto entries) {
    return axis == Axis::slots ? slots : (axis == Axis::vectors ? vectors : entries);
  };
  const int halves = tiling.has_halves ? 2 : 1;
  const int slots = axis == Axis::slots ? step : tiling.slots;
  const int vectors = axis == Axis::vectors ? halves * step : 2 * tiling.pairs;
  const int length = axis == Axis::entries ? step : tiling.length;
  const int axis_stride = on_axis(layout.slot_stride, layout.vector_stride, layout.entry_stride);
  const Index batch_stride =
      on_axis(view.count > 1 ? view.stride : 0, view.vector_stride, view.entry_stride);
  return {.line_length = Divisor(view.is_along() ? length : vectors),
          .lines = Divisor(view.is_along() ? vectors : length),
          .starts = slots * vectors * length,
          .second_half = vectors / halves,
          .axis = axis,
          .axis_stride = axis_stride,
          .batch_step = step * batch_stride * Index{sizeof(T)},
          .tile_step = step * axis_stride,
          .swizzle_step = step * on_axis(layout.swizzle_vectors, 1, 0),
          .margin_step = step * on_axis(0, -halves, halves)};
}

}  // namespace

template <class T>
Walk plan_walk(const Pairs<const T>& view, const Tiling& tiling, bool transposed) {
  Walk walk{};
  walk.along = view.is_along();
  walk.wide = !transposed && has_aligned_cells(view, tiling);
  walk.is_flat = !transposed && is_one_array(view, tiling);
  if (walk.is_flat) {
    walk.flat = flat_walk(tiling, walk.along, sizeof(T));
  } else {
    walk.runs = run_walk(view, tiling, walk.wide);
  }
  return walk;
}

template decltype(plan_walk<float>) plan_walk<float>;
template decltype(plan_walk<double>) plan_walk<double>;

}  // namespace srscale::cuda
