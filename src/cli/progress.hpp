#pragma once

#include <atomic>
#include <thread>

#include "srscale/types.hpp"

namespace srscale::cli {

/// A bar on standard error, if that is a terminal and the work takes long enough to want one.
/// Its clock runs on within a single long matrix. The destructor wipes it out.
class Progress {
 public:
  explicit Progress(Index total);

  void advance(Index matrices) { done_ += matrices; }

 private:
  void show_until(const std::stop_token& stop) const;

  Index total_;
  std::atomic<Index> done_ = 0;
  std::jthread painter_;
};

}  // namespace srscale::cli
