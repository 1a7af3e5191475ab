// The formulas of one-sided Jacobi: what is done to one pair of columns (x, y), and to two.
//
// With z = x + iy, the block of the Gram matrix between pairs p and q splits into h = z̄_pᵀz_q/2
// and k = z_pᵀz_q/2. The formulas take them as cosines, so the pairs may differ in length by any
// factor. None branches on a lane's data, and each serves scalars and packs.
#pragma once

#include "algorithm/dense/general.hpp"
#include "algorithm/scale/block.hpp"
#include "algorithm/scale/formulas.hpp"

namespace srscale::algorithm {

/// A complex number of scalars or of packs.
template <class Number>
struct Phasor {
  Number re;
  Number im;

  SRSCALE_HOST_DEVICE Number square() const { return fma(re, re, im * im); }
  SRSCALE_HOST_DEVICE Phasor conjugate() const { return {re, -im}; }
  SRSCALE_HOST_DEVICE Phasor operator*(Number factor) const { return {re * factor, im * factor}; }
  SRSCALE_HOST_DEVICE Phasor operator*(const Phasor& other) const {
    return {fma(re, other.re, -im * other.im), fma(re, other.im, im * other.re)};
  }
};

/// The least number whose square has all its digits.
template <class T>
inline constexpr T least_root = Range<T>::pick(0x1p-500, 0x1p-60);

/// 1/√(1 + t²). Written that way it would round upwards on average, and every norm would creep up.
template <class Number>
SRSCALE_HOST_DEVICE Number cosine_of(Number tangent_square) {
  const Number one(1), square = one + tangent_square;
  return one - tangent_square / (sqrt(square) + square);
}

/// x ← x_factor·(x + x_from_y·y) and y ← y_factor·(y + y_from_x·x), and the pair after that.
template <class Number>
struct PairMove {
  Number x_factor;
  Number x_from_y;
  Number y_factor;
  Number y_from_x;
  /// What the pairs are sorted by.
  Number key;
  /// The root mean square of ‖x‖ and ‖y‖.
  Number norm;
  /// Whether cancellation has made the move inexact.
  decltype(key < norm) is_rough;
};

/// Two pairs before a step, with h and k divided by both norms.
template <class Number>
struct Coupling {
  Phasor<Number> h;
  Phasor<Number> k;
  Number p_norm;
  Number q_norm;
  Number key_difference;
  Number key_sum;
};

/// The two parts of a coupling that a step removes, as squared cosines.
template <class Number>
struct Offness {
  /// Its angle is inversely proportional to `gap`, and so may be wide however small the part is.
  Number rotating;
  Number rest;
  Number gap;
};

/// [x_p y_p x_q y_q] ← [x_p y_p x_q y_q]·t, and the norms after that.
template <class Number>
struct Step {
  Number t[4][4];
  Number p_norm;
  Number q_norm;

  /// The new z at `to` gets α·z + β·z̄ of the old one at `from`.
  SRSCALE_HOST_DEVICE void set(int from, int to, Phasor<Number> alpha, Phasor<Number> beta) {
    t[from][to] = alpha.re + beta.re;
    t[from + 1][to] = beta.im - alpha.im;
    t[from][to + 1] = alpha.im + beta.im;
    t[from + 1][to + 1] = alpha.re - beta.re;
  }
};

/// Symplectic steps, which keep G·J·Gᵀ and end with orthogonal columns. A pair's key is the squared
/// norm of each of its columns.
template <class T>
struct SymplecticSteps {
  /// A step on a larger squared cosine may cancel, so that the norms it predicts cannot be trusted.
  static constexpr T trusted = T{1} / 5;

