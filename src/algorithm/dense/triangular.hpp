// Triangular factors and their inverses.
#pragma once

#include "algorithm/dense/matrix.hpp"

namespace srscale::algorithm {

/// v ← u⁻ᵀ·v for an upper triangular u(i, j), by forward substitution.
template <Team Threads, class T, class Triangle>
SRSCALE_HOST_DEVICE void solve_transposed(const Threads& team, const Triangle& u,
                                          const Matrix<T>& v) {
  for (Index i = 0; i < v.rows; ++i) {
    team.checkpoint();
    team.for_each(v.cols, [row = v[i], pivot = u(i, i)](Index j) { row[j] /= pivot; });
    team.for_each_row(v.rows - 1 - i, [&](const auto& part, Index below) {
      subtract(part, v[i + 1 + below], u(i, i + 1 + below), v[i], v.cols);
    });
  }
}

/// The upper triangle of U, where a wide A = U·Q. Row i of A becomes that of Q times U(i, i).
/// Modified Gram–Schmidt gives U as stably as Householder's method does.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void triangularise(const Threads& team, const Matrix<T>& a,
                                       const Matrix<T>& u) {
  for (Index i = u.rows - 1; i >= 0; --i) {
    team.checkpoint();
    const T* const pivot = a[i];
    team.for_each_row(1, [&](const auto& part, Index) {
      const T norm = sqrt(dot(part, pivot, pivot, a.cols));
      part.once([&] { u(i, i) = norm; });
    });
    const T inverse_norm = u(i, i) == 0 ? 0 : 1 / u(i, i);
    team.for_each_row(i, [&](const auto& part, Index row) {
      const T along = dot(part, a[row], pivot, a.cols) * inverse_norm;
      subtract(part, a[row], along * inverse_norm, pivot, a.cols);
      part.once([&] { u(row, i) = along; });
    });
  }
}

/// v ← u⁻ᵀ for an upper triangular u, by forward substitution. Each member takes its own columns,
/// two rows at a time, so that several sums are under way.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void invert_transposed(const Threads& team, const Matrix<T> u,
                                           const Matrix<T> v) {
  using In = Slices<Threads, T>;
  using Slice = typename In::Slice;
  set_identity(team, v);
  for (Index row = 0; row < u.rows; row += 2) {
    if (row % 16 == 14) team.checkpoint();
    const Index next = smaller(row + 1, u.rows - 1);
    const T inverse = 1 / u(row, row), next_inverse = 1 / u(next, next);
    In::each(team, next + 1, [&](Index j) {
      Slice even{}, odd{}, next_even{}, next_odd{};
      for (Index i = j & ~Index{1}; i < row; i += 2) {
        const Slice upper = In::at(v[i] + j), lower = In::at(v[i + 1] + j);
        even = multiply_add(u(i, row), upper, even);
        odd = multiply_add(u(i + 1, row), lower, odd);
        next_even = multiply_add(u(i, next), upper, next_even);
        next_odd = multiply_add(u(i + 1, next), lower, next_odd);
      }
      const Slice first = (In::at(v[row] + j) - (even + odd)) * inverse;
      const Slice rest = multiply_add(u(row, next), first, next_even + next_odd);
      store((In::at(v[next] + j) - rest) * next_inverse, v[next] + j);
      store(first, v[row] + j);
    });
  }
}

}  // namespace srscale::algorithm
