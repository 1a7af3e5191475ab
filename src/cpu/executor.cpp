#include "core/arguments.hpp"
#include "core/host_backend.hpp"
#include "cpu/context.hpp"

namespace srscale {

Cpu::Cpu(int threads)
    : Executor(std::make_shared<core::HostBackend<cpu::Context>>("cpu", cpu::Context{threads})) {
  if (threads < 0) core::refuse("threads", "is negative: " + std::to_string(threads));
}

}  // namespace srscale
