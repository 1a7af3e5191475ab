#include <stdexcept>

#include "context.cuh"

namespace srscale::gpu {

template <class T>
void run(const Context& /*context*/, const core::GramTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(GramTask);

template <class T>
void run(const Context& /*context*/, const core::FormTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(FormTask);

template <class T>
void run(const Context& /*context*/, const core::ApplyTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(ApplyTask);

template <class T>
void run(const Context& /*context*/, const core::ScaleTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(ScaleTask);

}  // namespace srscale::gpu
