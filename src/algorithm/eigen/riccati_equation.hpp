// The data of a Riccati equation, and its residual in twice the working precision.
#pragma once

#include "algorithm/dense/general.hpp"
#include "algorithm/eigen/hamiltonian_matrix.hpp"
#include "algorithm/eigen/riccati_basis.hpp"

namespace srscale::algorithm {

/// AᵀX + XA − YᵀK + Q = 0, with Y = BᵀX + Sᵀ and K = R⁻¹Y. A plant's own B and R are kept, since
/// the rounding errors of G = B·R⁻¹·Bᵀ can move X far. If H is given, then B = I and K = G·X.
template <Team Threads, class T>
class RiccatiEquation {
 public:
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;
  using Block = Matrix<Number>;

  SRSCALE_HOST_DEVICE RiccatiEquation(Arena& arena, const RiccatiTask<T>& task)
      : n_(task.x.rows),
        m_(task.has_plant() ? task.b.cols : n_),
        has_plant_(task.has_plant()),
        squares_(arena.take<Number>(2 * n_ * (n_ | 1))),
        wides_(arena.take<Number>((has_plant_ ? wide_count : y_head) * m_ * (n_ | 1))),
        weights_(arena.take<Number>(has_plant_ ? (2 * m_ + 1) * (m_ | 1) : 0)) {}

  SRSCALE_HOST_DEVICE Block a() const { return part(squares_, 0, n_, n_); }
  SRSCALE_HOST_DEVICE Block q() const { return part(squares_, 1, n_, n_); }
  /// R⁻¹Bᵀ, or G.
  SRSCALE_HOST_DEVICE Block f() const { return wide(feedback); }
  /// Of the last X that residual() was given.
  SRSCALE_HOST_DEVICE Block gain_head() const { return wide(k_head); }
  SRSCALE_HOST_DEVICE Block gain_tail() const { return wide(k_tail); }
  /// m × n, and free for any use between calls.
  SRSCALE_HOST_DEVICE Block scratch() const { return wide(spare); }

  /// Reads plant k, and forms its H. Returns u times the condition number of R.
  SRSCALE_HOST_DEVICE Number read_plant(const Threads& team, const RiccatiTask<T>& task, Index k,
                                        const HamiltonianMatrix<Threads, T>& h,
                                        Standing<Threads, T>& standing) const {
    const auto copy = [&](const Matrices<const T>& from, const Block to) {
      read(team, from, k, [&](Index i, Index j, Number value) { to(i, j) = value; });
      return largest_magnitude<T>(team, to);
    };
    const bool crosses = task.s.data != nullptr;
    const Number of_q = copy(task.q, q()), of_r = copy(task.r, r());
    Number largest = larger(larger(of_q, of_r), copy(task.a, a()));
    largest = larger(largest, copy(task.b.transposed(), wide(b_transposed)));
    if (crosses) {
      largest = larger(largest, copy(task.s.transposed(), wide(s_transposed)));
    } else {
      assign(team, wide(s_transposed), [](Index, Index) { return Number{}; });
    }
    if (!standing.require(isfinite(largest), Status::not_finite)) return {};
    const Mask q_fits = symmetrise(team, q(), of_q, task.input.tolerance);
    const Mask r_fits = symmetrise(team, r(), of_r, task.input.tolerance);
    if (!standing.require(q_fits && r_fits, Status::not_symmetric)) return {};
    const Number error = invert_weight(team);
    if (!standing.require(error < T(0.125), Status::singular)) return {};
    form(team, h, crosses);
    standing.require(isfinite(largest_magnitude<T, Threads, Number>(team, h)),
                     Status::out_of_range);
    h.make_exact(team, standing.good);
    return error;
  }

  /// Goes over to the units of the balanced `h`, in which the solution is D·X·D and the gain K·D.
  SRSCALE_HOST_DEVICE void take_units(const Threads& team, const HamiltonianMatrix<Threads, T>& h,
                                      const Unit<Number>& unit) const {
    const Number* const d = h.d;
    const Index n = n_;
    if (!has_plant_) {
      assign(team, a(), [&](Index i, Index j) { return h(i, j); });
      assign(team, q(), [&](Index i, Index j) { return -h(n + i, j); });
      return assign(team, f(), [&](Index i, Index j) { return -h(i, n + j); });
    }
    const Unit<Number> inverse{1 / unit.fine, 1 / unit.coarse};
    team.for_each(n, [&](Index j) {
      const Number up = d[j], down = 1 / up;
      for (Index i = 0; i < n; ++i) {
        a()(j, i) = inverse.restore(a()(j, i) * (d[i] * down));
        q()(j, i) = inverse.restore(q()(j, i) * (d[i] * up));
      }
      for (Index i = 0; i < m_; ++i) {
        wide(b_transposed)(i, j) = inverse.restore(wide(b_transposed)(i, j) * down);
        wide(s_transposed)(i, j) = inverse.restore(wide(s_transposed)(i, j) * up);
        f()(i, j) *= down;
      }
    });
    team.for_grid(m_, m_, [&](Index i, Index j) {
      r()(i, j) = inverse.restore(r()(i, j));
      r_inverse()(i, j) = unit.restore(r_inverse()(i, j));
    });
  }

