// Searches and counts over a batch.
#include <atomic>

#include "backend/host_inspect.hpp"
#include "cpu/parallel.hpp"
#include "cpu/triangle_screen.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T>
void run(const Context& context, const FindEntryTask<T>& task) {
  const Matrices<const T>& a = task.a;
  const int threads = thread_count(context, a.count, a.rows * a.cols);
  const TriangleScreen<T> screen(a, task.ordering);
  const auto passes = [&](Index k) {
    return task.pattern == Pattern::triangular && screen.passes(k);
  };
  std::atomic<Index> first = a.count;
  for_ranges(threads, a.count, default_grain(threads, a.count), [&](int, Index begin, Index end) {
    for (Index k = begin; k < end && k < first; ++k) {
      if (passes(k) || !find_entry(task, k)) continue;
      for (Index seen = first; k < seen && !first.compare_exchange_weak(seen, k);) {
      }
    }
  });
  if (first < a.count) *task.answer = find_entry(task, first);
}

template <class T>
void run(const Context& /*context*/, const FindLargestTask<T>& task) {
  find_largest(task);
}

void run(const Context& /*context*/, const CountStatusTask& task) {
  count_status(task);
}

SRSCALE_INSTANTIATE_RUN(FindEntryTask);
SRSCALE_INSTANTIATE_RUN(FindLargestTask);

}  // namespace srscale::cpu::SRSCALE_TARGET
