// Method::optimal for one matrix: iterate from `frobenius`, then let the result compete with the
// other scalings, each measured on the rounded matrix that it would hand to the caller.
#pragma once

#include "algorithm/optimise/direct.hpp"
#include "algorithm/optimise/iteration.hpp"
#include "algorithm/optimise/measure.hpp"

namespace srscale::algorithm::optimise {

/// @tparam Apply  rounds as the back end's ApplyTask does
template <Team Threads, class T, class W, class Apply>
class Contest {
 public:
  SRSCALE_HOST_DEVICE Contest(const Threads& team, const OptimalTask<T>& task,
                              const Workspace<W>& work, Index k)
      : team_(team),
        task_(task),
        problem_{task, work, k},
        work_(work),
        tolerance_(log1p(static_cast<W>(task.tolerance))),
        lower_(problem_.balances() ? -infinity<W> : 0) {}

  /// `d` holds the outcome of `frobenius`, and is improved. The Gram matrices must be there.
  SRSCALE_HOST_DEVICE void run() {
    const Blocks<T>& d = task_.d;
    if (d.status[problem_.k] != Status::ok) {
      team_.once([&] { store_certificate(not_a_number<T>); });
      return;
    }
    team_.for_each(work_.pairs(), [&](Index j) {
      const Index at = problem_.k * work_.pairs() + j;
      work_.steps(Steps::start)[j] = work_.steps(Steps::found)[j] = {d.c[at], d.f[at]};
    });
    // Rounding D and the scaled matrix may cost a near miss, which a closer approach makes up for.
    for (int round = 0; round < max_rounds; ++round) {
      const W level = iterate(ldexp(tolerance_, -round));
      const int candidates = round == 0 ? first_rival + rules * problem_.given_sides() : 1;
      if (round == 0) find_floors(candidates, level);
      for (int candidate = 0; candidate < candidates; ++candidate) {
        if (candidate == iterated || !(work_.floors()[candidate] > best_.upper)) compete(candidate);
      }
      bool may_close = gap() < max_rounds * tolerance_;
      if constexpr (requires { team_.leave_subspace(); }) {
        may_close = (team_.leave_subspace() && round == 0) || may_close;
      }
      if (!(gap() > tolerance_ && may_close) || progress_.evaluations == task_.max_iterations)
        break;
    }
    team_.once([&] { store_result(); });
  }

 private:
  static constexpr int max_rounds = 4;
  /// The candidates, likeliest first, so that the others are dismissed early.
  enum : std::uint8_t { iterated, frobenius, unscaled, first_rival };
  /// Each given side has these rivals: `local`, and both roots of `equal`.
  static constexpr int rules = 3;

  /// Moves Steps::found to within `tolerance` of the optimum, and raises the lower bound. Returns
  /// the level of the shapes that it leaves: see find_floors().
  SRSCALE_HOST_DEVICE W iterate(W tolerance) {
    Step<W>* const base = work_.steps(Steps::base);
    Step<W>* const found = work_.steps(Steps::found);
    team_.for_each(work_.pairs(), [&](Index j) { base[j] = found[j]; });
    const auto [offset, margin] = form_products(team_, problem_, ExactApply{});
    if (!isfinite(margin)) return -infinity<W>;
    const W reserve = smaller(2 * margin + 64 * epsilon<T>, tolerance / 2);
    Iteration<Threads, W> iteration(team_, work_, progress_, tolerance - reserve);
    const W lower = iteration.run(task_.max_iterations);
    team_.for_each(work_.pairs(), [&](Index j) {
      found[j] = (work_.steps(Steps::best)[j] * base[j]).template rounded<T>();
    });
    // The margin is a first-order bound, which means nothing once the error can reach 100%.
    if (!(margin < std::numbers::ln2_v<W>)) return -infinity<W>;
    lower_ = larger(lower_, offset + lower - margin);
    return offset + iteration.rayleigh() - margin;
  }

