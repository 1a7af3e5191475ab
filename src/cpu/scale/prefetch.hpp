// What to prefetch, and when. A matrix is visited twice, with D formed in between, and memory must
// not idle during any of that. So each stage fetches a share of what comes later.
#pragma once

#include "backend/views.hpp"

namespace srscale::cpu {

/// Prefetches one address for each step of a loop. The addresses need not be valid.
class Prefetcher {
 public:
  template <class T>
  Prefetcher(const T* base, Index offset, Index bytes_per_step)
      : address_(reinterpret_cast<std::uintptr_t>(base) + offset * sizeof(T)),
        step_(bytes_per_step) {}

  template <class T>
  void move_to(const T* base, Index offset) {
    *this = {base, offset, step_};
  }

  void next() {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(address_));
    address_ += step_;
  }

  void next(Index steps) {
    for (Index i = 0; i < steps; ++i) next();
  }

 private:
  std::uintptr_t address_;
  Index step_;
};

/// What a kernel prefetches while it works.
struct Lookahead {
  /// In entries, from the start of the tile.
  Index distance;
  /// The entries to fetch, in address order, for each entry of the tile.
  double pace;
  /// A large triangle is followed line by line instead, at `distance` from the entry at hand, so
  /// that the rest of the matrix stays in memory. Each visit takes the even or the odd lines.
  bool follows;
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

struct PrefetchPlan {
  /// Fetches nothing new.
  PrefetchPlan() = default;

  /// @param group   the matrices in a group, if it stays in cache between the visits, or else 0
  /// @param in_order  the tiles of a matrix follow each other in memory
  template <class T>
  PrefetchPlan(const Pairs<const T>& in, Index group, bool in_order) {
    const bool along = in.is_along();
    const Index ld = along ? in.vector_stride : in.entry_stride;
    const Index extent =
        group > 0 && in.count > 1 ? in.stride : ld * (along ? 2 * in.pairs : in.length);
    // Address order would fetch more gaps than entries, or another thread's tile.
    double pace = static_cast<double>(extent) / static_cast<double>(2 * in.pairs * in.length);
    if (pace > 1.5 || !in_order) pace = 0;

    const Index near = along ? 1024 : larger<Index>(4 * ld, 4096);
    const Index distance = group > 0 ? group * in.stride : near;
    // Shorter lines leave too few cache lines to skip.
    const bool follows = in.triangular && (pace == 0 || in.length * sizeof(T) > 512);
    only_visit = first_visit = second_visit = {distance, pace, follows, false};
    if (group == 0) return;
    second_visit.odd = true;
    if (follows || pace == 0) return;

    // Forming D for a cache line of pairs takes about as long as visiting ten lines.
    lines_between = smaller<Index>(5, in.length * 2 / 5);
    const double share =
        (1 - static_cast<double>(lines_between) / static_cast<double>(in.length) / pace) / 2;
    first_visit.pace = second_visit.pace = pace * share;
    between = distance + static_cast<Index>(share * static_cast<double>(distance));
    second_visit.distance += static_cast<Index>((1 - share) * static_cast<double>(distance));
  }

  Lookahead first_visit{};
  Lookahead second_visit{};
  Lookahead only_visit{};
  /// Each of the two loops between the visits fetches this many cache lines for each line of pairs,
  /// from `between` entries past the start of the group.
  Index lines_between = 0;
  Index between = 0;
};

}  // namespace srscale::cpu
