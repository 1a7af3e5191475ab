// Reads a matrix that should be skew-symmetric into a workspace, and tests that it is.
#pragma once

#include "algorithm/dense/matrix.hpp"

namespace srscale::algorithm {

template <class Number>
struct SkewInput {
  Status status;
  Number largest_entry;
  /// ‖A‖_F, which can overflow.
  Number norm;
};

/// Copies A in, by whole slices where it can, and pads it with zeros. The lines of a column-major A
/// are minus its rows.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void copy_skew(const Threads& team, const Matrices<const T>& from, Index k,
                                   const Matrix<NumberOf<Threads, T>> a) {
  using In = Slices<Threads, T>;
  using Slice = typename In::Slice;
  const T* const data = &from(k, 0, 0);
  const Index ld = from.col_stride == 1 ? from.row_stride : from.col_stride;
  const T sign = from.col_stride == 1 ? 1 : -1;
  const Index order = from.rows;
  if (a.cols != order) {
    team.for_each(order, [&](Index i) { store(Slice{}, a[i] + a.cols - In::width); });
  }
  if (a.rows != order) In::each(team, a.cols, [&](Index j) { store(Slice{}, a[order] + j); });
  if constexpr (In::width > 1) {
    if (order >= In::width) {
      return team.for_grid(order, ceil_div(order, In::width), [&](Index i, Index slice) {
        const Index j = smaller(slice * In::width, order - In::width);  // The last two may overlap.
        store(sign * In::at(data + i * ld + j), a[i] + j);
      });
    }
  }
  team.for_grid(order, order, [&](Index i, Index j) { a(i, j) = sign * data[i * ld + j]; });
}

/// Leaves (A − Aᵀ)/2, the nearest skew-symmetric matrix, in `a`, whose order is even. The status is
/// ok if the rest of A is within tolerance·‖A‖_F.
template <Team Threads, class T, class Number = NumberOf<Threads, T>>
SRSCALE_HOST_DEVICE SkewInput<Number> read_skew(const Threads& team, const Matrices<const T>& from,
                                                Index k, T tolerance, const Matrix<Number> a) {
  using In = Slices<Threads, T>;
  using Slice = typename In::Slice;
  const auto unit_for = [](Number size) {
    if constexpr (std::same_as<Number, T>) size = unit_of<T>(size);
    return size == Number{} ? Number(1) : size;
  };
  copy_skew(team, from, k, a);
  const Number largest_entry = In::max(team, a.cols, [&](Index j) {
    Slice peak{};
    for (Index i = 0; i < a.rows; i += 2) {
      peak = larger(peak, larger(abs(In::at(a[i] + j)), abs(In::at(a[i + 1] + j))));
    }
    return peak;
  });
  const Number unit = unit_for(largest_entry);
  const Slice scale = Number(1) / unit;
  const Number norm = sqrt(In::sum(team, a.cols, [&](Slice sum, Index j) {
    Slice even_sum{}, odd_sum{};
    for (Index i = 0; i < a.rows; i += 2) {
      const Slice even = In::at(a[i] + j) * scale, odd = In::at(a[i + 1] + j) * scale;
      even_sum = fma(even, even, even_sum);
      odd_sum = fma(odd, odd, odd_sum);
    }
    return sum + (even_sum + odd_sum);
  }));
  if (!isfinite(norm)) return {Status::not_finite, largest_entry, norm};

  const auto defect = [&](Index i, Index j) { return abs(a(i, j) + a(j, i)); };
  const Number largest_defect = team.max(a.rows / 2, [&](Index pair) {
    const Index i = 2 * pair;
    Number peak{};
    for (Index j = 0; j <= i; j += 2) {
      peak = larger(peak, larger(larger(defect(i, j), defect(i, j + 1)),
                                 larger(defect(i + 1, j), defect(i + 1, j + 1))));
    }
    return peak;
  });
  if (largest_defect == Number{}) return {Status::ok, largest_entry, unit * norm};

  const Number defect_unit = unit_for(largest_defect);
  const Number square = team.sum(a.rows, [&](Index i) {
    Number sum{};
    for (Index j = 0; j <= i; ++j) {
      const Number rest = (a(i, j) + a(j, i)) * Number(0.5), relative = rest / defect_unit;
      sum = sum + Number(i == j ? 1 : 2) * relative * relative;
      a(i, j) = a(i, j) - rest;
      a(j, i) = -a(i, j);
    }
    return sum;
  });
  const bool is_skew = tolerance > 0 && sqrt(square) * (defect_unit / unit) <= tolerance * norm;
  return {is_skew ? Status::ok : Status::not_skew_symmetric, largest_entry, unit * norm};
}

}  // namespace srscale::algorithm
