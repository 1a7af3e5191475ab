// Chooses the kernels for a group of matrices, and shares the groups among the threads.
#include "cpu/scale/along.hpp"
#include "cpu/scale/apart.hpp"
#include "cpu/scale/group.hpp"
#include "cpu/scale/passes.hpp"
#include "cpu/scale/woven.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

/// @tparam joins  Work::apply_and_sum is wanted. Triangles are quicker with the two apart.
template <template <class, auto, Work> class Pattern, class T, auto form, bool joins>
Kernels<T> kernels_of(Index unit, Weave weave = Weave::apart) {
  Kernels<T> kernels{Pattern<T, form, Work::sum>::run,
                     Pattern<T, form, Work::sum_shifted>::run,
                     Pattern<T, form, Work::apply>::run,
                     Pattern<T, form, Work::apply_in_range>::run,
                     nullptr,
                     unit,
                     weave};
  if constexpr (joins && has_shortcuts) {
    kernels.apply_and_sum = Pattern<T, form, Work::apply_and_sum>::run;
  }
  return kernels;
}

template <class T>
Kernels<T> kernels_for(const Pairs<const T>& in) {
  constexpr Index lanes = Pack<T>::lanes;
  const bool is_block = in.ordering == Ordering::block;
  if (in.is_along()) {
    if (!in.triangular) return kernels_of<Along, T, Outline::general, true>(1);
    return is_block ? kernels_of<Along, T, Outline::block_triangle, false>(1)
                    : kernels_of<Along, T, Outline::triangle, false>(1);
  }
  // A single lane cannot hold both x and y.
  if constexpr (lanes > 1) {
    if (!is_block) {
      if (in.triangular)
        return kernels_of<Woven, T, Lines::of_triangle, false>(lanes / 2, Weave::x_then_y);
      return in.columns ? kernels_of<Woven, T, Lines::of_columns, true>(lanes, Weave::y_then_x)
                        : kernels_of<Woven, T, Lines::of_rows, true>(lanes, Weave::x_then_y);
    }
  } else if (in.triangular && !is_block) {
    return kernels_of<Apart, T, Outline::triangle, false>(lanes);
  }
  return in.triangular ? kernels_of<Apart, T, Outline::block_triangle, false>(lanes)
                       : kernels_of<Apart, T, Outline::general, false>(lanes);
}

template <template <class> class Task, class T>
void run_groups(const Context& context, const Task<T>& task) {
  const Kernels<T> kernels = kernels_for(task.in);
  const Schedule schedule(context, task.in, Pack<T>::lanes);
  const Scratch<std::byte> scratch(schedule.batch_threads,
                                   Arena::measure<GroupPasses<T>>(kernels, schedule, task.in));
  schedule.for_runs(task.in.count, [&](int thread, Index begin, Index end) {
    Arena arena(scratch[thread]);
    GroupPasses<T>(arena, kernels, schedule, task.in).run(task, begin, end);
  });
}

}  // namespace

void run_in_groups(const Context& context, const PassTask& task) {
  std::visit([&](const auto& chosen) { run_groups(context, chosen); }, task);
}

}  // namespace srscale::cpu::SRSCALE_TARGET
