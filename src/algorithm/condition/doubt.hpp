// Which inverses need more digits than a double has.
#pragma once

#include "algorithm/condition/norm.hpp"
#include "backend/tasks/condition.hpp"

namespace srscale::algorithm::conditioning {

/// The caller's matrix, as an upper triangle, or else transposed to be square or wide. The shuffle
/// that makes R upper triangular changes none of the four norms.
template <class T>
struct Operand {
  SRSCALE_HOST_DEVICE Operand(const ConditionTask<T>& task, Index k)
      : triangular(task.options.structure == Structure::triangular),
        ordering(task.options.ordering),
        a(triangular ? task.a : task.a.transposed()) {
    a.data += k * a.stride;
  }

  SRSCALE_HOST_DEVICE double operator()(Index i, Index j) const {
    if (!triangular) return a(0, i, j) * high * low;
    const auto stored = [&](Index at) { return from_interleaved(at, a.rows / 2, ordering); };
    return i > j ? 0 : a(0, stored(i), stored(j)) * high * low;
  }

  bool triangular;
  Ordering ordering;
  Matrices<const T> a;
  /// Powers of two that bring the largest entry near 1. A subnormal one needs both.
  double high = 1;
  double low = 1;
};

/// Whether as many rows as there are, and `columns` columns, have more than `share` of their
/// entries among those for which holds(i, j).
template <Team Threads, class T, class Predicate>
SRSCALE_HOST_DEVICE bool is_covered(const Threads& team, const Matrices<const T>& a, Index columns,
                                    double share, const Predicate& holds) {
  const auto count = [&](Index lines, Index length, const auto& at) {
    const auto most_to_fail = static_cast<Index>(share * static_cast<double>(length));
    return team.sum(lines, [&](Index line) -> Index {
      Index hits = 0;
      for (Index i = 0; i < length && hits <= most_to_fail; ++i) hits += at(line, i) ? 1 : 0;
      return hits > most_to_fail ? 1 : 0;
    });
  };
  return count(a.rows, a.cols, holds) == a.rows &&
         count(a.cols, a.rows, [&](Index j, Index i) { return holds(i, j); }) >= columns;
}

/// Substitution errs by about u·|R⁻¹|·|R|·|R⁻¹|. Grading does not raise that relative to R⁻¹, but
/// nearly parallel rows do. This is the ratio, where x is any multiple of R⁻¹, times that multiple.
template <Team Threads, class T, class Inverse>
SRSCALE_HOST_DEVICE double cancellation(const Threads& team, const Operand<T>& r, const Inverse& x,
                                        double* first, double* second) {
  // Sets `to` to |a| times a vector, and returns its largest entry.
  const auto multiply = [&](const auto& a, const double* from, double* to) {
    return team.max(r.a.rows, [&](Index i) {
      double sum = 0;
      for (Index j = i; j < r.a.rows; ++j) sum += abs(a(i, j)) * from[j];
      return to[i] = sum;
    });
  };
  team.for_each(r.a.rows, [&](Index i) { second[i] = 1; });
  const double norm = multiply(x, second, first);
  multiply(r, first, second);
  return multiply(x, second, first) / norm;
}

/// The magnification of u that is put up with. κ bounds it.
SRSCALE_HOST_DEVICE constexpr double harmless_loss(bool triangular) {
  return triangular ? 0x1p26 : 0x1p20;
}

/// Whether to invert again. x(i, j)·unit is the finite inverse of the caller's matrix, or of the R
/// of its Q·R, and has `width` columns. `first` and `second` have room for an entry for each of its
/// rows.
template <Team Threads, class T, class Inverse>
SRSCALE_HOST_DEVICE bool is_doubtful(const Threads& team, const Operand<T>& m, const Inverse& x,
                                     Index width, double unit, double* first, double* second) {
  const double harmless = harmless_loss(m.triangular);
  if (m.triangular) return cancellation(team, m, x, first, second) * unit > harmless;

  // Q·R errs by u times the length of each column, so the scaling of the columns does no harm.
  find_peaks(team, m.a.rows, m.a.cols, m, first);
  find_peaks(team, m.a.rows, width, x, second);
  if (team.max(m.a.rows, [&](Index i) { return first[i] * unit * second[i]; }) <= harmless) {
    return false;
  }
  // If most entries of every row and column are then large, no other scaling does much better: the
  // matrix is ill-conditioned, not graded.
  return !is_covered(team, m.a, m.a.cols, 0.5,
                     [&](Index i, Index j) { return abs(m(i, j)) * 0x1p8 > first[i]; });
}

}  // namespace srscale::algorithm::conditioning
