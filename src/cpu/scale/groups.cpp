// run_in_groups(), compiled for each instruction set.
#include <algorithm>
#include <array>
#include <utility>

#include "core/form.hpp"
#include "cpu/scale/careful.hpp"
#include "cpu/scale/passes.hpp"
#include "cpu/scale/schedule.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/scale/groups.cpp"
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
#include "cpu/scale/across-inl.hpp"
#include "cpu/scale/across_apply-inl.hpp"
#include "cpu/scale/across_sum-inl.hpp"
#include "cpu/scale/along-inl.hpp"
#include "cpu/scale/group-inl.hpp"
// clang-format on

template <class T>
Kernels<T> kernels_along(const core::Pairs<const T>& in) {
  if (!in.triangular) return Kernels<T>::template of<Along<T, Shape::general>>();
  return in.ordering == Ordering::block ? Kernels<T>::template of<Along<T, Shape::block_triangle>>()
                                        : Kernels<T>::template of<Along<T, Shape::triangle>>();
}

template <Shape shape, Weave weave, class T>
Kernels<T> across() {
  return Kernels<T>::template of<AcrossSum<T, shape, weave>, AcrossApply<T, shape, weave>>(weave);
}

template <class T>
Kernels<T> kernels_across(const core::Pairs<const T>& in) {
  // A single lane cannot hold both x and y.
  constexpr bool weaves = Pack<T>::lanes > 1;
  constexpr Weave in_rows = weaves ? Weave::x_then_y : Weave::apart;
  constexpr Weave in_columns = weaves ? Weave::y_then_x : Weave::apart;
  if (in.ordering == Ordering::block) {
    return in.triangular ? across<Shape::block_triangle, Weave::apart, T>()
                         : across<Shape::general, Weave::apart, T>();
  }
  if (in.triangular) return across<Shape::triangle, in_rows, T>();
  return in.columns ? across<Shape::general, in_columns, T>()
                    : across<Shape::general, in_rows, T>();
}

template <template <class> class Task, class T>
void run_groups(const Context& context, const Task<T>& task) {
  constexpr bool scales = std::is_same_v<Task<T>, core::ScaleTask<T>>;
  const Kernels<T> kernels = task.in.is_along() ? kernels_along(task.in) : kernels_across(task.in);
  const Schedule schedule(context, task.in);
  const Scratch<T> scratch(schedule.batch_threads, Group<T>::scratch_size(schedule, task.in.pairs));
  const Scratch<Gram<T>> grams(schedule.batch_threads, scales ? task.in.pairs : 0);
  schedule.for_groups(task.in.count, [&](int thread, Index k, Index count) {
    Group<T> group(kernels, schedule, task.in, scratch[thread], k, count);
    if constexpr (scales) {
      group.scale(task, grams[thread]);
    } else if constexpr (std::is_same_v<Task<T>, core::ApplyTask<T>>) {
      group.apply(task);
    } else {
      group.gram(task.gram);
    }
  });
}

}  // namespace

void groups_entry(const Context& context, const PassTask& task) {
  std::visit([&](const auto& chosen) { run_groups(context, chosen); }, task);
}

}  // namespace srscale::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace srscale::cpu {

HWY_EXPORT(groups_entry);

void run_in_groups(const Context& context, const PassTask& task) {
  HWY_DYNAMIC_DISPATCH(groups_entry)(context, task);
}

}  // namespace srscale::cpu
#endif
