#include <stdexcept>

#include "reference/context.hpp"

namespace srscale::reference {

template <class T>
void run(const Context& /*context*/, const core::SymplecticityTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(SymplecticityTask);

template <class T>
void run(const Context& /*context*/, const core::ResidualTask<T>& /*task*/) {
  throw std::logic_error("not written yet");
}
SRSCALE_INSTANTIATE_RUN(ResidualTask);

}  // namespace srscale::reference
