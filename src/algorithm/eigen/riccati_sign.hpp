// A first solution of a Riccati equation, from the sign of its Hamiltonian matrix (Roberts, 1971;
// Byers, 1987).
#pragma once

#include "algorithm/dense/general.hpp"
#include "algorithm/eigen/hamiltonian_matrix.hpp"

namespace srscale::algorithm {

/// Newton's iteration for the sign, on the lower triangle of the symmetric W = J·H.
template <Team Threads, class T>
class SignIteration {
 public:
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;

  /// All are 2n wide, and `vectors` has four rows.
  SRSCALE_HOST_DEVICE SignIteration(const Matrix<Number>& h, const Matrix<Number>& work,
                                    const Matrix<Number>& vectors)
      : w_(h), inverse_(work), vectors_(vectors) {}

  /// Sets x, which must not lie in `work`, and destroys H. Returns a typical size of the
  /// eigenvalues. Nothing says yet that x is of any use.
  SRSCALE_HOST_DEVICE Number solve(const Threads& team, Mask good, const Matrix<Number> x) const {
    const Matrix<Number> w = w_;
    const Index n = w.rows / 2;
    team.for_grid(n, 2 * n, [&](Index i, Index j) {
      const Number top = w(i, j);
      w(i, j) = w(n + i, j);
      w(n + i, j) = -top;
    });
    Number typical = 1, last_change = infinity<T>;
    Mask going = good;
    for (int step = 0; step < (is_alone ? 100 : 16) && any(going); ++step) {
      const Number size = sqrt(symmetric_square(team, w));
      // The first step fills in the zeros that a plant's structure leaves on the pivots.
      if (is_alone || step == 0) {
        invert_with_pivoting(team);
      } else {
        invert_by_pairs(team);
      }
      const Number scale = sqrt(size / sqrt(symmetric_square(team, inverse_)));
      if (step == 0) typical = scale;
      const Number change = sqrt(update(team, going, scale)) / size;
      const Mask stalled = change < T(1e-3) && change > last_change / 2 && Mask(step > 12);
      going = going && change > tolerance && !stalled;
      last_change = change;
    }
    // (sign H + I)·[I; X] = 0, and the rows of W − J are the columns of J·(sign H + I).
    assign(team, inverse_, [&](Index i, Index j) {
      return (j <= i ? w(i, j) : w(j, i)) + T(j == i + n ? -1 : i == j + n ? 1 : 0);
    });
    least_squares(team, inverse_, x, block_of(w, n, n, n, n));
    team.for_grid(n, n, [&](Index i, Index j) {
      if (j < i) x(i, j) = x(j, i) = (x(i, j) + x(j, i)) * T(0.5);
    });
    return typical;
  }

 private:
  static constexpr bool is_alone = Standing<Threads, T>::is_alone;
  /// The error after a step is about the square of its change.
  static constexpr T tolerance = two_to_the<T>(-std::numeric_limits<T>::digits / 3);

  SRSCALE_HOST_DEVICE static Number symmetric_square(const Threads& team, const Matrix<Number> a) {
    return team.sum(a.rows, [&](Index i) {
      Number sum{};
      for (Index j = 0; j < i; ++j) sum = multiply_add(a(i, j), a(i, j), sum);
      return multiply_add(a(i, i), a(i, i), sum + sum);
    });
  }

  /// Leaves −W⁻¹ in the lower triangle of inverse_.
  SRSCALE_HOST_DEVICE void invert_with_pivoting(const Threads& team) const {
    const Matrix<Number> w = w_, v = inverse_;
    assign(team, v, [&](Index i, Index j) { return j <= i ? w(i, j) : w(j, i); });
    invert<T>(team, v, vectors_[0]);
    team.for_each(v.rows, [&](Index i) {
      for (Index j = 0; j <= i; ++j) v(i, j) = (v(i, j) + v(j, i)) * T(-0.5);
    });
  }

  /// The same at a quarter of the cost, by sweeping out rows p and n + p together. Where G and Q
  /// are definite, no such pivot is singular.
  SRSCALE_HOST_DEVICE void invert_by_pairs(const Threads& team) const {
    const Matrix<Number> v = inverse_;
    const Index order = v.rows;
    Number *const u1 = vectors_[0], *const u2 = vectors_[1];
    Number *const t1 = vectors_[2], *const t2 = vectors_[3];
    const auto at = [=](Index i, Index j) -> Number& { return j <= i ? v(i, j) : v(j, i); };
    team.for_each(order, [&](Index i) {
      for (Index j = 0; j <= i; ++j) v(i, j) = w_(i, j);
    });
    for (Index p = 0, q = order / 2; q < order; ++p, ++q) {
      const Number scale = 1 / (v(p, p) * v(q, q) - v(q, p) * v(q, p));
      const Number pp = v(q, q) * scale, pq = -v(q, p) * scale, qq = v(p, p) * scale;
      team.for_each(order, [=](Index i) {
        const Number first = u1[i] = at(i, p), second = u2[i] = at(i, q);
        t1[i] = multiply_add(first, pp, second * pq);
        t2[i] = multiply_add(first, pq, second * qq);
      });
      // Two rows at a time. The first runs on into an entry that nothing reads.
      team.for_each(order / 2, [=](Index half) {
        const Index i = 2 * half;
        Number *const upper = v[i], *const lower = v[i + 1];
        const Number a = -t1[i], b = -t2[i], c = -t1[i + 1], d = -t2[i + 1];
        for (Index j = 0; j <= i + 1; ++j) {
          const Number first = u1[j], second = u2[j];
          upper[j] = multiply_add(a, first, multiply_add(b, second, upper[j]));
          lower[j] = multiply_add(c, first, multiply_add(d, second, lower[j]));
        }
      });
      team.for_each(order, [=](Index i) {
        at(i, p) = t1[i];
        at(i, q) = t2[i];
      });
      team.once([=] {
        v(p, p) = -pp;
        v(q, p) = -pq;
        v(q, q) = -qq;
      });
    }
  }

  /// W ← (W/scale + scale·J·W⁻¹·J)/2. Returns about the square of the change.
  SRSCALE_HOST_DEVICE Number update(const Threads& team, Mask going, Number scale) const {
    const Matrix<Number> w = w_, v = inverse_;
    const Index n = w.rows / 2;
    const Number own = T(0.5) / scale, other = T(0.5) * scale;
    return team.sum(n, [&](Index i) {
      const auto move = [&](Number& entry, Number towards, Number& sum) {
        const Number next = multiply_add(own, entry, other * towards), step = next - entry;
        sum = multiply_add(step, step, sum);
        entry = select(going, next, entry);
      };
      Number in_q{}, in_g{}, in_a{};
      for (Index j = 0; j <= i; ++j) {
        move(w(i, j), v(n + i, n + j), in_q);
        move(w(n + i, n + j), v(i, j), in_g);
      }
      for (Index j = 0; j < n; ++j) move(w(n + i, j), -v(n + j, i), in_a);
      return (in_q + in_g + in_a) * T(2);
    });
  }

  Matrix<Number> w_;
  Matrix<Number> inverse_;
  Matrix<Number> vectors_;
};

}  // namespace srscale::algorithm