  /// Sets Steps::base to a candidate.
  SRSCALE_HOST_DEVICE void enter(int candidate) const {
    Step<W>* const base = work_.steps(Steps::base);
    if (candidate < first_rival) {
      const Step<W>* const from = work_.steps(candidate == iterated ? Steps::found : Steps::start);
      team_.for_each(work_.pairs(), [&](Index j) {
        base[j] = candidate == unscaled ? Step<W>{1, 0} : from[j];
      });
      return;
    }
    const int rule = (candidate - first_rival) % rules;
    const Blocks<T> local = task_.local((candidate - first_rival) / rules);
    const Index first = problem_.k * work_.pairs();
    const T target = team_.max(work_.pairs(), [&](Index j) { return local.norms[first + j]; });
    team_.for_each(work_.pairs(), [&](Index j) {
      // In slices, for the very roundings of the back end's own `equal`.
      using In = Slices<Threads, T>;
      Block<typename In::Slice> block{local.c[first + j], local.f[first + j],
                                      local.norms[first + j]};
      if (rule > 0) block = equal_block<typename In::Slice>(block, target, rule == 1 ? 1 : -1);
      base[j] = {In::peak(block.c), In::peak(block.f)};
    });
  }

  /// Most candidates can be dismissed without an inverse of their own. For any further step E from
  /// the start, the shapes that the iteration left give log(‖E·M‖₂·‖E·T‖₂) >= level +
  /// log(‖E·shapes(0)‖_F·‖E·shapes(1)‖_F).
  SRSCALE_HOST_DEVICE void find_floors(int candidates, W level) const {
    // A bound on how far rounding moves a scaled matrix, relative to its norm.
    const W moved = team_.sum(work_.pairs() * problem_.given_sides(), [&](Index j) {
      const Gram<T>& gram = problem_.gram(0, j);
      const W cotangent = abs(W{gram.along}) * gram.scaled_y_norm / gram.orthogonal_norm;
      const bool is_plain = gram.x_exponent == 0 && gram.y_exponent == 0;
      return is_plain ? 4 * epsilon<T> * (3 + 2 * cotangent) : infinity<W>;
    });
    for (int candidate = frobenius; candidate < candidates; ++candidate) {
      enter(candidate);
      const auto square = [&](int side) {
        return team_.sum(work_.pairs(), [&](Index j) {
          const Step<W> d = work_.steps(Steps::base)[j];
          const Step<W> start = work_.steps(Steps::start)[j];
          const PairShape<W> shape = work_.shapes(side)[j].after(
              {d.c / start.c, exact_combination(d.f, start.c, -d.c, start.f)});
          return shape.xx() + shape.yy();
        });
      };
      const W first = square(0);
      const W exact = exp(level) * sqrt(first * square(1));
      const W floor = (1 - 2 * moved) / (1 / exact + (problem_.balances() ? 0 : moved));
      team_.once([&] { work_.floors()[candidate] = isfinite(exact) ? log(floor) : -infinity<W>; });
    }
  }

  /// Stores the candidate if it beats all before it.
  SRSCALE_HOST_DEVICE void compete(int candidate) {
    enter(candidate);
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
    store_outcome(task_.d, problem_.k, status, static_cast<T>(exp(gap())));
    const W lower = smaller<W>(exp(reported_lower()), largest_finite<T>);
    store_certificate(lower < smallest_normal<T> ? 0 : static_cast<T>(lower));
  }

  SRSCALE_HOST_DEVICE void store_certificate(T lower_bound) const {
    const Blocks<T>& d = task_.d;
    if (d.lower_bound != nullptr) d.lower_bound[problem_.k] = lower_bound;
    if (d.iterations != nullptr) d.iterations[problem_.k] = progress_.evaluations;
  }

  const Threads& team_;
  const OptimalTask<T>& task_;
  const Problem<T, W> problem_;
  const Workspace<W>& work_;
  Progress<W> progress_;
  // These are logarithms.
  W tolerance_;
  W lower_;
  Interval<W> best_{infinity<W>, infinity<W>};
};

}  // namespace srscale::algorithm::optimise

namespace srscale::algorithm {

template <Team Threads, class T>
class Optimal : public Abilities {
 public:
  static constexpr bool runs_in_warps = false;

  static Demand demand(const OptimalTask<T>& task) {
    const Demand start = Direct<Threads, T>::demand(task);
    return {start.count, 16 * start.cost, start.threads};
  }

  SRSCALE_HOST_DEVICE Optimal(Arena& arena, const OptimalTask<T>& task)
      : work_(arena, task, product_multiple<Threads, double>, /*iterates=*/true) {}

  SRSCALE_HOST_DEVICE void solve(const Threads& team, const OptimalTask<T>& task, Index k) const {
    using Apply = optimise::RoundedApply<Threads::fuses>;
    form_directly(team, optimise::Problem<T, double>{task, work_, k});
    optimise::Contest<Threads, T, double, Apply>(team, task, work_, k).run();
  }

 private:
  optimise::Workspace<double> work_;
};

}  // namespace srscale::algorithm
