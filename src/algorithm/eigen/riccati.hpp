// solve_continuous_are(): the sign iteration finds X roughly, and Newton's method finishes it.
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

  SRSCALE_HOST_DEVICE Mask solve(const Threads& team, const RiccatiTask<T>& task, Index k) const {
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
      const SignIteration<Threads, T> sign(h_, work(0, h_.rows), work(h_.rows, 4));
      const Number shift = sign.solve(team, standing.good, x());
      refine(team, shift, weight_error, task.has_plant(), gain, standing);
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

  /// Replaces step() with the P of AᵀP + PA + step() = 0, for the A of the closed loop.
  SRSCALE_HOST_DEVICE Stability<Number> solve_closed_loop(const Threads& team, Mask going,
                                                          Number shift) const {
    assign(team, closed_loop(), equation_.a());
    equation_.subtract_input(team, closed_loop(), equation_.gain_head());
    return solve_lyapunov<T>(team, going, closed_loop(), step(), shift, least_margin, spare(),
                             work_);
  }

  /// spare() ← −G·step(), and the equation's scratch() ← R⁻¹Bᵀ·step()
  SRSCALE_HOST_DEVICE void feed_back(const Threads& team) const {
    product(team, equation_.scratch(), plain(equation_.f()), plain(step()));
    assign(team, spare(), [](Index, Index) { return Number{}; });
    equation_.subtract_input(team, spare(), equation_.scratch());
  }

  /// Newton steps, until the next one would change nothing.
  SRSCALE_HOST_DEVICE void refine(const Threads& team, Number shift, Number weight_error,
                                  bool has_plant, const Block gain,
                                  Standing<Threads, T>& standing) const {
    constexpr T thin_margin = two_to_the<T>(4 - std::numeric_limits<T>::digits / 2);
    Mask going = standing.good, thin(false);
    for (int steps = 0; steps < (is_alone ? 60 : 4) && any(going); ++steps) {
      equation_.residual(team, x(), weight_error, step());
      const auto [margin, growth] = solve_closed_loop(team, going, shift);
      if constexpr (is_alone) {
        // A shift below the largest eigenvalues hides the damping of fast modes.
        if (margin < thin_margin * growth && shift < 1) {
          shift = 1;
          continue;
        }
      }
      const Mask stable = margin > least_margin * growth;
      if (!standing.require(stable || !going, Status::no_stabilizing_solution)) return;
      going = going && stable;
      thin = (thin && !going) || (going && margin < thin_margin * growth);

      feed_back(team);
      // The proof of stability holds for the new X too if this is small.
      const Number drift = sqrt(square_norm(team, spare())) / margin;
      const Number rate = lyapunov_tolerance<T> + (drift + epsilon<T> / margin) * growth * growth;
      const Number error = take_step(team, going, gain) * smaller(rate, Number(T(0.0625)));
      going = going && !(drift < T(0.125) && error <= epsilon<T>);
    }
    if (!standing.require(!(going && thin), Status::no_stabilizing_solution)) return;
    if (!standing.require(!going, Status::not_converged)) return;
    thin = thin && standing.good;
    if (!any(thin)) return;
    standing.require(!thin || survives_rounding(team, thin, shift, has_plant),
                     Status::no_stabilizing_solution);
  }

  /// Adds step() to X. Returns its size relative to X: the larger of that in the balanced units and
  /// that in the caller's.
  SRSCALE_HOST_DEVICE Number take_step(const Threads& team, Mask going, const Block gain) const {
    const Block solution = x(), change = step(), weighted = spare();
    const Number* const d = h_.d;
    team.for_grid(change.rows, change.rows, [&](Index i, Index j) {
      if (j > i) return;
      const Number next = solution(i, j) + (change(i, j) + change(j, i)) * T(0.5);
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
  SRSCALE_HOST_DEVICE Mask survives_rounding(const Threads& team, Mask thin, Number shift,
                                             bool has_plant) const {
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
    Number sizes[2] = {};
    for (int order = 0; order < 2; ++order) {
      solve_closed_loop(team, thin, shift);
      sizes[0] = sizes[1];
      sizes[1] = largest_magnitude<T>(team, step());
      feed_back(team);
      product(team, closed_loop(), plain(step()), plain(spare()));
      assign(team, step(), closed_loop());
    }
    return sizes[1] <= sizes[0] / 4;
  }

  HamiltonianMatrix<Threads, T> h_;
  Number* work_;
  RiccatiEquation<Threads, T> equation_;
  Number* gain_;
};

}  // namespace srscale::algorithm
