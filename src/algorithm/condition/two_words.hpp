// Inversion and elimination with two doubles for each number.
#pragma once

#include "algorithm/condition/norm.hpp"

namespace srscale::algorithm::conditioning {

/// An unevaluated sum of two doubles.
struct TwoWords {
  double head;
  double tail = 0;

  /// a + b, exactly.
  SRSCALE_HOST_DEVICE static TwoWords sum(double a, double b) {
    const double head = a + b;
    const double from_b = head - a;
    return {head, (a - (head - from_b)) + (b - from_b)};
  }

  SRSCALE_HOST_DEVICE TwoWords minus_product(const TwoWords& a, const TwoWords& b) const {
    const double product = a.head * b.head;
    const double rest = fma(a.tail, b.head, fma(a.head, b.tail, fma(a.head, b.head, -product)));
    const TwoWords leading = sum(head, -product);
    return sum(leading.head, leading.tail + (tail - rest));
  }

  SRSCALE_HOST_DEVICE TwoWords over(const TwoWords& divisor) const {
    const double quotient = head / divisor.head;
    return sum(quotient, minus_product({quotient}, divisor).head / divisor.head);
  }
};

/// A matrix of TwoWords.
struct TwoWordMatrix {
  Matrix<double> heads;
  Matrix<double> tails;

  SRSCALE_HOST_DEVICE TwoWords operator()(Index i, Index j) const {
    return {heads(i, j), tails(i, j)};
  }

  SRSCALE_HOST_DEVICE void set(Index i, Index j, const TwoWords& value) const {
    heads(i, j) = value.head;
    tails(i, j) = value.tail;
  }

  SRSCALE_HOST_DEVICE void swap(Index i, Index j, Index p, Index q) const {
    const TwoWords first = (*this)(i, j);
    set(i, j, (*this)(p, q));
    set(p, q, first);
  }
};

/// x ← u⁻ᵀ·x, for an upper triangular u(i, j) and a lower triangular x.
template <Team Threads, class Triangle>
SRSCALE_HOST_DEVICE void substitute(const Threads& team, const Triangle& u,
                                    const TwoWordMatrix& x) {
  for (Index k = 0; k < x.heads.rows; ++k) {
    team.checkpoint();
    team.for_each(k + 1, [&](Index j) { x.set(k, j, x(k, j).over({u(k, k)})); });
    team.for_each_row(x.heads.rows - k - 1, [&](const auto& part, Index below) {
      const Index i = k + 1 + below;
      const TwoWords factor{u(k, i)};
      part.for_each(k + 1, [&](Index j) { x.set(i, j, x(i, j).minus_product(factor, x(k, j))); });
    });
  }
}

/// The first index below `size` for which holds(i), which is so for some.
template <Team Threads, class Predicate>
SRSCALE_HOST_DEVICE Index first_where(const Threads& team, Index size, const Predicate& holds) {
  return size - team.max(size, [&](Index i) { return holds(i) ? size - i : 0; });
}

/// Replaces a wide A with L and W, where L·W is A with its rows and columns permuted. Complete
/// pivoting leaves all grading to the columns of the lower triangle L: the upper trapezoid W has
/// ones on its diagonal, and no larger entry. Returns false if A is singular.
template <Team Threads>
SRSCALE_HOST_DEVICE bool eliminate(const Threads& team, const TwoWordMatrix& a, double* peaks) {
  // What is left of a zero must not outweigh the true entries of a far shorter row or column.
  constexpr double rounding_error = 0x1p-80;
  const Index rows = a.heads.rows;
  const Index cols = a.heads.cols;
  for (Index k = 0; k < rows; ++k) {
    team.checkpoint();
    const auto size = [&](Index i, Index j) { return abs(a.heads(k + i, k + j)); };
    const double peak = find_peaks(team, rows - k, cols - k, size, peaks);
    if (peak == 0) return false;
    const Index p = first_where(team, rows - k, [&](Index i) { return peaks[i] == peak; });
    const Index q = first_where(team, cols - k, [&](Index j) { return size(p, j) == peak; });
    team.for_each(cols, [&](Index j) { a.swap(k, j, k + p, j); });
    team.for_each(rows, [&](Index i) { a.swap(i, k, i, k + q); });

    const Index next = k + 1;
    team.for_each(cols - next, [&](Index j) { a.set(k, next + j, a(k, next + j).over(a(k, k))); });
    team.for_each_row(rows - next, [&](const auto& part, Index i) {
      const TwoWords factor = a(next + i, k);
      if (factor.head == 0) return;
      part.for_each(cols - next, [&](Index j) {
        const TwoWords entry = a(next + i, next + j);
        const TwoWords rest = entry.minus_product(factor, a(k, next + j));
        const double kept = abs(rest.head) < rounding_error * abs(entry.head) ? 0 : 1;
        a.set(next + i, next + j, {kept * rest.head, kept * rest.tail});
      });
    });
  }
  return true;
}

}  // namespace srscale::algorithm::conditioning
