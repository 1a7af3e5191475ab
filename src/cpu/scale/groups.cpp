// Chooses the kernels for a group of matrices, and shares the groups among the threads.
#include "cpu/scale/across_apply.hpp"
#include "cpu/scale/across_sum.hpp"
#include "cpu/scale/along.hpp"
#include "cpu/scale/group.hpp"
#include "cpu/scale/passes.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

template <class T>
Kernels<T> kernels_along(const Pairs<const T>& in) {
  if (!in.triangular) return Kernels<T>::template of<Along<T, Outline::general>>();
  return in.ordering == Ordering::block
             ? Kernels<T>::template of<Along<T, Outline::block_triangle>>()
             : Kernels<T>::template of<Along<T, Outline::triangle>>();
}

template <Outline outline, Weave weave, class T>
Kernels<T> across() {
  return Kernels<T>::template of<AcrossSum<T, outline, weave>, AcrossApply<T, outline, weave>>(
      weave);
}

template <class T>
Kernels<T> kernels_across(const Pairs<const T>& in) {
  // A single lane cannot hold both x and y.
  constexpr bool weaves = Pack<T>::lanes > 1;
  constexpr Weave in_rows = weaves ? Weave::x_then_y : Weave::apart;
  constexpr Weave in_columns = weaves ? Weave::y_then_x : Weave::apart;
  if (in.ordering == Ordering::block) {
    return in.triangular ? across<Outline::block_triangle, Weave::apart, T>()
                         : across<Outline::general, Weave::apart, T>();
  }
  if (in.triangular) return across<Outline::triangle, in_rows, T>();
  return in.columns ? across<Outline::general, in_columns, T>()
                    : across<Outline::general, in_rows, T>();
}

template <template <class> class Task, class T>
void run_groups(const Context& context, const Task<T>& task) {
  const Kernels<T> kernels = task.in.is_along() ? kernels_along(task.in) : kernels_across(task.in);
  const Schedule schedule(context, task.in);
  const Scratch<std::byte> scratch(schedule.batch_threads,
                                   Arena::measure<Group<T>>(kernels, schedule, task.in));
  schedule.for_groups(task.in.count, [&](int thread, Index k, Index count) {
    Arena arena(scratch[thread]);
    Group<T> group(arena, kernels, schedule, task.in);
    group.move_to(k, count);
    if constexpr (std::is_same_v<Task<T>, ScaleTask<T>>) {
      group.scale(task);
    } else if constexpr (std::is_same_v<Task<T>, ApplyTask<T>>) {
      group.apply(task);
    } else {
      group.gram(task.gram);
    }
  });
}

}  // namespace

void run_in_groups(const Context& context, const PassTask& task) {
  std::visit([&](const auto& chosen) { run_groups(context, chosen); }, task);
}

}  // namespace srscale::cpu::SRSCALE_TARGET
