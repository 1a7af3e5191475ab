// The tasks of hamiltonian.hpp. A complex number is two neighbouring T.
#pragma once

#include "backend/task.hpp"

namespace srscale {

template <class T>
struct HamiltonianInput {
  Matrices<const T> h;
  /// Each matrix is taken in the first of these that it fits. They may be equal.
  Ordering ordering;
  Ordering other_ordering;
  T tolerance;
};

template <class T>
struct HamiltonianValuesTask {
  HamiltonianInput<T> input;
  T* values;
  Status* status;
};

template <class T>
struct HamiltonianVectorsTask {
  HamiltonianInput<T> input;
  T* values;
  /// The real parts of the vectors. Its strides are even.
  Matrices<T> vectors;
  T* error_bounds;
  Status* status;
};

/// Either `input.h` or the plant has null data. So may `s` and `gain`.
template <class T>
struct RiccatiTask {
  HamiltonianInput<T> input;
  Matrices<const T> a{};
  Matrices<const T> b{};
  Matrices<const T> q{};
  Matrices<const T> r{};
  Matrices<const T> s{};
  Matrices<T> x{};
  Matrices<T> gain{};
  Status* status = nullptr;

  SRSCALE_HOST_DEVICE bool has_plant() const { return a.data != nullptr; }
};

}  // namespace srscale
