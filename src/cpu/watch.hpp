// How a call of stoppable_cpu() learns that it should stop.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>

namespace srscale::cpu {

/// Throws detail::Stopped if this thread's call should stop. It takes a few nanoseconds. Call it
/// only where each matrix that changes in place is done or untouched. An outermost for_ranges()
/// calls it before each range, which is enough for work that only streams through memory.
void checkpoint();

/// A clock that ticks every few milliseconds, and is far cheaper to read than steady_clock.
std::chrono::nanoseconds coarse_time();

/// What the threads of a stoppable call share.
struct Watch {
  std::function<bool()> should_stop;
  std::chrono::nanoseconds last_asked = coarse_time();
  std::atomic<bool> stopped = false;
};

/// A thread's part in the call that it works for.
struct Duty {
  /// Null if the call cannot be stopped.
  Watch* watch = nullptr;
  /// Only the calling thread asks should_stop.
  bool asks = false;
  /// Whether the thread is in the body of a for_ranges().
  bool in_loop = false;
};

/// Gives this thread a duty for as long as it lives.
class OnDuty {
 public:
  explicit OnDuty(const Duty& duty);
  OnDuty(const OnDuty&) = delete;
  OnDuty& operator=(const OnDuty&) = delete;
  ~OnDuty();

  static Duty current();

 private:
  Duty before_;
};

}  // namespace srscale::cpu
