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

// The rest work on row-major matrices, in one piece.

/// An operand of a product.
template <class T>
struct Factor {
  const T* data;
  Index ld;
  bool transposed = false;
};

/// C ← alpha·A·B + beta·C, for a C of rows × cols and sums of `depth` terms.
template <class T>
void gemm(Index rows, Index cols, Index depth, T alpha, Factor<T> a, Factor<T> b, T beta, T* c,
          Index ld);

/// B ← U⁻ᵀ·B, for an upper triangle U with the leading dimension of B.
void trsm(Index rows, Index cols, const double* u, double* b, Index ld);

}  // namespace srscale::cpu::lapack
