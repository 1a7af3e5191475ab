// When a pivot of a factorization counts as rounding error. No test depends on the size of the
// matrix's entries.
//
// Each has two stages. A pivot that is large beside the whole matrix is data. A smaller one is data
// too unless cancellation touched it, which a bound on its error, entry by entry, decides.
#pragma once

#include "algorithm/factor/columns.hpp"
#include "algorithm/scale/formulas.hpp"

namespace srscale::algorithm {

/// How far an entry is trusted, relative to the terms that it was summed from: 8·u.
template <class T>
inline constexpr T rounding = 4 * epsilon<T>;

/// A difference this far below its terms has lost half of its digits.
template <class T>
inline constexpr T half_precision = Range<T>::pick(0x1p-26, 0x1p-12);

/// What the rounding errors in a column w can do to a product wᵀJx.
template <class Number>
struct Exposure {
  /// The largest term that was subtracted from w, relative to the column of G, and at least 1.
  Number growth;
  /// ‖ρ∘Jw‖, where ρ holds the largest entry of each row. It weighs the errors of the other column.
  Number leverage;
};

/// The first stage for Gram–Schmidt: the error of uᵀJv if all entries of u and v are in doubt.
template <class T, class Number>
SRSCALE_HOST_DEVICE Number product_noise(const Exposure<Number>& u, const Exposure<Number>& v) {
  // Without pivoting, a growth of hundreds is common. Counting all of it in single precision would
  // refuse a share of ordinary matrices whose factors are still of use.
  const Number most = Range<T>::pick(0x1p30, 4);
  return rounding<T> *
         (smaller(u.growth, most) * v.leverage + smaller(v.growth, most) * u.leverage);
}

/// The second stage: the size below which the product of the columns `first` and `first` + 1 has
/// lost half of its digits.
///
/// Each column w is G·x, for an x that back substitution in R gives. As G − S·R is within
/// u·|S|·|R|, w errs by u·|S|·|R|·|x|, where the largest term of each row of |R|·|x| stands for
/// their sum.
///
/// @param r      below its diagonal, transposed: the terms that have cancelled in each entry
/// @param shear  the size of the multiples of u that were taken out of v
/// @param spare  2·first numbers
template <Team Threads, class T>
SRSCALE_HOST_DEVICE T entrywise_noise(const Threads& team, const Columns<Threads, T>& w,
                                      const Matrix<T>& r, Index first, T shear, T* spare) {
  using In = Slices<Threads, T>;
  using Slice = typename In::Slice;
  T* const x = spare;
  T* const weight = spare + first;
  const auto size = [&](Index which, Index i) {
    return abs(w.at(first + which, i)) + Slice(which == 1 ? shear : 0) * abs(w.at(first, i));
  };
  T error = 0;
  for (Index which = 0; which < 2; ++which) {
    team.for_each(first, [&](Index i) {
      x[i] = r(i, first + which);
      weight[i] = abs(x[i]) + r(first + which, i);
    });
    for (Index j = first - 1; j > 0; --j) {
      const T x_j = x[j] / r(j, j);
      team.for_each(j, [&](Index i) {
        x[i] -= r(i, j) * x_j;
        weight[i] = larger(weight[i], (abs(r(i, j)) + r(j, i)) * abs(x_j));
      });
    }
    error += In::sum(team, w.length(), [&](Slice sum, Index i) {
      Slice terms = size(which, i);
      for (Index j = 0; j < first; ++j) terms = fma(abs(w.at(j, i)), Slice(weight[j]), terms);
      return fma(terms, size(1 - which, i < w.half ? i + w.half : i - w.half), sum);
    });
  }
  // What is left of the earlier pairs in both columns has a product of its own.
  const T remnant = team.sum(first / 2, [&](Index pair) {
    const auto along_u = w.j_products(first, 2 * pair), along_v = w.j_products(first, 2 * pair + 1);
    return abs(along_u.u * along_v.v) + abs(along_u.v * along_v.u);
  });
  return half_precision<T> * error + 4 * remnant;
}

/// The first stage for elimination: whether an entry of a Schur complement is small beside ‖A‖_F.
///
/// @param subtracted  gives the sum of the magnitudes that the entry has lost, which few need
template <class T, class Number, class Subtracted>
SRSCALE_HOST_DEVICE bool is_small(Number entry, Number norm, const Subtracted& subtracted) {
  return abs(entry) <= half_precision<T> * norm &&
         abs(entry) <= rounding<T> * (norm + subtracted());
}

/// A pivot of at least this times ‖A‖_F needs no second look.
template <class T>
inline constexpr T doubtful_pivot = 0x1p-10;

/// In the second stage, such an entry is noise if it is this far below the terms of its error
/// bound.
template <class T>
inline constexpr T cancelled = Range<T>::pick(0x1p-40, 0x1p-16);

/// Without pivoting, small pivots magnify the errors of A. Once a pivot is negligible, the entries
/// around it are judged against this multiple of ‖A‖_F, or a low rank would pass for a breakdown.
template <class T>
inline constexpr T unpivoted_growth = 1024;

}  // namespace srscale::algorithm
