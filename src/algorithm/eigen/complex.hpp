// Complex numbers whose parts may be SIMD packs.
#pragma once

#include "algorithm/dense/slices.hpp"

namespace srscale::algorithm {

template <class Number>
struct Complex {
  Number re;
  Number im;

  SRSCALE_HOST_DEVICE Complex conj() const { return {re, -im}; }
  SRSCALE_HOST_DEVICE Number square() const { return multiply_add(re, re, im * im); }
  /// Between the modulus and √2 times it.
  SRSCALE_HOST_DEVICE Number size() const { return abs(re) + abs(im); }

  /// It does not overflow or underflow on the way, and is 0 for 0.
  SRSCALE_HOST_DEVICE Number modulus() const {
    const Number unit = select(size() > Number{}, size(), Number(1));
    return unit * sqrt(Complex{re / unit, im / unit}.square());
  }

  SRSCALE_HOST_DEVICE Complex inverse() const {
    const Number scale = 1 / size();
    const Complex scaled = conj() * scale;
    return scaled * (scale / scaled.square());
  }

  /// *this + a·b
  SRSCALE_HOST_DEVICE Complex plus(const Complex& a, const Complex& b) const {
    return {multiply_add(a.re, b.re, multiply_add(-a.im, b.im, re)),
            multiply_add(a.re, b.im, multiply_add(a.im, b.re, im))};
  }
  SRSCALE_HOST_DEVICE Complex plus(Number a, const Complex& b) const {
    return {multiply_add(a, b.re, re), multiply_add(a, b.im, im)};
  }

  SRSCALE_HOST_DEVICE Complex operator-() const { return {-re, -im}; }
  SRSCALE_HOST_DEVICE Complex operator+(const Complex& b) const { return {re + b.re, im + b.im}; }
  SRSCALE_HOST_DEVICE Complex operator-(const Complex& b) const { return {re - b.re, im - b.im}; }
  SRSCALE_HOST_DEVICE Complex operator*(Number b) const { return {re * b, im * b}; }
  SRSCALE_HOST_DEVICE Complex operator*(const Complex& b) const {
    return {multiply_add(re, b.re, -(im * b.im)), multiply_add(re, b.im, im * b.re)};
  }
};

template <class Mask, class Number>
SRSCALE_HOST_DEVICE Complex<Number> choose(Mask mask, const Complex<Number>& yes,
                                           const Complex<Number>& no) {
  return {select(mask, yes.re, no.re), select(mask, yes.im, no.im)};
}

/// The square root with Re ≤ 0. That of a negative number has Re = 0 and Im > 0.
template <class Number>
SRSCALE_HOST_DEVICE Complex<Number> stable_root(const Complex<Number>& z) {
  const Number major = sqrt((z.modulus() + abs(z.re)) / 2);
  const Number minor = select(major > Number{}, abs(z.im) / (2 * major), Number{});
  const Number im = select(z.re < Number{}, major, minor);
  return {-select(z.re < Number{}, minor, major), select(z.im > Number{}, -im, im)};
}

}  // namespace srscale::algorithm
