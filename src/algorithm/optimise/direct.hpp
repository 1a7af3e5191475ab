// The two methods that need no iteration: `frobenius` and `unique`.
#pragma once

#include "algorithm/dense/product.hpp"
#include "algorithm/optimise/factors.hpp"
#include "algorithm/optimise/weight.hpp"
#include "backend/algorithm.hpp"

namespace srscale::algorithm::optimise {

/// The pair made of two pairs side by side, whose Gram matrix is the sum of theirs.
SRSCALE_HOST_DEVICE inline PairShape<double> joined(const PairShape<double>& a,
                                                    const PairShape<double>& b) {
  const Determinant<double> terms = Determinant<double>::of(a, b);
  const double y_norm = sqrt(a.yy() + b.yy());
  return {sqrt(terms.first + terms.mixed + terms.second) / y_norm, (a.xy() + b.xy()) / y_norm,
          y_norm};
}

/// `base`, followed by the `local` scaling of the pair that it has made, in values that T holds.
template <class T>
SRSCALE_HOST_DEVICE Step<double> orthogonalised(const PairShape<double>& pair,
                                                const Step<double>& base) {
  const Block<double> local = local_block(pair.across, pair.along / pair.y_norm, pair.y_norm);
  const Step<double> d = (Step<double>{local.c, local.f} * base).rounded<T>();
  // Where T is too coarse for f/c, a part of x along y is left, and the full c would magnify it.
  // Shrinking c and f by a power of two keeps their ratio, and evens the two norms out again.
  const PairShape<double> reached =
      pair.after({d.c / base.c, exact_combination(d.f, base.c, -d.c, base.f)});
  const double miss = abs(reached.along) / reached.y_norm;
  if (!(miss >= 2)) return d;
  // A lucky f/c does not help, since the product f·y is rounded too.
  const double excess = larger(miss, abs(d.f * d.c) * (epsilon<T> / 4));
  const double shrink = ldexp(1.0, -(exponent_of(excess) + 1) / 2);
  return Step<double>{d.c * shrink, d.f * shrink}.rounded<T>();
}

/// Moves Steps::base to the minimiser of ‖D·M‖_F·‖D·T‖_F, given the shapes that it has made.
template <class T, Team Threads>
SRSCALE_HOST_DEVICE void minimise_frobenius(const Threads& team, const Workspace<double>& work) {
  const int first_unit = side_exponent(team, work, 0);
  const int second_unit = side_exponent(team, work, 1);
  team.for_each(work.pairs(), [&](Index j) {
    work.determinants()[j] = Determinant<double>::of(work.shapes(0)[j].in_units(first_unit),
                                                     work.shapes(1)[j].in_units(second_unit));
  });
  const double tau = best_weight(team, work.determinants(), work.pairs()).tau;
  team.for_each(work.pairs(), [&](Index j) {
    PairShape<double> a = work.shapes(0)[j].times(tau).normalised();
    const PairShape<double> b = work.shapes(1)[j];
    a.exponent += second_unit - first_unit;
    // In the pair's own units, as it may be negligible beside the others on both sides.
    const int unit = larger(a.exponent, b.exponent);
    Step<double>& d = work.steps(Steps::base)[j];
    d = orthogonalised<T>(joined(a.in_units(unit), b.in_units(unit)), d);
  });
}

/// Both sides are given, so their Gram matrices are all it takes. The base only tames their range.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void find_balance_shapes(const Threads& team,
                                             const Problem<T, double>& problem) {
  team.for_each(problem.work.pairs(), [&](Index j) {
    const auto log_c = [&](int side) {
      const Gram<T>& gram = problem.gram(side, j);
      return (exponent_of(gram.scaled_y_norm) + gram.y_exponent -
              exponent_of(gram.orthogonal_norm) - gram.x_exponent) /
             2;
    };
    const int tilt = (log_c(0) + log_c(1)) / 2;
    problem.work.steps(Steps::base)[j] = {ldexp(1.0, tilt), 0};
    for (int side = 0; side < 2; ++side) {
      const Gram<T>& gram = problem.gram(side, j);
      const double y_norm = gram.scaled_y_norm;
      const PairShape<double> shape{gram.orthogonal_norm, gram.along * y_norm, y_norm,
                                    (gram.x_exponent + gram.y_exponent) / 2};
      const double c = ldexp(1.0, tilt + (gram.x_exponent - gram.y_exponent) / 2);
      problem.work.shapes(side)[j] = shape.after({c, 0}).normalised();
    }
  });
}

