#include "cli/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <string>

namespace srscale::cli {
namespace {

std::string clock_time(double seconds) {
  const auto whole = static_cast<long>(seconds);
  return fmt::format("{}:{:02}", whole / 60, whole % 60);
}

std::string bar(Index done, Index total, double seconds) {
  constexpr int width = 24;
  const double share = static_cast<double>(done) / static_cast<double>(total);
  return fmt::format("[{:-<{}}] {:3}%  {} of {}  {}{}",
                     std::string(static_cast<std::size_t>(share * width), '#'), width,
                     static_cast<int>(100 * share), done, total, clock_time(seconds),
                     done > 0 ? ", " + clock_time(seconds / share - seconds) + " left" : "");
}

std::string reading_of(const detail::Gauge& gauge) {
  const double gap = gauge.gap, share = gauge.share;
  if (gap > 0) return fmt::format("  gap {:.3g}%", 100 * gap);
  return share > 0 && share < 1 ? fmt::format("  {:.0f}% of the columns", 100 * share) : "";
}

}  // namespace

Progress::Progress(Index total, const detail::Gauge& gauge) : total_(total), gauge_(gauge) {
  if (total > 0 && ::isatty(STDERR_FILENO) != 0) {
    painter_ = std::jthread([this](const std::stop_token& stop) { show_until(stop); });
  }
}

void Progress::show_until(const std::stop_token& stop) const {
  using Clock = std::chrono::steady_clock;
  const auto start = Clock::now();
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any sleeper;
  std::size_t width = 0;
  const auto stopped = [&] { return stop.stop_requested(); };
  while (!sleeper.wait_for(lock, stop, std::chrono::milliseconds(200), stopped)) {
    const std::chrono::duration<double> elapsed = Clock::now() - start;
    const std::string line =
        fmt::format("{:{}}", bar(done_, total_, elapsed.count()) + reading_of(gauge_), width);
    width = line.size();
    std::fprintf(stderr, "\r%s", line.c_str());
  }
  if (width > 0) std::fprintf(stderr, "\r%s\r", std::string(width, ' ').c_str());
}

}  // namespace srscale::cli
