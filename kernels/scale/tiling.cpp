#include "scale/tiling.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "backend/tasks/list.hpp"

namespace srscale::cuda {
namespace {

constexpr int warp = 32;

/// A lane sums this many terms before a pair gets more lanes, which keeps sums in float accurate.
constexpr int terms_per_lane = 64;

/// With this much shared memory for each thread, half of the warps of an sm_80 are resident.
constexpr int bytes_per_thread = 144;

/// Smaller blocks run into the limit on resident blocks.
constexpr int least_block_threads = 128;

/// Layouts are worked out in cells of two entries, which is what a lane reads at once. This many
/// cells span the banks, and this many lanes are served together.
int bank_cells(int entry_bytes) {
  return 128 / (2 * entry_bytes);
}

int power_of_two_below(Index value) {
  return static_cast<int>(std::bit_floor(static_cast<std::uint64_t>(value)));
}

int power_of_two_above(Index value) {
  return static_cast<int>(std::bit_ceil(static_cast<std::uint64_t>(value)));
}

int lanes_for(Index length, Index most) {
  return std::min(
      power_of_two_above(std::min<Index>(ceil_div<Index>(length, terms_per_lane), warp)),
      power_of_two_below(most));
}

/// The least stride from `size` up at which runs of `run` cells fall on different banks.
int staggered(int size, int run, int banks) {
  const int period =
      std::has_single_bit(static_cast<unsigned>(run)) && run < banks ? 2 * run : banks;
  return size + ((run - size) % period + period) % period;
}

/// The lanes of a pair read neighbouring cells, and the pairs are a stride apart.
TileLayout layout_along(const Tiling& tiling, int entry_bytes, bool transposed) {
  const int cell = 2 * entry_bytes;
  const int banks = bank_cells(entry_bytes);
  const int vectors_apart = tiling.has_halves ? 1 : 2;
  int pitch = ceil_div(tiling.length, 2);
  if (transposed) {
    pitch |= 1;
  } else if (tiling.lanes > 1 && tiling.lanes < banks) {
    pitch = staggered(pitch, tiling.lanes / vectors_apart, banks);
  }

  int slot = 2 * tiling.pairs * pitch;
  if (tiling.has_halves) slot = staggered(slot, tiling.pairs * pitch, banks);
  if (tiling.lanes > 1) return {slot * cell, pitch * cell, entry_bytes};

  // The pairs start on every `skipped`th bank only. Padding them would make the copies conflict,
  // so each time the banks repeat, the cells change places within groups of that size.
  const int skipped = std::gcd(vectors_apart * pitch, banks);
  const int shift = std::countr_zero(static_cast<unsigned>(vectors_apart * banks / skipped));
  return {slot * cell, pitch * cell,        entry_bytes, vectors_apart * tiling.pairs,
          shift,       (skipped - 1) * cell};
}

/// The pairs are neighbours, and the lanes of a pair read lines that are a stride apart.
TileLayout layout_across(const Tiling& tiling, int entry_bytes, bool transposed) {
  const int cell = 2 * entry_bytes;
  const int banks = bank_cells(entry_bytes);
  const int pairs_served = std::max(banks / tiling.lanes, 1);
  int pitch = tiling.pairs;
  if (transposed) {
    pitch |= 1;
  } else if (tiling.lanes > 1 && pitch >= pairs_served) {
    pitch = staggered(pitch, pairs_served, banks);
  }
  const int crew = tiling.crew.value;
  const int slot =
      staggered(tiling.length * pitch, tiling.has_halves ? ceil_div(crew, 2) : crew, banks);
  return {slot * cell, entry_bytes, pitch * cell};
}

template <class T>
Tiling make_tiling(const Pairs<const T>& in, const Pairs<T>& out, int pairs, int length,
                   int lanes) {
  Tiling tiling{};
  tiling.pairs = pairs;
  tiling.length = length;
  tiling.pair_windows = static_cast<int>(ceil_div<Index>(in.pairs, pairs));
  tiling.length_windows = static_cast<int>(ceil_div<Index>(in.length, length));
  tiling.has_halves = in.ordering == Ordering::block && in.pairs > 1;
  tiling.lanes = lanes;
  const int crew = pairs * lanes;
  tiling.crew = Divisor(crew);
  const bool whole = tiling.pair_windows == 1 && tiling.length_windows == 1;
  // Across the block ordering a lane reads single entries, but each slot begins on a whole cell.
  const bool reads_cells = in.is_along() || !tiling.has_halves;
  tiling.slots = whole ? std::max(warp / (reads_cells ? crew : round_up(crew, 2)), 1) : 1;

  const bool transposed = out.data != nullptr && out.is_along() != in.is_along();
  tiling.layout = (in.is_along() ? layout_along : layout_across)(tiling, sizeof(T), transposed);
  tiling.bytes = tiling.slots * tiling.layout.slot_stride;

  // A crew of several warps meets at the block's barrier, so its tile must be the only one.
  const int least = crew > warp ? std::max(crew, least_block_threads) : warp;
  const int wanted = ceil_div(tiling.bytes, bytes_per_thread);
  tiling.threads = power_of_two_above(std::clamp(wanted, least, max_tile_threads));
  tiling.tiles_per_block = ceil_div(least_block_threads, tiling.threads);

  tiling.in = plan_walk(in, tiling, false);
  if (out.data != nullptr) tiling.out = plan_walk(read_only(out), tiling, transposed);
  return tiling;
}

/// The size of equal parts of `size` that are no larger than `most`, a power of two. Where it can,
/// a part spans whole sectors.
int part_size(Index size, int most) {
  if (size <= most) return static_cast<int>(size);
  const auto even_share = static_cast<int>(ceil_div(size, ceil_div<Index>(size, most)));
  return std::min(round_up(even_share, 8), most);
}

}  // namespace

template <class T>
std::optional<Tiling> whole_tiling(const Pairs<const T>& in, const Pairs<T>& out,
                                   Index shared_bytes) {
  const Index room = shared_bytes / Index{sizeof(T)};
  if (in.length > 2 * terms_per_lane * warp || 2 * in.pairs * in.length > room) return std::nullopt;
  const Tiling tiling =
      make_tiling(in, out, static_cast<int>(in.pairs), static_cast<int>(in.length),
                  lanes_for(in.length, max_tile_threads / in.pairs));
  if (Index{tiling.bytes} * tiling.tiles_per_block > shared_bytes) return std::nullopt;
  return tiling;
}

template <class T>
Tiling window_tiling(const Pairs<const T>& in, const Pairs<T>& out, int least_pairs) {
  const int lanes = lanes_for(in.length, warp / std::min<Index>(in.pairs, least_pairs));
  return make_tiling(in, out, part_size(in.pairs, warp / lanes),
                     part_size(in.length, terms_per_lane * lanes), lanes);
}

template decltype(whole_tiling<float>) whole_tiling<float>;
template decltype(whole_tiling<double>) whole_tiling<double>;
template decltype(window_tiling<float>) window_tiling<float>;
template decltype(window_tiling<double>) window_tiling<double>;

}  // namespace srscale::cuda
