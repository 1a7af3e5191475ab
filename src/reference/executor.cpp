#include "backend/host_backend.hpp"
#include "reference/context.hpp"

namespace srscale {
namespace reference {
SRSCALE_DEFINE_DISPATCH
}

Reference::Reference()
    : Executor(std::make_shared<detail::HostBackend<reference::Context, reference::dispatch>>(
          "reference", reference::Context{})) {}

}  // namespace srscale
