// The inverse of an upper triangle R where substitution cancels.
//
// Substitution errs by about u·|R⁻¹|·|R|·|R⁻¹|. Grading does not raise that relative to R⁻¹, but
// nearly parallel rows do, and then κ needs more digits than a double has. `r` and `x` are
// callables that give entry (i, j); R's largest entry is near 1.
#pragma once

#include "backend/team.hpp"

namespace srscale::algorithm {

/// Up to this magnification of u, a norm of R⁻¹ keeps eight digits. κ bounds the magnification.
inline constexpr double harmless_cancellation = 0x1p26;

/// Twice the digits are enough only if they shrink R⁻¹ by less than this.
inline constexpr double most_repairable_error = 0x1p42;

/// Whether x = R⁻¹/unit may have lost half of its digits. `work` has 2·order entries.
template <Team Threads, class R, class X>
SRSCALE_HOST_DEVICE bool may_have_cancelled(const Threads& team, Index order, const R& r,
                                            const X& x, double unit, double* work) {
  // Sets `to` to |a| times a vector, and returns its largest entry.
  const auto multiply = [&](const auto& a, const auto& from, double* to) {
    const auto row = [&](Index i) {
      double sum = 0;
      for (Index j = i; j < order; ++j) sum += abs(a(i, j)) * from(j);
      return to[i] = sum;
    };
    return team.reduce(order, 0.0, row, [](double p, double q) { return larger(p, q); });
  };
  const double norm = multiply(
      x, [](Index) { return 1.0; }, work);
  multiply(
      r, [&](Index j) { return work[j]; }, work + order);
  const double error = multiply(
      x, [&](Index j) { return work[order + j]; }, work);
  return error / norm * unit > harmless_cancellation;
}

/// An unevaluated sum of two doubles.
struct TwoWords {
  double head;
  double tail;

  /// a + b, exactly.
  SRSCALE_HOST_DEVICE static TwoWords sum(double a, double b) {
    const double head = a + b;
    const double from_b = head - a;
    return {head, (a - (head - from_b)) + (b - from_b)};
  }

  SRSCALE_HOST_DEVICE TwoWords minus_product(double a, const TwoWords& b) const {
    const double product = a * b.head;
    const TwoWords leading = sum(head, -product);
    return sum(leading.head, leading.tail + (tail - fma(a, b.tail, fma(a, b.head, -product))));
  }

  SRSCALE_HOST_DEVICE TwoWords over(double divisor) const {
    const double quotient = head / divisor;
    return sum(quotient, (fma(-quotient, divisor, head) + tail) / divisor);
  }
};

/// Sets the square x to R⁻¹, by substitution in two words. Meanwhile, the tails of a column wait in
/// the row of x that mirrors it.
template <Team Threads, class R, class X>
SRSCALE_HOST_DEVICE void invert_in_two_words(const Threads& team, Index order, const R& r,
                                             const X& x) {
  team.for_each(order, [&](Index j) {
    team.checkpoint();
    const TwoWords diagonal = TwoWords{1, 0}.over(r(j, j));
    x(j, j) = diagonal.head;
    for (Index i = j; i-- > 0;) {
      TwoWords rest = TwoWords{0, 0}.minus_product(r(i, j), diagonal);
      for (Index l = i + 1; l < j; ++l) rest = rest.minus_product(r(i, l), {x(l, j), x(j, l)});
      const TwoWords entry = rest.over(r(i, i));
      x(i, j) = entry.head;
      x(j, i) = entry.tail;
    }
    for (Index i = 0; i < j; ++i) x(j, i) = 0;
  });
}

}  // namespace srscale::algorithm
