// The task of check_and_scale_rows().
#pragma once

#include <optional>

#include "backend/tasks/scale.hpp"

namespace srscale {

/// A ScaleTask on triangles that also looks outside them, and copies what is there to `out`. A back
/// end that cannot do this in one pass does nothing, and gives no answer.
template <class T>
struct ScaleTrianglesTask {
  ScaleTask<T> scale;
  /// On the host: whether a matrix had anything but ±0 there. Each such matrix stays as it was.
  std::optional<bool>* answer;
};

}  // namespace srscale
