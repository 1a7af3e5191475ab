// Which of a team's matrices are still good, and the status once none is.
#pragma once

#include "algorithm/dense/matrix.hpp"

namespace srscale::algorithm {

/// Among lanes, a bad matrix is handed back to be solved alone, so one status serves them all.
template <Team Threads, class T>
struct Standing {
  using Mask = MaskOf<Threads, T>;
  /// Whether the team has one matrix. A team of several may give up on those that are hard.
  static constexpr bool is_alone = std::same_as<Mask, bool>;

  Mask good = Mask(true);
  Status status = Status::ok;

  /// False once there is nothing left to do.
  SRSCALE_HOST_DEVICE bool require(Mask condition, Status otherwise) {
    if (any(good) && !any(good && condition)) status = otherwise;
    good = good && condition;
    return any(good);
  }

  template <class Number>
  SRSCALE_HOST_DEVICE Number or_nan(Number value) const {
    return select(good, value, Number(not_a_number<T>));
  }
};

}  // namespace srscale::algorithm
