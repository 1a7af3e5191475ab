// Numbers that round as T does, but neither overflow nor underflow, and teams that compute in them.
#pragma once

#include <numbers>

#include "backend/team.hpp"

namespace srscale {

/// mantissa · 2^(60·steps), with a mantissa within 2³⁰ of 1. Steps this coarse are seldom taken,
/// and of two numbers that are two steps apart, the smaller cannot change the sum.
template <class T>
class Unbounded {
 public:
  using Real = T;

  Unbounded() = default;
  SRSCALE_HOST_DEVICE Unbounded(T value, Word<T> steps = 0) : mantissa_(value) {
    if (value == 0) return;
    for (; abs(mantissa_) > T{0x1p30} && isfinite(mantissa_); ++steps) mantissa_ *= 1 / step;
    for (; abs(mantissa_) < T{0x1p-30}; --steps) mantissa_ *= step;
    steps_ = steps;
  }

  /// The nearest U, which may be zero or infinite.
  template <std::floating_point U>
  SRSCALE_HOST_DEVICE explicit operator U() const {
    const auto near = static_cast<int>(smaller<Word<T>>(larger<Word<T>>(steps_, -99), 99));
    return static_cast<U>(near == 0 ? mantissa_ : ldexp(double{mantissa_}, 60 * near));
  }

  template <class U>
  SRSCALE_HOST_DEVICE explicit operator Unbounded<U>() const {
    return {mantissa_, steps_};
  }

  SRSCALE_HOST_DEVICE friend Unbounded operator+(Unbounded a, Unbounded b) {
    const Word<T> steps = larger(a.steps_, b.steps_);
    return {a.in_steps(steps) + b.in_steps(steps), steps};
  }
  SRSCALE_HOST_DEVICE friend Unbounded operator-(Unbounded a) {
    a.mantissa_ = -a.mantissa_;
    return a;
  }
  SRSCALE_HOST_DEVICE friend Unbounded operator-(Unbounded a, Unbounded b) { return a + -b; }
  SRSCALE_HOST_DEVICE friend Unbounded operator*(Unbounded a, Unbounded b) {
    return {a.mantissa_ * b.mantissa_, a.steps_ + b.steps_};
  }
  SRSCALE_HOST_DEVICE friend Unbounded operator/(Unbounded a, Unbounded b) {
    return {a.mantissa_ / b.mantissa_, a.steps_ - b.steps_};
  }
  SRSCALE_HOST_DEVICE friend bool operator<(Unbounded a, Unbounded b) {
    const Word<T> steps = larger(a.steps_, b.steps_);
    return a.in_steps(steps) < b.in_steps(steps);
  }
  SRSCALE_HOST_DEVICE friend bool operator>(Unbounded a, Unbounded b) { return b < a; }
  SRSCALE_HOST_DEVICE friend bool operator<=(Unbounded a, Unbounded b) { return !(b < a); }
  SRSCALE_HOST_DEVICE friend bool operator==(Unbounded a, Unbounded b) { return !(a < b || b < a); }

  /// It rounds twice.
  SRSCALE_HOST_DEVICE friend Unbounded fma(Unbounded a, Unbounded b, Unbounded c) {
    return a * b + c;
  }
  SRSCALE_HOST_DEVICE friend Unbounded abs(Unbounded a) { return a.mantissa_ < 0 ? -a : a; }
  SRSCALE_HOST_DEVICE friend bool isfinite(Unbounded a) { return std::isfinite(a.mantissa_); }
  SRSCALE_HOST_DEVICE friend Unbounded sqrt(Unbounded a) {
    return {std::sqrt((a.steps_ & 1) != 0 ? a.mantissa_ * step : a.mantissa_), a.steps_ >> 1};
  }
  SRSCALE_HOST_DEVICE friend T log(Unbounded a) {
    return std::log(a.mantissa_) + static_cast<T>(60 * a.steps_) * std::numbers::ln2_v<T>;
  }

 private:
  static constexpr T step = 0x1p60;

  SRSCALE_HOST_DEVICE T in_steps(Word<T> steps) const {
    if (steps == steps_) return mantissa_;
    return steps == steps_ + 1 ? mantissa_ * (1 / step) : 0;
  }

  T mantissa_ = 0;
  /// Zero has fewer than any other number.
  Word<T> steps_ = -(1 << 29);
};

template <Team Threads>
struct UnboundedTeam : Threads {
  template <class T>
  using Number = Unbounded<T>;
  template <class T>
  using Slice = Unbounded<T>;
};

}  // namespace srscale
