// The tasks of normal_form.hpp.
#pragma once

#include "backend/task.hpp"

namespace srscale {

/// A SpectrumView.
template <class T>
struct Spectra {
  Index pairs;
  T* values;
  Status* status;
  T* estimates;  ///< May be null.
};

template <class T>
struct SkewSchurTask {
  Matrices<const T> a;
  Matrices<T> q;  ///< May be null.
  Spectra<T> result;
  Ordering ordering;
  T tolerance;
};

template <class T>
struct WilliamsonTask {
  Matrices<const T> m;
  Matrices<T> s;  ///< May be null.
  Spectra<T> result;
  Ordering ordering;
  bool from_factor;
  T tolerance;
};

template <class T>
struct BlochMessiahTask {
  Matrices<const T> s;
  Matrices<T> o;
  Matrices<T> v;
  Spectra<T> result;
  Ordering ordering;
  T tolerance;
};

/// to_interleaved() for the columns of Q, of which the last of an odd number stays last.
SRSCALE_HOST_DEVICE constexpr Index schur_column(Index j, Index pairs, Ordering ordering) {
  return j < 2 * pairs ? to_interleaved(j, pairs, ordering) : j;
}

}  // namespace srscale
