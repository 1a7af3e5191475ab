// What the QR and SR iterations share: the 2 × 2 blocks, and the part that has not converged.
#pragma once

#include "algorithm/eigen/complex.hpp"

namespace srscale::algorithm {

template <class Number>
struct TwoByTwo {
  Number a11, a12, a21, a22;

  SRSCALE_HOST_DEVICE Number size() const { return abs(a11) + abs(a12) + abs(a21) + abs(a22); }
  SRSCALE_HOST_DEVICE TwoByTwo operator*(Number factor) const {
    return {a11 * factor, a12 * factor, a21 * factor, a22 * factor};
  }

  template <class Mask>
  SRSCALE_HOST_DEVICE void replace(Mask mask, const TwoByTwo& other) {
    *this = {select(mask, other.a11, a11), select(mask, other.a12, a12),
             select(mask, other.a21, a21), select(mask, other.a22, a22)};
  }

  /// Shifts that have nothing to do with the symmetry on which the usual ones have stalled.
  SRSCALE_HOST_DEVICE TwoByTwo exceptional() const {
    const Number step = abs(a21) + abs(a11 - a22) / 4 + abs(a22) / 1024;
    return {a22 + step * 3 / 4, -step * 7 / 16, step, a22 + step * 3 / 4};
  }

  /// One of the eigenvalues: the larger, or the one with Im < 0, if `first`.
  ///
  /// @param determinant  gives a small real eigenvalue more accurately than the entries do
  template <class Mask>
  SRSCALE_HOST_DEVICE Complex<Number> eigenvalue(Mask first, Number determinant) const {
    const Number unit = select(size() > Number{}, size(), Number(1));
    const Number mean = (a11 + a22) / 2, gap = (a11 - a22) / (2 * unit);
    const Number discriminant = multiply_add(gap, gap, a12 / unit * (a21 / unit));
    const Number root = unit * sqrt(abs(discriminant));
    const Number away = select(mean < Number{}, -root, root);
    const Number major = mean + away, quotient = determinant / major;
    const Number minor = select(2 * abs(quotient) < abs(major), quotient, mean - away);
    return choose(discriminant < Number{}, Complex<Number>{mean, select(first, -root, root)},
                  Complex<Number>{select(first, major, minor), Number{}});
  }
};

template <class Number>
struct Triple {
  Number x, y, z;
};

/// The direction of (P − σ₁)(P − σ₂)·e₁, for a Hessenberg P that begins with `top` and has `below`
/// at (3, 2). The shifts are the eigenvalues of `bottom`.
template <class T, class Number>
SRSCALE_HOST_DEVICE Triple<Number> shifted_column(const TwoByTwo<Number>& top, Number below,
                                                  const TwoByTwo<Number>& bottom) {
  const Number scale = 1 / (top.size() + abs(below) + bottom.size() + smallest_normal<T>);
  const TwoByTwo<Number> p = top * scale, s = bottom * scale;
  const Number x = (p.a11 - s.a11) * (p.a11 - s.a22) - s.a12 * s.a21 + p.a12 * p.a21;
  const Number y = p.a21 * ((p.a11 - s.a11) + (p.a22 - s.a22)), z = p.a21 * (below * scale);
  const Number inverse = 1 / (abs(x) + abs(y) + abs(z) + smallest_normal<T>);
  return {x * inverse, y * inverse, z * inverse};
}

/// The last unreduced block of order 3 or more. Each matrix of a team has its own, so that none
/// waits for another to deflate. A step outside its block must leave a matrix as it is.
template <class Number>
struct Window {
  /// The first and the last index of each matrix's block, or −1 if it has none.
  Number low = -1;
  Number high = -1;
  /// The same for all blocks together.
  Index first = 0;
  Index last = -1;
  /// The steps since the block last shrank.
  Number idle = 0;

  /// Returns whether any block is left.
  ///
  /// @param coupled  coupled(k) says whether entry (k, k − 1) is not zero
  /// @param wanted   whether a matrix takes part
  template <class T, class Coupled, class Mask>
  SRSCALE_HOST_DEVICE bool advance(Index order, const Coupled& coupled, Mask wanted) {
    const Number old_low = low, old_high = high;
    const Index end = last < 0 ? order : last + 1;
    Number start = 0, place = 0;
    Mask previous(false);
    low = high = -1;
    for (Index k = 1; k < end; ++k) {
      place += T(1);
      const Mask linked = wanted && coupled(k);
      start = select(linked, start, place);
      low = select(linked && previous, start, low);
      high = select(linked && previous, place, high);
      previous = linked;
    }
    idle = select(low == old_low && high == old_high && high > Number{}, idle + T(1), Number{});
    if (!any(high > Number{})) return false;
    for (last = end - 1; !any(high == static_cast<T>(last));) --last;
    for (first = 0; !any(low == static_cast<T>(first));) ++first;
    return true;
  }

  /// The shifted_column() of each block.
  ///
  /// @param block  block(k) is the 2 × 2 block that begins at (k, k)
  /// @param below  below(k) is entry (k + 2, k + 1)
  template <class T, class Block, class Below, class Mask>
  SRSCALE_HOST_DEVICE Triple<Number> first_column(const Block& block, const Below& below,
                                                  Mask exceptional) const {
    TwoByTwo<Number> top{}, bottom{};
    Number third{};
    for (Index k = first; k + 2 <= last; ++k) {
      if (const Mask here = low == static_cast<T>(k); any(here)) {
        top.replace(here, block(k));
        third = select(here, below(k), third);
      }
      if (const Mask here = high == static_cast<T>(k + 2); any(here)) {
        bottom.replace(here, block(k + 1));
      }
    }
    if (any(exceptional)) bottom.replace(exceptional, bottom.exceptional());
    return shifted_column<T>(top, third, bottom);
  }
};

}  // namespace srscale::algorithm
