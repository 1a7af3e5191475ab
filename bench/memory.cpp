// What one call allocates, counted by replacing operator new. Ten times the batch must take no
// more.
#include <atomic>
#include <cstdlib>
#include <new>

#include "race.hpp"
#include "srscale/srscale.hpp"

namespace {

std::atomic<std::size_t> allocated = 0;

void* counted(std::size_t bytes, std::size_t alignment) {
  allocated.fetch_add(bytes, std::memory_order_relaxed);
  void* pointer = nullptr;
  if (posix_memalign(&pointer, alignment, bytes) != 0) throw std::bad_alloc();
  return pointer;
}

}  // namespace

void* operator new(std::size_t bytes) {
  return counted(bytes, __STDCPP_DEFAULT_NEW_ALIGNMENT__);
}
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  return counted(bytes, static_cast<std::size_t>(alignment));
}
[[gnu::noinline]] void operator delete(void* pointer) noexcept {
  std::free(pointer);
}
void operator delete(void* pointer, std::size_t /*bytes*/) noexcept {
  operator delete(pointer);
}
void operator delete(void* pointer, std::align_val_t /*alignment*/) noexcept {
  operator delete(pointer);
}
void operator delete(void* pointer, std::size_t /*bytes*/,
                     std::align_val_t /*alignment*/) noexcept {
  operator delete(pointer);
}

namespace srscale::bench {
namespace {

double bytes_per_thread(Index count, Index order) {
  const int threads = thread_counts().back();
  const Cpu cpu(threads);
  std::vector<double> entries(count * order * order, 1.0);
  const Scaling<double> d(cpu, count, order / 2);
  const std::size_t before = allocated;
  scale_rows(cpu, batch(entries.data(), count, order, order), d);
  return static_cast<double>(allocated - before) / threads;
}

const bool registered = [] {
  for (const Index order : {4, 64, 256}) {
    const std::string threads = std::to_string(thread_counts().back());
    add_race("memory/" + std::to_string(order) + "/" + threads, 1, [=](benchmark::State& state) {
      const Index count = (Index{1} << 19) / (order * order);
      while (state.KeepRunning()) {
        state.counters["bytes"] = bytes_per_thread(count, order);
        state.counters["bytes_for_ten_times"] = bytes_per_thread(10 * count, order);
      }
    });
  }
  return true;
}();

}  // namespace
}  // namespace srscale::bench
