// solve_continuous_are(): the sign iteration finds X roughly, and Newton's method finishes it.
//
// An equation that defeats them gets a second, careful attempt. Both then work in a CostBasis, and
// X is kept in twice the precision.
#pragma once

#include "algorithm/eigen/lyapunov.hpp"
#include "algorithm/eigen/riccati_equation.hpp"
#include "algorithm/eigen/riccati_sign.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class Riccati : public Abilities {
 public:
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;
  using Block = Matrix<Number>;
  /// The residual needs an fma() that rounds once, which a scalar always has.
  static constexpr bool runs_in_lanes = Threads::fuses;

  static Demand demand(const RiccatiTask<T>& task) {
    Demand demand = hamiltonian_demand(task.x.count, 2 * task.x.rows, 6);
    demand.suits_lanes = demand.suits_lanes && task.b.cols <= 64;
    return demand;
  }

  SRSCALE_HOST_DEVICE Riccati(Arena& arena, const RiccatiTask<T>& task)
      : h_(arena, 2 * task.x.rows),
        work_(take_matrix<Threads, T>(arena, h_.rows + 4, h_.rows).data),
        equation_(arena, task),
        gain_(arena.take<Number>(task.gain.rows * task.gain.cols)) {}

  SRSCALE_INLINED SRSCALE_HOST_DEVICE Mask solve(const Threads& team, const RiccatiTask<T>& task,
                                                 Index k) const {
    Standing<Threads, T> standing;
    Number weight_error{};
    if (task.has_plant()) {
      weight_error = equation_.read_plant(team, task, k, h_, standing);
    } else {
      h_.copy_in(team, task.input, k, standing);
    }
    const Block gain{gain_, task.gain.rows, task.gain.cols, task.gain.cols};
    if (any(standing.good)) {
      const Unit<Number> unit = h_.balance(team, false);
      raise_g(team);
      equation_.take_units(team, h_, unit);
      for (int round = 0;; ++round) {
        if (afresh().solve_round(team, task, k, round, weight_error, gain, standing)) break;
      }
    }
    if (any(standing.good)) {
      const Number* const d = h_.d;
      assign(team, x(), [&](Index i, Index j) { return x()(i, j) / (d[i] * d[j]); });
      if (gain.rows > 0) assign(team, gain, [&](Index i, Index j) { return gain(i, j) / d[j]; });
      const Number of_x = largest_magnitude<T>(team, x());
      standing.require(isfinite(larger(of_x, largest_magnitude<T>(team, gain))),
                       Status::out_of_range);
    }
    const auto output = [&](const Matrices<T>& to, const Block from) {
      write(team, to, k, [&](Index i, Index j) {
        return standing.or_nan(any(standing.good) ? from(i, j) + Number{} : Number{});
      });
    };
    output(task.x, x());
    if (gain.rows > 0) output(task.gain, gain);
    team.once([&] { team.put(task.status[k], 1, standing.status); });
    return standing.good;
  }

 private:
  static constexpr bool is_alone = Standing<Threads, T>::is_alone;
  /// Rounding errors in a balanced H of size 1 can undo a smaller margin.
  static constexpr T least_margin = 16 * epsilon<T>;

  /// A round of the careful attempt can widen the spread of X by nearly 1/u.
  static constexpr int most_rounds = 6;

  struct Attempt {
    const RiccatiTask<T>& task;
    Index k;
    bool is_careful;
  };

  SRSCALE_HOST_DEVICE Block work(Index first, Index rows) const {
    return {work_ + first * h_.stride, rows, h_.rows, h_.stride};
  }
  /// Once the sign is known, the n × n matrices take the place of H.
  SRSCALE_HOST_DEVICE Block quarter(Index row, Index col) const {
    const Index n = h_.pairs();
    return block_of<Number>(h_, row * n, col * n, n, n);
  }
  SRSCALE_HOST_DEVICE Block x() const { return quarter(0, 0); }
  SRSCALE_HOST_DEVICE Block step() const { return quarter(0, 1); }
  SRSCALE_HOST_DEVICE Block closed_loop() const { return quarter(1, 0); }
  SRSCALE_HOST_DEVICE Block spare() const { return quarter(1, 1); }

  /// These take the place of the sign's work, but leave it a row for pivots.
  SRSCALE_HOST_DEVICE Block work_quarter(Index row, Index col) const {
    const Index n = h_.pairs();
    return block_of(work(1, h_.rows), row * n, col * n, n, n);
  }
  SRSCALE_HOST_DEVICE Block x_tail() const { return work_quarter(1, 0); }

  /// U must outlast the sign iteration. It lies in the caller's X, so that the usual equation needs
  /// no more workspace for it.
  SRSCALE_HOST_DEVICE CostBasis<T> basis(const Attempt& attempt) const {
    const Matrices<T>& x = attempt.task.x;
    return {{&x(attempt.k, 0, 0), x.rows, x.rows, larger(x.row_stride, x.col_stride)},
            work_quarter(0, 0),
            work_quarter(0, 1)};
  }

  /// The same solver, but nothing that it works out can be moved ahead of this call. See pin().
  SRSCALE_HOST_DEVICE Riccati afresh() const {
    Riccati copy = *this;
    pin(copy.h_.rows);
    pin(copy.h_.stride);
    copy.equation_.pin_sizes();
    return copy;
  }

  /// Round 0 is the usual attempt. Returns false if it has formed H for another.
  SRSCALE_INLINED SRSCALE_HOST_DEVICE bool solve_round(const Threads& team,
                                                       const RiccatiTask<T>& task, Index k,
                                                       int round, Number weight_error,
                                                       const Block gain,
                                                       Standing<Threads, T>& standing) const {
    const SignIteration<Threads, T> sign(h_, work(0, h_.rows), work(h_.rows, 4));
    const Number shift = sign.solve(team, standing.good, x());
    const Attempt attempt{task, k, is_alone && round > 0};
    bool is_ready = true;
    if constexpr (is_alone) {
      if (round > 0) is_ready = afresh().adopt_solution(team, attempt, round, standing);
    }
    if (is_ready) afresh().refine(team, attempt, shift, weight_error, gain, standing);
    if constexpr (is_alone) {
      if (round == 0 ? !standing.good : standing.good && !is_ready) {
        standing = {};
        afresh().pose_again(team, attempt);
        return false;
      }
    }
    return true;
  }

  /// Forms H for the next round. The first attempt leaves nothing to rely on, so U begins as I.
  SRSCALE_HOST_DEVICE void pose_again(const Threads& team, const Attempt& attempt) const {
    const CostBasis<T> cost = basis(attempt);
    if (!attempt.is_careful) {
      assign(team, cost.u,
             [&](Index i, Index j) { return cost.inverse(i, j) = T(i == j ? 1 : 0); });
    }
    equation_.form(team, cost, h_);
    h_.make_exact(team, true);
  }

  /// Takes the X of a round out of its basis, and chooses the next basis from it. Returns whether
  /// the old one was good enough for Newton's method to begin.
  SRSCALE_HOST_DEVICE bool adopt_solution(const Threads& team, const Attempt& attempt, int round,
                                          Standing<Threads, T>& standing) const {
    const T size = largest_magnitude<T>(team, x());
    const bool settled = round > 1 && size <= 2;
    if (!standing.require(settled || (isfinite(size) && round < most_rounds),
                          Status::no_stabilizing_solution)) {
      return false;
    }
    const CostBasis<T> cost = basis(attempt);
    cost.leave(team, x());
    team.for_grid(x().rows, x().rows, [&](Index i, Index j) {
      if (j < i) x()(j, i) = x()(i, j);
      x_tail()(i, j) = 0;
    });
    cost.choose(team, x());
    return settled;
  }

  /// Makes a small G as large as the rest of H, at the cost of Q. Otherwise the X of an unstable A
  /// would be huge, and drown in the rounding errors of the sign.
  SRSCALE_HOST_DEVICE void raise_g(const Threads& team) const {
    const Block g = quarter(0, 1), q = quarter(1, 0);
    Number* const d = h_.d;
    const Number size = largest_magnitude<T>(team, g);
    const Number room = team.max(g.rows, [&](Index i) { return 1 / (d[i] * h_.widest); });
    const Number root = select(size > Number{}, larger(unit_of<T>(sqrt(size)), room), Number(1));
    const Number factor = root * root, inverse = 1 / root;
    team.for_grid(g.rows, g.rows, [&](Index i, Index j) {
      g(i, j) = g(i, j) * inverse * inverse;
      q(i, j) *= factor;
      if (j == 0) d[i] *= root;
    });
  }

  /// Sets closed_loop() in the basis, and takes step() there.
  SRSCALE_HOST_DEVICE void enter_basis(const Threads& team, const Attempt& attempt) const {
    const CostBasis<T> cost = basis(attempt);
    SRSCALE_ROLLED
    for (int turn = 0; turn < 2; ++turn) {
      const bool of_a = turn == 0;
      cost.enter(team, of_a ? closed_loop() : step(), of_a ? equation_.a() : step(), of_a);
    }
    equation_.subtract_input(team, cost, closed_loop(), equation_.gain_head(), plain(cost.inverse));
  }

  /// Replaces step() with the P of AᵀP + PA + step() = 0, for the A of the closed loop.
  SRSCALE_HOST_DEVICE Stability<Number> solve_closed_loop(const Threads& team,
                                                          const Attempt& attempt, Mask going,
                                                          Number shift) const {
    if (!attempt.is_careful) {
      assign(team, closed_loop(), equation_.a());
      equation_.subtract_input(team, closed_loop(), equation_.gain_head());
    } else if constexpr (is_alone) {
      afresh().enter_basis(team, attempt);
    }
    const Stability<Number> stability =
        solve_lyapunov<T>(team, going, closed_loop(), step(), shift, least_margin, spare(), work_);
    if constexpr (is_alone) {
      if (attempt.is_careful) afresh().basis(attempt).leave(team, step());
    }
    return stability;
  }

  /// spare() ← −G·step(), and the equation's scratch() ← R⁻¹Bᵀ·step()
  SRSCALE_HOST_DEVICE void feed_back(const Threads& team) const {
    product(team, equation_.scratch(), plain(equation_.f()), plain(step()));
    assign(team, spare(), [](Index, Index) { return Number{}; });
    equation_.subtract_input(team, spare(), equation_.scratch());
  }

  /// Newton steps, until the next one would change nothing. An X whose margin is thin must then
  /// stand disturb(). One loop does both, so that a kernel holds the Lyapunov solver only once.
  SRSCALE_HOST_DEVICE void refine(const Threads& team, const Attempt& attempt, Number shift,
                                  Number weight_error, const Block gain,
                                  Standing<Threads, T>& standing) const {
    constexpr T thin_margin = two_to_the<T>(4 - std::numeric_limits<T>::digits / 2);
    Mask going = standing.good, thin(false);
    // The basis can hide how far rounding errors in A move the eigenvalues.
    T hidden = 0;
    if constexpr (is_alone) {
      if (attempt.is_careful) hidden = epsilon<T> * basis(attempt).sensitivity(team, equation_.a());
    }
    Number first_term{}, second_term{};
    for (int steps = 1, terms = 0; terms < 2; ++steps) {
      const bool is_disturbed = !any(going);
      if (!is_disturbed) {
        equation_.residual(team, x(), attempt.is_careful ? x_tail() : Block{}, weight_error,
                           step());
      }
      const auto [margin, growth] =
          solve_closed_loop(team, attempt, is_disturbed ? thin : going, shift);
      feed_back(team);
      if (is_disturbed) {
        first_term = second_term;
        second_term = largest_magnitude<T>(team, step());
        product(team, closed_loop(), plain(step()), plain(spare()));
        assign(team, step(), closed_loop());
        ++terms;
        continue;
      }
      if constexpr (is_alone) {
        // A shift below the largest eigenvalues hides the damping of fast modes.
        if (margin < thin_margin * growth && shift < 1) {
          shift = 1;
          continue;
        }
      }
      const Mask stable = margin > (least_margin + hidden) * growth;
      if (!standing.require(stable || !going, Status::no_stabilizing_solution)) return;
      going = going && stable;
      thin = (thin && !going) ||
             (going && (Mask(attempt.is_careful) || margin < thin_margin * growth));

      // The proof of stability holds for the new X too if this is small.
      const Number drift = sqrt(square_norm(team, spare())) / margin;
      const Number rate = lyapunov_tolerance<T> + (drift + epsilon<T> / margin) * growth * growth;
      const Number error = take_step(team, attempt, going, gain) *
                           (attempt.is_careful ? Number(1) : smaller(rate, Number(T(0.0625))));
      going = going && !(drift < T(0.125) && error <= epsilon<T>);
      if (any(going) && steps < (is_alone ? 60 : 4)) continue;

      if (!standing.require(!(going && thin), Status::no_stabilizing_solution)) return;
      if (!standing.require(!going, Status::not_converged)) return;
      thin = thin && standing.good;
      if (!any(thin)) return;
      going = Mask(false);
      afresh().disturb(team, attempt.task.has_plant());
    }
    standing.require(!thin || second_term <= first_term / 4, Status::no_stabilizing_solution);
  }

  /// Adds step() to X. Returns its size relative to X: the larger of that in the balanced units and
  /// that in the caller's.
  SRSCALE_HOST_DEVICE Number take_step(const Threads& team, const Attempt& attempt, Mask going,
                                       const Block gain) const {
    const Block solution = x(), change = step(), weighted = spare();
    const Number* const d = h_.d;
    team.for_grid(change.rows, change.rows, [&](Index i, Index j) {
      if (j > i) return;
      const Number mean = (change(i, j) + change(j, i)) * T(0.5);
      Number next = solution(i, j) + mean;
      if (is_alone && attempt.is_careful) {
        const CompensatedSum<Number> sum{solution(i, j), x_tail()(i, j) + mean};
        next = sum.rounded();
        x_tail()(i, j) = x_tail()(j, i) = sum.rest();
      }
      solution(i, j) = solution(j, i) = select(going, next, solution(i, j));
    });
    if (gain.rows > 0) {
      assign(team, gain, [&](Index i, Index j) {
        const Number rest = equation_.gain_tail()(i, j) + equation_.scratch()(i, j);
        return going_or_old(going, equation_.gain_head()(i, j) + rest, gain(i, j));
      });
    }
    // Without a Q, the solution may be 0, which no relative test would reach.
    const Number floor = select(largest_magnitude<T>(team, equation_.q()) > Number{},
                                Number(smallest_normal<T>), Number(epsilon<T>));
    const Number most = team.max(change.rows, [&](Index i) { return weighted(0, i) = 1 / d[i]; });
    const auto sizes = [&](const Block m, bool weigh) {
      return team.max(m.rows, [&](Index i) {
        Number peak{};
        for (Index j = 0; j <= i; ++j) {
          peak = larger(peak, Number(weigh ? abs(m(i, j)) * weighted(0, j) : abs(m(i, j))));
        }
        return without_nan<T>(weigh ? peak * (weighted(0, i) / most) / most : peak);
      });
    };
    return larger(sizes(change, false) / (sizes(solution, false) + floor),
                  sizes(change, true) / (sizes(solution, true) + floor));
  }

  /// One matrix alone is always going, and need not read what it has never written.
  SRSCALE_HOST_DEVICE static Number going_or_old(Mask going, Number value, const Number& old) {
    return is_alone ? value : select(going, value, old);
  }

  /// Rounding errors split a double eigenvalue on the imaginary axis by √u, which looks like a
  /// margin. So X must also stand a change E of the equation that is as large as those errors. It
  /// does if the term of second order in its response is at most a quarter of the first.
  /// This sets step() to E.
  SRSCALE_HOST_DEVICE void disturb(const Threads& team, bool has_plant) const {
    const auto noise = [](const Block m, Index i) {
      Number sum{};
      for (Index j = 0; j < m.cols; ++j) sum += abs(m(i, j));
      return sum * (4 * epsilon<T>);
    };
    assign(team, step(),
           [&](Index i, Index j) { return i == j ? noise(equation_.q(), i) : Number{}; });
    if (!has_plant) {
      assign(team, spare(), [&](Index i, Index j) { return noise(equation_.f(), i) * x()(i, j); });
      product(team, step(), plain(x()), plain(spare()), Into::add);
    }
  }

  HamiltonianMatrix<Threads, T> h_;
  Number* work_;
  RiccatiEquation<Threads, T> equation_;
  Number* gain_;
};

}  // namespace srscale::algorithm
