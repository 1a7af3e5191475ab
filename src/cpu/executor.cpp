#include "backend/stop.hpp"
#include "core/arguments.hpp"
#include "core/host_backend.hpp"
#include "cpu/context.hpp"
#include "cpu/watch.hpp"

namespace srscale {
namespace cpu {
namespace {

Context checked_context(int threads) {
  if (threads < 0) core::refuse("threads", "is negative: " + std::to_string(threads));
  return {threads};
}

struct Watched {
  Context context;
  std::shared_ptr<Watch> watch;
};

template <class Task>
void run(const Watched& watched, const Task& task) {
  constexpr bool applies =
      std::is_same_v<Task, core::ApplyTask<float>> || std::is_same_v<Task, core::ApplyTask<double>>;
  const OnDuty on_duty({applies ? nullptr : watched.watch.get(), true});
  cpu::run(watched.context, task);
}

}  // namespace
}  // namespace cpu

Cpu::Cpu(int threads)
    : Executor(std::make_shared<core::HostBackend<cpu::Context>>("cpu",
                                                                 cpu::checked_context(threads))) {}

Executor detail::stoppable_cpu(int threads, std::function<bool()> should_stop) {
  const cpu::Watched watched{cpu::checked_context(threads), std::make_shared<cpu::Watch>()};
  watched.watch->should_stop = std::move(should_stop);
  return Executor(std::make_shared<core::HostBackend<cpu::Watched>>("cpu", watched));
}

}  // namespace srscale
