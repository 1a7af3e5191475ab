// Ctrl-C during a long call. Python runs its signal handlers only when asked, on its main thread.
#pragma once

#include <chrono>

#include "srscale/executor.hpp"

namespace srscale::python {

/// Must come before the rest. A call that a handler stops then raises that handler's exception.
void prepare_for_signals();

/// Cpu(threads), whose calls run the signal handlers now and then, and stop if one raises.
Executor interruptible_cpu(int threads);

/// The same between calls, or for work that the executor does not interrupt.
class Checkpoints {
 public:
  /// With or without the GIL.
  void pass();

 private:
  std::chrono::steady_clock::time_point due_{};
};

}  // namespace srscale::python
