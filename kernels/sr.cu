// sr() and symplectic_qr() on the device.
#include "factor.cuh"

namespace srscale::gpu {
namespace factor {
#include "core/factor/sr-inl.hpp"
}  // namespace factor

template <class T>
void run(const Context& context, const core::SrTask<T>& task) {
  factor::solve_all(context, "sr", task, factor::work_of(task));
}
SRSCALE_INSTANTIATE_RUN(SrTask);

}  // namespace srscale::gpu
