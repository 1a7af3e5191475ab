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
  /// Whether the cotangent xy / area is so small that, with the area and y in range, it bounds x.
  __device__ static bool is_wide(T area, T xy) {
    return keeps(area, xy, std::numeric_limits<T>::digits - 4);
  }
};

/// For normal arguments only: the hardware's seed and one correction, with no special cases.
__device__ inline float inverse_root(float a) {
  float y = 0;
  asm("rsqrt.approx.ftz.f32 %0, %1;" : "=f"(y) : "f"(a));
  return fma(-0.5F * y, fma(a * y, y, -1.0F), y);
}
__device__ inline double inverse_root(double a) {
  double y = 0;
  asm("rsqrt.approx.ftz.f64 %0, %1;" : "=d"(y) : "d"(a));
  const double error = fma(a, y * y, -1.0);
  return fma(fma(error, 0.375, -0.5), y * error, y);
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

/// A number for the formulas of block.hpp, whose quotients and roots have no special cases.
/// Operands and results must be normal, but for a root of zero. A quotient that the type holds is
/// exact.
template <class T>
struct Normal {
  __device__ explicit Normal(T from) : value(from) {}

  __device__ friend Normal operator+(Normal a, Normal b) { return Normal(a.value + b.value); }
  __device__ friend Normal operator-(Normal a, Normal b) { return Normal(a.value - b.value); }
  __device__ friend Normal operator*(Normal a, Normal b) { return Normal(a.value * b.value); }
  __device__ friend Normal fma(Normal a, Normal b, Normal c) {
    return Normal(std::fma(a.value, b.value, c.value));
  }

  __device__ friend Normal operator/(Normal a, Normal b) {
    T y = rough_inverse(b.value);
    if (Guard<T>::is_double) y = std::fma(std::fma(-b.value, y, T{1}), y, y);
    const T quotient = a.value * y;
    return Normal(std::fma(std::fma(-b.value, quotient, a.value), y, quotient));
  }

  __device__ friend Normal sqrt(Normal a) {
    return Normal(top(a.value) > 0 ? a.value * inverse_root(a.value) : 0);
  }

  /// One of the two must not be negative.
  __device__ friend Normal larger(Normal a, Normal b) {
    return to_word(a.value) < to_word(b.value) ? b : a;
  }

  T value;
};

/// What the block of a pair follows from.
template <class T>
struct Measures {
  T area;  ///< Of the parallelogram of x and y, which is β².
  T xy;
  T yy;
  bool trusted;
};

/// The entries of x and y on the diagonal, if the pair is in a triangle.
template <class T>
struct Diagonal {
  bool exists;
  bool is_last;  ///< Whether the pair has no entries to the right of y's.
  T x;
  T y;

  __device__ bool is_safe() const {
    return all(Guard<T>::is_not_tiny(x), Guard<T>::is_not_tiny(y)) || !exists;
  }
};

/// From the sums over (x, y). If they cancel, `sums_over(z)` must give those over (z(x, y), y).
template <class T, class SumsOver>
__device__ __forceinline__ Measures<T> measure(const algorithm::GramSums<T>& first,
                                               const Diagonal<T>& diagonal,
                                               const SumsOver& sums_over) {
  const bool in_range =
      all(Guard<T>::in_range(first.zz), Guard<T>::in_range(first.yy), diagonal.is_safe());
  // The last pair of R is often nearly parallel, but the part of x orthogonal to y is at hand.
  T zz = diagonal.is_last ? diagonal.x * diagonal.x : first.zz;
  T determinant;
  // As in algorithm::project(), the subtraction may lose six bits.
  const auto is_trusted = [&](T zy) {
    const T product = zz * first.yy;
    determinant = fma(-zy, zy, product);
    return Guard<T>::keeps(determinant, product, 6);
  };
  T xy = first.zy;
  if (!is_trusted(diagonal.is_last ? 0 : xy)) {
    const T shift = xy * rough_inverse(first.yy);
    const algorithm::GramSums<T> second = sums_over([&](T x, T y) { return fma(-shift, y, x); });
    zz = second.zz;
    xy = fma(shift, first.yy, second.zy);
    if (!is_trusted(second.zy)) zz = 0;  // Which is out of range.
  }
  return {determinant * inverse_root(determinant), xy, first.yy,
          all(in_range, Guard<T>::in_range(zz))};
}

/// From a Gram matrix, whose `along` has the sign of Pairs already.
template <class T>
__device__ Measures<T> measure(const Gram<T>& gram) {
  T height = gram.orthogonal_norm;
  T along = gram.along;
  T base = gram.scaled_y_norm;
  if (gram.x_exponent != 0 || gram.y_exponent != 0) {
    height = ldexp(height, gram.x_exponent);
    along = ldexp(along, gram.x_exponent - gram.y_exponent);
    base = ldexp(base, gram.y_exponent);
  }
  const T area = height * base;
  const T yy = base * base;
  const T xy = along * yy;
  const Diagonal<T> diagonal{gram.x_diagonal != 0, false, gram.x_diagonal, gram.y_diagonal};
  return {
      area, xy, yy,
      all(gram.status == Status::ok, Guard<T>::in_range(area), Guard<T>::in_range(yy),
          Guard<T>::in_range(height * height), Guard<T>::is_wide(area, xy), diagonal.is_safe())};
}

/// For x and y as they are stored: f lacks the sign of Pairs.
template <class T>
__device__ algorithm::Block<T> local_block(const Measures<T>& pair) {
  const T w = inverse_root(pair.area * pair.yy);
  return {pair.yy * w, -pair.xy * w, pair.area * inverse_root(pair.area)};
}

/// With a block norm above this, the general formulas must judge the caller's target.
template <class T>
SRSCALE_HOST_DEVICE T largest_norm(const Rule<T>& rule) {
  if (rule.target == 0) return infinity<T>;
  return rule.target <= ldexp(T{1}, Guard<T>::reach / 2) ? rule.target : 0;
}

/// algorithm::common_norm(), if `largest` is within largest_norm().
template <class T>
__device__ T common_norm(const Rule<T>& rule, T largest) {
  return Guard<T>::is_not_tiny(rule.target) ? rule.target : largest;
}

/// A pair whose norm is the target already keeps its block.
template <class T>
__device__ algorithm::Block<T> equal_block(const algorithm::Block<T>& local, T target, T root) {
  if (to_word(local.norm) == to_word(target)) return local;
  using N = Normal<T>;
  const algorithm::Block<N> block =
      algorithm::equal_block<N>({N(local.c), N(local.f), N(local.norm)}, N(target), N(root));
  return {block.c.value, block.f.value, target};
}

template <class T>
__device__ T equal_bound(int pairs, T least_norm, T target) {
  using N = Normal<T>;
  return algorithm::equal_bound(N(static_cast<T>(2 * pairs)), N(least_norm) / N(target)).value;
}

template <class T>
__device__ T local_bound(T sum_of_squares, T least_norm) {
  return sum_of_squares * inverse_root(sum_of_squares * (least_norm * least_norm));
}

}  // namespace srscale::cuda::quick
