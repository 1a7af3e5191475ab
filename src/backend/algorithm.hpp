// What the launchers ask of the algorithm of a SHARED operation.
#pragma once

#include "backend/arena.hpp"
#include "backend/team.hpp"

namespace srscale {

/// The size of a task, by which a launcher chooses the teams.
struct Demand {
  Index count;
  /// One matrix takes about as long as streaming this many entries.
  Index cost;
  /// The threads that one matrix can keep busy.
  Index threads;
  /// Whether the matrices are small and alike enough to take one SIMD lane each.
  bool suits_lanes = false;
};

/// The teams that an algorithm is built for. It derives from this, and hides what does not hold.
struct Abilities {
  /// A part of a warp, for a small matrix. Otherwise every matrix gets a thread block.
  static constexpr bool runs_in_warps = true;
  /// One matrix in each SIMD lane. Where solve() returns false, the matrix is solved again alone.
  static constexpr bool runs_in_lanes = false;
  /// Where solve() returns false, the matrix is solved again in numbers that cannot underflow.
  static constexpr bool runs_unbounded = false;
};

/// The constructor takes the scratch of one team. solve() does matrix k, and returns nothing unless
/// its Abilities give the result a meaning.
template <class Solver, class Threads, class Task>
concept Algorithm = Team<Threads> && std::derived_from<Solver, Abilities> &&
    requires(Arena& arena, const Task& task, const Threads& team, const Solver& solver, Index k) {
  { Solver::demand(task) } -> std::same_as<Demand>;
  Solver(arena, task);
  solver.solve(team, task, k);
};

}  // namespace srscale
