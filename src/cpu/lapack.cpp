#include "cpu/lapack.hpp"

#include <cblas.h>
#include <lapack.h>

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

bool trtri(Index order, double* r, Index ld) {
  lapack_int info = 0;
  LAPACK_dtrtri("U", "N", Integer(order), r, Integer(ld), &info);
  return info == 0;
}

// In the routines below, `info` can only name a bad argument.

void lauum(Index order, double* r, Index ld) {
  lapack_int info = 0;
  LAPACK_dlauum("U", Integer(order), r, Integer(ld), &info);
}

void geqrf(Index rows, Index cols, double* a, Index ld, double* tau, double* work) {
  lapack_int info = 0;
  LAPACK_dgeqrf(Integer(rows), Integer(cols), a, Integer(ld), tau, work,
                Integer(qr_work_size(cols)), &info);
}

void ormqr(Index rows, Index cols, const double* a, Index ld, const double* tau, double* b,
           double* work) {
  lapack_int info = 0;
  LAPACK_dormqr("L", "N", Integer(rows), Integer(cols), Integer(cols), a, Integer(ld), tau, b,
                Integer(ld), work, Integer(qr_work_size(cols)), &info);
}

}  // namespace srscale::cpu::lapack
