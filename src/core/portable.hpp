// What lets one source compile for the host and for the device.
#pragma once

#include <cmath>
#include <limits>

#ifdef __CUDACC__
#define SRSCALE_HOST_DEVICE __host__ __device__
#else
#define SRSCALE_HOST_DEVICE
#endif

namespace srscale::core {

using std::abs;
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
inline constexpr T largest = std::numeric_limits<T>::max();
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

}  // namespace srscale::core
