// When a pivot counts as zero, and which pivot is the best. The CPU and the CUDA back end share
// these tests. None depends on the size of the matrix's entries.
#pragma once

#include <cstdint>
#include <cstring>

#include "core/formulas.hpp"

namespace srscale::core::factor {

/// How far an entry is trusted, relative to the terms that it was summed from: 8·u.
template <class T>
inline constexpr T rounding = 4 * epsilon<T>;

/// A difference this far below its terms has lost half of its digits.
template <class T>
inline constexpr T half_precision = Range<T>::pick(0x1p-26, 0x1p-12);

template <class T>
SRSCALE_HOST_DEVICE auto bits_of(T value) {
  std::conditional_t<sizeof(T) == 8, std::int64_t, std::int32_t> bits = 0;
  memcpy(&bits, &value, sizeof(T));
  return bits;
}

/// The largest power of two up to `size`, kept where both it and its inverse are normal.
template <class T>
SRSCALE_HOST_DEVICE T unit_of(T size) {
  size = smaller(larger(size, smallest_normal<T>), 1 / smallest_normal<T>);
  const auto exponent = bits_of(size) & bits_of(infinity<T>);
  memcpy(&size, &exponent, sizeof(T));
  return size;
}

/// Turns NaN into an infinity, which a maximum does not pass over.
template <class T>
SRSCALE_HOST_DEVICE T without_nan(T entry) {
  return smaller(infinity<T>, entry);
}

/// What the rounding errors in a column w can do to a product wᵀJx.
template <class T>
struct Exposure {
  /// The largest term that was subtracted from w, relative to the column of G, and at least 1.
  T growth;
  /// ‖ρ∘Jw‖, where ρ holds the largest entry of each row. It weighs the errors of the other column.
  T leverage;
};

/// Whether uᵀJv stands out from the rounding errors in u and v.
template <class T>
SRSCALE_HOST_DEVICE bool is_sr_pivot(T product, const Exposure<T>& u, const Exposure<T>& v) {
  // Without pivoting, a growth of hundreds is common. Counting all of it in single precision would
  // refuse a share of ordinary matrices whose factors are still of use.
  constexpr T most = Range<T>::pick(0x1p30, 4);
  const T error = smaller(u.growth, most) * v.leverage + smaller(v.growth, most) * u.leverage;
  return abs(product) > rounding<T> * error;
}

/// Orders the numbers |product|·unit_p·unit_q, which may not fit any type, by adding their bits.
/// The units are powers of two. Only a zero product has the key 0.
SRSCALE_HOST_DEVICE inline std::int64_t pivot_key(double product, double unit_p, double unit_q) {
  return product == 0 ? 0 : bits_of(abs(product)) / 4 + bits_of(unit_p) / 4 + bits_of(unit_q) / 4;
}

/// What elimination has done to entry (p, q) of A.
template <class T>
struct History {
  /// The sum of the magnitudes of all that was subtracted from it.
  T subtracted;
  /// The largest of those terms, had one of its factors been as large as the entries above it in R.
  /// That factor may be mere rounding error of theirs.
  T inherited;
};

/// Whether an entry of a Schur complement of A is rounding error. Being small beside ‖A‖_F is not
/// enough, or a graded matrix would lose its rank. The entry must also have come from cancellation,
/// or be no more than the rounding errors that an entry of R can hand down.
///
/// @param history_of  gives the entry's History, which few entries need
template <class T, class HistoryOf>
SRSCALE_HOST_DEVICE bool is_negligible(T entry, T norm, const HistoryOf& history_of) {
  if (abs(entry) > half_precision<T> * norm) return false;
  const History<T> history = history_of();
  return abs(entry) <= rounding<T> * (norm + history.subtracted) &&
         abs(entry) <=
             larger(half_precision<T> * history.subtracted, 8 * rounding<T> * history.inherited);
}

/// Without pivoting, small pivots magnify the errors of A. Once a pivot is negligible, the entries
/// around it are judged against this multiple of ‖A‖_F, or a low rank would pass for a breakdown.
template <class T>
inline constexpr T unpivoted_growth = 1024;

/// Whether eliminating with this pivot would leave nothing of A but rounding errors.
///
/// @param p_size, q_size  the largest entries of the pivot's two rows
template <class T>
SRSCALE_HOST_DEVICE bool swamps(T pivot, T p_size, T q_size, T norm) {
  return rounding<T> * (larger(p_size, q_size) / norm) * smaller(p_size, q_size) >= abs(pivot);
}

}  // namespace srscale::core::factor
