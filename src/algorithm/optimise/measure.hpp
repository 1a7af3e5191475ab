// The products of both sides for the D in Steps::base, and the 2-norms that they give.
#pragma once

#include <numbers>

#include "algorithm/optimise/factors.hpp"
#include "algorithm/optimise/power.hpp"

namespace srscale::algorithm::optimise {

/// What relates the products to the problem: log(‖D·M‖₂·‖D·T‖₂) is offset + (log λ_max + log
/// λ_max)/2, give or take `margin` for rounding.
template <class W>
struct Calibration {
  W offset;
  W margin;
};

/// Forms a side's product from its factor, in units of 2^top.
template <Team Threads, class W>
SRSCALE_HOST_DEVICE void form_product(const Threads& team, const Workspace<W>& work, int side,
                                      bool turned, int top) {
  const Matrix<W> factor = work.factor(side);
  // Whichever matrix is free at this point.
  const Matrix<W> transposed = side == 0 ? work.product(1) : work.factor(0);
  team.for_each_row(factor.stride, [&](const auto& part, Index i) {
    const bool padding = i >= factor.rows;
    const W sign = turned && i % 2 == 1 ? -1 : 1;
    const W scale = padding ? 0 : ldexp(sign, work.units(side)[i / 2] - top);
    const W* const row = factor[turned ? i ^ 1 : i];
    part.for_each(factor.rows, [&](Index l) { transposed[l][i] = padding ? 0 : scale * row[l]; });
  });
  multiply(team, W{1}, transposed, transposed, work.product(side));
}

template <Team Threads, class T, class W, class Apply>
SRSCALE_HOST_DEVICE Calibration<W> form_products(const Threads& team, const Problem<T, W>& problem,
                                                 const Apply& apply) {
  const Workspace<W>& work = problem.work;
  form_factors(team, problem, apply);
  find_shapes(team, problem);
  W sensitivity = 0;
  if (!problem.balances()) {
    sensitivity = problem.task.in.triangular ? entrywise_sensitivity(team, work)
                                             : rowwise_sensitivity(team, work);
  }
  W offset = 0;
  for (int side = 0; side < 2; ++side) {
    const int top = side_exponent(team, work, side);
    form_product(team, work, side, side == 1 && !problem.balances(), top);
    offset += static_cast<W>(top);
  }
  offset *= std::numbers::ln2_v<W>;
  const Index sums = work.order() * larger(work.order(), work.wide().cols);
  return {offset, log1p(rounding_error(sensitivity + static_cast<W>(sums) + abs(offset)))};
}

template <class W>
struct Interval {
  W lower;
  W upper;
};

/// Brackets log(‖D·M‖₂·‖D·T‖₂) to rounding level, or just closely enough to show that its upper end
/// is no less than `rival`. A matrix whose norms overflow gives NaN.
template <Team Threads, class T, class W, class Apply>
SRSCALE_HOST_DEVICE Interval<W> measure(const Threads& team, const Problem<T, W>& problem,
                                        const Apply& apply, W rival) {
  const Workspace<W>& work = problem.work;
  const auto [offset, margin] = form_products(team, problem, apply);
  Power<W> loose = Power<W>::of(team, work.product(0), work.factor(0));
  Power<W> tight = Power<W>::of(team, work.product(1), work.factor(1));
  while (true) {
    const W upper = offset + (loose.upper + tight.upper) / 2;
    const W lower = upper - (loose.slack + tight.slack) / 2;
    if (!(loose.slack > 64 * epsilon<W> && lower + margin < rival)) {
      return {lower - margin, upper + margin};
    }
    loose.square(team);
    if (loose.slack < tight.slack) {
      const Power<W> other = loose;
      loose = tight;
      tight = other;
    }
  }
}

}  // namespace srscale::algorithm::optimise
