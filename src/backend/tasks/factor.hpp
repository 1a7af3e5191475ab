// The tasks of factor.hpp.
#pragma once

#include "backend/task.hpp"

namespace srscale {

/// sr(), or symplectic_qr() if there is a permutation. `s` is `g` or apart from it.
template <class T>
struct SrTask {
  Matrices<const T> g;
  Matrices<T> s;
  Matrices<T> r;
  Index* permutation;
  Status* status;
  Ordering ordering;
};

/// For a Pfaffian alone, the order may be odd or 0, and `r` and `permutation` are null.
template <class T>
struct SkewCholeskyTask {
  Matrices<const T> a;
  T tolerance;
  Status* status;
  T* pfaffian_sign = nullptr;  ///< This and the next three may be null.
  T* log_abs_pfaffian = nullptr;
  T* pfaffian = nullptr;
  Index* rank = nullptr;
  Matrices<T> r{};
  Index* permutation = nullptr;
  Ordering ordering = Ordering::interleaved;
  bool pivot = true;
};

template <class T>
struct SymplecticityTask {
  Matrices<const T> s;
  T* loss;
  Ordering ordering;
};

template <class T>
struct ResidualTask {
  Matrices<const T> g;
  Matrices<const T> s;
  Matrices<const T> r;
  const Index* permutation;  ///< May be null.
  T* result;
  Ordering ordering;
};

template <class T>
struct SkewResidualTask {
  Matrices<const T> a;
  Matrices<const T> r;
  const Index* permutation;
  T* result;
  Ordering ordering;
};

}  // namespace srscale
