// Columns and matrices that let one algorithm fill the lanes of a vector in either of two ways.
#pragma once

#include "cpu/pack.hpp"

namespace srscale::cpu::SRSCALE_TARGET::conditioning {

/// A scalar of the algorithm: one value for each matrix, or one matrix's value in every lane.
using Number = Pack<double>;

/// What lies side by side in the lanes.
enum class InLanes : std::uint8_t {
  matrices,  ///< The same entry of several small matrices.
  entries,   ///< Consecutive entries of one large matrix.
};

HWY_INLINE Number with_sign_of(Number sign, Number magnitude) {
  return hn::CopySignToAbs(magnitude.vector, sign.vector);
}

/// The largest power of two not above `magnitude`, but no less than the smallest normal number.
HWY_INLINE Number power_of_two(Number magnitude) {
  const Number exponent_bits(infinity<double>);
  return larger(Number(hn::And(magnitude.vector, exponent_bits.vector)),
                Number(smallest_normal<double>));
}

template <InLanes L>
struct Column {
  static constexpr Index width = L == InLanes::matrices ? Number::lanes : 1;

  double* data;

  HWY_INLINE Number operator[](Index i) const {
    if constexpr (L == InLanes::matrices) return Number::load(data + i * width);
    return data[i];
  }

  HWY_INLINE void set(Index i, Number value) const {
    if constexpr (L == InLanes::matrices) return value.store(data + i * width);
    data[i] = hn::GetLane(value.vector);
  }

  /// The column that begins at entry i.
  HWY_INLINE Column from(Index i) const { return {data + i * width}; }
};

/// Column-major. Each column has room for a whole number of vectors.
template <InLanes L>
struct Matrix {
  double* data;
  Index rows;
  Index cols;
  Index ld;
  /// Whether only the upper triangle counts.
  bool upper;

  HWY_INLINE Column<L> operator[](Index j) const { return Column<L>{data}.from(j * ld); }
  HWY_INLINE Index height(Index j) const { return upper ? j + 1 : rows; }
  HWY_INLINE Matrix triangle() const { return {data, cols, cols, ld, true}; }
};

/// One vector's worth of a column.
struct WholeSlice {
  Index offset;

  HWY_INLINE Number of(auto x) const { return Number::load(x.data + offset); }
  HWY_INLINE void put(auto x, Number value) const { value.store(x.data + offset); }
};

/// The end of a column. Lanes past it read as zero, and are not changed.
struct LastSlice {
  WholeSlice whole;
  Number::Mask inside;

  HWY_INLINE Number of(auto x) const { return select(inside, whole.of(x), 0.0); }
  HWY_INLINE void put(auto x, Number value) const {
    whole.put(x, select(inside, value, whole.of(x)));
  }
};

/// One entry, as a scalar of the algorithm.
struct EntrySlice {
  Index i;

  HWY_INLINE Number of(auto x) const { return x[i]; }
};

/// Calls body(slice) on slices that cover the first `size` entries of a column.
template <InLanes L, class Body>
HWY_INLINE void for_slices(Index size, const Body& body) {
  const Index end = size * Column<L>::width;
  Index offset = 0;
  for (; offset + Number::lanes <= end; offset += Number::lanes) body(WholeSlice{offset});
  if (L == InLanes::entries && offset < end) {
    body(LastSlice{{offset}, hn::FirstN(Number::Tag{}, static_cast<std::size_t>(end - offset))});
  }
}

/// Completes a sum that was taken slice by slice.
template <InLanes L>
HWY_INLINE Number total(Number sums) {
  return L == InLanes::matrices ? sums : Number(sum_of_lanes(sums));
}

template <InLanes L>
HWY_INLINE Number dot(Index size, Column<L> x, Column<L> y) {
  Number sum(0);
  for_slices<L>(size, [&](auto at) SRSCALE_LAMBDA { sum = fma(at.of(x), at.of(y), sum); });
  return total<L>(sum);
}

/// y ← y + factor·x
template <InLanes L>
HWY_INLINE void axpy(Index size, Number factor, Column<L> x, Column<L> y) {
  for_slices<L>(size, [&](auto at) SRSCALE_LAMBDA { at.put(y, fma(factor, at.of(x), at.of(y))); });
}

/// y ← y + Σ factor(k)·a[k], over the columns [begin, end). Four share each pass over y.
template <InLanes L, class Factor>
HWY_INLINE void add_columns(Index size, const Matrix<L> a, Index begin, Index end,
                            const Factor& factor, Column<L> y) {
  for (; begin + 4 <= end; begin += 4) {
    Number factors[4];
    for (Index k = 0; k < 4; ++k) factors[k] = factor(begin + k);
    for_slices<L>(size, [&](auto at) SRSCALE_LAMBDA {
      Number sum = at.of(y);
      for (Index k = 0; k < 4; ++k) sum = fma(factors[k], at.of(a[begin + k]), sum);
      at.put(y, sum);
    });
  }
  for (; begin < end; ++begin) axpy(size, factor(begin), a[begin], y);
}

template <InLanes L>
HWY_INLINE void scale(Index size, Number factor, Column<L> x) {
  for_slices<L>(size, [&](auto at) SRSCALE_LAMBDA { at.put(x, factor * at.of(x)); });
}

template <InLanes L>
HWY_INLINE void clear(Index size, Column<L> x) {
  for_slices<L>(size, [&](auto at) SRSCALE_LAMBDA { at.put(x, Number(0)); });
}

/// The largest magnitude among the entries, or NaN unless all are finite.
template <InLanes L>
Number largest_entry(const Matrix<L>& a) {
  Number largest(0);
  Number poison(0);
  for (Index j = 0; j < a.cols; ++j) {
    for_slices<L>(a.height(j), [&](auto at) SRSCALE_LAMBDA {
      largest = larger(largest, abs(at.of(a[j])));
      poison = poison + Number(0) * at.of(a[j]);
    });
  }
  return (L == InLanes::matrices ? largest : Number(largest_lane(largest))) + total<L>(poison);
}

/// Divides by a power of two, so that the largest entry lies in [1, 2) unless it was subnormal.
/// Returns the divisor, or NaN unless all entries are finite.
template <InLanes L>
Number normalise(const Matrix<L>& a) {
  const Number largest = largest_entry(a);
  const Number unit = power_of_two(largest) + Number(0) * largest;
  const Number factor = Number(1) / unit;
  for (Index j = 0; j < a.cols; ++j) scale(a.height(j), factor, a[j]);
  return unit;
}

}  // namespace srscale::cpu::SRSCALE_TARGET::conditioning
