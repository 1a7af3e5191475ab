// What the pivots of a skew-symmetric elimination tell: the rank and the Pfaffian.
#pragma once

#include "backend/tasks/factor.hpp"
#include "backend/unbounded.hpp"

namespace srscale::algorithm {

template <class T>
struct SkewOutcome {
  bool negative;
  bool multiplies;
  Status status = Status::ok;
  Index rank = 0;
  /// The magnitude of the product of the pivots.
  Unbounded<double> product = 1;

  // The perfect shuffle has n(n − 1)/2 inversions.
  SRSCALE_HOST_DEVICE explicit SkewOutcome(const SkewCholeskyTask<T>& task)
      : negative(task.ordering == Ordering::block && task.a.rows / 2 % 4 >= 2),
        multiplies(task.log_abs_pfaffian != nullptr || task.pfaffian != nullptr) {}

  template <class Number>
  SRSCALE_HOST_DEVICE void add(Number pivot) {
    negative = negative != (pivot < Number{});
    rank += 2;
    if (multiplies) product = product * static_cast<Unbounded<double>>(abs(pivot));
  }

  SRSCALE_HOST_DEVICE void report(const SkewCholeskyTask<T>& task, Index k) const {
    const bool ok = status == Status::ok;
    const bool full_rank = ok && rank == task.a.rows;
    const T otherwise = ok ? 0 : not_a_number<T>;
    const T sign = full_rank ? static_cast<T>(negative ? -1 : 1) : otherwise;
    task.status[k] = status;
    if (task.rank != nullptr) task.rank[k] = ok ? rank : 0;
    if (task.pfaffian_sign != nullptr) task.pfaffian_sign[k] = sign;
    if (task.log_abs_pfaffian != nullptr) {
      task.log_abs_pfaffian[k] = full_rank ? static_cast<T>(log(product)) : otherwise - infinity<T>;
    }
    if (task.pfaffian != nullptr) {
      const T value = full_rank ? sign * static_cast<T>(product) : otherwise;
      task.pfaffian[k] = value;
      const bool fits = abs(value) >= smallest_normal<T> && isfinite(value);
      if (full_rank && !fits) task.status[k] = Status::out_of_range;
    }
  }
};

}  // namespace srscale::algorithm
