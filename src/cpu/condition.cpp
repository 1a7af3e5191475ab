#include <stdexcept>

#include "cpu/context.hpp"

namespace srscale::cpu {

template <class T>
void run(const Context& /*context*/, const core::ConditionTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(ConditionTask);

template <class T>
void run(const Context& /*context*/, const core::BlockConditionTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(BlockConditionTask);

}  // namespace srscale::cpu
