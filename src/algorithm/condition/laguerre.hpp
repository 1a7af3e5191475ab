// The largest eigenvalue of a symmetric tridiagonal matrix, or of one in each SIMD lane.
#pragma once

#include "backend/portable.hpp"
#include "srscale/types.hpp"

namespace srscale::algorithm::conditioning {

/// Beside ‖G‖ ≥ 1, a column this short needs no reflector, and one formed from it might overflow.
inline constexpr double negligible_column = 0x1p-100;

template <class Number, class Vector>
struct Tridiagonal {
  Index order;
  Vector diagonal;
  /// Entry k is the magnitude of entry (k − 1, k). Entry 0 is 0.
  Vector beside;
};

template <class Number, class Vector>
SRSCALE_HOST_DEVICE Number gershgorin_bound(const Tridiagonal<Number, Vector>& t) {
  Number bound(0);
  Number below(0);
  for (Index k = t.order - 1; k >= 0; --k) {
    bound = larger(bound, t.diagonal[k] + t.beside[k] + below);
    below = t.beside[k];
  }
  return bound;
}

/// Laguerre's step down from x for det(x·I − T), or 0 unless x lies above every eigenvalue.
template <class Number, class Vector>
SRSCALE_HOST_DEVICE Number laguerre_step(const Tridiagonal<Number, Vector>& t, Number x) {
  // The determinant is the product of the pivots d of x·I − T. No sum below cancels.
  Number reciprocal(0);  // 1/d
  Number slope(0);       // d′/d
  Number bend(0);        // −d″/d
  Number first(0);       // Σ 1/(x − λ)
  Number second(0);      // Σ 1/(x − λ)²
  Number least_pivot(1);
  for (Index k = 0; k < t.order; ++k) {
    const Number coupling = t.beside[k] * t.beside[k] * reciprocal;
    const Number pivot = (x - t.diagonal[k]) - coupling;
    least_pivot = select(pivot < least_pivot, pivot, least_pivot);
    reciprocal = Number(1) / pivot;
    bend = coupling * fma(slope + slope, slope, bend) * reciprocal;
    slope = fma(coupling, slope, Number(1)) * reciprocal;
    first = first + slope;
    second = second + fma(slope, slope, bend);
  }
  // This difference cancels when the eigenvalues cluster. Erring upwards keeps the step short.
  const auto n = static_cast<double>(t.order);
  const Number spread = Number(n * (1 + 0x1p-36)) * second - first * first;
  const Number step = Number(n) / (first + sqrt(Number(n - 1) * spread));
  return select(Number(0) < least_pivot, step, Number(0));
}

/// From above, Laguerre's iteration falls to the largest eigenvalue: cubically if it is simple,
/// and by about 1/√order of the distance or more in any case. A lane that has arrived, or holds
/// NaN, stays as it is while the others go on.
template <class Number, class Vector>
SRSCALE_HOST_DEVICE Number largest_eigenvalue(const Tridiagonal<Number, Vector>& t) {
  Number x = gershgorin_bound(t);
  for (;;) {
    const Number step = laguerre_step(t, x);
    const auto moves = Number(epsilon<double>) * abs(x) < step;
    if (!any(moves)) return x;
    x = select(moves, x - step, x);
  }
}

}  // namespace srscale::algorithm::conditioning
