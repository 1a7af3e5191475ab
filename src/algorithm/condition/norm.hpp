// The norms of a wide matrix whose largest entry is near 1.
#pragma once

#include "algorithm/condition/laguerre.hpp"
#include "algorithm/dense/matrix.hpp"
#include "srscale/condition.hpp"

namespace srscale::algorithm::conditioning {

/// The rows of `work` that norm_of() takes.
inline constexpr Index norm_work_rows = 4;

/// Householder's reduction of a symmetric G with ‖G‖ ≥ 1, from the last row to the first.
template <Team Threads>
SRSCALE_HOST_DEVICE Tridiagonal<double, double*> tridiagonalise(const Threads& team,
                                                                const Matrix<double>& g,
                                                                const Matrix<double>& work) {
  const Tridiagonal<double, double*> t{g.rows, work[0], work[1]};
  double* const v = work[2];
  double* const w = work[3];
  for (Index k = g.rows - 1; k >= 0; --k) {
    team.checkpoint();
    team.for_each(work.stride, [&](Index i) { v[i] = w[i] = i < k ? g(k, i) : 0; });
    const double norm = sqrt(dot(team, v, v, k));
    team.once([&] { t.diagonal[k] = g(k, k), t.beside[k] = norm; });
    if (k < 2 || norm < negligible_column) continue;

    // The reflector is I − tau·v·vᵀ, and it takes v·wᵀ + w·vᵀ from G.
    const double head = norm + abs(v[k - 1]);
    const double tau = 1 / (norm * head);
    team.once([&] { v[k - 1] = copysign(head, v[k - 1]); });
    team.for_each_row(k, [&](const auto& part, Index i) {
      const double product = dot(part, g[i], v, k);
      part.once([&] { w[i] = tau * product; });
    });
    subtract(team, w, tau / 2 * dot(team, w, v, k), v, k);
    team.for_each_row(k, [&](const auto& part, Index i) {
      part.for_each(k, [row = g[i], v, w, v_i = v[i], w_i = w[i]](Index j) {
        row[j] = fma(-v_i, w[j], fma(-w_i, v[j], row[j]));
      });
    });
  }
  return t;
}

/// Sets values[i] to measure(part, i) for each row, and returns the largest.
template <Team Threads, class Measure>
SRSCALE_HOST_DEVICE double measure_rows(const Threads& team, Index rows, double* values,
                                        const Measure& measure) {
  team.for_each_row(rows, [&](const auto& part, Index i) {
    const double value = measure(part, i);
    part.once([&] { values[i] = value; });
  });
  return team.max(rows, [&](Index i) { return values[i]; });
}

/// The largest magnitude in each row, and of all. NaN counts as an infinity.
template <Team Threads, class Entry>
SRSCALE_HOST_DEVICE double find_peaks(const Threads& team, Index rows, Index cols,
                                      const Entry& entry, double* peaks) {
  return measure_rows(team, rows, peaks, [&](const auto& part, Index i) -> double {
    return part.max(cols, [&](Index j) { return without_nan<double>(abs(entry(i, j))); });
  });
}

/// `spare` has the shape of A, and finite padding. The 2-norm comes from A·Aᵀ: squaring ruins the
/// small singular values, but costs the largest nothing.
template <Team Threads>
SRSCALE_HOST_DEVICE double norm_of(const Threads& team, const Matrix<double>& a, Norm norm,
                                   const Matrix<double>& spare, const Matrix<double>& work) {
  if (norm == Norm::one) {
    return team.max(a.cols, [&](Index j) {
      return SerialTeam{}.sum(a.rows, [&](Index i) { return abs(a(i, j)); });
    });
  }
  if (norm == Norm::inf) {
    return measure_rows(team, a.rows, work[0], [&](const auto& part, Index i) -> double {
      return part.sum(a.cols, [&](Index j) { return abs(a(i, j)); });
    });
  }
  if (norm == Norm::frobenius) return sqrt(dot(team, a.data, a.data, a.rows * a.stride));
  for (Index i = 0; i < a.rows; ++i) {
    team.checkpoint();
    team.for_each_row(i + 1, [&](const auto& part, Index j) {
      const double product = dot(part, a[i], a[j], a.cols);
      part.once([&] { spare(i, j) = spare(j, i) = product; });
    });
  }
  return sqrt(largest_eigenvalue(tridiagonalise(team, spare, work)));
}

}  // namespace srscale::algorithm::conditioning
