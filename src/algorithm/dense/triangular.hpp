// Triangular factors and their inverses.
#pragma once

#include "algorithm/dense/matrix.hpp"

namespace srscale::algorithm {

/// The upper triangular U of a wide A = U·Q. A is destroyed. Modified Gram–Schmidt gives U as
/// stably as Householder's method does.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void triangularise(const Threads& team, const Matrix<T>& a,
                                       const Matrix<T>& u) {
  set_identity(team, u);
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

/// v ← u⁻ᵀ for an upper triangular u, by forward substitution.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void invert_transposed(const Threads& team, const Matrix<T>& u,
                                           const Matrix<T>& v) {
  set_identity(team, v);
  for (Index i = 0; i + 1 < u.rows; ++i) {
    team.checkpoint();
    const T inverse_pivot = 1 / u(i, i);
    team.for_each_row(u.rows - 1 - i, [&](const auto& part, Index below) {
      const Index row = i + 1 + below;
      subtract(part, v[row], u(i, row) * inverse_pivot, v[i], i + 1);
    });
  }
  team.for_each_row(u.rows, [&](const auto& part, Index row) {
    const T inverse_pivot = 1 / u(row, row);
    T* const entries = v[row];
    part.for_each(v.stride, [&](Index i) { entries[i] *= inverse_pivot; });
  });
}

}  // namespace srscale::algorithm
