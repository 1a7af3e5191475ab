// The Cpu executor, which hands each task to the best instruction set that this CPU has.
#include <hwy/targets.h>

#include <stdexcept>

#include "api/arguments.hpp"
#include "backend/host_backend.hpp"
#include "backend/stop.hpp"
#include "cpu/context.hpp"
#include "cpu/watch.hpp"

namespace srscale {
namespace cpu {

namespace baseline {
void dispatch(const Context& context, const Task& task);
}
namespace avx2 {
void dispatch(const Context& context, const Task& task);
}
namespace avx512 {
void dispatch(const Context& context, const Task& task);
}

namespace {

void dispatch(const Context& context, const Task& task) {
  // Asking the processor takes microseconds in a virtual machine, so the first answer is kept.
  [[maybe_unused]] static const std::int64_t targets = hwy::SupportedTargets();
#ifdef SRSCALE_WITH_AVX512
  if ((targets & HWY_AVX3) != 0) return avx512::dispatch(context, task);
#endif
#ifdef SRSCALE_WITH_AVX2
  if ((targets & HWY_AVX2) != 0) return avx2::dispatch(context, task);
#endif
#ifdef SRSCALE_WITH_BASELINE
  baseline::dispatch(context, task);
#else
  throw std::runtime_error("SRSCALE_CPU_TARGETS left this processor out of the build");
#endif
}

Context checked_context(int threads) {
  if (threads < 0) api::refuse("threads", "is negative: " + std::to_string(threads));
  return {threads};
}

struct Watched {
  Context context;
  std::shared_ptr<Watch> watch;
};

void dispatch_watched(const Watched& watched, const Task& task) {
  const bool applies = std::holds_alternative<const ApplyTask<float>*>(task.pointer) ||
                       std::holds_alternative<const ApplyTask<double>*>(task.pointer);
  const OnDuty on_duty({applies ? nullptr : watched.watch.get(), true});
  dispatch(watched.context, task);
}

struct Gauged {
  Context context;
  std::shared_ptr<detail::Gauge> gauge;
};

void dispatch_gauged(const Gauged& gauged, const Task& task) {
  dispatch({gauged.context.threads, gauged.gauge.get()}, task);
}

}  // namespace
}  // namespace cpu

Cpu::Cpu(int threads)
    : Executor(std::make_shared<detail::HostBackend<cpu::Context, cpu::dispatch>>(
          "cpu", cpu::checked_context(threads))) {}

Executor detail::stoppable_cpu(int threads, std::function<bool()> should_stop) {
  const cpu::Watched watched{cpu::checked_context(threads), std::make_shared<cpu::Watch>()};
  watched.watch->should_stop = std::move(should_stop);
  using Stoppable = HostBackend<cpu::Watched, cpu::dispatch_watched>;
  return Executor(std::make_shared<Stoppable>("cpu", watched));
}

Executor detail::gauged_cpu(int threads, std::shared_ptr<Gauge> gauge) {
  const cpu::Gauged gauged{cpu::checked_context(threads), std::move(gauge)};
  return Executor(std::make_shared<HostBackend<cpu::Gauged, cpu::dispatch_gauged>>("cpu", gauged));
}

}  // namespace srscale
