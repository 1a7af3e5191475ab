// The largest singular value of a triangle, as the root of the largest eigenvalue of R·Rᵀ.
// Squaring ruins the small singular values, but costs the largest nothing.
#pragma once

#include <cmath>
#include <numbers>
#include <utility>

#include "cpu/condition/tridiagonal.hpp"
#include "cpu/lapack.hpp"

namespace srscale::cpu::SRSCALE_TARGET::conditioning {

/// The columns of scratch that spectral_norm() takes.
inline constexpr Index spectral_work_columns = 5;

/// Sets the upper triangle of G to that of R·Rᵀ.
template <InLanes L>
void form_gram(const Matrix<L>& r, const Matrix<L>& g) {
  for (Index j = 0; j < r.cols; ++j) {
    const Number factor = L == InLanes::entries ? Number(1) : r[j][j];
    for_slices<L>(j + 1, [&](auto at) SRSCALE_LAMBDA { at.put(g[j], factor * at.of(r[j])); });
    if constexpr (L == InLanes::matrices) {
      add_columns(
          j + 1, r, j + 1, r.cols, [&](Index k) SRSCALE_LAMBDA { return r[k][j]; }, g[j]);
    }
  }
  if constexpr (L == InLanes::entries) lapack::lauum(g.cols, g.data, g.ld);
}

/// Lanczos's estimate, from below, of the largest eigenvalue of G. Its vectors lose orthogonality
/// only as that eigenvalue converges, so none are kept. It gives up when the steps have cost about
/// as much as tridiagonalise() would.
template <InLanes L>
Number lanczos_estimate(const Matrix<L>& g, const Matrix<L>& work) {
  constexpr Index steps_between_checks = 4;
  const Number tolerance(4 * epsilon<double>);
  const Index n = g.cols;
  Tridiagonal<L> t{0, work[0], work[1]};
  Column<L> v = work[2];
  Column<L> next = work[3];
  // A start with no pattern that an eigenvector is likely to be orthogonal to.
  for (Index i = 0; i < n; ++i) v.data[i] = std::fmod(double(i + 1) * std::numbers::phi, 1) - 0.4;
  scale(n, Number(1) / sqrt(dot(n, v, v)), v);
  clear(n, next);

  Number beta(0);
  Number estimate(0);
  for (;;) {
    lapack::symv(n, g.data, g.ld, v.data, hn::GetLane(beta.vector), next.data);
    const Number alpha = dot(n, v, next);
    axpy(n, -alpha, v, next);
    t.diagonal.set(t.order, alpha);
    t.beside.set(t.order++, beta);
    beta = sqrt(dot(n, next, next));

    const bool last = t.order >= n / 2 || !any(tolerance * alpha < beta);
    if (last || t.order % steps_between_checks == 0) {
      const Number before = std::exchange(estimate, largest_eigenvalue(t));
      if (last || any(estimate - before <= tolerance * estimate)) return estimate;
    }
    scale(n, Number(1) / beta, next);
    std::swap(v, next);
  }
}

/// Whether no eigenvalue of G exceeds `estimate` by more than rounding errors, which is so if
/// bound·I − G has a Cholesky factor. Destroys G.
template <InLanes L>
bool certifies(const Matrix<L>& g, Number estimate) {
  const Number bound = estimate * Number(1 + static_cast<double>(g.cols) * epsilon<double>);
  for (Index j = 0; j < g.cols; ++j) {
    // OpenBLAS factors a lower triangle twice as fast as an upper one.
    for (Index i = j + 1; i < g.cols; ++i) g[j].data[i] = -g[i].data[j];
    g[j].set(j, bound - g[j][j]);
  }
  return lapack::potrf(g.cols, g.data, g.ld);
}

/// ‖R‖₂ of a triangle whose norm is neither below 1 nor far above it. `gram` is scratch of its
/// size.
template <InLanes L>
Number spectral_norm(const Matrix<L>& r, const Matrix<L>& gram, const Matrix<L>& work) {
  if constexpr (L == InLanes::entries) {
    constexpr Index least_lanczos_order = 96;
    if (r.cols >= least_lanczos_order) {
      form_gram(r, gram);
      const Number estimate = lanczos_estimate(gram, work);
      if (certifies(gram, estimate)) return sqrt(estimate);
    }
  }
  form_gram(r, gram);
  return sqrt(largest_eigenvalue(tridiagonalise(gram, work)));
}

}  // namespace srscale::cpu::SRSCALE_TARGET::conditioning
