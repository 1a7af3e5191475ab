// The 2×2 formulas of the paper, for any Number with +, −, ·, /, sqrt, fma and larger.
#pragma once

#include "backend/portable.hpp"

namespace srscale::algorithm {

/// One pass over a pair (z, y), where z = x − shift·y.
template <class Number>
struct GramSums {
  Number zz;
  Number zy;
  Number yy;

  SRSCALE_HOST_DEVICE static GramSums zero() { return {Number(0), Number(0), Number(0)}; }

  SRSCALE_HOST_DEVICE void add(Number z, Number y) {
    zz = fma(z, z, zz);
    zy = fma(z, y, zy);
    yy = fma(y, y, yy);
  }

  SRSCALE_HOST_DEVICE GramSums operator+(const GramSums& other) const {
    return {zz + other.zz, zy + other.zy, yy + other.yy};
  }
};

/// z = along·y + a part orthogonal to y.
template <class Number>
struct Projection {
  Number along;
  Number orthogonal_square;
  /// At or above this, the subtraction in orthogonal_square has lost six bits at most.
  Number trusted_square;
};

template <class Number>
SRSCALE_HOST_DEVICE Projection<Number> project(const GramSums<Number>& sums) {
  const Number along = sums.zy / sums.yy;
  return {along, fma(-along, sums.zy, sums.zz), sums.zz * Number(0x1p-6F)};
}

/// D_j = [c f; 0 1/c], and the norm that it gives both vectors of its pair.
template <class Number>
struct Block {
  Number c;
  Number f;
  Number norm;
};

/// Theorem 3.1: the block that leaves x and y orthogonal and equally long. Callers keep the product
/// of the two norms in range.
template <class Number>
SRSCALE_HOST_DEVICE Block<Number> local_block(Number orthogonal_norm, Number along, Number y_norm) {
  const Number norm = sqrt(orthogonal_norm * y_norm);
  const Number c = y_norm / norm;
  return {c, Number(0) - along * c, norm};
}

/// √(1 − r⁴), in factors that do not cancel as r nears 1.
template <class Number>
SRSCALE_HOST_DEVICE Number quartic_complement(Number r) {
  const Number one(1);
  return sqrt(larger(one - r, Number(0)) * (one + r) * fma(r, r, one));
}

/// Theorem 3.6: the block that gives x and y the norm `target`. `root` is 1 or −1.
template <class Number>
SRSCALE_HOST_DEVICE Block<Number> equal_block(const Block<Number>& local, Number target,
                                              Number root) {
  const Number ratio = local.norm / target;
  const Number c = local.c * ratio;
  return {c, fma(local.f, ratio, root * quartic_complement(ratio) / c), target};
}

/// κ₂ after `local` over the optimum is at most √(Σβ_j²)/γ. Any common unit will do.
template <class Number>
SRSCALE_HOST_DEVICE Number local_bound(Number sum_of_squares, Number least_norm) {
  return sqrt(sum_of_squares) / least_norm;
}

/// α of Theorem 3.8, from the order 2n and γ/β.
template <class Number>
SRSCALE_HOST_DEVICE Number equal_bound(Number order, Number ratio) {
  return sqrt(order * (Number(1) + quartic_complement(ratio))) / (ratio * ratio);
}

/// c·x + f·y. If c·x or f·y may overflow, use combine_in_range().
template <class Number>
SRSCALE_HOST_DEVICE Number combine(Number c, Number x, Number f, Number y) {
  return fma(c, x, f * y);
}

/// The same, with both terms formed at `shrink` times their size, a power of two.
template <class Number>
SRSCALE_HOST_DEVICE Number combine_shrunk(Number c, Number x, Number f, Number y, Number shrink) {
  return combine(c * shrink, x, f * shrink, y) * (Number(1) / shrink);
}

/// D_j or its inverse, as the factors that act on the stored vectors:
/// x ← combine(c, x, f, y) and y ← y_factor·y.
template <class Number>
struct Update {
  Number c;
  Number f;
  Number y_factor;
};

/// @param sign  Pairs::sign()
template <class Number>
SRSCALE_HOST_DEVICE Update<Number> make_update(Number c, Number f, int sign, bool inverse = false) {
  const Number signed_f = sign < 0 ? -f : f;
  return inverse ? Update<Number>{Number(1) / c, -signed_f, c}
                 : Update<Number>{c, signed_f, Number(1) / c};
}

}  // namespace srscale::algorithm
