// The tasks of inspect.hpp.
#pragma once

#include "backend/task.hpp"
#include "srscale/inspect.hpp"

namespace srscale {

enum class Pattern : std::uint8_t { triangular, skew_symmetric, hamiltonian };

/// The answers of this task and the next two are host objects.
template <class T>
struct FindEntryTask {
  Matrices<const T> a;
  Pattern pattern;
  Ordering ordering;  ///< Of a triangle, or of J.
  T tolerance;        ///< Of the other patterns.
  std::optional<Entry>* answer;
};

struct CountStatusTask {
  Index size;
  const Status* statuses;
  Status status;
  Index* answer;
};

template <class T>
struct FindLargestTask {
  Index size;
  const T* values;
  Index most;
  std::vector<Index>* answer;
};

}  // namespace srscale
