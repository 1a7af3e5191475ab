// What the reference factorizations share. They work in the interleaved ordering.
#pragma once

#include <numeric>

#include "backend/tasks/factor.hpp"
#include "backend/views.hpp"
#include "reference/dense.hpp"

namespace srscale::reference {

template <class T>
Dense read_interleaved(const Matrices<const T>& a, Index k, Ordering ordering) {
  return {a.rows, a.cols, [&](Index i, Index j) {
            return a(k, from_interleaved(i, a.rows / 2, ordering),
                     from_interleaved(j, a.cols / 2, ordering));
          }};
}

template <class T>
void write_interleaved(const Dense& from, const Matrices<T>& a, Index k, Ordering ordering) {
  for (Index i = 0; i < a.rows; ++i) {
    for (Index j = 0; j < a.cols; ++j) {
      a(k, from_interleaved(i, a.rows / 2, ordering), from_interleaved(j, a.cols / 2, ordering)) =
          static_cast<T>(from(i, j));
    }
  }
}

/// Writes a permutation of interleaved indices in the caller's ordering.
inline void write_permutation(const std::vector<Index>& origin, Index* out, Ordering ordering) {
  const Index n = std::ssize(origin) / 2;
  for (Index j = 0; j < 2 * n; ++j) {
    out[from_interleaved(j, n, ordering)] = from_interleaved(origin[j], n, ordering);
  }
}

inline std::vector<Index> identity_permutation(Index order) {
  std::vector<Index> origin(order);
  std::iota(origin.begin(), origin.end(), 0);
  return origin;
}

/// a_pᵀ·J·a_q of two columns.
inline Wide j_product(const Dense& a, Index p, Index q) {
  Wide sum = 0;
  for (Index i = 0; i < a.rows(); i += 2) sum += a(i, p) * a(i + 1, q) - a(i + 1, p) * a(i, q);
  return sum;
}

inline void swap_columns(Dense& a, Index p, Index q) {
  for (Index i = 0; i < a.rows(); ++i) std::swap(a(i, p), a(i, q));
}

inline void swap_rows(Dense& a, Index p, Index q) {
  for (Index j = 0; j < a.cols(); ++j) std::swap(a(p, j), a(q, j));
}

/// The largest magnitude in rows [top, bottom) and columns [left, right).
inline Wide largest_in(const Dense& a, Index top, Index bottom, Index left, Index right) {
  Wide largest = 0;
  for (Index i = top; i < bottom; ++i) {
    for (Index j = left; j < right; ++j) largest = std::max(largest, std::abs(a(i, j)));
  }
  return largest;
}

/// sizes·|x| in its first `done` rows, for the x that has x_p = 1 and makes those rows of R·x zero.
/// What elimination has left of column p is the matrix times x, so this weighs its errors.
inline std::vector<Wide> error_weights(const Dense& r, const Dense& sizes, Index done, Index p) {
  std::vector<Wide> x(r.cols()), weights(done);
  x[p] = 1;
  for (Index i = done - 1; i >= 0; --i) {
    if (r(i, i) == 0) continue;
    for (Index j = i + 1; j <= p; ++j) {
      x[i] -= r(i, j) * x[j] / r(i, i);
      weights[i] = std::max(weights[i], std::abs(sizes(i, j) * x[j]));
    }
  }
  return weights;
}

/// Whether every entry is finite once it is rounded to T.
template <class T>
bool fits_in(const Dense& a) {
  return a.is_finite() && std::isfinite(static_cast<T>(largest_in(a, 0, a.rows(), 0, a.cols())));
}

}  // namespace srscale::reference
