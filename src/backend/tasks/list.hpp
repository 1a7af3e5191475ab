// The tasks of list.hpp.
#pragma once

#include "backend/tasks/scale.hpp"

namespace srscale {

/// A MatrixList as pairs of vectors. The arrays of sizes may be null.
template <class T>
struct PairsList {
  T* const* data;
  /// The count, the most pairs and the greatest length, and all else that the matrices share.
  /// Its strides tell only the layout.
  Pairs<T> largest;
  Index ld;  ///< 0 for packed matrices.
  const Index* each_vectors;
  const Index* each_length;
  const Index* each_ld;
  /// Whether D is to be chosen for the matrices, so that they must be able to have full rank.
  bool are_factors;

  /// Whether all matrices are known to be square.
  bool are_square() const {
    return largest.triangular ||
           (each_vectors == each_length && 2 * largest.pairs == largest.length);
  }

  /// Matrix k as a batch of one, or of none if it cannot be taken. Then it has no pairs either.
  SRSCALE_HOST_DEVICE Pairs<T> operator[](Index k) const {
    const Index vectors = each_vectors != nullptr ? each_vectors[k] : 2 * largest.pairs;
    const Index length = each_length != nullptr ? each_length[k] : largest.length;
    const bool along = largest.is_along();
    const Index line = along ? length : vectors;
    const Index own_ld = each_ld != nullptr ? each_ld[k] : (ld != 0 ? ld : line);

    const bool fits = 0 <= vectors && vectors <= 2 * largest.pairs && vectors % 2 == 0 &&
                      0 <= length && length <= largest.length && line <= own_ld &&
                      own_ld <= most_ld;
    const bool has_shape =
        largest.triangular
            ? length == vectors
            : !are_factors || (length >= vectors && (!largest.columns || length % 2 == 0));
    Pairs<T> one = largest;
    one.data = data[k];
    const bool is_empty = vectors == 0 || length == 0;
    const bool has_address =
        one.data != nullptr && reinterpret_cast<std::uintptr_t>(one.data) % sizeof(T) == 0;
    one.count = fits && has_shape && (is_empty || has_address) ? 1 : 0;
    one.pairs = one.count == 0 || is_empty ? 0 : vectors / 2;
    one.length = length;
    one.vector_stride = along ? own_ld : 1;
    one.entry_stride = along ? 1 : own_ld;
    return one;
  }

  /// Far more than any memory holds. It tells an unset entry from a leading dimension.
  static constexpr Index most_ld = Index{1} << 40;
};

template <class T>
SRSCALE_HOST_DEVICE Pairs<const T> read_only(const Pairs<T>& view) {
  return {view.data,          view.count,        view.pairs,    view.length,  view.stride,
          view.vector_stride, view.entry_stride, view.ordering, view.columns, view.triangular};
}

/// The first `pairs` blocks of matrix k, as those of a batch of one.
template <class T>
SRSCALE_HOST_DEVICE Blocks<T> blocks_of(const Blocks<T>& d, Index k, Index pairs) {
  const Index at = k * d.pairs;
  return {1,
          pairs,
          d.c + at,
          d.f + at,
          d.status != nullptr ? d.status + k : nullptr,
          d.norms != nullptr ? d.norms + at : nullptr,
          d.bound != nullptr ? d.bound + k : nullptr,
          nullptr,
          nullptr};
}

/// Both work in place.
template <class T>
struct ScaleListTask {
  PairsList<T> list;
  Blocks<T> d;
  Rule<T> rule;
};

template <class T>
struct ApplyListTask {
  PairsList<T> list;
  Blocks<T> d;
  bool inverse;
  /// Receives the findings of a CheckApplyTask. If null, nothing is checked, and `d` has a status.
  Status* status;
};

}  // namespace srscale
