// The few LAPACK and BLAS routines that serve large orders, on column-major doubles. They need
// an openblas::Session. Each works in panels, with a checkpoint() between them.
#pragma once

#include <cstdint>
#include <limits>

#include "cpu/openblas.hpp"
#include "srscale/types.hpp"

namespace srscale::cpu::lapack {

/// No size or leading dimension may exceed this.
inline constexpr Index size_limit = std::numeric_limits<std::int32_t>::max();

/// Inverts an upper triangle in place. Returns false if its diagonal holds a zero.
bool trtri(Index order, double* r, Index ld);

/// Replaces an upper triangle R with that of R·Rᵀ.
void lauum(Index order, double* r, Index ld);

/// Whether the lower triangle is that of a positive definite matrix. Destroys it.
bool potrf(Index order, double* g, Index ld);

/// y ← G·x − factor·y, from the upper triangle of a symmetric G.
void symv(Index order, const double* g, Index ld, const double* x, double factor, double* y);

/// The entries of `work` that the next two routines take.
Index qr_work_size(Index cols);

/// A = Q·R, with Q kept as reflectors below R and in `work`.
void geqrt(Index rows, Index cols, double* a, Index ld, double* work);

/// B ← Q·B, for the Q of geqrt() and a B with the shape and leading dimension of A.
void gemqrt(Index rows, Index cols, const double* a, Index ld, double* work, double* b);

}  // namespace srscale::cpu::lapack
