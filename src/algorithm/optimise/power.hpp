// The largest eigenvalue of a positive semidefinite Y, bracketed by repeated squaring.
#pragma once

#include "algorithm/dense/product.hpp"
#include "algorithm/optimise/pair.hpp"

namespace srscale::algorithm::optimise {

/// Y^q up to a factor, for q = 1, 2, 4, …
template <class W>
struct Power {
  Matrix<W> matrix;
  W* spare;
  W trace;
  W q;
  /// log(tr Y^q)/q, which is at least log λ_max …
  W upper;
  /// … and exceeds it by this at most, as λ_max^(q/2) >= tr Y^q / tr Y^(q/2).
  W slack;

  /// Takes over both matrices.
  template <Team Threads>
  SRSCALE_HOST_DEVICE static Power of(const Threads& team, const Matrix<W>& y,
                                      const Matrix<W>& spare) {
    const W trace = trace_of(team, y);
    return {y, spare.data, trace, 1, log(trace), static_cast<W>(y.rows)};
  }

  SRSCALE_HOST_DEVICE Matrix<W> spare_matrix() const {
    return {spare, matrix.rows, matrix.cols, matrix.stride};
  }

  template <Team Threads>
  SRSCALE_HOST_DEVICE void square(const Threads& team) {
    const Matrix<W> squared = spare_matrix();
    multiply(team, 1 / (trace * trace), matrix, matrix, squared);
    spare = matrix.data;
    matrix = squared;
    trace = trace_of(team, matrix);
    q *= 2;
    slack = -log(trace) / q;
    upper -= slack;
  }

  /// Squares up to the power `goal`, or until more would change nothing.
  template <Team Threads>
  SRSCALE_HOST_DEVICE void raise(const Threads& team, W goal) {
    // From here on the second eigenvalue has less than a roundoff's share in the objective.
    constexpr W rank_one_trace = 1 - 1e-5;
    while (q < goal && (q == 1 || trace < rank_one_trace)) square(team);
  }

  /// Squares until `upper` is within `goal` of log λ_max, and returns it.
  template <Team Threads>
  SRSCALE_HOST_DEVICE W within(const Threads& team, W goal) {
    while (slack > goal) square(team);
    return upper;
  }

 private:
  template <Team Threads>
  SRSCALE_HOST_DEVICE static W trace_of(const Threads& team, const Matrix<W>& a) {
    return team.sum(a.rows, [&](Index i) { return a[i][i]; });
  }
};

}  // namespace srscale::algorithm::optimise
