#include <stdexcept>

#include "context.cuh"

namespace srscale::gpu {

template <class T>
void run(const Context& /*context*/, const core::FindEntryTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(FindEntryTask);

template <class T>
void run(const Context& /*context*/, const core::FindLargestTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(FindLargestTask);

void run(const Context&, const core::CountStatusTask&) {
  throw std::logic_error("not written yet");
}

}  // namespace srscale::gpu
