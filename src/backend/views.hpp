// Checked batches as plain strides, which is how the back ends see them.
#pragma once

#include "backend/portable.hpp"
#include "srscale/types.hpp"

namespace srscale {

/// Where index i of the interleaved ordering lies in `ordering`, among 2 · pairs indices.
SRSCALE_HOST_DEVICE constexpr Index from_interleaved(Index i, Index pairs, Ordering ordering) {
  return ordering == Ordering::interleaved ? i : i / 2 + i % 2 * pairs;
}

/// The inverse of from_interleaved().
SRSCALE_HOST_DEVICE constexpr Index to_interleaved(Index i, Index pairs, Ordering ordering) {
  if (ordering == Ordering::interleaved) return i;
  return i < pairs ? 2 * i : 2 * (i - pairs) + 1;
}

SRSCALE_HOST_DEVICE constexpr bool in_triangle(Index row, Index col, Index pairs,
                                               Ordering ordering) {
  return to_interleaved(row, pairs, ordering) <= to_interleaved(col, pairs, ordering);
}

/// A batch of matrices. One of row_stride and col_stride is 1.
template <class T>
struct Matrices {
  T* data;
  Index count;
  Index rows;
  Index cols;
  Index stride;
  Index row_stride;
  Index col_stride;

  SRSCALE_HOST_DEVICE T& operator()(Index k, Index row, Index col) const {
    return data[k * stride + row * row_stride + col * col_stride];
  }

  SRSCALE_HOST_DEVICE Matrices transposed() const {
    return {data, count, cols, rows, stride, col_stride, row_stride};
  }
};

/// A batch as pairs of vectors (x_j, y_j), which D replaces with (c·x + f·y, y/c).
///
/// In R these are the two rows of pair j. In S, x is the second column and y is minus the first.
/// The view gives y as it is stored, so users of `along` and f multiply them by sign().
template <class T>
struct Pairs {
  T* data;
  Index count;
  Index pairs;
  Index length;
  Index stride;
  Index vector_stride;  ///< From one row of R, or column of S, to the next.
  Index entry_stride;   ///< Along a vector. This or vector_stride is 1.
  Ordering ordering;
  bool columns;
  bool triangular;  ///< Only rows are ever triangular.

  SRSCALE_HOST_DEVICE int sign() const { return columns ? -1 : 1; }

  /// Whether the entries of a vector are next to each other in memory.
  SRSCALE_HOST_DEVICE bool is_along() const { return entry_stride == 1; }

  /// The row or column that is x_j. In a triangular R, also the place of its diagonal entry.
  SRSCALE_HOST_DEVICE Index x_index(Index j) const {
    return from_interleaved(2 * j + (columns ? 1 : 0), pairs, ordering);
  }
  SRSCALE_HOST_DEVICE Index y_index(Index j) const {
    return from_interleaved(2 * j + (columns ? 0 : 1), pairs, ordering);
  }

  /// Whether entry i of a row or column counts.
  SRSCALE_HOST_DEVICE bool holds(Index vector, Index i) const {
    return !triangular || in_triangle(vector, i, pairs, ordering);
  }

  SRSCALE_HOST_DEVICE T& operator()(Index k, Index vector, Index i) const {
    return data[k * stride + vector * vector_stride + i * entry_stride];
  }

  /// The entry, or 0 outside the triangle.
  SRSCALE_HOST_DEVICE std::remove_const_t<T> value(Index k, Index vector, Index i) const {
    return holds(vector, i) ? (*this)(k, vector, i) : 0;
  }

  /// A vector's entry on the diagonal of a triangular R, or 0 in a general matrix.
  SRSCALE_HOST_DEVICE std::remove_const_t<T> diagonal(Index k, Index vector) const {
    return triangular ? (*this)(k, vector, vector) : 0;
  }
};

/// A ScalingView. Arrays that the caller left empty are null.
template <class T>
struct Blocks {
  Index count;
  Index pairs;
  T* c;
  T* f;
  Status* status;
  T* norms;
  T* bound;
  T* lower_bound;
  std::int32_t* iterations;
};

/// Whether a matrix with this status has a D worth applying.
SRSCALE_HOST_DEVICE constexpr bool is_scaled(Status status) {
  return status == Status::ok || status == Status::not_converged;
}

/// Of two findings about one matrix, the one to report: not_finite, then singular, and so on.
SRSCALE_HOST_DEVICE constexpr Status worse(Status a, Status b) {
  return a == Status::ok || (b != Status::ok && b < a) ? b : a;
}

}  // namespace srscale
