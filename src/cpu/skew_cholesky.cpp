#include <stdexcept>

#include "cpu/context.hpp"

namespace srscale::cpu {

template <class T>
void run(const Context& /*context*/, const core::SkewCholeskyTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(SkewCholeskyTask);

}  // namespace srscale::cpu
