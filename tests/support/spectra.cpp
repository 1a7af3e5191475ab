#include "support/spectra.hpp"

#include <gmpxx.h>

namespace srscale::test {
namespace {

using reference::Dense;
using reference::Wide;
using Vector = std::vector<mpf_class>;
using Rows = std::vector<Vector>;

Rows precisely(const Dense& a) {
  mpf_set_default_prec(512);
  Rows rows(a.rows(), Vector(a.cols()));
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.cols(); ++j) rows[i][j] = static_cast<double>(a(i, j));
  }
  return rows;
}

Wide to_wide(mpf_class x) {
  long exponent = 0;
  const double head = mpf_get_d_2exp(&exponent, x.get_mpf_t());
  exponent < 0 ? x <<= -exponent : x >>= exponent;
  return std::ldexp(Wide{head} + mpf_class(x - head).get_d(), static_cast<int>(exponent));
}

/// The squares of the entries beside the diagonal, once A is tridiagonal. Only the upper triangle
/// of A is used.
std::vector<Wide> tridiagonalise(Rows a) {
  const Index order = std::ssize(a);
  std::vector<Wide> squares;
  for (Index k = 0; k + 1 < order; ++k) {
    Vector v = a[k], w(order);
    mpf_class square;
    for (Index j = k + 1; j < order; ++j) square += v[j] * v[j];
    squares.push_back(to_wide(square));
    if (square == 0) continue;
    const mpf_class norm = sqrt(square), half_square = square + norm * abs(v[k + 1]);
    v[k + 1] += (v[k + 1] < 0 ? -1 : 1) * norm;
    for (Index i = k + 1; i < order; ++i) {
      for (Index j = i + 1; j < order; ++j) {
        w[i] += a[i][j] * v[j];
        w[j] -= a[i][j] * v[i];
      }
      w[i] /= half_square;
    }
    for (Index i = k + 1; i < order; ++i) {
      for (Index j = i + 1; j < order; ++j) a[i][j] += v[i] * w[j] - w[i] * v[j];
    }
  }
  return squares;
}

std::vector<Wide> values_of(const Rows& a) {
  const std::vector<Wide> squares = tridiagonalise(a);
  const auto count_above = [&](Wide x) {
    Index count = 0;
    Wide pivot = -x;
    for (const Wide square : squares) {
      pivot = -x - (square == 0 ? 0 : square / pivot);
      count += pivot >= 0 ? 1 : 0;
    }
    return count;
  };
  std::vector<Wide> values;
  for (Index j = 0; j < std::ssize(a) / 2; ++j) {
    Wide low = 0x1p-2000L, high = 0x1p2000L;
    for (int step = 0; step < 80; ++step) {
      const Wide middle = std::sqrt(low * high);
      (count_above(middle) > j ? low : high) = middle;
    }
    values.push_back(low);
  }
  return values;
}

}  // namespace

std::vector<Wide> true_skew_values(const Dense& a) {
  Rows part = precisely(a);
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = i + 1; j < a.rows(); ++j) part[i][j] = (part[i][j] - part[j][i]) / 2;
  }
  return values_of(part);
}

std::vector<Wide> true_symplectic_values(const Dense& m, bool is_factor) {
  const Rows given = precisely(m);
  const Index order = m.cols();
  Rows g(order, Vector(order)), a = g;
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i <= j; ++i) {
      mpf_class rest;
      if (!is_factor) rest = (given[i][j] + given[j][i]) / 2;
      for (Index l = 0; is_factor && l < m.rows(); ++l) rest += given[l][i] * given[l][j];
      for (Index l = 0; l < i; ++l) rest -= g[l][i] * g[l][j];
      if (i == j && rest <= 0) return {};
      g[i][j] = rest / (i == j ? mpf_class(sqrt(rest)) : g[i][i]);
    }
  }
  // G·J·Gᵀ has the eigenvalues of J·M.
  for (Index i = 0; i < order; ++i) {
    for (Index j = i + 1; j < order; ++j) {
      for (Index l = j / 2 * 2; l < order; l += 2) {
        a[i][j] += g[i][l] * g[j][l + 1] - g[i][l + 1] * g[j][l];
      }
    }
  }
  return values_of(a);
}

}  // namespace srscale::test
