#include "cpu/watch.hpp"

#include <ctime>
#include <utility>

#include "backend/stop.hpp"

namespace srscale::cpu {
namespace {

// In a library that was loaded late, the default model allocates on each thread's first access,
// which gives the thread a malloc arena of 64 MiB.
[[gnu::tls_model("initial-exec")]] constinit thread_local Duty own_duty;

}  // namespace

void checkpoint() {
  Watch* const watch = own_duty.watch;
  if (watch == nullptr) return;
  constexpr std::chrono::milliseconds period(50);
  if (own_duty.asks && !watch->stopped && coarse_time() - watch->last_asked >= period) {
    const OnDuty outside({});  // A signal handler in Python may make calls of its own.
    watch->stopped = watch->should_stop();
    watch->last_asked = coarse_time();
  }
  if (watch->stopped) throw detail::Stopped();
}

std::chrono::nanoseconds coarse_time() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

OnDuty::OnDuty(const Duty& duty) : before_(std::exchange(own_duty, duty)) {}

OnDuty::~OnDuty() {
  own_duty = before_;
}

Duty OnDuty::current() {
  return own_duty;
}

}  // namespace srscale::cpu
