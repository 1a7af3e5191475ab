// The tests of a matrix's pattern.
#pragma once

#include "algorithm/dense/symmetry.hpp"
#include "backend/tasks/inspect.hpp"

namespace srscale::algorithm {

/// row · order + col of the first entry of matrix k that breaks the pattern, or order² if none does
/// or the matrix is due Status::not_finite.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE Index first_misfit(const Threads& team, const FindEntryTask<T>& task, Index k) {
  const Index order = task.a.rows;
  const Index none = order * order;
  const bool triangular = task.pattern == Pattern::triangular;
  const auto entry = [&](Index i) { return task.a(k, i / order, i % order); };
  const auto counts = [&](Index i) {
    return !triangular || in_triangle(i / order, i % order, order / 2, task.ordering);
  };
  const auto first = [&](const auto& breaks) {
    return team.reduce(
        none, none, [&](Index i) { return breaks(i) ? i : none; },
        [](Index i, Index j) { return smaller(i, j); });
  };
  const T largest_entry =
      team.max(none, [&](Index i) { return counts(i) ? without_nan<T>(abs(entry(i))) : 0; });
  if (!isfinite(largest_entry)) return none;
  if (triangular) return first([&](Index i) { return !counts(i) && entry(i) != 0; });
  if (task.pattern == Pattern::hamiltonian) {
    const auto partner = [&](Index j) { return partner_of(j, order / 2, task.ordering); };
    const auto times_j = [&](Index i, Index j) {
      return partner(j) > j ? -task.a(k, i, partner(j)) : task.a(k, i, partner(j));
    };
    return first([&](Index i) {
      return breaks_symmetry(times_j, order, i / order, partner(i % order), largest_entry,
                             task.tolerance);
    });
  }

  const auto mirrored = [&](Index i) { return task.a(k, i % order, i / order); };
  if (task.tolerance == 0) return first([&](Index i) { return entry(i) != -mirrored(i); });
  const double scale = 1 / unit_of<T>(largest_entry);
  const auto square = [](double value) { return value * value; };
  const auto defect = [&](Index i) { return square((scale * entry(i) + scale * mirrored(i)) / 2); };
  const double allowed =
      square(task.tolerance) * team.sum(none, [&](Index i) { return square(scale * entry(i)); });
  if (team.sum(none, defect) <= allowed) return none;
  return first([&](Index i) { return defect(i) * static_cast<double>(none) > allowed; });
}

}  // namespace srscale::algorithm
