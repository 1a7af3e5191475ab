// The 2×2 formulas for scalars, with the care that the ends of the floating-point range need.
// The CPU and the CUDA back end share them.
#pragma once

#include <type_traits>

#include "algorithm/scale/block.hpp"
#include "backend/tasks/scale.hpp"
#include "srscale/condition.hpp"

namespace srscale::algorithm {

/// Powers of two that divide up the range of a type.
template <class T>
struct Range {
  static constexpr bool is_double = std::is_same_v<T, double>;
  static constexpr T pick(double for_double, double for_float) {
    return static_cast<T>(is_double ? for_double : for_float);
  }

  /// While every norm, diagonal entry and target lies within this factor of 1, no step of `local`
  /// or `equal` can leave the range, and the formulas need no checks.
  static constexpr T plain = pick(0x1p300, 0x1p40);
  /// A sum of squares within this factor of 1 has lost nothing to underflow or overflow.
  static constexpr T square = pick(0x1p900, 0x1p100);
  /// One step of this size brings the squares of any other nonzero vector within that factor.
  static constexpr int step_exponent = is_double ? 640 : 100;
  static constexpr T step = pick(0x1p640, 0x1p100);
};

/// If c·x + f·y has any correct digit and fits the type, so do its terms at this fraction.
template <class T>
inline constexpr T shrink = epsilon<T>* epsilon<T>;

/// The terms of c·x + f·y may cancel, so they can overflow where their sum does not.
template <class T>
SRSCALE_HOST_DEVICE T combine_in_range(T c, T x, T f, T y) {
  const T result = combine(c, x, f, y);
  return isfinite(result) ? result : combine_shrunk(c, x, f, y, shrink<T>);
}

/// The block's norm comes multiplied by 2^lift.
template <class T>
SRSCALE_HOST_DEVICE Block<T> local_block(const Gram<T>& gram, int lift = 0) {
  const Block<T> block = local_block(gram.orthogonal_norm, gram.along, gram.scaled_y_norm);
  if (gram.x_exponent == 0 && gram.y_exponent == 0 && lift == 0) return block;
  const int tilt = (gram.y_exponent - gram.x_exponent) / 2;
  return {ldexp(block.c, tilt), ldexp(block.f, -tilt),
          ldexp(block.norm, (gram.x_exponent + gram.y_exponent) / 2 + lift)};
}

/// Subnormal block norms have too few digits to divide one by another. This is the `lift` that a
/// matrix needs; it applies to the target too.
template <class T>
SRSCALE_HOST_DEVICE int lift_for(const Rule<T>& rule, T least_norm, T largest_norm) {
  const bool needed =
      least_norm < smallest_normal<T> && larger(largest_norm, rule.target) < Range<T>::plain;
  return needed ? std::numeric_limits<T>::digits : 0;
}

/// The block that `rule` asks for. `target` is common_norm().
template <class T>
SRSCALE_HOST_DEVICE Block<T> ruled_block(const Block<T>& local, const Rule<T>& rule, T target) {
  return rule.equal ? equal_block(local, target, rule.root) : local;
}

/// The norm that `equal` aims for, or NaN if the caller's target is below the largest block norm
/// by more than that norm's rounding error.
template <class T>
SRSCALE_HOST_DEVICE T common_norm(const Rule<T>& rule, T largest_norm) {
  if (rule.target == 0) return largest_norm;
  return largest_norm * (1 - 16 * epsilon<T>) <= rule.target ? rule.target : not_a_number<T>;
}

/// Whether the type holds the block and the scaled pair, with no diagonal entry flushed to zero.
/// block.norm need only be an upper bound on the norms of the scaled vectors.
template <class T>
SRSCALE_HOST_DEVICE bool fits(const Gram<T>& gram, const Block<T>& block) {
  const T c = abs(block.c);
  // The rounding errors of c·x + f·y, relative to the result, grow with the cotangent.
  const T cotangent = abs(gram.along) * gram.scaled_y_norm / gram.orthogonal_norm;
  const T reach = block.norm * (1 + epsilon<T> * (1024 + 4 * cotangent));
  const bool keeps_diagonal =
      gram.x_diagonal == 0 || (c * gram.x_diagonal != 0 && (1 / c) * gram.y_diagonal != 0);
  return c >= smallest_normal<T> && c <= 1 / smallest_normal<T> && isfinite(block.f) &&
         block.norm > 0 && isfinite(reach) && keeps_diagonal;
}

/// κ(D_j). As det D_j = 1, the block and its inverse have the same singular values.
template <class T>
SRSCALE_HOST_DEVICE T block_condition(T c, T f, Norm norm) {
  const T big = larger(abs(c), 1 / abs(c));
  const T small = 1 / big;
  if (norm == Norm::frobenius) return big * big + small * small + f * f;
  if (norm == Norm::two) {
    // Lemma 2.2, with σ_max ± σ_min in place of a discriminant that cancels.
    const T sigma = (std::hypot(big + small, f) + std::hypot(big - small, f)) / 2;
    return sigma * sigma;
  }
  return larger(big, small + abs(f)) * (big + abs(f));
}

}  // namespace srscale::algorithm
