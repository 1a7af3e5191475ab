// Dense linear algebra in extended precision, whose range also holds any product of two doubles.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "srscale/types.hpp"

namespace srscale::reference {

using Wide = long double;
static_assert(std::numeric_limits<Wide>::digits >= 64, "long double must be wider than double");

class Dense {
 public:
  /// A matrix of zeros.
  Dense(Index rows, Index cols)
      : rows_(rows), cols_(cols), entries_(static_cast<std::size_t>(rows * cols)) {}

  /// The matrix with entries entry(i, j), evaluated row by row.
  template <class Entry>
  Dense(Index rows, Index cols, Entry entry) : Dense(rows, cols) {
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < cols; ++j) (*this)(i, j) = entry(i, j);
    }
  }

  static Dense identity(Index order) {
    return {order, order, [](Index i, Index j) { return i == j ? 1 : 0; }};
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Wide& operator()(Index i, Index j) { return entries_[static_cast<std::size_t>(i * cols_ + j)]; }
  Wide operator()(Index i, Index j) const {
    return entries_[static_cast<std::size_t>(i * cols_ + j)];
  }

  bool is_finite() const {
    return std::ranges::all_of(entries_, [](Wide entry) { return std::isfinite(entry); });
  }

 private:
  Index rows_;
  Index cols_;
  std::vector<Wide> entries_;
};

inline Dense transpose(const Dense& a) {
  return {a.cols(), a.rows(), [&](Index i, Index j) { return a(j, i); }};
}

inline Dense operator-(const Dense& a, const Dense& b) {
  return {a.rows(), a.cols(), [&](Index i, Index j) { return a(i, j) - b(i, j); }};
}

inline Dense operator*(Wide factor, const Dense& a) {
  return {a.rows(), a.cols(), [&](Index i, Index j) { return factor * a(i, j); }};
}

inline Dense operator*(const Dense& a, const Dense& b) {
  return {a.rows(), b.cols(), [&](Index i, Index j) {
            Wide sum = 0;
            for (Index l = 0; l < a.cols(); ++l) sum += a(i, l) * b(l, j);
            return sum;
          }};
}

inline Wide column_dot(const Dense& a, Index p, Index q) {
  Wide sum = 0;
  for (Index i = 0; i < a.rows(); ++i) sum += a(i, p) * a(i, q);
  return sum;
}

inline Wide frobenius_norm(const Dense& a) {
  Wide sum = 0;
  for (Index j = 0; j < a.cols(); ++j) sum += column_dot(a, j, j);
  return std::sqrt(sum);
}

/// The inverse of an upper triangular matrix, by back substitution in Numbers.
template <class Number = Wide>
Dense invert_upper(const Dense& r) {
  Dense inverse(r.rows(), r.cols());
  for (Index j = 0; j < r.cols(); ++j) {
    std::vector<Number> x(j + 1);
    x[j] = 1;
    for (Index i = j; i >= 0; --i) {
      for (Index l = i + 1; l <= j; ++l) x[i] -= r(i, l) * x[l];
      x[i] /= r(i, i);
      inverse(i, j) = static_cast<Wide>(x[i]);
    }
  }
  return inverse;
}

/// A·V = W, with V orthogonal and W's columns orthogonal. Their norms are the singular values.
struct Svd {
  Dense w;
  Dense v;
};

/// One-sided Jacobi, for a square or tall matrix.
inline Svd svd(const Dense& a) {
  Svd result{a, Dense::identity(a.cols())};
  const Wide tolerance = std::sqrt(Wide(a.rows())) * std::numeric_limits<Wide>::epsilon();
  bool rotated = true;
  for (int sweep = 0; rotated && sweep < 100; ++sweep) {
    rotated = false;
    for (Index q = 1; q < a.cols(); ++q) {
      for (Index p = 0; p < q; ++p) {
        const Wide pp = column_dot(result.w, p, p);
        const Wide qq = column_dot(result.w, q, q);
        const Wide pq = column_dot(result.w, p, q);
        if (!(std::abs(pq) > tolerance * std::sqrt(pp) * std::sqrt(qq))) continue;
        rotated = true;
        const Wide zeta = (qq - pp) / (2 * pq);
        const Wide tangent = std::copysign(Wide{1}, zeta) / (std::abs(zeta) + std::hypot(1, zeta));
        const Wide cosine = 1 / std::hypot(1, tangent);
        for (Dense* m : {&result.w, &result.v}) {
          for (Index i = 0; i < m->rows(); ++i) {
            const Wide left = (*m)(i, p);
            (*m)(i, p) = cosine * (left - tangent * (*m)(i, q));
            (*m)(i, q) = cosine * ((*m)(i, q) + tangent * left);
          }
        }
      }
    }
  }
  return result;
}

inline Wide spectral_norm(const Dense& a) {
  const Dense w = svd(a.rows() < a.cols() ? transpose(a) : a).w;
  Wide square = 0;
  for (Index j = 0; j < w.cols(); ++j) square = std::max(square, column_dot(w, j, j));
  return std::sqrt(square);
}

/// Of a square or tall matrix. It is not finite if a singular value is zero.
inline Dense pseudo_inverse(const Dense& a) {
  Svd factors = svd(a);
  for (Index j = 0; j < a.cols(); ++j) {
    const Wide square = column_dot(factors.w, j, j);
    for (Index i = 0; i < a.cols(); ++i) factors.v(i, j) /= square;
  }
  return factors.v * transpose(factors.w);
}

}  // namespace srscale::reference