  /// The scaling `local`.
  template <class Number>
  SRSCALE_HOST_DEVICE static PairMove<Number> settle(const GramSums<Number>& sums) {
    const Projection<Number> parts = project(sums);
    const Number rest = sqrt(larger(parts.orthogonal_square, sums.zz * Number(epsilon<T>)));
    const Number y_norm = sqrt(sums.yy);
    const Block<Number> block = local_block(rest, parts.along, y_norm);
    return {block.c,
            -parts.along,
            Number(1) / block.c,
            Number(0),
            rest * y_norm,
            block.norm,
            parts.orthogonal_square < sums.zz * Number(0.5)};
  }

  template <class Number>
  SRSCALE_HOST_DEVICE static Offness<Number> offness(const Coupling<Number>& pairs) {
    const Number gap = (pairs.p_norm - pairs.q_norm) * (pairs.p_norm + pairs.q_norm);
    return {pairs.h.square(), pairs.k.square(), gap};
  }

  /// Makes the Gram matrix of the four columns diagonal, with the longer pair first.
  ///
  /// Once the phases of h and k are taken out, the x and the y have 2×2 Gram matrices of their own.
  /// Y makes both diagonal, acting on the y, while X = Y⁻ᵀ acts on the x.
  ///
  /// @param defers  where the rotation is left out
  template <class Number, class Mask>
  SRSCALE_HOST_DEVICE static Step<Number> step(const Coupling<Number>& pairs, Mask defers) {
    const Number zero(0), one(1), two(2);
    const Mask swaps = pairs.p_norm < pairs.q_norm;
    const Number longer = larger(pairs.p_norm, pairs.q_norm);
    const Number shorter = smaller(pairs.p_norm, pairs.q_norm);
    const Number ratio = shorter / longer, rho = ratio * ratio, gap = one - rho;

    Phasor<Number> h_phase{select(defers, zero, pairs.h.re),
                           select(defers, zero, select(swaps, -pairs.h.im, pairs.h.im))};
    Phasor<Number> k_phase = pairs.k;
    Number h = take_modulus(h_phase), k = take_modulus(k_phase);
    // Rounding, or a rotation that was left out, can make the Gram matrix look indefinite. Any
    // symplectic step is valid, so shorten it. One that went too far would cost S its digits.
    const Number most(1 - T{0x1p-14});
    if (any(h + k > most)) {
      const Number cut = most / larger(h + k, most);
      h = h * cut;
      k = k * cut;
    }
    const Number mu = h + k, nu = h - k;
    const Number w = sqrt(fma(-mu, mu, one)), v_square = fma(-nu, nu, one);
    const Number e = fma(-mu, gap, two * h), we = w * e;
    const Number delta = fma(two * rho * mu, e, gap * (one + rho)), off = two * rho * we;
    // The tangent and the sine of Y's rotation, over rho.
    const Number tangent =
        two * we / (sqrt(fma(off, off, delta * delta)) + (delta + Number(least_root<T>)));
    const Number c = cosine_of(rho * tangent * (rho * tangent)), sine = c * tangent, s = rho * sine;
    const Number f = fma(rho * mu, nu, one);
    const Number l1 = sqrt(fma(rho * rho * we, tangent, fma(f, f, rho * rho * mu * mu * v_square)));
    const Number r1 = sqrt(l1), r2 = sqrt(w * sqrt(v_square) / l1);

    // The halves of X and Y.
    const Number half(0.5), over_w = one / w, y1 = half / r1, y2 = half / r2;
    const Number x1 = half * r1, x2 = half * r2;
    const Number y11 = c * y1, y21 = ratio * fma(mu, c, w * s) * y1;
    const Number y12 = -ratio * sine * y2, y22 = fma(w, c, -mu * s) * y2;
    const Number x11 = fma(-mu * over_w, s, c) * x1, x21 = ratio * sine * over_w * x1;
    const Number x12 = -ratio * fma(mu * over_w, c, s) * x2, x22 = c * over_w * x2;
    Step<Number> step;
    step.set(0, 0, {x11 + y11, zero}, k_phase * h_phase.conjugate() * (x11 - y11));
    step.set(2, 0, h_phase.conjugate() * (x21 + y21), k_phase * (x21 - y21));
    step.set(0, 2, h_phase * (x12 + y12), k_phase * (x12 - y12));
    step.set(2, 2, {x22 + y22, zero}, k_phase * h_phase * (x22 - y22));
    if (any(swaps)) {
      for (int i = 0; i < 2; ++i) {
        for (int j = 0; j < 4; ++j) swap_if(swaps, step.t[i][j], step.t[i + 2][j]);
      }
    }
    step.p_norm = longer * r1;
    step.q_norm = shorter * r2;
    return step;
  }

