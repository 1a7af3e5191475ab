// The paper's two scalings: which kernels serve which task.
#include "algorithm/scale/form.hpp"
#include "backend/team.hpp"
#include "cpu/pack.hpp"
#include "cpu/parallel.hpp"
#include "cpu/scale/careful.hpp"
#include "cpu/scale/passes.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

/// The limits are where the two kernels take about equally long.
template <template <class> class Task, class T>
bool suits_lanes(const Task<T>& task) {
  constexpr bool is_float = sizeof(T) == 4;
  const Pairs<const T>& in = task.in;
  const bool in_strips = std::is_same_v<Task<T>, ScaleTask<T>> && Pack<T>::lanes > 2 &&
                         suits_strips(in) && (is_float || in.is_along());
  if (in.triangular && in_strips) return in.pairs <= (is_float ? most_pairs_in_lanes : 12);
  if (in.triangular) return in.pairs <= (is_float ? 10 : 9);
  const bool are_along = in_strips && in.is_along();
  const Index most_entries = is_float ? (are_along ? 324 : 144) : (are_along ? 196 : 100);
  return in.pairs <= most_pairs_in_lanes && 2 * in.pairs * in.length <= most_entries;
}

template <class Task>
void run_vectorised(const Context& context, const Task& task) {
  suits_lanes(task) ? run_in_lanes(context, task) : run_in_groups(context, task);
}

template <class Task>
bool changes_layout(const Task& task) {
  return task.out.data != nullptr && task.in.is_along() != task.out.is_along();
}

template <class Body>
void for_matrices(const Context& context, Index count, Index cost, const Body& body) {
  const int threads = thread_count(context, count, cost);
  for_ranges(threads, count, default_grain(threads, count), [&](int, Index begin, Index end) {
    for (Index k = begin; k < end; ++k) body(k);
  });
}

}  // namespace

template <class T>
void run(const Context& context, const GramTask<T>& task) {
  run_in_groups(context, task);
}

template <class T>
void run(const Context& context, const FormTask<T>& task) {
  for_matrices(context, task.d.count, 64 * task.d.pairs, [&](Index k) {
    algorithm::form(SerialTeam{}, task.gram + k * task.d.pairs, task.rule, task.d, k);
  });
}

template <class T>
void run(const Context& context, const ApplyTask<T>& task) {
  ApplyTask<T> same_layout = task;
  if (changes_layout(task)) {
    for_matrices(context, task.in.count, 2 * task.in.pairs * task.in.length,
                 [&](Index k) { copy_matrix(task.in, task.out, k); });
    same_layout.in.data = task.out.data;
    same_layout.in.stride = task.out.stride;
    same_layout.in.vector_stride = task.out.vector_stride;
    same_layout.in.entry_stride = task.out.entry_stride;
  }
  run_vectorised(context, same_layout);
}

template <class T>
void run(const Context& context, const ScaleTask<T>& task) {
  if (!changes_layout(task)) return run_vectorised(context, task);
  run_vectorised(context, ScaleTask<T>{task.in, {}, task.d, task.rule});
  run(context, ApplyTask<T>{task.in, task.out, task.d, false});
}

SRSCALE_INSTANTIATE_RUN(GramTask);
SRSCALE_INSTANTIATE_RUN(FormTask);
SRSCALE_INSTANTIATE_RUN(ApplyTask);
SRSCALE_INSTANTIATE_RUN(ScaleTask);

}  // namespace srscale::cpu::SRSCALE_TARGET
