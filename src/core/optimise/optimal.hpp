// Method::optimal for one matrix: iterate from `frobenius`, then let the result compete with the
// other scalings, each measured on the rounded matrix that it would hand to the caller.
#pragma once

#include "core/optimise/iteration.hpp"
#include "core/optimise/measure.hpp"
#include "core/optimise/rivals.hpp"

namespace srscale::core::optimise {

/// @tparam Apply  rounds as the back end's ApplyTask does
template <class Team, class T, class W, class Apply>
class Optimal {
 public:
  SRSCALE_HOST_DEVICE Optimal(const Team& team, const Problem<T, W>& problem,
                              const Rivals<T>& rivals)
      : team_(team),
        problem_(problem),
        work_(problem.work),
        rivals_(rivals),
        tolerance_(log1p(static_cast<W>(problem.task.tolerance))),
        lower_(problem.balances() ? -infinity<W> : 0) {}

  /// `d` holds the outcome of `frobenius`, and is improved.
  SRSCALE_HOST_DEVICE void run() {
    const Blocks<T>& d = problem_.task.d;
    if (d.status[problem_.k] != Status::ok) {
      team_.once([&] { store_certificate(not_a_number<T>); });
      return;
    }
    problem_.find_grams(team_);
    team_.for_each(work_.pairs(), [&](Index j) {
      const Index at = problem_.k * work_.pairs() + j;
      work_.steps(Steps::start)[j] = work_.steps(Steps::found)[j] = {d.c[at], d.f[at]};
    });
    // Rounding D and the scaled matrix may cost a near miss, which a closer approach makes up for.
    for (int round = 0; round < max_rounds; ++round) {
      iterate(ldexp(tolerance_, -round));
      const int candidates = round == 0 ? first_rival + rivals_.count() : 1;
      for (int candidate = 0; candidate < candidates; ++candidate) compete(candidate);
      const bool near_miss = gap() > tolerance_ && gap() < max_rounds * tolerance_;
      if (!near_miss || progress_.evaluations == problem_.task.max_iterations) break;
    }
    team_.once([&] { store_result(); });
  }

 private:
  static constexpr int max_rounds = 4;
  /// The candidates, likeliest first, so that the others are dismissed early.
  enum : std::uint8_t { iterated, frobenius, unscaled, first_rival };

  /// Moves Steps::found to within `tolerance` of the optimum, and raises the lower bound.
  SRSCALE_HOST_DEVICE void iterate(W tolerance) {
    Step<W>* const base = work_.steps(Steps::base);
    Step<W>* const found = work_.steps(Steps::found);
    team_.for_each(work_.pairs(), [&](Index j) { base[j] = found[j]; });
    const auto [offset, margin] = form_products(team_, problem_, ExactApply{});
    if (!isfinite(margin)) return;
    const W reserve = smaller(2 * margin + 64 * epsilon<T>, tolerance / 2);
    Iteration<Team, W> iteration(team_, work_, progress_, tolerance - reserve);
    const W lower = iteration.run(problem_.task.max_iterations);
    // The margin is a first-order bound, which means nothing once the error can reach 100%.
    if (margin < std::numbers::ln2_v<W>) lower_ = larger(lower_, offset + lower - margin);
    team_.for_each(work_.pairs(), [&](Index j) {
      found[j] = (work_.steps(Steps::best)[j] * base[j]).template rounded<T>();
    });
  }

  SRSCALE_HOST_DEVICE Step<W> block_of(int candidate, Index j) const {
    if (candidate == iterated) return work_.steps(Steps::found)[j];
    if (candidate == frobenius) return work_.steps(Steps::start)[j];
    if (candidate == unscaled) return {1, 0};
    const Index at = problem_.k * work_.pairs() + j;
    return {rivals_.c(candidate - first_rival)[at], rivals_.f(candidate - first_rival)[at]};
  }

  /// Stores the candidate if it beats all before it.
  SRSCALE_HOST_DEVICE void compete(int candidate) {
    team_.for_each(work_.pairs(),
                   [&](Index j) { work_.steps(Steps::base)[j] = block_of(candidate, j); });
    if (!problem_.all_fit(team_, work_.steps(Steps::base))) return;
    const Interval<W> measured = measure(team_, problem_, Apply{}, best_.upper);
    if (!(measured.upper < best_.upper)) return;
    best_ = measured;
    problem_.store(team_, work_.steps(Steps::base));
  }

  /// Rounding can leave the scaled matrix better than any exact scaling, and the bound that is
  /// reported covers that too. Its own rounding to T must not raise it.
  SRSCALE_HOST_DEVICE W reported_lower() const {
    const W lower = smaller(lower_, best_.lower) - 2 * epsilon<T>;
    return problem_.balances() ? lower : larger(W{0}, lower);
  }

  SRSCALE_HOST_DEVICE W gap() const { return best_.upper - reported_lower(); }

  SRSCALE_HOST_DEVICE void store_result() const {
    const Status status = gap() <= tolerance_ ? Status::ok : Status::not_converged;
    store_outcome(problem_.task.d, problem_.k, status, static_cast<T>(exp(gap())));
    const W lower = smaller<W>(exp(reported_lower()), largest<T>);
    store_certificate(lower < smallest_normal<T> ? 0 : static_cast<T>(lower));
  }

  SRSCALE_HOST_DEVICE void store_certificate(T lower_bound) const {
    const Blocks<T>& d = problem_.task.d;
    if (d.lower_bound != nullptr) d.lower_bound[problem_.k] = lower_bound;
    if (d.iterations != nullptr) d.iterations[problem_.k] = progress_.evaluations;
  }

  const Team& team_;
  const Problem<T, W>& problem_;
  const Workspace<W>& work_;
  const Rivals<T>& rivals_;
  Progress<W> progress_;
  // These are logarithms.
  W tolerance_;
  W lower_;
  Interval<W> best_{infinity<W>, infinity<W>};
};

/// Writes the rest of `d` for one matrix, after `frobenius` has written its part.
template <class Apply = RoundedApply, class Team, class T, class W>
SRSCALE_HOST_DEVICE void improve_to_optimal(const Team& team, const Problem<T, W>& problem,
                                            const Rivals<T>& rivals) {
  Optimal<Team, T, W, Apply>(team, problem, rivals).run();
}

}  // namespace srscale::core::optimise
