// Signs that a call was given the wrong ordering. They come from a few matrices of the batch, so
// their cost does not grow with it. On a device, looking for them waits for the stream.
#pragma once

#include "python/call.hpp"
#include "srscale/scaling.hpp"

namespace srscale::python {

/// "symplectic" or "Hamiltonian" if the input is so in the other ordering alone, or else null.
const char* structure_only_in_other(const Call& call, Ordering chosen);

/// Whether the input has the triangle of the other ordering, and would be scaled differently there.
bool other_triangle_matters(const Call& call, const ScaleOptions& options);

}  // namespace srscale::python
