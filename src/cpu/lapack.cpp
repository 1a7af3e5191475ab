#include "cpu/lapack.hpp"

#include <cblas.h>
#include <lapack.h>

#include <algorithm>
#include <mutex>

namespace srscale::cpu::lapack {
namespace {

struct ThreadSetting {
  std::mutex mutex;
  int holders = 0;
  int users_threads = 1;
};
constinit ThreadSetting setting;

/// Fortran takes every integer by address. The temporary lasts until the call returns.
class Integer {
 public:
  explicit Integer(Index value) : value_(static_cast<lapack_int>(value)) {}
  operator const lapack_int*() const { return &value_; }

 private:
  lapack_int value_;
};

Index qr_block(Index cols) {
  return std::min<Index>(cols, 32);
}

}  // namespace

OneThread::OneThread() {
  const std::scoped_lock lock(setting.mutex);
  if (setting.holders++ > 0) return;
  setting.users_threads = openblas_get_num_threads();
  if (setting.users_threads != 1) openblas_set_num_threads(1);
}

OneThread::~OneThread() {
  const std::scoped_lock lock(setting.mutex);
  if (--setting.holders == 0 && setting.users_threads != 1) {
    openblas_set_num_threads(setting.users_threads);
  }
}

// OpenBLAS's dtrtri works in blocks only at high orders, so this is LAPACK's own loop around it.
bool trtri(Index order, double* r, Index ld) {
  constexpr Index block = 16;
  lapack_int info = 0;
  for (Index j = 0; j < order && info == 0; j += block) {
    const Integer width(std::min(block, order - j));
    double* panel = r + j * ld;
    cblas_dtrmm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, *Integer(j),
                *width, 1, r, *Integer(ld), panel, *Integer(ld));
    cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, *Integer(j),
                *width, -1, panel + j, *Integer(ld), panel, *Integer(ld));
    LAPACK_dtrtri("U", "N", width, panel + j, Integer(ld), &info);
  }
  return info == 0;
}

void lauum(Index order, double* r, Index ld) {
  lapack_int info = 0;
  LAPACK_dlauum("U", Integer(order), r, Integer(ld), &info);
}

bool potrf(Index order, double* g, Index ld) {
  lapack_int info = 0;
  LAPACK_dpotrf("L", Integer(order), g, Integer(ld), &info);
  return info == 0;
}

void symv(Index order, const double* g, Index ld, const double* x, double factor, double* y) {
  cblas_dsymv(CblasColMajor, CblasUpper, *Integer(order), 1, g, *Integer(ld), x, 1, -factor, y, 1);
}

Index qr_work_size(Index cols) {
  return 2 * qr_block(cols) * cols;
}

void geqrt(Index rows, Index cols, double* a, Index ld, double* work) {
  const Index block = qr_block(cols);
  lapack_int info = 0;
  LAPACK_dgeqrt(Integer(rows), Integer(cols), Integer(block), a, Integer(ld), work, Integer(block),
                work + block * cols, &info);
}

void gemqrt(Index rows, Index cols, const double* a, Index ld, double* work, double* b) {
  const Index block = qr_block(cols);
  lapack_int info = 0;
  LAPACK_dgemqrt("L", "N", Integer(rows), Integer(cols), Integer(cols), Integer(block), a,
                 Integer(ld), work, Integer(block), b, Integer(ld), work + block * cols, &info);
}

}  // namespace srscale::cpu::lapack
