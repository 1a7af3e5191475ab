#pragma once

#include <atomic>
#include <thread>

#include "backend/stop.hpp"

namespace srscale::cli {

/// A bar on standard error, if that is a terminal and the work takes long enough to want one.
/// Within a single long matrix, its clock runs on and it shows the gauge. The destructor wipes it
/// out.
class Progress {
 public:
  Progress(Index total, const detail::Gauge& gauge);

  void advance(Index matrices) { done_ += matrices; }

 private:
  void show_until(const std::stop_token& stop) const;

  Index total_;
  const detail::Gauge& gauge_;
  std::atomic<Index> done_ = 0;
  std::jthread painter_;
};

}  // namespace srscale::cli
