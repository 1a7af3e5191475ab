// The eigenvalues of skew-symmetric and of positive definite matrices, by a method that the library
// does not use: Householder's reduction in 512 bits, and then bisection, which keeps every digit
// of a tridiagonal matrix with a zero diagonal. Each entry must be a double.
#pragma once

#include <vector>

#include "reference/dense.hpp"

namespace srscale::test {

/// The σ of (A − Aᵀ)/2, descending.
std::vector<reference::Wide> true_skew_values(const reference::Dense& a);

/// The d of (M + Mᵀ)/2, or of MᵀM if `is_factor`, descending, in the interleaved ordering. There
/// are none unless it is positive definite.
std::vector<reference::Wide> true_symplectic_values(const reference::Dense& m, bool is_factor);

}  // namespace srscale::test
