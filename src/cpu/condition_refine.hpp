// A second look at the few triangles of a group whose inverse may have cancelled.
#pragma once

#include <algorithm>

#include "core/inverse.hpp"
#include "core/tasks.hpp"
#include "core/team.hpp"
#include "cpu/condition_group.hpp"

namespace srscale::cpu {

/// A triangle of the batch, in the interleaved ordering and with its largest entry in [1, 2).
template <class T>
class NormalisedTriangle {
 public:
  NormalisedTriangle(const core::ConditionTask<T>& task, Index k) : task_(task), k_(k) {
    double largest = 0;
    for (Index i = 0; i < task.a.rows; ++i) {
      for (Index j = i; j < task.a.cols; ++j) largest = std::max(largest, std::abs((*this)(i, j)));
    }
    const int exponent = std::ilogb(largest);
    // One power of two cannot reach from the subnormal numbers to 1.
    scales_[0] = std::ldexp(1.0, -exponent / 2);
    scales_[1] = std::ldexp(1.0, exponent / 2 - exponent);
  }

  double operator()(Index i, Index j) const {
    return task_.a(k_, stored(i), stored(j)) * scales_[0] * scales_[1];
  }

 private:
  Index stored(Index i) const {
    return core::from_interleaved(i, task_.a.rows / 2, task_.options.ordering);
  }

  const core::ConditionTask<T>& task_;
  Index k_;
  double scales_[2] = {1, 1};
};

/// Corrects `kappa` for the `size` matrices from `first` on, just after group.compute(). Where two
/// words are not enough either, it becomes NaN.
template <class T>
void refine(const core::ConditionTask<T>& task, Index first, Index size,
            const ConditionGroup& group, double* scratch, double* kappa) {
  const core::SerialTeam team;
  const Index order = group.cols;
  // What each doubtful inverse in the scratch was divided by, and 0 for the others.
  double units[ConditionGroup::most_members] = {};
  const auto entries_of = [&](Index member) {
    return [&, member](Index i, Index j) -> double& { return scratch[group.offset(member, i, j)]; };
  };
  for (Index m = 0; m < size; ++m) {
    if (!std::isfinite(kappa[m]) || kappa[m] <= core::harmless_cancellation) continue;
    const NormalisedTriangle<T> r(task, first + m);
    const double unit = 1 / std::abs(r(0, 0) * entries_of(m)(0, 0));
    double* work = scratch + group.parts.spectral;
    if (core::may_have_cancelled(team, order, r, entries_of(m), unit, work)) units[m] = unit;
  }
  if (std::ranges::all_of(units, [](double unit) { return unit == 0; })) return;

  // ‖R‖ stays as it is, so κ changes as the norm of the inverse does.
  double old_norms[ConditionGroup::most_members];
  double new_norms[ConditionGroup::most_members];
  group.measure(scratch, old_norms);
  for (Index m = 0; m < size; ++m) {
    if (units[m] == 0) continue;
    core::invert_in_two_words(team, order, NormalisedTriangle<T>(task, first + m), entries_of(m));
  }
  group.measure(scratch, new_norms);
  for (Index m = 0; m < size; ++m) {
    if (units[m] == 0) continue;
    const double change = new_norms[m] / units[m] / old_norms[m];
    kappa[m] *= change * core::most_repairable_error > 1 ? change : core::not_a_number<double>;
  }
}

}  // namespace srscale::cpu
