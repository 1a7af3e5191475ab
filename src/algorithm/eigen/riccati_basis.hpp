// Coordinates in which the solution of a Riccati equation is near I.
#pragma once

#include "algorithm/dense/general.hpp"
#include "algorithm/eigen/hamiltonian_matrix.hpp"

namespace srscale::algorithm {

/// product(), with sums in twice the precision, for factors whose terms cancel. Each call of
/// it lengthens a kernel and its compilation, so a loop makes several where it can.
template <Team Threads, class T>
SRSCALE_APART SRSCALE_HOST_DEVICE void careful_product(const Threads& team, const Matrix<T> c,
                                                       const Factor<T> a, const Factor<T> b,
                                                       Into into = Into::replace) {
  team.checkpoint();
  team.for_grid(c.rows, c.cols, [&](Index i, Index j) {
    CompensatedSum<T> sum{into == Into::replace ? T{} : c(i, j)};
    const T* left = a.data + i * a.row_stride;
    const T* right = b.data + j * b.col_stride;
    SRSCALE_ROLLED
    for (Index l = 0; l < a.cols; ++l) {
      const T entry = left[l * a.col_stride];
      sum.add(into == Into::subtract ? -entry : entry, right[l * b.row_stride]);
    }
    c(i, j) = sum.rounded();
  });
}

/// With X = UᵀU, the states U·x have X = I, and a closed loop whose norm never grows. Cheap control
/// and weak inputs spread the eigenvalues of X widely, in directions that no balancing can follow.
/// Only the success of the solver depends on U, so a rough one will do. For one matrix at a time.
template <class T>
struct CostBasis {
  /// Upper triangular.
  Matrix<T> u;
  Matrix<T> inverse;
  Matrix<T> work;

  /// Cholesky's factorization x = Uᵀ·diag(±1)·U, with pivots raised where they are not safe.
  template <Team Threads>
  SRSCALE_HOST_DEVICE void choose(const Threads& team, const Matrix<T> x) const {
    const Index n = u.rows;
    const T least = epsilon<T> * team.max(n, [&](Index i) { return abs(x(i, i)); });
    T* const signs = work[0];
    const auto size = [&](Index i) { return abs(x(i, i)) + least; };
    SRSCALE_ROLLED
    for (Index k = 0; k < n; ++k) {
      team.checkpoint();
      const T pivot = team.max(n, [&](Index j) {
        T rest = j < k ? 0 : x(k, j);
        SRSCALE_ROLLED
        for (Index l = 0; l < k && j >= k; ++l)
          rest = multiply_add(-signs[l] * u(l, k), u(l, j), rest);
        u(k, j) = rest;
        if (j == k) signs[k] = copysign(T(1), rest);
        return j == k ? abs(rest) + epsilon<T> * size(k) : rest * (rest / size(j));
      });
      const T root = sqrt(pivot);
      team.for_each(n, [&](Index j) { u(k, j) = j == k ? root : signs[k] * u(k, j) / root; });
    }
    team.for_each(n, [&](Index j) {
      SRSCALE_ROLLED
      for (Index i = n; i-- > 0;) {
        T rest = i == j ? 1 : 0;
        SRSCALE_ROLLED
        for (Index l = i + 1; l <= j; ++l) rest = multiply_add(-u(i, l), inverse(l, j), rest);
        inverse(i, j) = rest / u(i, i);
      }
    });
  }

  /// to ← left·from·right. `to` may be `from`.
  template <Team Threads>
  SRSCALE_HOST_DEVICE void map(const Threads& team, const Matrix<T> to, const Factor<T> left,
                               const Matrix<T> from, const Factor<T> right) const {
    SRSCALE_ROLLED
    for (int turn = 0; turn < 2; ++turn) {
      const bool first = turn == 0;
      careful_product(team, first ? work : to, first ? plain(from) : left,
                      first ? right : plain(work));
    }
  }

  /// to ← U·from·U⁻¹ for a map of the states, or U⁻ᵀ·from·U⁻¹ for a quadratic form.
  template <Team Threads>
  SRSCALE_HOST_DEVICE void enter(const Threads& team, const Matrix<T> to, const Matrix<T> from,
                                 bool is_map) const {
    map(team, to, is_map ? plain(u) : transposed(inverse), from, plain(inverse));
  }

  /// q ← Uᵀ·q·U
  template <Team Threads>
  SRSCALE_HOST_DEVICE void leave(const Threads& team, const Matrix<T> q) const {
    map(team, q, transposed(u), q, plain(u));
  }

  /// The typical size of the change of U·a·U⁻¹ when the entries of `a` change by their own size.
  template <Team Threads>
  SRSCALE_HOST_DEVICE T sensitivity(const Threads& team, const Matrix<T> a) const {
    return sqrt(team.sum(a.rows, [&](Index i) {
      T column{}, sum{};
      SRSCALE_ROLLED
      for (Index j = 0; j < a.rows; ++j) {
        column = multiply_add(u(j, i), u(j, i), column);
        SRSCALE_ROLLED
        for (Index l = j; l < a.rows; ++l) {
          const T term = a(i, j) * inverse(j, l);
          sum = multiply_add(term, term, sum);
        }
      }
      return column * sum;
    }));
  }
};

}  // namespace srscale::algorithm
