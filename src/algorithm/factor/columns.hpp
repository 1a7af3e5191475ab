// A matrix in a workspace, laid out for products with J.
#pragma once

#include "algorithm/dense/matrix.hpp"
#include "backend/algorithm.hpp"
#include "backend/tasks/factor.hpp"

namespace srscale::algorithm {

/// For an algorithm whose loops run over the columns of `a`, or over its pairs of rows.
template <class T>
Demand demand_of(const Matrices<T>& a, bool branches_alike) {
  // Every thread repeats the scalar steps, which are much of the work on a small matrix. So there
  // each takes two columns.
  const Index threads = larger(a.cols, a.rows / 2);
  return {a.count, 1 + a.rows * a.cols * (8 + a.cols / 4),
          threads <= 16 ? ceil_div<Index>(threads, 2) : threads,
          branches_alike && a.rows * a.cols <= 576};
}

/// A 2m × 2n matrix with its columns interleaved and its rows in block order, whatever the
/// caller's ordering. J then swaps the halves of a column. Each half is padded with zeros.
template <Team Threads, class T>
struct Columns : Matrix<NumberOf<Threads, T>> {
  using In = Slices<Threads, T>;
  using Number = typename In::Number;
  using Slice = typename In::Slice;

  Index half;

  SRSCALE_HOST_DEVICE Columns(Arena& arena, const Matrices<const T>& like)
      : Matrix<Number>(take_matrix<Threads, T>(arena, like.cols, 2 * In::padded(like.rows / 2))),
        half(this->cols / 2) {}

  SRSCALE_HOST_DEVICE Index order() const { return this->rows; }
  SRSCALE_HOST_DEVICE Index length() const { return this->cols; }

  /// The caller's entry (i, j).
  SRSCALE_HOST_DEVICE Number& entry(Index i, Index j, Index pairs, Ordering ordering) const {
    if (ordering == Ordering::interleaved) return (*this)(j, (i >> 1) + (i & 1) * half);
    return (*this)(to_interleaved(j, order() / 2, ordering), i < pairs ? i : i - pairs + half);
  }

  /// Copies matrix k in, with an infinity for each NaN.
  SRSCALE_HOST_DEVICE void copy_in(const Threads& team, const Matrices<const T>& a, Index k,
                                   Ordering ordering) const {
    if (length() != a.rows) {
      team.for_each(order(), [&](Index j) {
        store(Slice{}, (*this)[j] + half - In::width);
        store(Slice{}, (*this)[j] + length() - In::width);
      });
    }
    read(team, a, k, [*this, pairs = a.rows / 2, ordering](Index i, Index j, Number value) {
      entry(i, j, pairs, ordering) = without_nan<T>(value);
    });
  }

  SRSCALE_HOST_DEVICE Number largest_entry(const Threads& team) const {
    return team.max(order(), [&](Index j) { return largest_in(j); });
  }

  /// Multiplies the matrix by `factor`, and returns its ‖·‖_F² after that.
  SRSCALE_HOST_DEVICE Number scaled_square(const Threads& team, Number factor) const {
    return team.sum(order(), [&](Index j) {
      scale(j, factor);
      Slice sum{};
      for (Index i = 0; i < length(); i += In::width) sum = fma(at(j, i), at(j, i), sum);
      return In::total(sum);
    });
  }

  // One member runs each of the functions below.

  SRSCALE_HOST_DEVICE Slice at(Index j, Index i) const { return In::at((*this)[j] + i); }

  SRSCALE_HOST_DEVICE Number largest_in(Index j) const {
    Slice peak{};
    for (Index i = 0; i < length(); i += In::width) peak = larger(peak, abs(at(j, i)));
    return In::peak(peak);
  }

  SRSCALE_HOST_DEVICE void scale(Index j, Number factor) const {
    Number* const column = (*this)[j];
    for (Index i = 0, end = length(); i < end; i += In::width) {
      store(In::at(column + i) * factor, column + i);
    }
  }

  struct Products {
    Number u;
    Number v;
  };

  /// uᵀJw and vᵀJw, where u and v are the columns `first` and `first` + 1, and w is column j.
  SRSCALE_HOST_DEVICE Products j_products(Index first, Index j) const {
    Slice u_plus{}, u_minus{}, v_plus{}, v_minus{};
    for (Index i = 0; i < half; i += In::width) {
      const Slice top = at(j, i);
      const Slice bottom = at(j, half + i);
      u_plus = fma(at(first, i), bottom, u_plus);
      v_plus = fma(at(first + 1, i), bottom, v_plus);
      u_minus = fma(at(first, half + i), top, u_minus);
      v_minus = fma(at(first + 1, half + i), top, v_minus);
    }
    return {In::total(u_plus - u_minus), In::total(v_plus - v_minus)};
  }
};

}  // namespace srscale::algorithm
