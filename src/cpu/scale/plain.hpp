// Forms D for a vector of ordinary pairs, and the tests that tell which pairs are ordinary.
#pragma once

#include "cpu/scale/vectors.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T>
inline constexpr T plain_square = Range<T>::plain* Range<T>::plain;

/// No D changes the product of a pair's two diagonal entries. If it is at least this, and the norms
/// are plain, neither entry is flushed to zero.
template <class T>
inline constexpr T least_diagonal_product = 1 / plain_square<T>;

/// The test of GramIteration's first pass: the pairs that are in range, but too near
/// parallel.
template <class T>
HWY_INLINE Mask<T> needs_shift(const GramSums<Pack<T>>& sums,
                               const Projection<Pack<T>>& projection) {
  // A shift is exact only with a fused multiply-add.
  const Pack<T> limit(HWY_NATIVE_FMA ? plain_square<T> : T{-1});
  return projection.orthogonal_square < projection.trusted_square && sums.zz <= limit;
}

/// The projection of pairs with two entries, one in 12 of which would need a shift. Their
/// determinant does not cancel if a fused multiply-add recovers the error of one product.
template <class T>
HWY_INLINE Projection<Pack<T>> project_in_plane(const GramSums<Pack<T>>& sums, Pack<T> x_0,
                                                Pack<T> y_0, Pack<T> x_1, Pack<T> y_1) {
  const Pack<T> product = x_1 * y_0;
  const Pack<T> area = fma(x_0, y_1, -product) + fma(-x_1, y_0, product);
  const Pack<T> reciprocal = Pack<T>(T{1}) / sums.yy;
  return {sums.zy * reciprocal, area * reciprocal * area, Pack<T>(T{0})};
}

/// The square root of a number within plain_square of 1, or of NaN, to little over half an ulp.
/// AVX-512 multiplies twice as many lanes at a time as AVX2, but divides no more, so there Newton's
/// iteration relieves the divider.
template <class T>
HWY_INLINE Pack<T> plain_root(Pack<T> square) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  const Pack<T> half(T{0.5});
  Pack<T> estimate;
  if constexpr (sizeof(T) == 8) {
    estimate.vector.raw = _mm512_rsqrt14_pd(square.vector.raw);
  } else {
    estimate.vector.raw = _mm512_rsqrt14_ps(square.vector.raw);
  }
  Pack<T> root = square * estimate, slope = half * estimate;
  if constexpr (sizeof(T) == 8) {
    const Pack<T> error = fma(-root, slope, half);
    root = fma(root, error, root);
    slope = fma(slope, error, slope);
  }
  return fma(fma(-root, root, square), slope, root);
#else
  return sqrt(square);
#endif
}

/// What local_block() needs, before the roots are taken.
template <class T>
struct Squares {
  /// NaN for each pair that is left to scale_carefully(): one that two passes do not resolve, or
  /// that lies outside Range::plain.
  Pack<T> orthogonal;
  Pack<T> along;
  Pack<T> y;

  /// For a pair of a triangle, with the product of its two diagonal entries.
  HWY_INLINE void require_diagonal(Pack<T> product) {
    orthogonal = select(Pack<T>(least_diagonal_product<T>) <= abs(product), orthogonal,
                        Pack<T>(not_a_number<T>));
  }

  HWY_INLINE Block<Pack<T>> block() const {
    return local_block(plain_root(orthogonal), along, plain_root(y));
  }
};

template <class T>
HWY_INLINE Squares<T> plain_squares(const GramSums<Pack<T>>& sums,
                                    const Projection<Pack<T>>& projection) {
  const Pack<T> low(1 / plain_square<T>);
  const Pack<T> high(plain_square<T>);
  // A NaN or an infinity in any sum makes orthogonal_square NaN or fails the last test.
  const Mask<T> plain = larger(projection.trusted_square, low) <= projection.orthogonal_square &&
                        low <= sums.yy && larger(sums.zz, sums.yy) <= high;
  return {select(plain, projection.orthogonal_square, Pack<T>(not_a_number<T>)), projection.along,
          sums.yy};
}

/// The same from the sums of x − shift·y and y.
template <class T>
HWY_INLINE Squares<T> shifted_squares(const GramSums<Pack<T>>& sums,
                                      const Projection<Pack<T>>& projection, Pack<T> shift) {
  const Squares<T> squares = plain_squares(sums, projection);
  return {squares.orthogonal, shift + squares.along, squares.y};
}

/// What the block norms say of a vector of matrices.
template <class T>
struct Verdict {
  /// Those that are not left to scale_carefully(), as far as the norms tell.
  Mask<T> plain;
  Pack<T> target;
  Pack<T> bound;
};

/// From the sum of the squares of each matrix's block norms, their least and their largest.
template <class T>
HWY_INLINE Verdict<T> judge_norms(const Rule<T>& rule, Index pairs, Pack<T> squares, Pack<T> least,
                                  Pack<T> most) {
  const Mask<T> no_nan = Pack<T>(T{0}) < squares;
  if (!rule.equal) return {no_nan, most, pairs == 1 ? Pack<T>(T{1}) : local_bound(squares, least)};
  const Pack<T> target = rule.target == 0 ? most : rule.target;
  return {no_nan && most <= target && target <= Pack<T>(Range<T>::plain), target,
          equal_bound(Pack<T>(static_cast<T>(2 * pairs)), least / target)};
}

/// The same from the block norms, with one matrix in each lane.
template <class T>
HWY_INLINE Verdict<T> judge_norms(const Rule<T>& rule, Index pairs, const Pack<T>* norms) {
  Pack<T> least = norms[0], most = least, squares = least * least;
  for (Index j = 1; j < pairs; ++j) {
    squares = fma(norms[j], norms[j], squares);
    least = smaller(least, norms[j]);
    most = larger(most, norms[j]);
  }
  return judge_norms(rule, pairs, squares, least, most);
}

}  // namespace srscale::cpu::SRSCALE_TARGET
