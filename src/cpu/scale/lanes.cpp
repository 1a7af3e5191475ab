// Chooses the kernel for bundles of small matrices, and shares the bundles among the threads.
#include "cpu/scale/lanes.hpp"

#include "cpu/parallel.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

template <Index order, template <class> class Task, class T>
void run_order(const Context& context, const Task<T>& task) {
  const BundlePasses<T, order> lanes(task.in, task.out);
  const Index count = task.in.count;
  const int threads = thread_count(context, count, 2 * task.in.pairs * task.in.length);
  const Scratch<T> scratch(threads, lanes.scratch_size());
  for_ranges(
      threads, count, default_grain(threads, count, 64),
      [&](int thread, Index begin, Index end) { lanes.run(task, begin, end, scratch[thread]); });
}

/// Whether the matrices are square and have no gaps, or are not there.
template <class T>
bool is_packed(const Pairs<T>& view) {
  const Index order = 2 * view.pairs;
  return view.data == nullptr || (view.length == order && view.stride == order * order &&
                                  view.vector_stride * view.entry_stride == order);
}

template <template <class> class Task, class T>
void run_lanes(const Context& context, const Task<T>& task) {
  // At these orders a loop costs more than its body.
  if constexpr (Pack<T>::lanes > 1 && std::is_same_v<Task<T>, ScaleTask<T>>) {
    if (is_packed(task.in) && is_packed(task.out)) {
      if (task.in.length == 2) return run_order<2>(context, task);
      if (task.in.length == 4) return run_order<4>(context, task);
    }
  }
  run_order<0>(context, task);
}

}  // namespace

void run_in_lanes(const Context& context, const LaneTask& task) {
  std::visit([&](const auto& chosen) { run_lanes(context, chosen); }, task);
}

}  // namespace srscale::cpu::SRSCALE_TARGET
