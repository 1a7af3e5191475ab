// One matrix in a workspace, and the way to the caller's matrices.
#pragma once

#include "algorithm/dense/slices.hpp"
#include "backend/arena.hpp"
#include "backend/views.hpp"

namespace srscale::algorithm {

/// A matrix by rows. An algorithm that works on columns keeps the transpose.
template <class Number>
struct Matrix {
  Number* data;
  Index rows;
  Index cols;
  Index stride;

  SRSCALE_HOST_DEVICE Number* operator[](Index row) const { return data + row * stride; }
  SRSCALE_HOST_DEVICE Number& operator()(Index row, Index col) const { return (*this)[row][col]; }
};

/// A vector with room for its padding.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE NumberOf<Threads, T>* take_vector(Arena& arena, Index size) {
  using In = Slices<Threads, T>;
  return arena.take<typename In::Number>(In::padded(size), alignof(typename In::Slice));
}

/// Rows an odd number of slices apart spread over all cache sets, or banks of shared memory.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE Matrix<NumberOf<Threads, T>> take_matrix(Arena& arena, Index rows, Index cols) {
  constexpr Index width = Slices<Threads, T>::width;
  const Index stride = (ceil_div(cols, width) | 1) * width;
  return {take_vector<Threads, T>(arena, rows * stride), rows, cols, stride};
}

/// Padding included.
template <Team Threads, class Number>
SRSCALE_HOST_DEVICE void set_identity(const Threads& team, const Matrix<Number>& a) {
  team.for_each_row(a.rows, [&](const auto& part, Index row) {
    Number* const entries = a[row];
    part.for_each(a.stride, [&](Index i) { entries[i] = i == row ? 1 : 0; });
  });
}

/// body(row, col, entry) for each entry of the caller's matrix k, in the order of storage.
template <Team Threads, class T, class Body>
SRSCALE_HOST_DEVICE void for_entries(const Threads& team, const Matrices<T>& a, Index k,
                                     const Body& body) {
  T* const data = &a(k, 0, 0);
  if (a.col_stride == 1) {
    team.for_grid(a.rows, a.cols,
                  [&](Index i, Index j) { body(i, j, data[i * a.row_stride + j]); });
  } else {
    team.for_grid(a.cols, a.rows,
                  [&](Index j, Index i) { body(i, j, data[j * a.col_stride + i]); });
  }
}

/// body(row, col, Number) for each entry of the caller's matrix k.
template <Team Threads, class T, class Body>
SRSCALE_HOST_DEVICE void read(const Threads& team, const Matrices<const T>& a, Index k,
                              const Body& body) {
  for_entries(team, a, k, [&, stride = a.stride](Index i, Index j, const T& entry) {
    body(i, j, team.get(entry, stride));
  });
}

/// Sets each entry of the caller's matrix k to value(row, col).
template <Team Threads, class T, class Value>
SRSCALE_HOST_DEVICE void write(const Threads& team, const Matrices<T>& a, Index k,
                               const Value& value) {
  for_entries(team, a, k, [&, stride = a.stride](Index i, Index j, T& entry) {
    team.put(entry, stride, value(i, j));
  });
}

/// The largest power of two up to `size`, kept where both it and its inverse are normal in T.
template <class T, class Number>
SRSCALE_HOST_DEVICE Number unit_of(Number size) {
  return without_fraction(
      smaller(larger(size, Number(smallest_normal<T>)), Number(1 / smallest_normal<T>)));
}

/// Turns NaN into an infinity, which a maximum does not pass over.
template <class T, class Number>
SRSCALE_HOST_DEVICE Number without_nan(Number entry) {
  return select(entry < Number(infinity<T>), entry, Number(infinity<T>));
}

}  // namespace srscale::algorithm
