// Minimises log(‖E·M‖₂·‖E·T‖₂) over steps E, given the products of both sides.
//
// The gap to the lower bound has two parts. Descent closes the one below the Rayleigh quotient,
// and a higher power closes the one above it, so the iteration works on whichever is larger.
#pragma once

#include "algorithm/optimise/lbfgs.hpp"
#include "algorithm/optimise/objective.hpp"

namespace srscale::algorithm::optimise {

/// What a further run from a nearby base takes over.
template <class W>
struct Progress {
  W q = 4;
  int evaluations = 0;
};

template <Team Threads, class W>
class Iteration {
 public:
  /// @param tolerance  on the logarithm
  SRSCALE_HOST_DEVICE Iteration(const Threads& team, const Workspace<W>& work,
                                Progress<W>& progress, W tolerance)
      : team_(team), work_(work), progress_(progress), lbfgs_(team, work), tolerance_(tolerance) {
    team.for_each(work.pairs(), [&](Index j) {
      work.steps(Steps::accepted)[j] = work.steps(Steps::best)[j] = {1, 0};
      work.steps(Steps::trial)[j] = {1, 0};
    });
  }

  /// Leaves its E in Steps::best, and returns a lower bound on the minimum.
  SRSCALE_HOST_DEVICE W run(int max_evaluations) {
    while (progress_.evaluations < max_evaluations && progress_.q < 1 / epsilon<W>) {
      const Evaluation<W> trial = evaluate(team_, work_, progress_.q);
      ++progress_.evaluations;
      lower_ = larger(lower_, trial.lower);
      rayleigh_ = trial.rayleigh;
      if (is_certified(trial)) break;
      if constexpr (requires { team_.show_gap(0.0); }) team_.show_gap(expm1(upper_ - lower_));
      if (length_ == 0 || trial.smooth <= value_ + sufficient_decrease * length_ * slope_) {
        accept(trial);
      } else {
        backtrack(trial.smooth);
      }
      place_trial();
    }
    return lower_;
  }

  /// Of the last evaluation, whose shapes are still in the workspace.
  SRSCALE_HOST_DEVICE W rayleigh() const { return rayleigh_; }

 private:
  static constexpr W sufficient_decrease = 1e-4;
  static constexpr int max_backtracks = 8;

  /// The estimated gap from the Rayleigh quotient up to the norms.
  SRSCALE_HOST_DEVICE W smoothing_gap(const Evaluation<W>& trial) const {
    return share_ * (trial.smooth - trial.rayleigh);
  }

  /// Keeps the trial if it is the best. The norms themselves cost more than an evaluation, so they
  /// are found only when the estimate says that they will do.
  SRSCALE_HOST_DEVICE bool is_certified(const Evaluation<W>& trial) {
    W upper = trial.smooth;
    const W goal = lower_ + tolerance_;
    if (upper > goal && trial.rayleigh + smoothing_gap(trial) <= goal) {
      upper = smaller(upper, trial_norms(team_, work_, tolerance_ / 16));
      share_ = (upper - trial.rayleigh) / (trial.smooth - trial.rayleigh);
    }
    if (upper < upper_) {
      upper_ = upper;
      team_.for_each(work_.pairs(),
                     [&](Index j) { work_.steps(Steps::best)[j] = work_.steps(Steps::trial)[j]; });
    }
    return upper_ <= goal;
  }

  SRSCALE_HOST_DEVICE void accept(const Evaluation<W>& trial) {
    if (length_ > 0) lbfgs_.remember(team_, length_);
    team_.for_each(work_.order(), [&](Index i) {
      if (i % 2 == 0) work_.steps(Steps::accepted)[i / 2] = work_.steps(Steps::trial)[i / 2];
      work_.vector(Vector::gradient)[i] = work_.vector(Vector::trial_gradient)[i];
      work_.vector(Vector::preconditioner)[i] = work_.vector(Vector::other_temporary)[i / 2];
    });
    value_ = trial.smooth;
    backtracks_ = 0;
    const W smoothing = smoothing_gap(trial);
    const W descent = trial.rayleigh - trial.lower;
    if (2 * descent < smoothing && 2 * smoothing > tolerance_) {
      raise_power();
      return;
    }
    slope_ = lbfgs_.choose_direction(team_, 1 / (progress_.q + 1));
    const W longest =
        team_.max(work_.order(), [&](Index i) { return abs(work_.vector(Vector::direction)[i]); });
    length_ = smaller(W{1}, 1 / longest);
    if (!(slope_ < 0)) restart();
  }

  /// To the minimum of the parabola through what is known, within limits.
  SRSCALE_HOST_DEVICE void backtrack(W trial_value) {
    const W drop = -slope_ * length_;
    length_ *= larger(W{0.1}, smaller(drop / (2 * (trial_value - value_ + drop)), W{0.5}));
    if (++backtracks_ > max_backtracks) restart();
  }

  /// When a direction fails, the history is to blame, or else this power has no more to give.
  SRSCALE_HOST_DEVICE void restart() {
    if (lbfgs_.is_empty()) raise_power();
    lbfgs_.forget();
    length_ = 0;
  }

  SRSCALE_HOST_DEVICE void raise_power() {
    progress_.q *= 4;
    length_ = 0;
  }

  SRSCALE_HOST_DEVICE void place_trial() const {
    const W* const direction = work_.vector(Vector::direction);
    team_.for_each(work_.pairs(), [&](Index j) {
      const Step<W> from = work_.steps(Steps::accepted)[j];
      const Step<W> move{exp(length_ * direction[2 * j]), 2 * length_ * direction[2 * j + 1]};
      work_.steps(Steps::trial)[j] = length_ == 0 ? from : move * from;
    });
  }

  const Threads& team_;
  const Workspace<W>& work_;
  Progress<W>& progress_;
  Lbfgs<W> lbfgs_;
  W tolerance_;
  W lower_ = -infinity<W>;
  W upper_ = infinity<W>;
  W rayleigh_ = -infinity<W>;
  /// Of the way from `rayleigh` to `smooth` at which the norms were last found.
  W share_ = 0.3;
  W value_ = 0;  ///< At Steps::accepted.
  W slope_ = 0;
  W length_ = 0;  ///< Along the direction. At 0, the trial is the accepted point again.
  int backtracks_ = 0;
};

}  // namespace srscale::algorithm::optimise
