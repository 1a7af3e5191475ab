// The tuned CPU back end.
#pragma once

#include "backend/task.hpp"

namespace srscale::detail {
struct Gauge;
}

namespace srscale::cpu {

struct Context {
  /// The most threads that a call may use, or 0 for OpenMP's choice.
  int threads;
  /// May be null.
  srscale::detail::Gauge* gauge = nullptr;
};

}  // namespace srscale::cpu
