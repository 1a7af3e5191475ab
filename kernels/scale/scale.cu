// The paper's scalings: one kernel where a matrix fits in shared memory, and else the three passes.
// Most such matrices go to squares.cu, and the fused kernel here takes the other shapes.
#include "scale/form.cuh"
#include "scale/squares.cuh"
#include "scale/tile_copy.cuh"
#include "scale/tile_pair.cuh"

namespace srscale::cuda {

template <class T>
void run(const Context& context, const GramTask<T>& task);
template <class T>
void run(const Context& context, const FormTask<T>& task);
template <class T>
void run(const Context& context, const ApplyTask<T>& task);

namespace {

/// Two blocks leave a thread 64 registers. In double they just suffice on sm_80; on other
/// architectures fewer resident warps are the lesser evil than spills.
#if __CUDA_ARCH__ == 800
template <class T>
constexpr int resident_blocks = 2;
#else
template <class T>
constexpr int resident_blocks = std::is_same_v<T, float> ? 2 : 1;
#endif

template <class T>
__device__ void scale_tile(const ScaleTask<T>& task, const Tile<T>& tile) {
  const TilePair<T> pair(tile, task.in);
  const Crew crew{{}, pair.rank(), tile.tiling.crew.value, pair.leads()};
  if (!pair.exists() && crew.size <= warp_size) return;
  const quick::Measures<T> measures = pair.exists() ? pair.measure() : quick::Measures<T>{};
  const auto gram = [&] { return pair.exists() ? pair.gram() : Gram<T>{}; };
  const Formed<T> block =
      form_block(crew, measures, task.in.sign(), gram, task.rule, tile.tiling.pairs);
  record(crew, block, task.d, pair.k(), pair.j());
  if (task.out.data == nullptr || !pair.exists() || block.status != Status::ok) return;
  const algorithm::Update<T> update = algorithm::make_update(block.c, block.f, task.in.sign());
  block.is_quick ? pair.template apply<true>(update) : pair.apply(update);
}

template <class T>
__global__ void __launch_bounds__(max_tile_threads, resident_blocks<T>)
    scale_fused(const __grid_constant__ ScaleTask<T> task, const __grid_constant__ Tiling tiling) {
  // Each step finds the window anew, which is cheaper than holding it in registers.
  const auto tile = [&] { return Tile<T>{tiling, Window::whole(tiling, task.in, tile_number())}; };
  load(tile(), task.in);
  scale_tile(task, tile());
  if (task.out.data != nullptr) store(tile(), task.out);
}

template <class T>
void scale_in_passes(const Context& context, const ScaleTask<T>& task) {
  const Scratch<Gram<T>> gram(context, task.in.count * task.in.pairs);
  run(context, GramTask<T>{task.in, gram.data()});
  run(context, FormTask<T>{gram.data(), task.d, task.rule});
  if (task.out.data != nullptr) run(context, ApplyTask<T>{task.in, task.out, task.d, false});
}

}  // namespace

template <class T>
void run(const Context& context, const ScaleTask<T>& task) {
  if (scale_squares(context, task)) return;
  const std::optional<Tiling> tiling =
      whole_tiling(task.in, task.out, context.shared_limit - reduction_bytes);
  if (!tiling) return scale_in_passes(context, task);
  const Index tiles = ceil_div<Index>(task.in.count, tiling->slots);
  launch(context, "scaling", tile_launch(*tiling, tiles), scale_fused<T>, task, *tiling);
}
SRSCALE_INSTANTIATE_RUN(ScaleTask);

}  // namespace srscale::cuda
