// Whether the zeros of R leave its ordering open, and whether that matters. Each test reads the
// first matrix of a batch in host memory.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "api/ordering.hpp"
#include "srscale/scaling.hpp"

namespace srscale {
namespace detail {

/// D·R, or nothing if R is bad.
template <Real T>
std::vector<T> scaled_copy(const ConstBatch<T>& r, const ScaleOptions& options) {
  const Cpu cpu(1);
  const Scaling<T> d(cpu, 1, r.rows() / 2);
  std::vector<T> result(r.rows() * r.cols());
  scale_rows(cpu, r, batch(result.data(), 1, r.rows(), r.cols(), {r.layout()}), d, options);
  if (d.status[0] != Status::ok) result.clear();
  return result;
}

}  // namespace detail

/// find_outside_triangle() reads the whole matrix, while this is usually done after three entries.
template <Real T>
bool has_triangle(const ConstBatch<T>& batch, Ordering ordering) {
  if (!detail::has_pairs(batch) || batch.rows() != batch.cols()) return false;
  const detail::Interleaved<T> r(batch, 0, ordering);
  for (Index row = 1; row < batch.rows(); ++row) {
    for (Index col = 0; col < row; ++col) {
      if (r(row, col) != 0) return false;
    }
  }
  return true;
}

/// Whether the other ordering gives another D·R, for a batch of one R that has both triangles.
template <Real T>
bool is_scaled_differently(const ConstBatch<T>& r, ScaleOptions options) {
  // A cheap method stands in for those that take O(n³).
  if (options.method == Method::frobenius || options.method == Method::optimal) {
    options.method = Method::local;
  }
  const std::vector<T> chosen = detail::scaled_copy(r, options);
  options.ordering = other_than(options.ordering);
  return !std::ranges::equal(chosen, detail::scaled_copy(r, options), [](T a, T b) {
    return std::abs(a - b) <= detail::rounding_loss<T> * std::abs(a);
  });
}

}  // namespace srscale
