// The scalings past the paper: one block to a matrix, which it keeps until that matrix is done.
#include "core/optimise/direct.hpp"
#include "core/optimise/optimal.hpp"
#include "team.cuh"
#include "workspace.cuh"

namespace srscale::gpu {
namespace {

using core::optimise::Problem;
using Square = core::optimise::Square<double>;
using Workspace = core::optimise::Workspace<double>;

/// A thread's share of a product is this many rows of two columns.
constexpr int tile_rows = 4;

/// Enough neighbouring threads to read whole sectors of a row, and few enough for short rows.
struct Lanes : LaneTeam, core::optimise::RowOperations<Lanes> {
  static constexpr int width = 8;

  __device__ Lanes() : LaneTeam(width) {}
};

struct RowTeam : BlockTeam {
  template <class Body>
  __device__ void for_each_row(Index size, const Body& body) const {
    __syncthreads();
#pragma unroll 1
    for (Index i = threadIdx.x / Lanes::width; i < size; i += blockDim.x / Lanes::width) {
      body(Lanes{}, i);
    }
    __syncthreads();
  }

  __device__ void multiply(double scale, const Square& a, const Square& b,
                           const Square& product) const {
    const auto across = static_cast<unsigned>(a.pitch / 2);
    for_each(a.pitch / tile_rows * across, [&](Index tile) {
      const Index row = Index{static_cast<unsigned>(tile) / across} * tile_rows;
      const Index column = Index{static_cast<unsigned>(tile) % across} * 2;
      double2 sums[tile_rows] = {};
#pragma unroll 2
      for (Index l = 0; l < a.order; ++l) {
        const double2 right = two(b[l] + column);
#pragma unroll
        for (int i = 0; i < tile_rows; i += 2) {
          const double2 left = two(a[l] + row + i);
          add(sums[i], left.x, right);
          add(sums[i + 1], left.y, right);
        }
      }
#pragma unroll
      for (int i = 0; i < tile_rows; ++i) {
        two(product[row + i] + column) = {scale * sums[i].x, scale * sums[i].y};
      }
    });
  }

 private:
  __device__ static double2& two(double* entries) {
    return *reinterpret_cast<double2*>(entries);
  }

  __device__ static void add(double2& sum, double left, double2 right) {
    sum = {fma(left, right.x, sum.x), fma(left, right.y, sum.y)};
  }
};

/// `scratch` holds a workspace for each block, or is null if that fits in shared memory. With
/// rivals the kernel improves `d` to `optimal`; without, it forms `d` by a direct method.
template <class T, class... Rivals>
__global__ void __launch_bounds__(max_team_threads, 1)
    optimise_kernel(core::OptimiseTask<T> task, Workspace work, double* scratch, Rivals... rivals) {
  work.place_at(scratch != nullptr ? scratch + blockIdx.x * work.size() : shared_memory<double>());
  for (Index k = blockIdx.x; k < task.in.count; k += gridDim.x) {
    const Problem<T, double> problem{task, work, k};
    if constexpr (sizeof...(Rivals) > 0) {
      improve_to_optimal(RowTeam{}, problem, rivals...);
    } else {
      form_directly(RowTeam{}, problem);
    }
  }
}

template <class T, class... Rivals>
void launch_blocks(const Context& context, const core::OptimiseTask<T>& task,
                   const Rivals&... rivals) {
  const Workspace work(task, tile_rows);
  const Index bytes = work.size() * Index{sizeof(double)};
  const WorkspacePlan plan = plan_workspaces(context, task.in.count, bytes);
  // About one thread for each tile of a product.
  const int threads = threads_for(work.pitch() * work.pitch() / (Index{2} * tile_rows));
  const Scratch<double> scratch(context, plan.on_chip ? 0 : plan.blocks * work.size());
  launch(context, "optimising", {plan.blocks, threads, plan.on_chip ? bytes : 0},
         optimise_kernel<T, Rivals...>, task, work, scratch.data(), rivals...);
}

}  // namespace

template <class T>
void run(const Context& context, const core::OptimiseTask<T>& task) {
  if (task.method != Method::optimal) return launch_blocks(context, task);
  // In a kernel of its own, the start takes half the shared memory and half the registers.
  core::OptimiseTask<T> start = task;
  start.method = Method::frobenius;
  launch_blocks(context, start);

  core::optimise::Rivals<T> rivals(task);
  const Scratch<T> rival_blocks(context, rivals.size());
  rivals.place_at(rival_blocks.data());
  rivals.for_each_piece(context, task, [&](const core::OptimiseTask<T>& piece) {
    launch_blocks(context, piece, rivals);
  });
}
SRSCALE_INSTANTIATE_RUN(OptimiseTask);

}  // namespace srscale::gpu
