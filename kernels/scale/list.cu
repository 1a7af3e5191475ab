// Lists of matrices. Square ones that fit in shared memory are scaled as batches are. For the rest,
// and to apply D, a block takes each matrix where it lies.
#include <bit>

#include "algorithm/scale/check_apply.hpp"
#include "algorithm/scale/gram.hpp"
#include "algorithm/scale/list.hpp"
#include "scale/squares.cuh"
#include "team.cuh"

namespace srscale::cuda {
namespace {

/// As algorithm::pair_gram(), but in runs of about the root of the length, which keeps the sums of
/// a long pair accurate.
template <class T>
__device__ Gram<T> long_pair_gram(const WarpTeam& lanes, const Pairs<T>& one, Index j) {
  const Index x = one.x_index(j);
  const Index y = one.y_index(j);
  const Index runs = Index{lanes.size()} << (64 - __clzll(one.length / lanes.size())) / 2;
  algorithm::GramIteration<T> iteration;
  const auto sum_run = [&](Index first) {
    algorithm::GramSums<T> sums{};
#pragma unroll 1
    for (Index i = first; i < one.length; i += runs) {
      iteration.probe().add(sums, one.value(0, x, i), one.value(0, y, i));
    }
    return sums;
  };
  while (!iteration.accept(lanes.sum(runs, sum_run))) {
  }
  return iteration.result(one.sign(), one.triangular, one.diagonal(0, x), one.diagonal(0, y));
}

template <class T>
__global__ void __launch_bounds__(max_team_threads)
    form_listed(const __grid_constant__ ScaleListTask<T> task, Gram<T>* all_grams) {
  const BlockTeam team;
  const Index k = blockIdx.x;
  const Pairs<T> one = task.list[k];
  team.for_each(task.d.pairs - one.pairs,
                [&](Index past) { algorithm::pad(task.d, k, one, one.pairs + past); });
  if (one.pairs == 0) return;
  Gram<T>* const grams = all_grams + k * task.d.pairs;
  team.for_each_row(one.pairs, [&](const WarpTeam& lanes, Index j) {
    const Gram<T> gram = long_pair_gram(lanes, one, j);
    if (lanes.rank() == 0) grams[j] = gram;
  });
  algorithm::form(team, grams, task.rule, blocks_of(task.d, k, one.pairs), 0);
}

/// Each thread keeps to one pair for as long as it can, and `line_threads` neighbouring threads
/// take neighbours in memory.
template <class T>
__global__ void __launch_bounds__(max_team_threads)
    apply_to_listed(const __grid_constant__ ApplyListTask<T> task, unsigned line_threads) {
  const Index k = blockIdx.x;
  const Pairs<T> one = task.list[k];
  if (task.status != nullptr && one.pairs == 0 && threadIdx.x == 0) {
    task.status[k] = algorithm::status_without_pairs(task.d, k, one);
  }
  if (one.pairs == 0) return;
  if (task.status != nullptr) {
    const CheckApplyTask<T> check{
        read_only(one), {}, blocks_of(task.d, k, one.pairs), task.inverse, task.status + k};
    Arena unused(nullptr);
    algorithm::CheckApply<BlockTeam, T>(unused, check).solve(BlockTeam{}, check, 0);
  }
  if (!is_scaled((task.status != nullptr ? task.status : task.d.status)[k])) return;

  const bool along = one.is_along();
  const unsigned lines = blockDim.x / line_threads;
  const unsigned line = threadIdx.x / line_threads;
  const unsigned place = threadIdx.x % line_threads;
#pragma unroll 1
  for (Index j = along ? line : place; j < one.pairs; j += along ? lines : line_threads) {
    const Index at = k * task.d.pairs + j;
    const auto update =
        algorithm::make_update(task.d.c[at], task.d.f[at], one.sign(), task.inverse);
    const Index x = one.x_index(j);
    const Index y = one.y_index(j);
#pragma unroll 1
    for (Index i = along ? place : line; i < one.length; i += along ? line_threads : lines) {
      if (!one.holds(x, i)) continue;
      const T y_i = one.value(0, y, i);
      one(0, x, i) = algorithm::combine_in_range(update.c, one(0, x, i), update.f, y_i);
      if (one.holds(y, i)) one(0, y, i) = y_i * update.y_factor;
    }
  }
}

}  // namespace

template <class T>
void run(const Context& context, const ApplyListTask<T>& task) {
  const Pairs<T>& largest = task.list.largest;
  const Index line = largest.is_along() ? largest.length : largest.pairs;
  const unsigned line_threads =
      std::bit_ceil(static_cast<unsigned>(smaller<Index>(line, warp_size)));
  launch(context, "applying D",
         {one_grid(largest.count), threads_for(largest.pairs * largest.length / 4)},
         apply_to_listed<T>, task, line_threads);
}
SRSCALE_INSTANTIATE_RUN(ApplyListTask);

template <class T>
void run(const Context& context, const ScaleListTask<T>& task) {
  if (scale_squares(context, task)) return;
  const Scratch<Gram<T>> grams(context, task.d.count * task.d.pairs);
  launch(context, "forming D", {one_grid(task.d.count), threads_for(8 * task.d.pairs)},
         form_listed<T>, task, grams.data());
  run(context, ApplyListTask<T>{task.list, task.d, false, nullptr});
}
SRSCALE_INSTANTIATE_RUN(ScaleListTask);

}  // namespace srscale::cuda
