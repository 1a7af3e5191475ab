// Runs any Algorithm:
// - a small matrix goes to part of a warp, and a medium one to a block. Both work in shared memory;
// - a matrix too large for that goes to a block that works in scratch from the stream's pool.
#pragma once

#include <bit>

#include "backend/algorithm.hpp"
#include "backend/unbounded.hpp"
#include "team.cuh"
#include "workspace.cuh"

namespace srscale::cuda {

/// An algorithm that may give up on a matrix says so in `done`, for a second launch to read.
template <template <class, class> class Solver, bool unbounded, class Threads,
          template <class> class Task, class T>
__device__ void solve_matrices(const Threads& team, std::byte* memory, const Task<T>& task,
                               Index first, Index step, Index count, bool* done) {
  static_assert(Algorithm<Solver<Threads, T>, Threads, Task<T>>);
  Arena arena(memory);
  const Solver<Threads, T> solver(arena, task);
  for (Index k = first; k < count; k += step) {
    if constexpr (unbounded) {
      if (!done[k]) solver.solve(team, task, k);
    } else if constexpr (Solver<Threads, T>::runs_unbounded) {
      const bool solved = solver.solve(team, task, k);
      team.once([&] { done[k] = solved; });
    } else {
      solver.solve(team, task, k);
    }
  }
}

template <bool unbounded, class Threads>
using TeamFor = std::conditional_t<unbounded, UnboundedTeam<Threads>, Threads>;

template <template <class, class> class Solver, bool unbounded, template <class> class Task,
          class T>
__global__ void __launch_bounds__(max_team_threads, 1)
    solve_in_warps(const Task<T> task, Index count, bool* done, int bytes, int width) {
  const int teams = static_cast<int>(blockDim.x) / width;
  const int team = static_cast<int>(threadIdx.x) / width;
  solve_matrices<Solver, unbounded>(TeamFor<unbounded, WarpTeam>{WarpTeam(width)},
                                    shared_memory<std::byte>() + static_cast<Index>(team * bytes),
                                    task, Index{blockIdx.x} * teams + team,
                                    Index{gridDim.x} * teams, count, done);
}

/// With null `scratch`, the workspace is shared memory.
template <template <class, class> class Solver, bool unbounded, template <class> class Task,
          class T>
__global__ void __launch_bounds__(max_team_threads, 1)
    solve_in_blocks(const Task<T> task, Index count, bool* done, Index bytes, std::byte* scratch) {
  solve_matrices<Solver, unbounded>(
      TeamFor<unbounded, BlockTeam>{},
      scratch == nullptr ? shared_memory<std::byte>() : scratch + blockIdx.x * bytes, task,
      blockIdx.x, gridDim.x, count, done);
}

template <template <class, class> class Solver, bool unbounded, template <class> class Task,
          class T>
void launch_teams(const Context& context, const char* name, const Task<T>& task,
                  const Demand& demand, bool* done) {
  const Index bytes = Arena::measure<Solver<TeamFor<unbounded, BlockTeam>, T>>(task);

  if constexpr (Solver<BlockTeam, T>::runs_in_warps) {
    const auto width = static_cast<int>(
        std::bit_ceil(static_cast<unsigned>(std::clamp<Index>(demand.threads, 2, warp_size))));
    // Workspaces an odd number of widths apart begin in different banks.
    const Index line = width * Index{sizeof(T)};
    const Index team_bytes = (ceil_div(bytes, line) | 1) * line;
    const Index warp_bytes = warp_size / width * team_bytes;
    if (demand.threads <= warp_size && warp_bytes <= context.shared_limit) {
      const Index warps = std::clamp<Index>(default_shared_bytes / 2 / warp_bytes, 1, 4);
      return launch(context, name,
                    {ceil_div(demand.count, warps * warp_size / width),
                     static_cast<int>(warps * warp_size), warps * warp_bytes},
                    solve_in_warps<Solver, unbounded, Task, T>, task, demand.count, done,
                    static_cast<int>(team_bytes), width);
    }
  }
  const Index block_bytes = round_up<Index>(larger<Index>(bytes, 1), 16);
  const WorkspacePlan plan = plan_workspaces(context, demand.count, block_bytes);
  const Scratch<std::byte> scratch(context, plan.on_chip ? 0 : plan.blocks * block_bytes);
  launch(context, name, {plan.blocks, threads_for(demand.threads), plan.on_chip ? block_bytes : 0},
         solve_in_blocks<Solver, unbounded, Task, T>, task, demand.count, done, block_bytes,
         scratch.data());
}

template <template <class, class> class Solver, template <class> class Task, class T>
void launch_algorithm(const Context& context, const char* name, const Task<T>& task) {
  constexpr bool retries = Solver<BlockTeam, T>::runs_unbounded;
  const Demand demand = Solver<BlockTeam, T>::demand(task);
  const Scratch<bool> done(context, retries ? demand.count : 0);
  launch_teams<Solver, false>(context, name, task, demand, done.data());
  if constexpr (retries) launch_teams<Solver, true>(context, name, task, demand, done.data());
}

}  // namespace srscale::cuda
