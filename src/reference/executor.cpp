#include "core/host_backend.hpp"
#include "reference/context.hpp"

namespace srscale {

Reference::Reference()
    : Executor(std::make_shared<core::HostBackend<reference::Context>>("reference",
                                                                       reference::Context{})) {}

}  // namespace srscale
