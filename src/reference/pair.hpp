// One pair of vectors, by the QL factor of Proposition 3.4.
#pragma once

#include "backend/views.hpp"
#include "reference/dense.hpp"

namespace srscale::reference {

#ifdef __SIZEOF_FLOAT128__
using Quad = __float128;
#else
using Quad = long double;
#endif

/// (x y) = V·[l11 0; l21 l22] with orthonormal V, so xᵀy = l21·l22 and det(Gram) = (l11·l22)².
struct PairFactor {
  Wide l11 = 0;
  Wide l21 = 0;
  Wide l22 = 0;
  Wide x_diagonal = 0;
  Wide y_diagonal = 0;
  Status status = Status::ok;

  /// β_j of Theorem 3.1.
  Wide block_norm() const { return std::sqrt(l11 * l22); }
};

/// a·b − c·d, rounded once. Products of two doubles are exact in quadruple precision.
inline Wide determinant(double a, double b, double c, double d) {
  return static_cast<Wide>(static_cast<Quad>(a) * b - static_cast<Quad>(c) * d);
}

/// Lemma 2.1 cancels for nearly parallel vectors. So it is applied to y and to w = y_p·x − x_p·y,
/// where y_p is y's largest entry. As w_p = 0, those two are never nearly parallel.
template <class T>
PairFactor factor_pair(const Pairs<const T>& in, Index k, Index j) {
  const auto x = [&](Index i) -> double { return in.value(k, in.x_index(j), i); };
  const auto y = [&](Index i) -> double { return in.sign() * in.value(k, in.y_index(j), i); };
  PairFactor pair;
  pair.x_diagonal = in.diagonal(k, in.x_index(j));
  pair.y_diagonal = in.diagonal(k, in.y_index(j));

  Index p = 0;
  for (Index i = 0; i < in.length; ++i) {
    if (std::abs(y(i)) > std::abs(y(p))) p = i;
  }
  Wide xx = 0, xy = 0, yy = 0, ww = 0, wy = 0;
  for (Index i = 0; i < in.length; ++i) {
    const Wide w = determinant(y(p), x(i), x(p), y(i));
    xx += Wide{x(i)} * x(i);
    xy += Wide{x(i)} * y(i);
    yy += Wide{y(i)} * y(i);
    ww += w * w;
    wy += w * y(i);
  }
  if (!std::isfinite(xx + yy)) {
    pair.l11 = pair.l21 = pair.l22 = std::numeric_limits<Wide>::quiet_NaN();
    pair.status = Status::not_finite;
    return pair;
  }
  pair.l22 = std::sqrt(yy);
  pair.l21 = yy == 0 ? 0 : xy / pair.l22;
  pair.l11 = yy == 0 ? std::sqrt(xx) : std::sqrt(ww - wy * wy / yy) / std::abs(y(p));
  if (pair.block_norm() == 0 || (in.triangular && pair.x_diagonal * pair.y_diagonal == 0)) {
    pair.status = Status::singular;
  }
  return pair;
}

/// Whether T holds the block (c, f), the scaled pair with its rounding errors, and the scaled
/// diagonal. `norm` is that of the longer scaled vector.
template <class T>
bool fits(const PairFactor& pair, Wide c, Wide f, Wide norm) {
  using Limits = std::numeric_limits<T>;
  const Wide rounding = 4 * Limits::epsilon() * norm * std::abs(pair.l21) / pair.l11;
  const bool keeps_diagonal = pair.x_diagonal == 0 || (static_cast<T>(c * pair.x_diagonal) != 0 &&
                                                       static_cast<T>(pair.y_diagonal / c) != 0);
  return std::min(std::abs(c), 1 / std::abs(c)) >= Limits::min() && std::abs(f) <= Limits::max() &&
         norm + rounding <= Limits::max() && keeps_diagonal;
}

}  // namespace srscale::reference
