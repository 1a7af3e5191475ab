// The tests of a matrix's pattern.
#pragma once

#include "core/tasks.hpp"

namespace srscale::core {

/// Whether a_ij and a_ji cancel, up to the rounding errors of a product such as GᵀJG.
template <class T>
SRSCALE_HOST_DEVICE bool is_skew_pair(T a_ij, T a_ji, Index order, T largest_entry) {
  return abs(a_ij + a_ji) <= 4 * epsilon<T> * static_cast<T>(order) * largest_entry;
}

/// row · order + col of the first entry of matrix k that breaks the pattern, or order² if none does
/// or the matrix is due Status::not_finite.
template <class Team, class T>
SRSCALE_HOST_DEVICE Index first_misfit(const Team& team, const Matrices<const T>& a, Index k,
                                       Pattern pattern, Ordering ordering) {
  const Index order = a.rows;
  const Index none = order * order;
  const auto counts = [&](Index row, Index col) {
    return pattern != Pattern::triangular || in_triangle(row, col, order / 2, ordering);
  };
  const T largest_entry = team.max(none, [&](Index i) {
    if (!counts(i / order, i % order)) return T{0};
    const T entry = a(k, i / order, i % order);
    return isfinite(entry) ? abs(entry) : infinity<T>;
  });
  if (!isfinite(largest_entry)) return none;

  const auto misfit = [&](Index i) {
    const Index row = i / order;
    const Index col = i % order;
    const bool fits = pattern == Pattern::triangular
                          ? counts(row, col) || a(k, row, col) == 0
                          : is_skew_pair(a(k, row, col), a(k, col, row), order, largest_entry);
    return fits ? none : i;
  };
  return team.reduce(none, none, misfit, [](Index i, Index j) { return smaller(i, j); });
}

}  // namespace srscale::core
