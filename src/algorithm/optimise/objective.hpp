// The smooth stand-in for log(‖E·M‖₂·‖E·T‖₂), its gradient, and the lower bound that comes with it.
//
// With Y = E·X·Xᵀ·Eᵀ for a side X, and H a multiple of Y^q, all three are read from G = Y·H:
// ‖G‖² gives tr Y^p for p = 2q + 2, and the shapes of G's pairs give the diagonal blocks of Y^p.
// The bound holds for any H at all, so the rounding errors of the squarings cannot spoil it.
#pragma once

#include "algorithm/optimise/power.hpp"
#include "algorithm/optimise/weight.hpp"
#include "algorithm/optimise/workspace.hpp"

namespace srscale::algorithm::optimise {

/// Logarithms, with lower <= optimum and rayleigh <= ‖E·M‖₂·‖E·T‖₂ <= smooth.
template <class W>
struct Evaluation {
  W smooth;
  W rayleigh;
  W lower;
};

/// A side's Y at Steps::trial.
template <Team Threads, class W>
SRSCALE_HOST_DEVICE Power<W> trial_product(const Threads& team, const Workspace<W>& work,
                                           int side) {
  const Step<W>* const steps = work.steps(Steps::trial);
  const Matrix<W> from = work.product(side);
  const Matrix<W> to = work.factor(0);
  team.for_each_row(work.pairs(), [&](const auto& part, Index i) {
    const Step<W> left = steps[i];
    const W left_y = 1 / left.c;
    const W* const x = from[2 * i];
    const W* const y = from[2 * i + 1];
    W* const new_x = to[2 * i];
    W* const new_y = to[2 * i + 1];
    part.for_each(work.pairs(), [&](Index j) {
      const Step<W> right = steps[j];
      const W right_y = 1 / right.c;
      const W xx = left.c * x[2 * j] + left.f * y[2 * j];
      const W xy = left.c * x[2 * j + 1] + left.f * y[2 * j + 1];
      const W yx = left_y * y[2 * j];
      const W yy = left_y * y[2 * j + 1];
      new_x[2 * j] = right.c * xx + right.f * xy;
      new_x[2 * j + 1] = right_y * xy;
      new_y[2 * j] = right.c * yx + right.f * yy;
      new_y[2 * j + 1] = right_y * yy;
    });
  });
  return Power<W>::of(team, to, work.factor(1));
}

template <class W>
struct Weighing {
  /// Of Y. Its matrices are spent.
  Power<W> power;
  /// tr(Hᵀ·G)
  W trace;
};

/// Fills in a side's shapes with those of E⁻¹·G = X·Xᵀ·Eᵀ·H.
template <Team Threads, class W>
SRSCALE_HOST_DEVICE Weighing<W> weigh(const Threads& team, const Workspace<W>& work, int side,
                                      W q) {
  Power<W> power = trial_product(team, work, side);
  power.raise(team, q);
  const Matrix<W> h = power.matrix;
  const Matrix<W> g = power.spare_matrix();
  team.for_each_row(work.pairs(), [&](const auto& part, Index j) {
    const Step<W> step = work.steps(Steps::trial)[j];
    const W y_factor = 1 / step.c;
    W* const x = h[2 * j];
    W* const y = h[2 * j + 1];
    part.for_each(h.stride, [&](Index i) {
      y[i] = step.f * x[i] + y_factor * y[i];
      x[i] *= step.c;
    });
  });
  multiply(team, W{1}, work.product(side), h, g);
  W* const traces = work.vector(Vector::temporary);
  team.for_each_row(work.pairs(), [&](const auto& part, Index j) {
    const PairShape<W> shape = shape_of(part, g[2 * j], g[2 * j + 1], 1, g.rows);
    const W trace = dot(part, h[2 * j], g[2 * j], 2 * g.stride);
    part.once([&] {
      work.shapes(side)[j] = shape;
      traces[j] = trace;
    });
  });
  return {power, team.sum(work.pairs(), [&](Index j) { return traces[j]; })};
}

/// Evaluates at Steps::trial. The gradient is for a further step [e^s 2h; 0 e^−s], in (s, h).
template <Team Threads, class W>
SRSCALE_HOST_DEVICE Evaluation<W> evaluate(const Threads& team, const Workspace<W>& work, W q) {
  const Step<W>* const steps = work.steps(Steps::trial);
  Evaluation<W> result{};
  for (int side = 0; side < 2; ++side) {
    const Weighing<W> weighing = weigh(team, work, side, q);
    const Power<W>& power = weighing.power;
    PairShape<W>* const shapes = work.shapes(side);
    const W square = team.sum(work.pairs(), [&](Index j) {
      const PairShape<W> shape = shapes[j].after(steps[j]);
      return shape.xx() + shape.yy();
    });
    const W scale = 1 / sqrt(square);
    team.for_each(work.pairs(), [&](Index j) { shapes[j] = shapes[j].times(scale); });
    result.smooth += (power.q * power.upper - log(scale * power.trace)) / (2 * power.q + 2);
    result.rayleigh += log(square / weighing.trace) / 2;
  }

  // A pair's curvature grows with its share of Y^p. The floor holds back those with next to none.
  const W floor = W{0.005} / static_cast<W>(work.pairs());
  team.for_each(work.pairs(), [&](Index j) {
    const PairShape<W> a = work.shapes(0)[j].after(steps[j]);
    const PairShape<W> b = work.shapes(1)[j].after(steps[j]);
    const W xx = a.xx() + b.xx();
    const W yy = a.yy() + b.yy();
    work.vector(Vector::trial_gradient)[2 * j] = xx - yy;
    work.vector(Vector::trial_gradient)[2 * j + 1] = 2 * (a.xy() + b.xy());
    work.vector(Vector::other_temporary)[j] = 1 / (xx + yy + floor);
    work.determinants()[j] = Determinant<W>::of(a, b);
  });
  result.lower =
      result.rayleigh + log(best_weight(team, work.determinants(), work.pairs()).least_sum);
  return result;
}

/// log λ_max of a side's Y, too large by `slack` at most.
template <Team Threads, class W>
SRSCALE_HOST_DEVICE W largest_of_trial(const Threads& team, const Workspace<W>& work, int side,
                                       W slack) {
  return trial_product(team, work, side).within(team, slack);
}

/// log(‖E·M‖₂·‖E·T‖₂) at Steps::trial, too large by `slack` at most.
template <Team Threads, class W>
SRSCALE_HOST_DEVICE W trial_norms(const Threads& team, const Workspace<W>& work, W slack) {
  W sum = 0;
  for (int side = 0; side < 2; ++side) sum += largest_of_trial(team, work, side, slack) / 2;
  return sum;
}

}  // namespace srscale::algorithm::optimise
