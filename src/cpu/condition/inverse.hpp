// The steps to an inverse or a pseudo-inverse. A large matrix goes to LAPACK, and small ones take
// its unblocked algorithms in the lanes. A singular matrix leaves entries that are not finite.
#pragma once

#include "cpu/condition/columns.hpp"
#include "cpu/lapack.hpp"

namespace srscale::cpu::SRSCALE_TARGET::conditioning {

/// R ← R⁻¹, by substitution.
template <InLanes L>
void invert(const Matrix<L>& r) {
  if constexpr (L == InLanes::entries) {
    if (!lapack::trtri(r.cols, r.data, r.ld)) r[0].set(0, infinity<double>);
  } else {
    for (Index j = 0; j < r.cols; ++j) {
      const Column<L> x = r[j];
      const Number reciprocal = Number(1) / x[j];
      for (Index k = 0; k < j; ++k) {
        axpy(k, x[k], r[k], x);
        x.set(k, x[k] * r[k][k]);
      }
      scale(j, -reciprocal, x);
      x.set(j, reciprocal);
    }
  }
}

/// y ← (I − tau·v·vᵀ)·y, where the first entry of v is taken to be 1.
template <InLanes L>
HWY_INLINE void reflect(Index size, Number tau, Column<L> v, Column<L> y) {
  const Number factor = -tau * (y[0] + dot(size - 1, v.from(1), y.from(1)));
  y.set(0, y[0] + factor);
  axpy(size - 1, factor, v.from(1), y.from(1));
}

/// Replaces x with its image under a reflector, followed by the rest of that reflector's v.
/// Returns tau.
template <InLanes L>
Number make_reflector(Index size, Column<L> x) {
  // A column may be far shorter than its neighbours, and its squares must not underflow.
  const Number unit = normalise(Matrix<L>{x.data, size, 1, size, false});
  const Number norm = with_sign_of(x[0], sqrt(dot(size, x, x)));
  const Number head = x[0] + norm;
  scale(size - 1, Number(1) / head, x.from(1));
  x.set(0, -norm * unit);
  return head / norm;
}

/// A = Q·R, with Q kept as reflectors below R and in `work`.
template <InLanes L>
void factor_qr(const Matrix<L>& a, double* work) {
  if constexpr (L == InLanes::entries) {
    lapack::geqrt(a.rows, a.cols, a.data, a.ld, work);
  } else {
    const Column<L> tau{work};
    for (Index j = 0; j < a.cols; ++j) {
      const Column<L> v = a[j].from(j);
      tau.set(j, make_reflector(a.rows - j, v));
      for (Index k = j + 1; k < a.cols; ++k) reflect(a.rows - j, tau[j], v, a[k].from(j));
    }
  }
}

/// Sets `result` to (A⁺)ᵀ = Q·R⁻ᵀ, from the `qr` of factor_qr() with its triangle inverted.
template <InLanes L>
void transposed_pseudo_inverse(const Matrix<L>& qr, double* work, const Matrix<L>& result) {
  for (Index k = 0; k < qr.cols; ++k) {
    clear(qr.rows, result[k]);
    for (Index i = k; i < qr.cols; ++i) result[k].set(i, qr[i][k]);
  }
  if constexpr (L == InLanes::entries) {
    lapack::gemqrt(qr.rows, qr.cols, qr.data, qr.ld, work, result.data);
  } else {
    const Column<L> tau{work};
    for (Index j = qr.cols - 1; j >= 0; --j) {
      for (Index k = 0; k < qr.cols; ++k) {
        reflect(qr.rows - j, tau[j], qr[j].from(j), result[k].from(j));
      }
    }
  }
}

}  // namespace srscale::cpu::SRSCALE_TARGET::conditioning
