// The tuned CPU back end.
#pragma once

#include "backend/task.hpp"

namespace srscale::cpu {

struct Context {
  /// The most threads that a call may use, or 0 for OpenMP's choice.
  int threads;
};

}  // namespace srscale::cpu
