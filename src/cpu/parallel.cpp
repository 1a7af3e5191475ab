#include "cpu/parallel.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <exception>
#include <string_view>
#include <thread>

#include "backend/address_space.hpp"
#include "cpu/watch.hpp"

namespace srscale::cpu {
namespace {

/// No less than the stack of an OpenMP thread, which OpenMP has no call to tell.
std::size_t stack_bytes() {
  pthread_attr_t defaults;
  std::size_t bytes = 0;
  pthread_attr_init(&defaults);
  pthread_attr_getstacksize(&defaults, &bytes);
  pthread_attr_destroy(&defaults);
  for (const char* name : {"OMP_STACKSIZE", "GOMP_STACKSIZE"}) {
    const char* setting = std::getenv(name);
    if (setting == nullptr) continue;
    char* unit = nullptr;
    const std::size_t size = std::strtoull(setting, &unit, 10);
    while (*unit == ' ') ++unit;
    const std::size_t power = std::string_view("BKMG").find(static_cast<char>(std::toupper(*unit)));
    bytes = std::max(bytes, size << 10 * (power == std::string_view::npos ? 1 : power));
  }
  return bytes;
}

/// As many of `threads` as leave half of the free address space to others.
int threads_that_fit(int threads) {
  static const std::size_t each = 2 * stack_bytes() + address_space::mebibyte;
  // OpenMP keeps the threads of each caller's last team.
  [[gnu::tls_model("initial-exec")]] static constinit thread_local int kept = 1;
  while (threads > kept && !address_space::has_room((threads - 1) * each)) --threads;
  return kept = threads;
}

/// At OpenMP's barrier, the calling thread could not ask whether to stop.
void wait_for(const std::atomic<int>& busy) {
  constexpr Index spins = 100'000;  // About a millisecond.
  for (Index round = 0; busy > 0; ++round) {
    if (round > spins) std::this_thread::sleep_for(std::chrono::microseconds(100));
    checkpoint();
  }
}

}  // namespace

int thread_count(const Context& context, Index items, Index cost) {
  // Waking a thread takes about as long as streaming this many entries.
  constexpr double least_share = 32768;
  const double shares = static_cast<double>(items) * static_cast<double>(cost) / least_share;
  if (shares < 2 || items < 2) return 1;
  const int offered = context.threads > 0 ? context.threads : omp_get_max_threads();
  // Far more threads than cores gain nothing, and OpenMP ends the process if it cannot make them.
  const int most = std::min(offered, 4 * omp_get_num_procs());
  return static_cast<int>(std::min({shares, static_cast<double>(items), 1.0 * most}));
}

void detail::for_ranges(int threads, Index items, Index grain, RangeBody call, const void* body) {
  const Duty duty = OnDuty::current();
  // An inner loop shares out the parts of one matrix, which must not be left half done.
  const bool stops = duty.watch != nullptr && !duty.in_loop;
  const auto run = [&](int thread, Index begin, Index size) {
    if (stops) checkpoint();
    call(body, thread, begin, std::min(begin + size, items));
  };
  if (threads > 1) threads = threads_that_fit(threads);
  if (threads == 1) {
    if (!stops) return call(body, 0, 0, items);
    const OnDuty on_duty({duty.watch, duty.asks, true});
    // Quick work is not worth cutting up.
    for (Index begin = 0, size = grain; begin < items;) {
      const auto start = coarse_time();
      run(0, begin, size);
      begin += size;
      size = coarse_time() == start ? 16 * size : grain;
    }
    return;
  }

  std::atomic<Index> next = 0;
  std::atomic<int> busy = 0;
  std::atomic_flag failed;
  std::exception_ptr failure;
  const auto attempt = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      next = items;
      if (!failed.test_and_set()) failure = std::current_exception();
    }
  };
#pragma omp parallel num_threads(threads)
  {
    const int thread = omp_get_thread_num();
    const OnDuty on_duty({duty.watch, duty.asks && thread == 0, true});
    ++busy;
    attempt([&] {
      for (Index begin = 0; (begin = next.fetch_add(grain)) < items;) run(thread, begin, grain);
    });
    --busy;
    if (stops && thread == 0) attempt([&] { wait_for(busy); });
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace srscale::cpu
