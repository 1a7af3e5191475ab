// Exact arithmetic on floating-point matrices, whose entries are rational numbers.
#pragma once

#include <gmpxx.h>

#include <utility>
#include <vector>

#include "support/harness.hpp"

namespace srscale::test {

using Rationals = std::vector<std::vector<mpq_class>>;

/// Each entry must be a double.
inline Rationals exactly(const Dense& a) {
  Rationals result(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.cols(); ++j) result[i].emplace_back(static_cast<double>(a(i, j)));
  }
  return result;
}

/// GᵀJG, in the interleaved ordering.
inline Rationals exact_j_products(const Dense& matrix) {
  const Rationals g = exactly(matrix);
  Rationals a(matrix.cols(), std::vector<mpq_class>(matrix.cols()));
  for (Index p = 0; p < matrix.cols(); ++p) {
    for (Index q = 0; q < matrix.cols(); ++q) {
      for (Index i = 0; i < matrix.rows(); i += 2) {
        a[p][q] += g[i][p] * g[i + 1][q] - g[i + 1][p] * g[i][q];
      }
    }
  }
  return a;
}

/// What elimination finds in a skew-symmetric matrix of even order.
struct ExactSkew {
  Index rank = 0;
  int sign = 1;
  /// Of the Pfaffian, if the rank is full.
  Wide log_abs = 0;
  /// Whether no even leading minor vanishes.
  bool needs_no_pivoting = true;

  explicit ExactSkew(Rationals a) {
    const Index order = std::ssize(a);
    for (Index p = 0; p < order; p += 2) {
      Index q = p + 1;
      needs_no_pivoting = needs_no_pivoting && a[p][q] != 0;
      if (!bring_up_pivot(a, p)) {
        sign = 0;
        return;
      }
      rank += 2;
      sign *= sgn(a[p][q]);
      log_abs += log_of(a[p][q].get_num()) - log_of(a[p][q].get_den());
      for (Index i = q + 1; i < order; ++i) {
        if (a[p][i] == 0 && a[q][i] == 0) continue;
        for (Index j = q + 1; j < order; ++j) {
          a[i][j] -= (a[p][i] * a[q][j] - a[q][i] * a[p][j]) / a[p][q];
        }
      }
    }
  }

 private:
  static Wide log_of(const mpz_class& value) {
    long exponent = 0;
    const Wide fraction = mpz_get_d_2exp(&exponent, value.get_mpz_t());
    return std::log(std::abs(fraction)) + static_cast<Wide>(exponent) * std::log(Wide{2});
  }

  bool bring_up_pivot(Rationals& a, Index from) {
    const auto swap = [&](Index p, Index q) {
      if (p == q) return;
      sign = -sign;
      std::swap(a[p], a[q]);
      for (auto& row : a) std::swap(row[p], row[q]);
    };
    for (Index p = from; p < std::ssize(a); ++p) {
      for (Index q = p + 1; q < std::ssize(a); ++q) {
        if (a[p][q] == 0) continue;
        swap(from, p);
        swap(from + 1, q);
        return true;
      }
    }
    return false;
  }
};

}  // namespace srscale::test
