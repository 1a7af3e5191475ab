// The largest eigenvalue of a positive semidefinite Y, bracketed by repeated squaring.
#pragma once

#include "core/optimise/pair.hpp"
#include "core/optimise/team.hpp"

namespace srscale::core::optimise {

/// Y^q up to a factor, for q = 1, 2, 4, …
template <class W>
struct Power {
  Square<W> matrix;
  W* spare;
  W trace;
  W q;
  /// log(tr Y^q)/q, which is at least log λ_max …
  W upper;
  /// … and exceeds it by this at most, as λ_max^(q/2) >= tr Y^q / tr Y^(q/2).
  W slack;

  /// Takes over both matrices.
  template <class Team>
  SRSCALE_HOST_DEVICE static Power of(const Team& team, const Square<W>& y,
                                      const Square<W>& spare) {
    const W trace = trace_of(team, y);
    return {y, spare.data, trace, 1, log(trace), static_cast<W>(y.order)};
  }

  SRSCALE_HOST_DEVICE Square<W> spare_matrix() const { return {spare, matrix.order, matrix.pitch}; }

  template <class Team>
  SRSCALE_HOST_DEVICE void square(const Team& team) {
    const Square<W> squared = spare_matrix();
    team.multiply(1 / (trace * trace), matrix, matrix, squared);
    spare = matrix.data;
    matrix = squared;
    trace = trace_of(team, matrix);
    q *= 2;
    slack = -log(trace) / q;
    upper -= slack;
  }

 private:
  template <class Team>
  SRSCALE_HOST_DEVICE static W trace_of(const Team& team, const Square<W>& a) {
    return team.sum(a.order, [&](Index i) { return a[i][i]; });
  }
};

}  // namespace srscale::core::optimise
