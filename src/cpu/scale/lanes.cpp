// run_in_lanes(), compiled for each instruction set.
#include <algorithm>
#include <array>
#include <bit>
#include <span>

#include "cpu/parallel.hpp"
#include "cpu/scale/careful.hpp"
#include "cpu/scale/passes.hpp"
#include "cpu/scale/tile.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/scale/lanes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace srscale::cpu::HWY_NAMESPACE {
namespace {

// Each builds on those before it.
// clang-format off
#include "cpu/scale/vectors-inl.hpp"
#include "cpu/scale/access-inl.hpp"
#include "cpu/scale/plain-inl.hpp"
#include "cpu/scale/chunks-inl.hpp"
#include "cpu/scale/transpose-inl.hpp"
#include "cpu/scale/lane_blocks-inl.hpp"
#include "cpu/scale/lanes-inl.hpp"
// clang-format on

template <Index order, template <class> class Task, class T>
void run_order(const Context& context, const Task<T>& task) {
  const Lanes<T, order> lanes(task.in, task.out);
  const Index count = task.in.count;
  const int threads = thread_count(context, count, 2 * task.in.pairs * task.in.length);
  const Scratch<T> scratch(threads, lanes.scratch_size());
  for_ranges(
      threads, count, default_grain(threads, count, 64),
      [&](int thread, Index begin, Index end) { lanes.run(task, begin, end, scratch[thread]); });
}

/// Whether the matrices are square and have no gaps, or are not there.
template <class T>
bool is_packed(const core::Pairs<T>& view) {
  const Index order = 2 * view.pairs;
  return view.data == nullptr || (view.length == order && view.stride == order * order &&
                                  view.vector_stride * view.entry_stride == order);
}

template <template <class> class Task, class T>
void run_lanes(const Context& context, const Task<T>& task) {
  // At these orders a loop costs more than its body.
  if constexpr (Pack<T>::lanes > 1 && std::is_same_v<Task<T>, core::ScaleTask<T>>) {
    if (is_packed(task.in) && is_packed(task.out)) {
      if (task.in.length == 2) return run_order<2>(context, task);
      if (task.in.length == 4) return run_order<4>(context, task);
    }
  }
  run_order<0>(context, task);
}

}  // namespace

void lanes_entry(const Context& context, const LaneTask& task) {
  std::visit([&](const auto& chosen) { run_lanes(context, chosen); }, task);
}

}  // namespace srscale::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace srscale::cpu {

HWY_EXPORT(lanes_entry);

void run_in_lanes(const Context& context, const LaneTask& task) {
  HWY_DYNAMIC_DISPATCH(lanes_entry)(context, task);
}

}  // namespace srscale::cpu
#endif
