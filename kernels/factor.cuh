// What the algorithms in core/factor need of the device, and how their matrices are shared out:
// - a small matrix goes to part of a warp, and a medium one to a block. Both are read once into
//   shared memory, and stay there until their factors are written;
// - a matrix too large for that goes to a block that works in scratch from the stream's pool.
#pragma once

#include <algorithm>
#include <bit>

#include "core/factor/decisions.hpp"
#include "core/inspect.hpp"
#include "team.cuh"
#include "workspace.cuh"

#define SRSCALE_TEAM_CODE __device__ __forceinline__

namespace srscale::gpu::factor {

/// The one lane of a thread, with the interface of the CPU's vectors.
template <class T>
struct Pack {
  static constexpr Index lanes = 1;
  T value;

  Pack() = default;
  __device__ Pack(T scalar) : value(scalar) {}
  __device__ static Pack load(const T* from) { return *from; }
  __device__ void store(T* to) const { *to = value; }

  __device__ friend Pack operator+(Pack a, Pack b) { return a.value + b.value; }
  __device__ friend Pack operator-(Pack a, Pack b) { return a.value - b.value; }
  /// The intrinsics keep the compiler from fusing a product with a sum.
  __device__ friend Pack operator*(Pack a, Pack b) {
    if constexpr (std::is_same_v<T, float>) {
      return __fmul_rn(a.value, b.value);
    } else {
      return __dmul_rn(a.value, b.value);
    }
  }
  __device__ friend Pack fma(Pack a, Pack b, Pack c) { return std::fma(a.value, b.value, c.value); }
  __device__ friend Pack abs(Pack a) { return std::abs(a.value); }
  __device__ friend Pack larger(Pack a, Pack b) { return core::larger(a.value, b.value); }
  __device__ friend T sum_of_lanes(Pack a) { return a.value; }
  __device__ friend T largest_lane(Pack a) { return a.value; }
  __device__ friend Index lane_of(Pack a, T wanted) { return a.value == wanted ? 0 : -1; }
};

using core::combine;

#include "core/factor/workspace-inl.hpp"

/// A LaneTeam or a BlockTeam, with the loop over a grid that the algorithms need.
template <class Team>
struct GridTeam : Team {
  /// Neighbours in a line go to neighbouring threads.
  template <class Body>
  __device__ void for_grid(Index lines, Index length, const Body& body) const {
    const int rank = Team::rank();
    const int size = Team::size();
    // Any longer line gives the same quotients, and these divisions take 32 bits.
    const int short_length = static_cast<int>(core::smaller<Index>(length, size + 1));
    const int line_step = size / short_length;
    const int step = size % short_length;
    Index i = rank % short_length;
    Team::synchronize();
#pragma unroll 1
    for (Index line = rank / short_length; line < lines; line += line_step) {
      body(line, i);
      i += step;
      if (i >= length) {
        i -= length;
        ++line;
      }
    }
    Team::synchronize();
  }
};

template <template <class> class Task, class T>
__global__ void __launch_bounds__(max_team_threads, 1)
    solve_by_lanes(const Task<T> task, Index count, int size, int width) {
  const int teams = static_cast<int>(blockDim.x) / width;
  const int team = static_cast<int>(threadIdx.x) / width;
  for (Index k = Index{blockIdx.x} * teams + team; k < count; k += Index{gridDim.x} * teams) {
    solve(GridTeam<LaneTeam>{LaneTeam(width)}, task, k,
          shared_memory<T>() + static_cast<Index>(team * size));
  }
}

/// With null `scratch`, the workspace is shared memory.
template <template <class> class Task, class T>
__global__ void __launch_bounds__(max_team_threads, 1)
    solve_by_blocks(const Task<T> task, Index count, Index size, T* scratch) {
  T* const workspace = scratch == nullptr ? shared_memory<T>() : scratch + blockIdx.x * size;
  for (Index k = blockIdx.x; k < count; k += gridDim.x) {
    solve(GridTeam<BlockTeam>{}, task, k, workspace);
  }
}

/// Queues solve() for each matrix of the task.
template <template <class> class Task, class T>
void solve_all(const Context& context, const char* name, const Task<T>& task, const Work& work) {
  constexpr Index entry_bytes = sizeof(T);
  const Index bytes = work.size * entry_bytes;
  // Most loops run over the columns, or over the pairs of rows.
  const Index busy = std::max(work.cols, work.rows / 2);

  if (busy <= warp_size) {
    const auto width = static_cast<int>(std::bit_ceil(static_cast<unsigned>(busy)));
    // Workspaces an odd number of widths apart begin in different banks.
    const auto size = static_cast<int>((core::ceil_div<Index>(work.size, width) | 1) * width);
    const Index warp_bytes = Index{warp_size} / width * size * entry_bytes;
    const Index warps = std::clamp<Index>(default_shared_bytes / 2 / warp_bytes, 1, 4);
    launch(context, name,
           {core::ceil_div(work.count, warps * warp_size / width),
            static_cast<int>(warps * warp_size), warps * warp_bytes},
           solve_by_lanes<Task, T>, task, work.count, size, width);
    return;
  }

  const WorkspacePlan plan = plan_workspaces(context, work.count, bytes);
  const Scratch<T> scratch(context, plan.on_chip ? 0 : plan.blocks * work.size);
  launch(context, name, {plan.blocks, threads_for(busy), plan.on_chip ? bytes : 0},
         solve_by_blocks<Task, T>, task, work.count, work.size, scratch.data());
}

}  // namespace srscale::gpu::factor
