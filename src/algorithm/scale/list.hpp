// The results that a matrix of a list has besides those of its own pairs.
#pragma once

#include "algorithm/scale/form.hpp"
#include "backend/tasks/list.hpp"

namespace srscale::algorithm {

/// Writes block j of matrix k, which is `one` and has no such pair. With the first block goes the
/// outcome of a matrix that has no pairs.
template <class T>
SRSCALE_HOST_DEVICE void pad(const Blocks<T>& d, Index k, const Pairs<T>& one, Index j) {
  store_block(d, k * d.pairs + j, T{1}, T{0}, not_a_number<T>);
  if (j > 0) return;
  store_outcome(d, k, one.count == 1 ? Status::ok : Status::out_of_range, not_a_number<T>);
}

/// What applying D finds of matrix k, which is `one` and has no pairs.
template <class T>
SRSCALE_HOST_DEVICE Status status_without_pairs(const Blocks<T>& d, Index k, const Pairs<T>& one) {
  const Status before = d.status != nullptr ? d.status[k] : Status::ok;
  return one.count == 0 && is_scaled(before) ? Status::out_of_range : before;
}

}  // namespace srscale::algorithm
