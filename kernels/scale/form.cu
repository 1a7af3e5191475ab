// The second pass on its own: from Gram matrices to D.
#include "scale/form.cuh"

namespace srscale::cuda {
namespace {

constexpr int warps_per_block = 4;

/// A lane for each pair, and as many matrices in a warp as it has room for.
template <class T>
__global__ void form_in_warps(FormTask<T> task) {
  const int pairs = static_cast<int>(task.d.pairs);
  const int slots = warp_size / pairs;
  const int lane = static_cast<int>(threadIdx.x % warp_size);
  const int j = lane % pairs;
  const Index warp = Index{blockIdx.x} * warps_per_block + threadIdx.x / warp_size;
  const Index k = warp * slots + lane / pairs;
  if (lane >= slots * pairs || k >= task.d.count) return;
  const Crew crew{{}, j, pairs, true};
  const Gram<T> gram = task.gram[k * pairs + j];
  const auto own_gram = [&] { return gram; };
  record(crew, form_block(crew, quick::measure(gram), 1, own_gram, task.rule, pairs), task.d, k, j);
}

template <class T>
__global__ void form_in_blocks(FormTask<T> task) {
  const Index k = blockIdx.x;
  algorithm::form(BlockTeam{}, task.gram + k * task.d.pairs, task.rule, task.d, k);
}

}  // namespace

template <class T>
void run(const Context& context, const FormTask<T>& task) {
  const Index count = task.d.count;
  const Index pairs = task.d.pairs;
  if (pairs > warp_size) {
    launch(context, "forming D", {one_grid(count), threads_for(pairs)}, form_in_blocks<T>, task);
    return;
  }
  const Index blocks = ceil_div(count, warp_size / pairs * warps_per_block);
  launch(context, "forming D", {one_grid(blocks), warps_per_block * warp_size}, form_in_warps<T>,
         task);
}
SRSCALE_INSTANTIATE_RUN(FormTask);

}  // namespace srscale::cuda
