// The tasks of condition.hpp.
#pragma once

#include "backend/task.hpp"
#include "srscale/condition.hpp"

namespace srscale {

/// The norm that gives for Aᵀ what `norm` gives for A.
SRSCALE_HOST_DEVICE constexpr Norm of_transpose(Norm norm) {
  if (norm == Norm::one) return Norm::inf;
  return norm == Norm::inf ? Norm::one : norm;
}

/// `a` is square or tall: a wide matrix arrives transposed, with the norm to match.
template <class T>
struct ConditionTask {
  Matrices<const T> a;
  ConditionOptions options;
  T* kappa;
  Status* status;          ///< May be null.
  std::uint8_t* reliable;  ///< May be null.
};

template <class T>
struct BlockConditionTask {
  Index size;
  const T* c;
  const T* f;
  Norm norm;
  T* kappa;
};

}  // namespace srscale
