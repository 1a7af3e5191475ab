// Condition numbers: shares a batch among the threads, a group of matrices at a time.
#include <algorithm>
#include <optional>

#include "algorithm/condition/condition.hpp"
#include "algorithm/scale/formulas.hpp"
#include "cpu/condition/group.hpp"
#include "cpu/lapack.hpp"
#include "cpu/parallel.hpp"
#include "cpu/team.hpp"
#include "cpu/watch.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

template <class T>
using Careful = algorithm::Condition<VectorTeam, T>;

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

/// Whether the κ that the group has just found for a member, which is matrix k, needs more digits.
template <class T>
bool is_doubtful(const ConditionTask<T>& task, Index k, const ConditionGroup& group, Index member,
                 const ConditionGroup::Findings& found, const double* scratch) {
  const double kappa = found.kappa[member];
  if (!std::isfinite(kappa)) return std::isinf(kappa) && !group.triangular;
  if (kappa <= algorithm::conditioning::harmless_loss(group.triangular)) return false;
  algorithm::conditioning::Operand<T> m(task, k);
  m.high = 1 / found.units[0][member];
  m.low = 1 / found.units[1][member];
  const auto inverse = [&](Index i, Index j) {
    return i <= j ? scratch[group.offset(member, i, j)] : 0;
  };
  return is_doubtful(VectorTeam{}, m, inverse, group.cols, found.inverse_unit[member], found.spare,
                     found.spare + group.cols);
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
  std::array<bool, ConditionGroup::most_members> doubtful{};
  for (Index member = 0; member < size; ++member) {
    const double kappa = found.kappa[member];
    const Status status = std::isnan(kappa) ? Status::not_finite : Status::ok;
    algorithm::conditioning::report(task, first + member, status, kappa);
    doubtful[member] = is_doubtful(task, first + member, group, member, found, scratch);
  }
  for (Index member = 0; member < size; ++member) {
    if (!doubtful[member]) continue;
    Arena arena(reinterpret_cast<std::byte*>(scratch));
    Careful<T>(arena, task).solve({}, task, first + member, /*doubted=*/true);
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
  const Index bytes = std::max(group.bytes, Arena::measure<Careful<T>>(task));
  const Scratch<double> scratch(threads, bytes / Index{sizeof(double)});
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
