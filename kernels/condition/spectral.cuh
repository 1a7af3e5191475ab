// The largest singular values of square matrices, by cuSOLVER.
#pragma once

#include "condition/packed.cuh"

namespace srscale::cuda {

/// The doubles of scratch that spectral_norms() takes, with what cuSOLVER asks for.
Index spectral_scratch_size(const Context& context, int count, int order);

/// Writes ‖A‖₂ of each finite, normalised matrix, or NaN if no routine converged. Synchronises.
void spectral_norms(const Context& context, const Packed& a, double* scratch, double* norms);

}  // namespace srscale::cuda
