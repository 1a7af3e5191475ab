// Whether a matrix is symmetric, or Hamiltonian, up to the errors of forming it.
#pragma once

#include "algorithm/dense/matrix.hpp"

namespace srscale::algorithm {

/// Whether m(i, j) is too far from m(j, i). The measure is the size of their two rows, because in
/// mixed units a norm of the whole would hide a wrong sign among the small entries. A row that
/// holds nothing but rounding errors passes by the second term.
template <class T, class Entry, class Number>
SRSCALE_HOST_DEVICE decltype(Number{} < Number{})
    breaks_symmetry(const Entry& m, Index order, Index i, Index j, Number largest, T tolerance) {
  const Number defect = abs(m(i, j) - m(j, i));
  const Number noise = 16 * tolerance * tolerance * largest;
  const auto suspect = defect > tolerance * smaller(abs(m(i, j)), abs(m(j, i))) + noise;
  if (!any(suspect)) return suspect;
  Number first{}, second{};
  for (Index l = 0; l < order; ++l) {
    first = larger(first, Number(abs(m(i, l))));
    second = larger(second, Number(abs(m(j, l))));
  }
  return suspect && defect > tolerance * sqrt(first) * sqrt(second) + noise;
}

/// @param largest  the largest magnitude in m
template <Team Threads, class T, class Entry, class Number>
SRSCALE_HOST_DEVICE MaskOf<Threads, T> is_symmetric(const Threads& team, const Entry& m,
                                                    Index order, Number largest, T tolerance) {
  const Number broken = team.max(order, [&](Index i) {
    MaskOf<Threads, T> found(false);
    for (Index j = 0; j < i && any(!found); ++j) {
      found = found || breaks_symmetry(m, order, i, j, largest, tolerance);
    }
    return select(found, Number(1), Number(0));
  });
  return broken == Number(0);
}

/// The other index of the pair that holds i.
SRSCALE_HOST_DEVICE constexpr Index partner_of(Index i, Index pairs, Ordering ordering) {
  return from_interleaved(to_interleaved(i, pairs, ordering) ^ 1, pairs, ordering);
}

}  // namespace srscale::algorithm
