// skew_cholesky() on the device.
#include "factor.cuh"

namespace srscale::gpu {
namespace factor {
#include "core/factor/skew_cholesky-inl.hpp"
}  // namespace factor

template <class T>
void run(const Context& context, const core::SkewCholeskyTask<T>& task) {
  factor::solve_all(context, "skew_cholesky", task, factor::work_of(task));
}
SRSCALE_INSTANTIATE_RUN(SkewCholeskyTask);

}  // namespace srscale::gpu