  /// to ← to − B·inputs
  SRSCALE_HOST_DEVICE void subtract_input(const Threads& team, const Block to,
                                          const Block inputs) const {
    if (has_plant_) {
      product(team, to, transposed(wide(b_transposed)), plain(inputs), Into::subtract);
    } else {
      assign(team, to, [&](Index i, Index j) { return to(i, j) - inputs(i, j); });
    }
  }

  /// to ← to − U·B·inputs·right. Multiplying B·inputs out first would lose its low rank.
  SRSCALE_HOST_DEVICE void subtract_input(const Threads& team, const CostBasis<T>& basis,
                                          const Block to, const Block inputs,
                                          const Factor<T> right) const {
    SRSCALE_ROLLED
    for (int turn = has_plant_ ? 0 : 1; turn < 2; ++turn) {
      careful_product(team, turn == 0 ? wide(y_head) : scratch(),
                      plain(turn == 0 ? wide(b_transposed) : inputs),
                      turn == 0 ? transposed(basis.u) : right);
    }
    careful_product(team, to, has_plant_ ? transposed(wide(y_head)) : plain(basis.u),
                    plain(scratch()), Into::subtract);
  }

  /// Forms H in the basis. G gains a multiple of I that outweighs its rounding errors, which could
  /// otherwise make it indefinite and leave the equation with no solution.
  SRSCALE_HOST_DEVICE void form(const Threads& team, const CostBasis<T>& basis,
                                const Block h) const {
    const Index n = n_;
    const Block h_a = block_of(h, 0, 0, n, n);
    const Block minus_g = block_of(h, 0, n, n, n), minus_q = block_of(h, n, 0, n, n);
    team.for_grid(n, n, [&](Index i, Index j) {
      minus_g(i, j) = 0;
      minus_q(i, j) = -q()(i, j);
    });
    if (has_plant_) {
      careful_product(team, gain_head(), plain(r_inverse()), plain(wide(s_transposed)));
      careful_product(team, minus_q, transposed(wide(s_transposed)), plain(gain_head()), Into::add);
    } else {
      assign(team, gain_head(), [](Index, Index) { return T{}; });
    }
    SRSCALE_ROLLED
    for (int turn = 0; turn < 2; ++turn) {
      const bool of_a = turn == 0;
      basis.enter(team, of_a ? h_a : minus_q, of_a ? a() : minus_q, of_a);
      subtract_input(team, basis, of_a ? h_a : minus_g, of_a ? gain_head() : f(),
                     of_a ? plain(basis.inverse) : transposed(basis.u));
    }
    const T raise = 4 * epsilon<T> * team.sum(n, [&](Index i) { return minus_g(i, i); });
    team.for_grid(n, n, [&](Index i, Index j) {
      h(n + i, n + j) = -h(j, i);
      if (i == j) minus_g(i, i) += raise;
    });
  }

  /// Sets `to` to the left side of the equation, and finds the gain on the way.
  ///
  /// @param x_tail        what X has beyond the precision of x; it may be null
  /// @param weight_error  from read_plant()
  SRSCALE_HOST_DEVICE void residual(const Threads& team, const Block x, const Block x_tail,
                                    Number weight_error, const Block to) const {
    if (has_plant_) {
      accurate_product(team, wide(b_transposed), x, x_tail, wide(s_transposed), wide(y_head),
                       wide(y_tail));
      solve_for_gain(team, weight_error);
    } else {
      accurate_product(team, f(), x, x_tail, {}, gain_head(), gain_tail());
    }
    const Block state = a(), cost = q(), y = has_plant_ ? wide(y_head) : x;
    const Block head = gain_head(), tail = gain_tail();
    team.checkpoint();
    team.for_grid(n_, n_, [&](Index i, Index j) {
      if (j > i) return;
      CompensatedSum<Number> sum{cost(i, j)};
      for (Index l = 0; l < n_; ++l) {
        sum.add(state(l, i), x(j, l));
        sum.add(state(l, j), x(i, l));
      }
      for (Index l = 0; l < m_; ++l) {
        sum.add(-y(l, i), head(l, j));
        Number small = y(l, i) * tail(l, j);
        if (has_plant_) small = multiply_add(wide(y_tail)(l, i), head(l, j), small);
        sum.tail -= small;
      }
      SRSCALE_ROLLED
      for (Index l = 0; x_tail.data != nullptr && l < n_; ++l) {
        sum.add_small(state(l, i), x_tail(j, l));
        sum.add_small(state(l, j), x_tail(i, l));
        if (!has_plant_) sum.add_small(-x_tail(l, i), head(l, j));
      }
      to(i, j) = to(j, i) = sum.rounded();
    });
  }

  SRSCALE_HOST_DEVICE void pin_sizes() {
    pin(n_);
    pin(m_);
  }

 private:
  /// The m × n matrices. Those from y_head on are a plant's.
  enum Wide : std::uint8_t {
    feedback,
    k_head,
    k_tail,
    spare,
    y_head,
    y_tail,
    b_transposed,
    s_transposed,
    wide_count
  };

