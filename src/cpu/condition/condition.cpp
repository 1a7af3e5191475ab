// Condition numbers: shares a batch among the threads, a group of matrices at a time.
#include <algorithm>
#include <optional>

#include "algorithm/scale/formulas.hpp"
#include "backend/tasks/condition.hpp"
#include "cpu/condition/group.hpp"
#include "cpu/condition/refine.hpp"
#include "cpu/lapack.hpp"
#include "cpu/parallel.hpp"
#include "cpu/watch.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

/// Copies matrix k to a member of the group. A triangle is shuffled to the interleaved ordering,
/// which changes none of the four norms.
template <class T>
void load(const ConditionTask<T>& task, Index k, const ConditionGroup& group, Index member,
          double* scratch) {
  const Ordering ordering = group.triangular ? task.options.ordering : Ordering::interleaved;
  const auto stored = [&](Index i) { return from_interleaved(i, group.rows / 2, ordering); };
  // A band of rows stays in the cache while a row-major matrix is read column by column.
  constexpr Index band = 32;
  for (Index top = 0; top < group.rows; top += band) {
    for (Index j = group.triangular ? top : 0; j < group.cols; ++j) {
      const Index bottom = std::min(top + band, group.triangular ? j + 1 : group.rows);
      const T* column = &task.a(k, 0, stored(j));
      for (Index i = top; i < bottom; ++i) {
        scratch[group.offset(member, i, j)] = column[stored(i) * task.a.row_stride];
      }
    }
  }
}

template <class T>
void run_group(const ConditionTask<T>& task, Index first, const ConditionGroup& group,
               double* scratch) {
  checkpoint();
  const Index size = std::min(group.members, task.a.count - first);
  for (Index member = 0; member < group.members; ++member) {
    // Spare lanes repeat the last matrix.
    load(task, first + std::min(member, size - 1), group, member, scratch);
  }
  const ConditionGroup::Findings found = group.compute(scratch);
  const ConditionGroup::PerMember kappa =
      group.triangular ? refine(task, first, size, group, scratch, found) : found.kappa;
  for (Index member = 0; member < size; ++member) {
    task.kappa[first + member] = static_cast<T>(kappa[member]);
    if (task.status == nullptr) continue;
    const bool finite = !std::isnan(found.kappa[member]);
    const Status failure = finite ? Status::not_converged : Status::not_finite;
    task.status[first + member] = std::isnan(kappa[member]) ? failure : Status::ok;
  }
}

}  // namespace

template <class T>
void run(const Context& context, const ConditionTask<T>& task) {
  const Matrices<const T>& a = task.a;
  const ConditionGroup group(a.rows, a.cols, task.options);
  const Index groups = ceil_div(a.count, group.members);
  int threads = thread_count(context, groups, a.rows * a.cols * (a.cols + 64));
  std::optional<openblas::Session> session;
  if (group.large) threads = session.emplace(threads).threads();
  const Scratch<double> scratch(threads, group.parts.end);
  const auto run_groups = [&](int thread, Index begin, Index end) {
    for (Index i = begin; i < end; ++i) run_group(task, i * group.members, group, scratch[thread]);
  };
  for_ranges(threads, groups, default_grain(threads, groups), run_groups);
}

template <class T>
void run(const Context& context, const BlockConditionTask<T>& task) {
  constexpr Index cost = 32;
  const int threads = thread_count(context, task.size, cost);
  for_ranges(threads, task.size, default_grain(threads, task.size),
             [&](int, Index begin, Index end) {
               for (Index j = begin; j < end; ++j) {
                 task.kappa[j] = algorithm::block_condition(task.c[j], task.f[j], task.norm);
               }
             });
}

SRSCALE_INSTANTIATE_RUN(ConditionTask);
SRSCALE_INSTANTIATE_RUN(BlockConditionTask);

}  // namespace srscale::cpu::SRSCALE_TARGET
