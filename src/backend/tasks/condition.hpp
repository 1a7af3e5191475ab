// The tasks of condition.hpp.
#pragma once

#include "backend/task.hpp"
#include "srscale/condition.hpp"

namespace srscale {

/// `a` is square or tall: a wide matrix arrives transposed, with the norm to match.
template <class T>
struct ConditionTask {
  Matrices<const T> a;
  ConditionOptions options;
  T* kappa;
  Status* status;  ///< May be null.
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