  /// Matrices are found when they are needed, so that a device thread need not hold them all.
  SRSCALE_HOST_DEVICE static Block part(Number* data, Index which, Index rows, Index cols) {
    return {data + which * rows * (cols | 1), rows, cols, cols | 1};
  }
  SRSCALE_HOST_DEVICE Block wide(Wide which) const { return part(wides_, which, m_, n_); }
  SRSCALE_HOST_DEVICE Block r() const { return part(weights_, 0, m_, m_); }
  SRSCALE_HOST_DEVICE Block r_inverse() const { return part(weights_, 1, m_, m_); }

  SRSCALE_HOST_DEVICE static Mask symmetrise(const Threads& team, const Block s, Number largest,
                                             T tolerance) {
    const Mask fits = is_symmetric(team, s, s.rows, largest, tolerance);
    team.for_grid(s.rows, s.rows, [&](Index i, Index j) {
      if (j < i) s(i, j) = s(j, i) = s(i, j) + (s(j, i) - s(i, j)) * T(0.5);
    });
    return fits;
  }

  /// The condition number Σ|Rᵢⱼ|·|(R⁻¹)ᵢⱼ| does not depend on the units of the inputs.
  SRSCALE_HOST_DEVICE Number invert_weight(const Threads& team) const {
    const Block weight = r(), inverse = r_inverse();
    assign(team, inverse, weight);
    invert<T>(team, inverse, part(weights_, 2, m_, m_).data);
    return epsilon<T> / 2 * team.sum(m_, [&](Index i) {
      Number sum{};
      for (Index j = 0; j < m_; ++j) sum += abs(weight(i, j) * inverse(i, j));
      return sum;
    });
  }

  SRSCALE_HOST_DEVICE void form(const Threads& team, const Block h, bool crosses) const {
    const Index n = n_;
    const Block top_left = block_of(h, 0, 0, n, n), bottom_left = block_of(h, n, 0, n, n);
    team.for_grid(n, n, [&](Index i, Index j) {
      h(i, j) = a()(i, j);
      h(i, n + j) = Number{};
      h(n + i, j) = -q()(i, j);
    });
    product(team, f(), plain(r_inverse()), plain(wide(b_transposed)));
    subtract_input(team, block_of(h, 0, n, n, n), f());
    if (crosses) {
      product(team, scratch(), plain(r_inverse()), plain(wide(s_transposed)));
      subtract_input(team, top_left, scratch());
      product(team, bottom_left, transposed(wide(s_transposed)), plain(scratch()), Into::add);
    }
    assign(team, block_of(h, n, n, n, n), [&](Index i, Index j) { return -h(j, i); });
  }

  /// head + tail ← left·(x + x_tail) + start, for a symmetric x. `x_tail` and `start` may be null.
  SRSCALE_HOST_DEVICE static void accurate_product(const Threads& team, const Block left,
                                                   const Block x, const Block x_tail,
                                                   const Block start, const Block head,
                                                   const Block tail) {
    team.checkpoint();
    team.for_grid(head.rows, head.cols, [&](Index i, Index j) {
      CompensatedSum<Number> sum{start.data == nullptr ? Number{} : start(i, j)};
      for (Index l = 0; l < x.rows; ++l) sum.add(left(i, l), x(j, l));
      SRSCALE_ROLLED
      for (Index l = 0; x_tail.data != nullptr && l < x.rows; ++l) {
        sum.add_small(left(i, l), x_tail(j, l));
      }
      head(i, j) = sum.rounded();
      tail(i, j) = sum.rest();
    });
  }

  /// R·K = Y by iterative refinement, each step of which shrinks the error by `weight_error`.
  SRSCALE_HOST_DEVICE void solve_for_gain(const Threads& team, Number weight_error) const {
    const Block head = gain_head(), tail = gain_tail(), defect = scratch(), weight = r();
    product(team, head, plain(r_inverse()), plain(wide(y_head)));
    assign(team, tail, [](Index, Index) { return Number{}; });
    Number error = select(weight_error < T(0.125), weight_error, Number{});
    constexpr T enough = two_to_the<T>(-3 * std::numeric_limits<T>::digits / 2);
    for (Mask going(true); any(going); going = error > enough) {
      team.for_grid(m_, n_, [&](Index i, Index j) {
        CompensatedSum<Number> sum{wide(y_head)(i, j), wide(y_tail)(i, j)};
        for (Index l = 0; l < m_; ++l) {
          sum.add(-weight(i, l), head(l, j));
          sum.add_small(-weight(i, l), tail(l, j));
        }
        defect(i, j) = select(going, sum.rounded(), Number{});
      });
      product(team, tail, plain(r_inverse()), plain(defect), Into::add);
      team.for_grid(m_, n_, [&](Index i, Index j) {
        const CompensatedSum<Number> sum{head(i, j), tail(i, j)};
        head(i, j) = sum.rounded();
        tail(i, j) = sum.rest();
      });
      error *= weight_error;
    }
  }

  Index n_;
  Index m_;
  bool has_plant_;
  Number* squares_;
  Number* wides_;
  Number* weights_;
};

}  // namespace srscale::algorithm
