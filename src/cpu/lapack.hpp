// The few LAPACK routines that serve large orders, on column-major doubles.
#pragma once

#include <cstdint>
#include <limits>

#include "srscale/types.hpp"

namespace srscale::cpu::lapack {

/// No size or leading dimension may exceed this.
inline constexpr Index size_limit = std::numeric_limits<std::int32_t>::max();

/// Holds OpenBLAS to one thread, since its own threads change the bits of a result and fight with
/// ours. The setting belongs to the process, so the last holder to leave puts the user's back.
class OneThread {
 public:
  OneThread();
  OneThread(const OneThread&) = delete;
  OneThread& operator=(const OneThread&) = delete;
  ~OneThread();
};

/// Inverts an upper triangle in place. Returns false, and leaves it, if its diagonal holds a zero.
bool trtri(Index order, double* r, Index ld);

/// Replaces an upper triangle R with that of R·Rᵀ.
void lauum(Index order, double* r, Index ld);

/// The entries of `work` that let the next two routines work in blocks.
constexpr Index qr_work_size(Index cols) {
  constexpr Index block = 64;
  return block * (cols + block + 1);
}

/// A = Q·R, with Q kept as reflectors below R and in `tau`.
void geqrf(Index rows, Index cols, double* a, Index ld, double* tau, double* work);

/// B ← Q·B, for the Q of geqrf() and a B with the shape and leading dimension of A.
void ormqr(Index rows, Index cols, const double* a, Index ld, const double* tau, double* b,
           double* work);

}  // namespace srscale::cpu::lapack
