// The block of Theorem 3.1 by reciprocal roots, for pairs that are far from the ends of the range.
// It takes a third of the operations of algorithm::local_block(), and its tests work on the bits,
// which keeps them off the slow FP64 units of most GPUs.
#pragma once

#include "algorithm/scale/formulas.hpp"

namespace srscale::cuda::quick {

/// The word that holds the sign and the exponent.
__device__ inline int top(float a) {
  return __float_as_int(a);
}
__device__ inline int top(double a) {
  return __double2hiint(a);
}

/// && without its branches.
template <class... Conditions>
__device__ bool all(Conditions... holds) {
  return (static_cast<int>(holds) & ...) != 0;
}

template <class T>
struct Guard {
  static constexpr bool is_double = sizeof(T) == 8;
  static constexpr int octave = is_double ? 1 << 20 : 1 << 23;
  static constexpr int one = (std::numeric_limits<T>::max_exponent - 1) * octave;
  /// Squares within 2^±reach keep every product of two of them normal, and all that `equal` forms.
  static constexpr int reach = is_double ? 400 : 56;

  /// False for NaN and infinity too.
  __device__ static bool in_range(T square) {
    return static_cast<unsigned>(top(square)) - (one - reach * octave) < 2U * reach * octave;
  }
  __device__ static bool is_not_tiny(T a) { return (top(a) & INT32_MAX) >= one - reach * octave; }
  /// Whether `part` is about 2^−bits of |whole|, or more.
  __device__ static bool keeps(T part, T whole, int bits) {
    return top(part) >= (top(whole) & INT32_MAX) - bits * octave;
  }
};

/// For normal arguments only: the hardware's seed and one correction, with no special cases.
__device__ inline float inverse_root(float a) {
  float y = 0;
  asm("rsqrt.approx.ftz.f32 %0, %1;" : "=f"(y) : "f"(a));
  return fma(0.5F * y, fma(-a * y, y, 1.0F), y);
}
__device__ inline double inverse_root(double a) {
  double y = 0;
  asm("rsqrt.approx.ftz.f64 %0, %1;" : "=d"(y) : "d"(a));
  const double error = fma(-a, y * y, 1.0);
  return fma(fma(error, 0.375, 0.5), y * error, y);
}

/// 1/a to about 20 bits.
__device__ inline float rough_inverse(float a) {
  asm("rcp.approx.ftz.f32 %0, %0;" : "+f"(a));
  return a;
}
__device__ inline double rough_inverse(double a) {
  asm("rcp.approx.ftz.f64 %0, %0;" : "+d"(a));
  return a;
}

/// What the block of a pair follows from.
template <class T>
struct Measures {
  T area;  ///< Of the parallelogram of x and y, which is β².
  T xy;
  T yy;
  bool trusted;
};

/// For x and y as they are stored: f lacks the sign of Pairs.
template <class T>
__device__ algorithm::Block<T> local_block(const Measures<T>& pair) {
  const T w = inverse_root(pair.area * pair.yy);
  return {pair.yy * w, -pair.xy * w, pair.area * inverse_root(pair.area)};
}

/// A pair whose norm is the target already keeps its block.
template <class T>
__device__ algorithm::Block<T> equal_block(const algorithm::Block<T>& local, T target, T root) {
  return to_word(local.norm) == to_word(target) ? local
                                                : algorithm::equal_block(local, target, root);
}

template <class T>
__device__ T local_bound(T sum_of_squares, T least_norm) {
  return sum_of_squares * inverse_root(sum_of_squares * (least_norm * least_norm));
}

}  // namespace srscale::cuda::quick
