// What lets one source compile for the host and for the device, and for scalars and SIMD packs.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

#ifdef __CUDACC__
#define SRSCALE_HOST_DEVICE __host__ __device__
#else
#define SRSCALE_HOST_DEVICE
#endif

namespace srscale {

using std::abs;
using std::copysign;
using std::fma;
using std::frexp;
using std::isfinite;
using std::ldexp;
using std::sqrt;

template <class T>
inline constexpr T epsilon = std::numeric_limits<T>::epsilon();
template <class T>
inline constexpr T infinity = std::numeric_limits<T>::infinity();
template <class T>
inline constexpr T not_a_number = std::numeric_limits<T>::quiet_NaN();
template <class T>
inline constexpr T largest_finite = std::numeric_limits<T>::max();
template <class T>
inline constexpr T smallest_normal = std::numeric_limits<T>::min();

template <class T>
SRSCALE_HOST_DEVICE constexpr T larger(T a, T b) {
  return a < b ? b : a;
}

template <class T>
SRSCALE_HOST_DEVICE constexpr T smaller(T a, T b) {
  return b < a ? b : a;
}

template <class T>
SRSCALE_HOST_DEVICE constexpr T ceil_div(T a, T b) {
  return (a + b - 1) / b;
}

template <class T>
SRSCALE_HOST_DEVICE constexpr T round_up(T a, T multiple) {
  return ceil_div(a, multiple) * multiple;
}

template <class T>
SRSCALE_HOST_DEVICE constexpr T select(bool condition, T yes, T no) {
  return condition ? yes : no;
}

SRSCALE_HOST_DEVICE constexpr bool any(bool condition) {
  return condition;
}

/// The signed integer that is as large as T.
template <class T>
using Word = std::conditional_t<sizeof(T) == 8, std::int64_t, std::int32_t>;

template <class T>
SRSCALE_HOST_DEVICE Word<T> to_word(T value) {
  Word<T> bits = 0;
  memcpy(&bits, &value, sizeof(T));
  return bits;
}

/// The largest power of two up to |value|, which is normal.
template <class T>
SRSCALE_HOST_DEVICE T without_fraction(T value) {
  const Word<T> exponent = to_word(value) & to_word(infinity<T>);
  memcpy(&value, &exponent, sizeof(T));
  return value;
}

}  // namespace srscale
