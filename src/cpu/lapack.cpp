#include "cpu/lapack.hpp"

#include <cblas.h>
#include <lapack.h>

#include <algorithm>
#include <atomic>
#include <tuple>

namespace srscale::cpu::lapack {
namespace {

template <class Function>
class Routine;

/// Stands in for the routine of the same name, which is not linked.
template <class... Arguments>
class Routine<void(Arguments...)> {
 public:
  explicit constexpr Routine(const char* name) : name_(name) {}

  void operator()(Arguments... arguments) {
    if (address_ == nullptr) address_ = openblas::find(name_);
    const openblas::Seat seat;
    reinterpret_cast<void (*)(Arguments...)>(address_.load())(arguments...);
  }

 private:
  const char* name_;
  std::atomic<void*> address_ = nullptr;
};

// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares the name.
#define SRSCALE_ROUTINE(name) constinit Routine<decltype(::name)> name(#name)
SRSCALE_ROUTINE(cblas_dgemm);
SRSCALE_ROUTINE(cblas_dsymv);
SRSCALE_ROUTINE(cblas_dsyrk);
SRSCALE_ROUTINE(cblas_dtrmm);
SRSCALE_ROUTINE(cblas_dtrsm);
SRSCALE_ROUTINE(cblas_sgemm);
SRSCALE_ROUTINE(dgeqrt3_);
SRSCALE_ROUTINE(dlarfb_);
SRSCALE_ROUTINE(dlauum_);
SRSCALE_ROUTINE(dpotrf_);
SRSCALE_ROUTINE(dtrtri_);

/// Fortran takes every integer by address. The temporary lasts until the call returns.
class Integer {
 public:
  explicit Integer(Index value) : value_(static_cast<lapack_int>(value)) {}
  operator const lapack_int*() const { return &value_; }

 private:
  lapack_int value_;
};

/// Wide enough for the full speed of BLAS.
constexpr Index panel_width = 256;

Index qr_block(Index cols) {
  return std::min<Index>(cols, 32);
}

/// B ← H·B or Hᵀ·B, in the rows from j on, for the block of reflectors that begins at column j.
void reflect(const char* transpose, Index rows, Index cols, const double* a, Index ld, double* work,
             Index j, Index b_cols, double* b) {
  const Index block = qr_block(cols);
  LAPACK_dlarfb("L", transpose, "F", "C", Integer(rows - j), Integer(b_cols),
                Integer(std::min(block, cols - j)), a + j * ld + j, Integer(ld), work + j * block,
                Integer(block), b + j, Integer(ld), work + block * cols, Integer(b_cols));
}

}  // namespace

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
  for (Index j = 0; j < order; j += panel_width) {
    const Integer width(std::min(panel_width, order - j));
    double* panel = r + j * ld;
    if (j > 0) {
      cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, *Integer(j), *width, 1, panel,
                  *Integer(ld), 1, r, *Integer(ld));
      cblas_dtrmm(CblasColMajor, CblasRight, CblasUpper, CblasTrans, CblasNonUnit, *Integer(j),
                  *width, 1, panel + j, *Integer(ld), panel, *Integer(ld));
    }
    LAPACK_dlauum("U", width, panel + j, Integer(ld), &info);
  }
}

bool potrf(Index order, double* g, Index ld) {
  lapack_int info = 0;
  for (Index j = 0; j < order; j += panel_width) {
    const Integer width(std::min(panel_width, order - j));
    double* corner = g + j * ld + j;
    LAPACK_dpotrf("L", width, corner, Integer(ld), &info);
    if (info != 0 || j + *width == order) break;
    const Integer rest(order - j - *width);
    double* below = corner + *width;
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, *rest, *width, 1,
                corner, *Integer(ld), below, *Integer(ld));
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, *rest, *width, -1, below, *Integer(ld), 1,
                below + *width * ld, *Integer(ld));
  }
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
  for (Index j = 0; j < cols; j += block) {
    const Index end = std::min(j + block, cols);
    LAPACK_dgeqrt3(Integer(rows - j), Integer(end - j), a + j * ld + j, Integer(ld),
                   work + j * block, Integer(block), &info);
    if (end < cols) reflect("T", rows, cols, a, ld, work, j, cols - end, a + end * ld);
  }
}

void gemqrt(Index rows, Index cols, const double* a, Index ld, double* work, double* b) {
  const Index block = qr_block(cols);
  for (Index j = (cols - 1) / block * block; j >= 0; j -= block) {
    reflect("N", rows, cols, a, ld, work, j, cols, b);
  }
}

template <class T>
void gemm(Index rows, Index cols, Index depth, T alpha, Factor<T> a, Factor<T> b, T beta, T* c,
          Index ld) {
  auto& routine = std::get<sizeof(T) / 8>(std::tie(cblas_sgemm, cblas_dgemm));
  routine(CblasRowMajor, a.transposed ? CblasTrans : CblasNoTrans,
          b.transposed ? CblasTrans : CblasNoTrans, *Integer(rows), *Integer(cols), *Integer(depth),
          alpha, a.data, *Integer(a.ld), b.data, *Integer(b.ld), beta, c, *Integer(ld));
}
template decltype(gemm<float>) gemm<float>;
template decltype(gemm<double>) gemm<double>;

void trsm(Index rows, Index cols, const double* u, double* b, Index ld) {
  cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, *Integer(rows),
              *Integer(cols), 1, u, *Integer(ld), b, *Integer(ld));
}

}  // namespace srscale::cpu::lapack
