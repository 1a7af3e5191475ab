#include "race.hpp"

#include <cblas.h>
#include <omp.h>

#include <algorithm>
#include <cstdlib>
#include <ctime>
#include <thread>

namespace srscale::bench {
namespace {

/// Wall time. On a busy machine, SRSCALE_BENCH_CPU_TIME=1 counts this thread's CPU time instead,
/// which makes sense for one-thread races only.
double now() {
  static const bool cpu_time = std::getenv("SRSCALE_BENCH_CPU_TIME") != nullptr;
  timespec time{};
  clock_gettime(cpu_time ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

double seconds_of(const Rival& rival) {
  rival.prepare();
  const double start = now();
  rival.run();
  benchmark::ClobberMemory();
  return (now() - start) / rival.share;
}

}  // namespace

void race(benchmark::State& state, const std::vector<Rival>& rivals) {
  std::vector<std::vector<double>> ratios(rivals.size());
  while (state.KeepRunning()) {
    const double ours = seconds_of(rivals[0]);
    state.SetIterationTime(ours);
    for (std::size_t i = 1; i < rivals.size(); ++i) {
      ratios[i].push_back(ours / seconds_of(rivals[i]));
    }
  }
  for (std::size_t i = 1; i < rivals.size(); ++i) {
    std::ranges::sort(ratios[i]);
    const std::size_t last = ratios[i].size() - 1;
    state.counters[rivals[i].name] = ratios[i][last / 2];
    state.counters[rivals[i].name + "_low"] = ratios[i][last / 4];
    state.counters[rivals[i].name + "_high"] = ratios[i][last - last / 4];
  }
}

void add_race(const std::string& name, int rounds, std::function<void(benchmark::State&)> body) {
  benchmark::RegisterBenchmark(name.c_str(), std::move(body))
      ->Iterations(rounds)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond);
}

ThreadedBlas::ThreadedBlas() {
  openblas_set_num_threads(omp_get_num_procs());
}

ThreadedBlas::~ThreadedBlas() {
  openblas_set_num_threads(1);
}

void ThreadedBlas::settle() {
  std::this_thread::sleep_for(std::chrono::milliseconds(120));
}

std::vector<int> thread_counts() {
  const int cores = omp_get_num_procs();
  return cores > 1 ? std::vector{1, cores} : std::vector{1};
}

}  // namespace srscale::bench
