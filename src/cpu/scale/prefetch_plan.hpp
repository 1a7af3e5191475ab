// What to prefetch, and when. A matrix is visited twice, with D formed in between, and memory must
// not idle during any of that. So each stage fetches a share of what comes later.
#pragma once

#include "backend/views.hpp"
#include "cpu/scale/prefetch.hpp"

namespace srscale::cpu {

/// What a kernel prefetches while it works.
struct Lookahead {
  /// In entries, from the start of the tile.
  Index distance;
  /// The entries to fetch, in address order, for each entry of the tile.
  double pace;
  /// A large triangle is followed line by line instead, at `distance` from the entry at hand, so
  /// that the rest of the matrix stays in memory.
  bool follows;
  /// Apart, which follows one of a pair's two runs in each visit, is to take that of y.
  bool odd;

  /// The bytes to fetch in each step of a kernel that takes two lines in steps of `lanes` entries.
  template <class T>
  Index step(Index length, Index lanes, bool triangular) const {
    const double steps = triangular
                             ? static_cast<double>(length + lanes) / static_cast<double>(2 * lanes)
                             : static_cast<double>(ceil_div(length, lanes));
    return static_cast<Index>(pace * static_cast<double>(2 * sizeof(T) * length) / steps);
  }
};

/// Vectors that lie side by side are summed in panels of this many lines. More long lines than a
/// cache has ways would evict each other.
template <class T>
Index panel_height(const Pairs<const T>& in, Index lanes) {
  const Index line_bytes = 2 * in.pairs * static_cast<Index>(sizeof(T));
  const Index most = line_bytes <= 512 ? 32 : line_bytes <= 1024 ? 16 : 8;
  // They are about equally high, and a triangle's diagonal crosses whole SIMD vectors of each.
  const Index even = ceil_div(in.length, ceil_div(in.length, most));
  return round_up(even, in.triangular ? larger<Index>(lanes, 2) : 2);
}

struct PrefetchPlan {
  /// The prefetches for each SIMD vector of pairs, in each of two loops that form D.
  static constexpr Index steps_between = 2;

  /// Fetches nothing new.
  PrefetchPlan() = default;

  /// @param cached  a group stays in cache between the visits
  /// @param in_order  the tiles of a matrix follow each other in memory
  template <class T>
  PrefetchPlan(const Pairs<const T>& in, Index group, Index lanes, bool cached, bool in_order) {
    constexpr Index size = sizeof(T);
    const bool along = in.is_along();
    const Index ld = along ? in.vector_stride : in.entry_stride;
    const Index extent =
        cached && in.count > 1 ? in.stride : ld * (along ? 2 * in.pairs : in.length);
    // Address order would fetch more gaps than entries, or another thread's tile.
    double pace = static_cast<double>(extent) / static_cast<double>(2 * in.pairs * in.length);
    if (pace > 1.5 || !in_order) pace = 0;

    const Index next = group * in.stride;
    // Up to here it is quicker to fetch all of the matrix, in streams.
    const bool follows = in.triangular && (pace == 0 || in.length * size > 1100);
    if (!suits_streams<T>(in.count * extent)) pace = 0;
    const Index panel = along ? 0 : panel_height(in, lanes) * ld;
    const Index lead = !follows ? panel + 2048 / size : cached ? next : along ? 2 * ld : panel;
    only_visit = first_visit = second_visit = {lead, pace, follows, false};
    joint_visit = {next + lead, pace, follows, false};
    if (!cached) return;
    second_visit.odd = true;
    if (follows || pace == 0) return;

    // Forming D for a SIMD vector of pairs takes about as long as visiting four cache lines.
    const Index vector_bytes = 2 * lanes * in.length * size;
    step_between = smaller<Index>(63, vector_bytes / (5 * steps_between));
    const double share = static_cast<double>(2 * steps_between * step_between) /
                         static_cast<double>(vector_bytes) / pace;
    const auto part = [&](double of) { return static_cast<Index>(of * static_cast<double>(next)); };
    between = next + lead;
    joint_visit = {between + part(share), pace * (1 - share), false, false};
    second_visit = {joint_visit.distance, joint_visit.pace / 2, false, false};
    first_visit = {lead + part((1 + share) / 2), second_visit.pace, false, false};
  }

  Lookahead first_visit{};
  Lookahead second_visit{};
  Lookahead only_visit{};
  /// The second visit to one group together with the first to the next.
  Lookahead joint_visit{};
  /// While D is formed, in bytes, from `between` entries past the start of the group.
  Index step_between = 0;
  Index between = 0;
};

}  // namespace srscale::cpu