/// Inverts after `local`, which takes out whatever ill condition lies within the pairs.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE Status find_condition_shapes(const Threads& team,
                                                 const Problem<T, double>& problem) {
  const Workspace<double>& work = problem.work;
  const int misfit = team.max(work.pairs(), [&](Index j) {
    const Block<T> local = local_block(problem.gram(0, j));
    work.steps(Steps::base)[j] = {local.c, local.f};
    return algorithm::fits(problem.gram(0, j), local) ? 0 : 1;
  });
  if (misfit != 0) return Status::out_of_range;
  form_factors(team, problem, ExactApply{});
  find_shapes(team, problem);
  if (problem.task.in.triangular) return Status::ok;
  return rounding_error(rowwise_sensitivity(team, work)) < 1 ? Status::ok : Status::singular;
}

/// Leaves D in Steps::base. An inverse that overflows ends as a D that does not fit.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE Status find_frobenius(const Threads& team, const Problem<T, double>& problem) {
  if (problem.balances()) {
    find_balance_shapes(team, problem);
  } else if (const Status status = find_condition_shapes(team, problem); status != Status::ok) {
    return status;
  }
  minimise_frobenius<T>(team, problem.work);
  return Status::ok;
}

/// The block that takes [r11 r12; 0 r22] to diag(r, ±r).
template <class T>
SRSCALE_HOST_DEVICE Step<double> unique_block(double r11, double r12, double r22) {
  const double c = round_to<T>(std::copysign(sqrt(abs(r22)) / sqrt(abs(r11)), r11));
  // −c·r12/r22, in which either partial result could leave the range.
  const int above = exponent_of(r12);
  const int below = exponent_of(r22);
  return {c, round_to<T>(ldexp(-c * (ldexp(r12, -above) / ldexp(r22, -below)), above - below))};
}

/// Leaves D in Steps::base.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void find_unique(const Threads& team, const Problem<T, double>& problem) {
  const Pairs<const T>& r = problem.task.in;
  team.for_each(r.pairs, [&](Index j) {
    const Gram<T>& gram = problem.gram(0, j);
    problem.work.steps(Steps::base)[j] =
        unique_block<T>(gram.x_diagonal, r(problem.k, r.x_index(j), r.y_index(j)), gram.y_diagonal);
  });
}

/// Writes all of `d` for one matrix: by `unique` if the task asks for it, or else by `frobenius`.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void form_directly(const Threads& team, const Problem<T, double>& problem) {
  const bool unique = problem.task.unique;
  const Step<double>* const d = problem.work.steps(Steps::base);
  Status status = problem.find_grams(team);
  if (status == Status::ok && unique) find_unique(team, problem);
  if (status == Status::ok && !unique) status = find_frobenius(team, problem);
  if (status == Status::ok && !problem.all_fit(team, d)) status = Status::out_of_range;
  if (status != Status::ok) {
    reject(team, problem.task.d, problem.k, status);
    return;
  }
  problem.store(team, d);
  // κ₂ <= κ_F <= 2n·κ₂, and no D has a smaller κ_F.
  const T bound = unique ? not_a_number<T> : static_cast<T>(problem.work.order());
  team.once([&] { store_outcome(problem.task.d, problem.k, Status::ok, bound); });
}

}  // namespace srscale::algorithm::optimise

namespace srscale::algorithm {

template <Team Threads, class T>
class Direct : public Abilities {
 public:
  static constexpr bool runs_in_warps = false;

  static Demand demand(const DirectTask<T>& task) {
    const Index order = round_up<Index>(2 * task.in.pairs, 4);
    // About one thread for each tile of a product.
    return {task.in.count, 8 * order * (16 + order + larger(task.in.length, task.partner.length)),
            order * order / 8};
  }

  SRSCALE_HOST_DEVICE Direct(Arena& arena, const DirectTask<T>& task)
      : work_(arena, task, product_multiple<Threads, double>, /*iterates=*/false) {}

  SRSCALE_HOST_DEVICE void solve(const Threads& team, const DirectTask<T>& task, Index k) const {
    form_directly(team, optimise::Problem<T, double>{task, work_, k});
  }

 private:
  optimise::Workspace<double> work_;
};

}  // namespace srscale::algorithm
