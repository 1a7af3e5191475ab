// Calls that are watched, for front ends that must answer Ctrl-C or show progress.
#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <memory>

#include "srscale/executor.hpp"

namespace srscale::detail {

/// Each matrix that the call changes in place is done or untouched. Other results are undefined.
struct SRSCALE_API Stopped : std::exception {
  const char* what() const noexcept override { return "the call was stopped"; }
};

/// A Cpu for the use of this thread, whose calls throw Stopped soon after `should_stop` first
/// returns true. That is asked on this thread, about every 50 ms. Applying a D is never stopped,
/// so that two factors change together.
SRSCALE_API Executor stoppable_cpu(int threads, std::function<bool()> should_stop);

/// How far a call has come with a large matrix. Each figure is 0 while there is none to tell.
struct Gauge {
  /// The share of a factorization's columns that is done.
  std::atomic<double> share = 0;
  /// For `optimal`: the ratio of the best κ₂ so far to the lower bound, less 1.
  std::atomic<double> gap = 0;
};

/// A Cpu whose calls keep `gauge` up to date.
SRSCALE_API Executor gauged_cpu(int threads, std::shared_ptr<Gauge> gauge);

}  // namespace srscale::detail
