// symplecticity_loss() and residual() on the device.
#include "factor.cuh"

namespace srscale::gpu {
namespace factor {
#include "core/factor/checks-inl.hpp"
}  // namespace factor

template <class T>
void run(const Context& context, const core::SymplecticityTask<T>& task) {
  factor::solve_all(context, "symplecticity_loss", task, factor::work_of(task));
}
SRSCALE_INSTANTIATE_RUN(SymplecticityTask);

template <class T>
void run(const Context& context, const core::ResidualTask<T>& task) {
  factor::solve_all(context, "residual", task, factor::work_of(task));
}
SRSCALE_INSTANTIATE_RUN(ResidualTask);

}  // namespace srscale::gpu
