// The first pass on its own: the Gram matrix of every pair.
//
// Where a tile holds whole vectors, one kernel repeats the pass in shared memory until it can be
// trusted. Longer vectors are cut into strips, which are summed all over the device. The host
// cannot learn how many passes they need without waiting, so it queues the most that there can be,
// and a block whose pairs are settled returns at once.
#include <algorithm>
#include <bit>

#include "scale/tile_copy.cuh"
#include "scale/tile_pair.cuh"

namespace srscale::cuda {
namespace {

template <class T>
__global__ void __launch_bounds__(max_tile_threads, 2)
    gram_of_tiles(const __grid_constant__ GramTask<T> task, const __grid_constant__ Tiling tiling) {
  const Tile<T> tile{tiling, Window::part(tiling, task.in, tile_number(), 0)};
  load(tile, task.in);
  const TilePair<T> pair(tile, task.in);
  if (!pair.exists()) return;
  const Gram<T> gram = pair.gram();
  if (pair.leads()) task.gram[pair.index()] = gram;
}

/// What a long pair carries from one pass to the next.
template <class T>
struct Progress {
  algorithm::GramIteration<T> iteration;
  bool settled = false;
};

/// One pass over long pairs.
template <class T>
struct StripPass {
  GramTask<T> task;
  int number;
  int strips;  ///< Of each pair.
  int windows_per_strip;
  Progress<T>* progress;         ///< For each pair. The first pass finds it unset.
  algorithm::GramSums<T>* sums;  ///< For each pair and strip.
  int* last_wanted;              ///< The number of the last pass that any pair has asked for.

  __device__ bool is_first() const { return number == 0; }
};

template <class T>
__global__ void __launch_bounds__(max_tile_threads, 2)
    sum_strips(const __grid_constant__ StripPass<T> pass, const __grid_constant__ Tiling tiling) {
  if (pass.is_first()) {
    if (tile_number() == 0 && threadIdx.x == 0) *pass.last_wanted = 0;
  } else if (*pass.last_wanted < pass.number) {
    return;
  }
  const Pairs<const T>& in = pass.task.in;
  const unsigned number = tile_number() / pass.strips;
  const unsigned strip = tile_number() % pass.strips;
  // Every window of the strip has these pairs, and the last of the matrix is inside any triangle.
  const Tile<T> last{tiling, Window::part(tiling, in, number, tiling.length_windows - 1)};
  const TilePair<T> own(last, in);
  const bool pending = own.exists() && (pass.is_first() || !pass.progress[own.index()].settled);

  algorithm::GramSums<T> sums{};
  // The barrier also keeps each window until it has been summed.
  for (int w = 0; w < pass.windows_per_strip && __syncthreads_or(pending) != 0; ++w) {
    const Tile<T> tile{tiling,
                       Window::part(tiling, in, number, strip * pass.windows_per_strip + w)};
    load(tile, in);
    const TilePair<T> pair(tile, in);
    if (!pending || !pair.exists()) continue;
    if (pass.is_first()) {
      sums = sums + pair.sums();
    } else {
      const algorithm::Probe<T> probe = pass.progress[pair.index()].iteration.probe();
      sums = sums + pair.sums(probe);
    }
  }
  if (pending && own.leads()) pass.sums[own.index() * pass.strips + strip] = sums;
}

/// Adds up the strips of each pair, with `lanes_per_pair` lanes, and judges the sums.
template <class T>
__global__ void settle_pairs(StripPass<T> pass, int lanes_per_pair) {
  const Pairs<const T>& in = pass.task.in;
  const WarpTeam lanes(lanes_per_pair);
  const Index index = (Index{blockIdx.x} * blockDim.x + threadIdx.x) / lanes.size();
  if (index >= in.count * in.pairs) return;
  Progress<T> progress = pass.is_first() ? Progress<T>{} : pass.progress[index];
  if (progress.settled) return;

  // The sum also waits until each lane has read the progress.
  progress.settled = progress.iteration.accept(
      lanes.sum(pass.strips, [&](Index strip) { return pass.sums[index * pass.strips + strip]; }));
  if (lanes.rank() != 0) return;
  pass.progress[index] = progress;
  if (!progress.settled) {
    atomicMax(pass.last_wanted, pass.number + 1);
    return;
  }
  const Index k = index / in.pairs;
  const Index j = index % in.pairs;
  pass.task.gram[index] = progress.iteration.result(
      in.sign(), in.triangular, in.diagonal(k, in.x_index(j)), in.diagonal(k, in.y_index(j)));
}

template <class T>
void gram_in_strips(const Context& context, const GramTask<T>& task, const Tiling& tiling) {
  // Long enough for the sums to be small beside the matrix, and few enough for a warp to add up.
  constexpr int least_windows = 4;
  constexpr int most_strips = 4096;
  const int windows = std::max(least_windows, ceil_div(tiling.length_windows, most_strips));
  const int strips = ceil_div(tiling.length_windows, windows);
  const Index pairs = task.in.count * task.in.pairs;
  const Scratch<Progress<T>> progress(context, pairs);
  const Scratch<algorithm::GramSums<T>> sums(context, pairs * strips);
  const Scratch<int> last_wanted(context, 1);

  const Launch summing = tile_launch(tiling, task.in.count * tiling.pair_windows * strips);
  const int lanes = static_cast<int>(std::bit_floor(std::min<unsigned>(strips, warp_size)));
  constexpr int threads = 128;
  const Launch settling{one_grid(ceil_div<Index>(pairs * lanes, threads)), threads};
  for (int number = 0; number < algorithm::GramIteration<T>::max_passes; ++number) {
    const StripPass<T> pass{
        task, number, strips, windows, progress.data(), sums.data(), last_wanted.data()};
    launch(context, "the Gram pass", summing, sum_strips<T>, pass, tiling);
    launch(context, "the Gram pass", settling, settle_pairs<T>, pass, lanes);
  }
}

}  // namespace

template <class T>
void run(const Context& context, const GramTask<T>& task) {
  // Across the vectors, lines of fewer than eight pairs would waste sectors.
  const bool along = task.in.is_along();
  const Tiling tiling = window_tiling<T>(task.in, {}, along ? 1 : 8);
  if (tiling.length_windows > 1) {
    return gram_in_strips(context, task, window_tiling<T>(task.in, {}, along ? 1 : warp_size));
  }
  const Index tiles = ceil_div<Index>(task.in.count, tiling.slots) * tiling.pair_windows;
  launch(context, "the Gram pass", tile_launch(tiling, tiles), gram_of_tiles<T>, task, tiling);
}
SRSCALE_INSTANTIATE_RUN(GramTask);

}  // namespace srscale::cuda
