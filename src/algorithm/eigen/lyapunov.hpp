// AᵀP + PA + E = 0 by Smith's squaring, whose convergence proves that A is stable.
#pragma once

#include "algorithm/dense/general.hpp"
#include "algorithm/eigen/hamiltonian_matrix.hpp"

namespace srscale::algorithm {

template <class Number>
struct Stability {
  /// No eigenvalue of A is nearer to the imaginary axis. It is 0 if A was not shown to be stable.
  Number margin;
  /// How far the powers of the Cayley transform of A grew before they decayed, relative to I.
  Number growth;
};

/// The error that solve_lyapunov() leaves, relative to P.
template <class T>
inline constexpr T lyapunov_tolerance = two_to_the<T>(-3 * std::numeric_limits<T>::digits / 8);

/// Replaces E with P, and destroys A. `work` has their size, and `pivots` room for a row.
///
/// @param shift  positive, and near the size of the eigenvalues of A
/// @param least  the margin below which to give up
template <class T, Team Threads, class Number>
SRSCALE_HOST_DEVICE Stability<Number> solve_lyapunov(const Threads& team, MaskOf<Threads, T> going,
                                                     const Matrix<Number> a, const Matrix<Number> e,
                                                     Number shift, T least,
                                                     const Matrix<Number> work, Number* pivots) {
  // With N = (A − shift)⁻¹ and C = I + 2·shift·N, the equation is P = CᵀPC + 2·shift·NᵀEN.
  team.for_each(a.rows, [&](Index i) { a(i, i) -= shift; });
  invert<T>(team, a, pivots);
  Stability<Number> result{Number{}, Number(1)};
  Number margin = 4 * shift;
  for (bool first = true; any(going); first = false) {
    product(team, work, plain(e), plain(a));
    product(team, e, transposed(a), plain(work), first ? Into::replace : Into::add);
    if (first) {
      assign(team, e, [&](Index i, Index j) { return 2 * shift * e(i, j); });
      assign(team, work, [&](Index i, Index j) { return 2 * shift * a(i, j) + T(i == j ? 1 : 0); });
    } else {
      product(team, work, plain(a), plain(a));
    }
    const Number square = square_norm(team, work);
    const auto decayed = square <= lyapunov_tolerance<T>;
    margin *= T(0.5);
    result.margin = select(going && decayed, margin, result.margin);
    const Number size = sqrt(square / static_cast<T>(a.rows));
    result.growth = select(going, larger(result.growth, size), result.growth);
    going = going && !decayed && square<1 / (epsilon<T> * epsilon<T>)&&margin> least;
    // Zeros keep a matrix that is done as it is.
    assign(team, a, [&](Index i, Index j) { return select(going, work(i, j), Number{}); });
  }
  return result;
}

}  // namespace srscale::algorithm
