// Calls that can be stopped, for front ends that must answer Ctrl-C.
#pragma once

#include <exception>
#include <functional>

#include "srscale/executor.hpp"

namespace srscale::detail {

/// Each matrix that the call changes in place is done or untouched. Other results are undefined.
struct SRSCALE_API Stopped : std::exception {
  const char* what() const noexcept override { return "the call was stopped"; }
};

/// A Cpu for the use of this thread, whose calls throw Stopped soon after `should_stop` first
/// returns true. That is asked on this thread, about every 50 ms. Applying a D is never stopped,
/// so that two factors change together.
SRSCALE_API Executor stoppable_cpu(int threads, std::function<bool()> should_stop);

}  // namespace srscale::detail
