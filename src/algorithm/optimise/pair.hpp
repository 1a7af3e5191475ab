// The 2×2 algebra of the optimal scalings. W is the working type, and T that of the matrices.
#pragma once

#include "algorithm/dense/slices.hpp"
#include "algorithm/scale/formulas.hpp"

namespace srscale::algorithm::optimise {

using std::exp;
using std::ilogb;
using std::log;
using std::log1p;

/// a·x + b·y with a small relative error, however its terms cancel.
template <class W>
SRSCALE_HOST_DEVICE W exact_combination(W a, W x, W b, W y) {
  const W product = b * y;
  return fma(a, x, product) + fma(b, y, -product);
}

/// The binary exponent, or 0 for a value that has none.
template <class W>
SRSCALE_HOST_DEVICE int exponent_of(W value) {
  return value != 0 && isfinite(value) ? ilogb(value) : 0;
}

/// The nearest value that T holds.
template <class T, class W>
SRSCALE_HOST_DEVICE W round_to(W value) {
#ifdef __CUDA_ARCH__
  return static_cast<T>(value);
#else
  // When GCC 12 vectorises a narrowing and a widening, it cancels the one against the other.
  const volatile T narrow = static_cast<T>(value);
  return narrow;
#endif
}

/// [c f; 0 1/c]
template <class W>
struct Step {
  W c;
  W f;

  /// This step after `first`.
  SRSCALE_HOST_DEVICE Step operator*(const Step& first) const {
    return {c * first.c, fma(c, first.f, f / first.c)};
  }

  /// With values that T holds. The ratio f/c decides what cancels, so it is rounded only once.
  template <class T>
  SRSCALE_HOST_DEVICE Step rounded() const {
    const W rounded_c = round_to<T>(c);
    return {rounded_c, round_to<T>(f * (rounded_c / c))};
  }
};

/// A pair in an orthonormal basis: x = 2^exponent·(across, along) and y = 2^exponent·(0, y_norm).
template <class W>
struct PairShape {
  W across;
  W along;
  W y_norm;
  int exponent = 0;

  SRSCALE_HOST_DEVICE W xx() const { return across * across + along * along; }
  SRSCALE_HOST_DEVICE W xy() const { return along * y_norm; }
  SRSCALE_HOST_DEVICE W yy() const { return y_norm * y_norm; }

  SRSCALE_HOST_DEVICE PairShape times(W factor) const {
    return {across * factor, along * factor, y_norm * factor, exponent};
  }

  SRSCALE_HOST_DEVICE PairShape after(const Step<W>& step) const {
    return {step.c * across, step.c * along + step.f * y_norm, y_norm / step.c, exponent};
  }

  /// The same pair, written with another exponent.
  SRSCALE_HOST_DEVICE PairShape in_units(int unit) const {
    const W factor = ldexp(W{1}, exponent - unit);
    return {across * factor, along * factor, y_norm * factor, unit};
  }

  /// The same pair, with its largest number near 1.
  SRSCALE_HOST_DEVICE PairShape normalised() const {
    return in_units(exponent + exponent_of(larger(larger(across, abs(along)), y_norm)));
  }
};

/// The shape of the rows x and sign·y.
template <Team Part, class W>
SRSCALE_HOST_DEVICE PairShape<W> shape_of(const Part& part, const W* x, const W* y, int sign,
                                          Index size) {
  const W yy = dot(part, y, y, size);
  const W t = yy >= smallest_normal<W> ? dot(part, x, y, size) / yy : 0;
  const W y_norm = sqrt(yy);
  return {sqrt(square_distance(part, x, t, y, size)), static_cast<W>(sign) * t * y_norm, y_norm};
}

/// det(τ·A + B/τ) = first·τ² + mixed + second/τ², for the Gram matrices A and B of two pairs.
template <class W>
struct Determinant {
  W first;
  W mixed;
  W second;

  /// Sums of squares, so that nothing cancels. The exponents are not read.
  SRSCALE_HOST_DEVICE static Determinant of(const PairShape<W>& a, const PairShape<W>& b) {
    const auto square = [](W value) { return value * value; };
    return {square(a.across * a.y_norm),
            square(a.across * b.y_norm) + square(a.y_norm * b.across) +
                square(a.along * b.y_norm - a.y_norm * b.along),
            square(b.across * b.y_norm)};
  }
};

/// Whether T holds the block and the pair that it scales.
template <class T, class W>
SRSCALE_HOST_DEVICE bool fits(const Gram<T>& gram, const Step<W>& block) {
  const auto shifted = [](W value, int exponent) {
    return exponent == 0 ? value : ldexp(value, exponent);
  };
  const W along = block.c * gram.along + shifted(block.f, gram.y_exponent - gram.x_exponent);
  const W x_norm = std::hypot(block.c * gram.orthogonal_norm, along * gram.scaled_y_norm);
  const W norm = larger(shifted(x_norm, gram.x_exponent),
                        shifted(gram.scaled_y_norm / abs(block.c), gram.y_exponent));
  return algorithm::fits(
      gram, Block<T>{static_cast<T>(block.c), static_cast<T>(block.f), static_cast<T>(norm)});
}

}  // namespace srscale::algorithm::optimise
