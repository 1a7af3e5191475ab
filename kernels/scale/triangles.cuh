// A quick look outside the triangles of a batch.
#pragma once

#include "backend/views.hpp"
#include "context.cuh"

namespace srscale::cuda {

/// Whether anything but ±0 lies there. It reads nothing else, and waits for the stream.
template <class T>
bool has_strays(const Context& context, const Matrices<const T>& r, Ordering ordering);

}  // namespace srscale::cuda
