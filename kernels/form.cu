// From Gram matrices to D, by a block for each matrix.
#include "core/form.hpp"
#include "team.cuh"

namespace srscale::gpu {
namespace {

template <class T>
__global__ void form_kernel(core::FormTask<T> task) {
  for (Index k = blockIdx.x; k < task.d.count; k += gridDim.x) {
    core::form(BlockTeam{}, task.gram + k * task.d.pairs, task.rule, task.d, k);
  }
}

}  // namespace

template <class T>
void run(const Context& context, const core::FormTask<T>& task) {
  launch(context, "forming D", {task.d.count, threads_for(task.d.pairs)}, form_kernel<T>, task);
}
SRSCALE_INSTANTIATE_RUN(FormTask);

}  // namespace srscale::gpu
