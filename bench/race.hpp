// Timing rivals side by side. The machine's speed drifts, so only ratios within a round count.
#pragma once

#include <benchmark/benchmark.h>

#include <functional>
#include <string>
#include <vector>

namespace srscale::bench {

struct Rival {
  std::string name;
  std::function<void()> run;
  /// Runs before each `run`, untimed.
  std::function<void()> prepare = [] {};
  /// The part of the work that `run` does. A slow rival can do less, and its time is scaled up.
  double share = 1;
};

/// Each iteration of `state` is a round, in which every rival runs once. The first is srscale, and
/// gives the benchmark its time. Each other rival adds three counters: `name` is the median over
/// the rounds of srscale's time over the rival's, and `name_low` and `name_high` are the quartiles.
void race(benchmark::State& state, const std::vector<Rival>& rivals);

/// Registers `body` under `name`, for a fixed number of rounds.
void add_race(const std::string& name, int rounds, std::function<void(benchmark::State&)> body);

/// Lets OpenBLAS use all cores for as long as it lives, as a user's call on one large matrix would.
class ThreadedBlas {
 public:
  ThreadedBlas();
  ThreadedBlas(const ThreadedBlas&) = delete;
  ThreadedBlas& operator=(const ThreadedBlas&) = delete;
  ~ThreadedBlas();

  /// Waits until the idle threads of the last rival have stopped spinning.
  static void settle();
};

/// 1, and the number of cores if there are more.
std::vector<int> thread_counts();

}  // namespace srscale::bench
