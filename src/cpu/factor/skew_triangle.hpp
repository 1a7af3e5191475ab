// A large skew-symmetric matrix, of which only the entries below the diagonal are kept. It is
// eliminated from its end, so that a pivot's rows are contiguous and the rest stays at the start.
#pragma once

#include <algorithm>

#include "algorithm/dense/matrix.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// Swaps the indices s <= last, in the part that ends with `last`. Any rows after it, up to `rows`,
/// follow.
template <class T>
void swap_indices(const algorithm::Matrix<T>& a, Index s, Index last, Index rows) {
  if (s == last) return;
  std::swap_ranges(a[s], a[s] + s, a[last]);
  for (Index j = s + 1; j < last; ++j) {
    const T entry = a(j, s);
    a(j, s) = -a(last, j);
    a(last, j) = -entry;
  }
  a(last, s) = -a(last, s);
  for (Index i = last + 1; i < rows; ++i) std::swap(a(i, s), a(i, last));
}

/// The last place of the largest magnitude, so that a tie goes to the index whose turn comes first.
template <class T>
Index place_of_largest(const T* x, Index size) {
  Word<T> most = 0;  // As integers, the magnitudes compare in a loop that is vectorised.
  for (Index i = 0; i < size; ++i) most = larger(most, to_word(abs(x[i])));
  Index place = size - 1;
  while (to_word(abs(x[place])) != most) --place;
  return place;
}

}  // namespace srscale::cpu::SRSCALE_TARGET