 private:
  /// Leaves the phase of z, or 1 if z is too small to have one.
  template <class Number>
  SRSCALE_HOST_DEVICE static Number take_modulus(Phasor<Number>& z) {
    const Number modulus = sqrt(z.square());
    const auto has_phase = modulus > Number(least_root<T>);
    z = z * (Number(1) / select(has_phase, modulus, Number(1)));
    z.re = select(has_phase, z.re, Number(1));
    return modulus;
  }
};

/// Orthogonal symplectic steps, which end with a diagonal ZᵀZ: its Takagi factorization. A pair's
/// key is zᵀz/2.
template <class T>
struct UnitarySteps {
  /// Each step moves zᵀz off the real axis.
  static constexpr T trusted = 0;

  /// Turns the pair in its plane until zᵀz is real and not negative.
  template <class Number>
  SRSCALE_HOST_DEVICE static PairMove<Number> settle(const GramSums<Number>& sums) {
    const Number mean = (sums.zz + sums.yy) * Number(0.5);
    const Phasor<Number> square =
        Phasor<Number>{(sums.zz - sums.yy) * Number(0.5), sums.zy} * (Number(1) / mean);
    const Number size = sqrt(square.square());
    // No turn is wider than π/4, where the cosine is accurate. The rest is left for another.
    const Number across = larger(size + square.re, abs(square.im)) + Number(least_root<T>);
    const auto is_wide = square.re < Number(-epsilon<T>);
    const Number tangent =
        select(is_wide, select(square.im < Number(0), Number(-1), Number(1)), square.im / across);
    const Number c = cosine_of(tangent * tangent);
    return {c, tangent, c, -tangent, size * mean, sqrt(mean), is_wide};
  }

  template <class Number>
  SRSCALE_HOST_DEVICE static Offness<Number> offness(const Coupling<Number>& pairs) {
    return {pairs.k.re * pairs.k.re, pairs.k.im * pairs.k.im, pairs.key_difference};
  }

  /// Makes k zero.
  template <class Number, class Mask>
  SRSCALE_HOST_DEVICE static Step<Number> step(const Coupling<Number>& pairs, Mask defers) {
    const Number zero(0), one(1);
    const Phasor<Number> k = pairs.k * (pairs.p_norm * pairs.q_norm * Number(-2));
    const Number least = fma(Number(epsilon<T>), abs(k.re) + abs(k.im), Number(smallest_normal<T>));
    const Number gap = larger(abs(pairs.key_difference), least);
    const Phasor<Number> omega{
        select(defers, zero, k.re / select(pairs.key_difference < zero, -gap, gap)),
        k.im / larger(pairs.key_sum, least)};
    const Phasor<Number> tangent = omega * (one / (one + sqrt(one + omega.square())));
    const Number c = cosine_of(tangent.square());
    Step<Number> step;
    step.set(0, 0, {c, zero}, {zero, zero});
    step.set(2, 0, tangent.conjugate() * -c, {zero, zero});
    step.set(0, 2, tangent * c, {zero, zero});
    step.set(2, 2, {c, zero}, {zero, zero});
    step.p_norm = pairs.p_norm;
    step.q_norm = pairs.q_norm;
    return step;
  }
};

}  // namespace srscale::algorithm
