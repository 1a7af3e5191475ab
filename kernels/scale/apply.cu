// The third pass on its own: applying a given D, tile by tile.
#include "scale/tile_copy.cuh"
#include "scale/tile_pair.cuh"

namespace srscale::cuda {
namespace {

template <class T>
__global__ void __launch_bounds__(max_tile_threads, 2)
    apply_to_tiles(const __grid_constant__ ApplyTask<T> task,
                   const __grid_constant__ Tiling tiling) {
  const unsigned number = tile_number();
  const Tile<T> tile{tiling, Window::part(tiling, task.in, number / tiling.length_windows,
                                          number % tiling.length_windows)};
  load(tile, task.in);
  const TilePair<T> pair(tile, task.in);
  const Blocks<T>& d = task.d;
  if (pair.exists() && (d.status == nullptr || is_scaled(d.status[pair.k()]))) {
    pair.apply(
        algorithm::make_update(d.c[pair.index()], d.f[pair.index()], task.in.sign(), task.inverse));
  }
  store(tile, task.out);
}

}  // namespace

template <class T>
void run(const Context& context, const ApplyTask<T>& task) {
  // A window's lines should be long in both batches.
  const int least_pairs = task.in.is_along() && task.out.is_along() ? 1 : warp_size;
  const Tiling tiling = window_tiling(task.in, task.out, least_pairs);
  const Index tiles =
      ceil_div<Index>(task.in.count, tiling.slots) * tiling.pair_windows * tiling.length_windows;
  launch(context, "applying D", tile_launch(tiling, tiles), apply_to_tiles<T>, task, tiling);
}
SRSCALE_INSTANTIATE_RUN(ApplyTask);

}  // namespace srscale::cuda
