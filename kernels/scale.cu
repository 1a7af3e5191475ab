// The paper's scalings, pass by pass.
#include "core/gram.hpp"
#include "team.cuh"

namespace srscale::gpu {
namespace {

template <class T>
__global__ void gram_kernel(core::GramTask<T> task) {
  for (Index p = blockIdx.x; p < task.in.count * task.in.pairs; p += gridDim.x) {
    const Gram<T> gram =
        core::pair_gram(BlockTeam{}, task.in, p / task.in.pairs, p % task.in.pairs);
    if (threadIdx.x == 0) task.gram[p] = gram;
  }
}

template <class T>
__global__ void apply_kernel(core::ApplyTask<T> task) {
  const auto& [in, out, d, inverse] = task;
  for (Index p = blockIdx.x; p < in.count * in.pairs; p += gridDim.x) {
    const Index k = p / in.pairs;
    const Index x = in.x_index(p % in.pairs);
    const Index y = in.y_index(p % in.pairs);
    const bool scaled = d.status == nullptr || core::is_scaled(d.status[k]);
    const core::Update<T> u = core::make_update(d.c[p], d.f[p], in.sign(), inverse);
    for (Index i = threadIdx.x; i < in.length; i += blockDim.x) {
      const T x_i = in.value(k, x, i);
      const T y_i = in.value(k, y, i);
      if (in.holds(x, i)) out(k, x, i) = scaled ? core::combine_in_range(u.c, x_i, u.f, y_i) : x_i;
      if (in.holds(y, i)) out(k, y, i) = scaled ? u.y_factor * y_i : y_i;
    }
  }
}

}  // namespace

template <class T>
void run(const Context& context, const core::GramTask<T>& task) {
  launch(context, "the Gram pass", {task.in.count * task.in.pairs, threads_for(task.in.length)},
         gram_kernel<T>, task);
}
SRSCALE_INSTANTIATE_RUN(GramTask);

template <class T>
void run(const Context& context, const core::ApplyTask<T>& task) {
  launch(context, "applying D", {task.in.count * task.in.pairs, threads_for(task.in.length)},
         apply_kernel<T>, task);
}
SRSCALE_INSTANTIATE_RUN(ApplyTask);

template <class T>
void run(const Context& context, const core::ScaleTask<T>& task) {
  const Scratch<Gram<T>> gram(context, task.in.count * task.in.pairs);
  run(context, core::GramTask<T>{task.in, gram.data()});
  run(context, core::FormTask<T>{gram.data(), task.d, task.rule});
  if (task.out.data != nullptr) run(context, core::ApplyTask<T>{task.in, task.out, task.d, false});
}
SRSCALE_INSTANTIATE_RUN(ScaleTask);

}  // namespace srscale::gpu
