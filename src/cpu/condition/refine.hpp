// A second look at the few triangles of a group whose inverse may have cancelled.
#pragma once

#include <bitset>
#include <cmath>

#include "algorithm/dense/inverse.hpp"
#include "backend/tasks/condition.hpp"
#include "cpu/condition/group.hpp"
#include "cpu/team.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// κ of the `size` triangles from `first` on, corrected just after group.compute() found it. Where
/// two words are not enough either, it is NaN.
template <class T>
ConditionGroup::PerMember refine(const ConditionTask<T>& task, Index first, Index size,
                                 const ConditionGroup& group, double* scratch,
                                 const ConditionGroup::Findings& found) {
  const VectorTeam team;
  const Index order = group.cols;
  // The triangle as compute() saw it: normalised, and in the interleaved ordering.
  const auto triangle = [&](Index m) {
    return [&, m, high = 1 / found.units[0][m], low = 1 / found.units[1][m]](Index i, Index j) {
      const auto stored = [&](Index at) {
        return from_interleaved(at, order / 2, task.options.ordering);
      };
      return task.a(first + m, stored(i), stored(j)) * high * low;
    };
  };
  const auto inverse = [&](Index m) {
    return [&, m](Index i, Index j) -> double& { return scratch[group.offset(m, i, j)]; };
  };

  ConditionGroup::PerMember kappa = found.kappa;
  std::bitset<ConditionGroup::most_members> doubtful;
  for (Index m = 0; m < size; ++m) {
    doubtful[m] =
        std::isfinite(kappa[m]) && kappa[m] > algorithm::harmless_cancellation &&
        algorithm::may_have_cancelled(team, order, triangle(m), inverse(m), found.inverse_unit[m],
                                      scratch + group.parts.spectral);
    if (doubtful[m]) algorithm::invert_in_two_words(team, order, triangle(m), inverse(m));
  }
  if (doubtful.none()) return kappa;

  // ‖R‖ stays as it is, so κ changes as the norm of the inverse does.
  const ConditionGroup::PerMember norms = group.measure(scratch);
  for (Index m = 0; m < size; ++m) {
    if (!doubtful[m]) continue;
    const double change = norms[m] / found.inverse_norm[m];
    kappa[m] *= change * algorithm::most_repairable_error > 1 ? change : not_a_number<double>;
  }
  return kappa;
}

}  // namespace srscale::cpu::SRSCALE_TARGET
