// cuBLAS stand-ins, computed by the host's BLAS and LAPACK.
#include <cblas.h>
#include <cublas_v2.h>

#include "standin.hpp"

using namespace ptxrun;

struct cublasContext {
  cudaStream_t stream = nullptr;
  cublasPointerMode_t pointer_mode = CUBLAS_POINTER_MODE_HOST;
  cublasMath_t math_mode = CUBLAS_DEFAULT_MATH;
  u8* workspace = nullptr;
  size_t workspace_bytes = 0;
};

namespace {

using Status = cublasStatus_t;
using Handle = cublasHandle_t;
using Op = cublasOperation_t;

template <class T, class U>
Status set(Handle handle, T cublasContext::*field, U value) {
  if (!handle) return CUBLAS_STATUS_NOT_INITIALIZED;
  handle->*field = value;
  return CUBLAS_STATUS_SUCCESS;
}

template <class T>
Status get(Handle handle, T cublasContext::*field, T* out) {
  if (!handle) return CUBLAS_STATUS_NOT_INITIALIZED;
  if (!out) return CUBLAS_STATUS_INVALID_VALUE;
  *out = handle->*field;
  return CUBLAS_STATUS_SUCCESS;
}

// Runs `body(arguments, index)` for each matrix of the batch.
template <class F>
Status run(Handle handle, const char* routine, bool invalid, Shape shape, F body) {
  if (!handle) return CUBLAS_STATUS_NOT_INITIALIZED;
  if (invalid || shape.m < 0 || shape.n < 0 || shape.k < 0 || shape.batch < 0)
    return CUBLAS_STATUS_INVALID_VALUE;
  if (!shape.m || !shape.n || !shape.batch) return CUBLAS_STATUS_SUCCESS;
  const bool queued =
      submit_routine(handle->stream, routine, shape, [=, state = *handle](Arguments arguments) {
        arguments.scribble("workspace", state.workspace, state.workspace_bytes);
        for (i64 index = 0; index < shape.batch; ++index) body(arguments, index);
      });
  return queued ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_EXECUTION_FAILED;
}

// A host scalar is read during the call, a device scalar in stream order.
template <class T>
struct Scalar {
  Scalar(Handle handle, const T* pointer) {
    if (handle && handle->pointer_mode == CUBLAS_POINTER_MODE_DEVICE)
      on_device = pointer;
    else if (pointer)
      value = *pointer;
  }
  T read(Arguments arguments, const char* name) const {
    return on_device ? *arguments.array(name, on_device, 1) : value;
  }
  const T* on_device = nullptr;
  T value = 0;
};

// The matrices of a batch: evenly spaced, or listed in a device array.
template <class T>
struct Batch {
  Batch(const T* first, i64 stride = 0) : first(first), stride(stride) {}
  Batch(const T* const* list) : list(list), listed(true) {}
  Matrix<T> at(Arguments arguments, const char* name, i64 index, i64 rows, i64 columns,
               i64 ld) const {
    const T* start =
        listed ? *arguments.array(format("%s (the pointer array)", name).c_str(), list + index, 1)
               : first + index * stride;
    return arguments.matrix(index ? format("%s[%ld]", name, index).c_str() : name, start, rows,
                            columns, ld);
  }
  const T* first = nullptr;
  i64 stride = 0;
  const T* const* list = nullptr;
  bool listed = false;
};

bool is_bad(Op op) {
  return unsigned(op) > CUBLAS_OP_C;
}
CBLAS_TRANSPOSE transpose(Op op) {
  return op == CUBLAS_OP_N ? CblasNoTrans : CblasTrans;
}

template <class T>
Status gemm(const char* routine, Handle handle, Op op_a, Op op_b, int m, int n, int k,
            const T* alpha, Batch<T> A, int lda, Batch<T> B, int ldb, const T* beta, Batch<T> C,
            int ldc, int batch) {
  const bool invalid = is_bad(op_a) || is_bad(op_b) || too_short(lda, op_a ? k : m) ||
                       too_short(ldb, op_b ? n : k) || too_short(ldc, m) || !alpha || !beta;
  return run(handle, routine, invalid, {m, n, k, batch},
             [=, a = Scalar(handle, alpha), b = Scalar(handle, beta)](Arguments in, i64 index) {
               const T scale = a.read(in, "alpha");
               const int depth = scale == 0 ? 0 : k;  // A and B are not read if alpha is zero
               const T* left = A.at(in, "A", index, op_a ? depth : m, op_a ? m : depth, lda).data;
               const T* right = B.at(in, "B", index, op_b ? n : depth, op_b ? depth : n, ldb).data;
               T* out = C.at(in, "C", index, m, n, ldc).data;
               if (out == left || out == right) die(format("%s: C overlaps A or B", routine));
               HOST(cblas_, gemm)
               (CblasColMajor, transpose(op_a), transpose(op_b), m, n, depth, scale, left, lda,
                right, ldb, b.read(in, "beta"), out, ldc);
             });
}

template <class T>
Status trsm(const char* routine, Handle handle, cublasSideMode_t side, cublasFillMode_t fill, Op op,
            cublasDiagType_t diagonal, int m, int n, const T* alpha, Batch<T> A, int lda,
            Batch<T> B, int ldb, int batch) {
  const int order = side == CUBLAS_SIDE_LEFT ? m : n;
  const bool invalid = unsigned(side) > 1 || unsigned(fill) > 1 || unsigned(diagonal) > 1 ||
                       is_bad(op) || too_short(lda, order) || too_short(ldb, m) || !alpha;
  return run(handle, routine, invalid, {m, n, 0, batch},
             [=, a = Scalar(handle, alpha)](Arguments in, i64 index) {
               HOST(cblas_, trsm)
               (CblasColMajor, side == CUBLAS_SIDE_LEFT ? CblasLeft : CblasRight,
                fill == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper, transpose(op),
                diagonal == CUBLAS_DIAG_UNIT ? CblasUnit : CblasNonUnit, m, n, a.read(in, "alpha"),
                A.at(in, "A", index, order, order, lda).data, lda,
                B.at(in, "B", index, m, n, ldb).data, ldb);
             });
}

template <class T>
Status geam(const char* routine, Handle handle, Op op_a, Op op_b, int m, int n, const T* alpha,
            const T* A, int lda, const T* beta, const T* B, int ldb, T* C, int ldc) {
  const bool invalid = is_bad(op_a) || is_bad(op_b) || too_short(lda, op_a ? n : m) ||
                       too_short(ldb, op_b ? n : m) || too_short(ldc, m) || !alpha || !beta ||
                       (C && C == A && (op_a || lda != ldc)) ||
                       (C && C == B && (op_b || ldb != ldc));
  return run(handle, routine, invalid, {m, n},
             [=, a = Scalar(handle, alpha), b = Scalar(handle, beta)](Arguments in, i64) {
               auto term = [&](const char* name, T scale, const T* pointer, Op op, int ld) {
                 const Matrix<T> x = scale == 0
                                         ? Matrix<T>{}
                                         : in.matrix(name, pointer, op ? n : m, op ? m : n, ld);
                 return [=](int row, int column) {
                   return scale == 0 ? T(0) : scale * (op ? x(column, row) : x(row, column));
                 };
               };
               const auto first = term("A", a.read(in, "alpha"), A, op_a, lda),
                          second = term("B", b.read(in, "beta"), B, op_b, ldb);
               const Matrix<T> out = in.matrix("C", C, m, n, ldc);
               for (int column = 0; column < n; ++column)
                 for (int row = 0; row < m; ++row)
                   out(row, column) = first(row, column) + second(row, column);
             });
}

// LAPACK has no LU without pivoting.
template <class T>
int factor_unpivoted(Matrix<T> a) {
  int info = 0;
  for (int step = 0; step < a.rows; ++step) {
    if (a(step, step) == 0 && !info) info = step + 1;
    for (int row = step + 1; row < a.rows; ++row) {
      a(row, step) /= a(step, step);
      for (int column = step + 1; column < a.rows; ++column)
        a(row, column) -= a(row, step) * a(step, column);
    }
  }
  return info;
}

template <class T>
Status getrf(const char* routine, Handle handle, int n, Batch<T> A, int lda, int* pivots, int* info,
             int batch) {
  return run(handle, routine, too_short(lda, n), {n, n, 0, batch}, [=](Arguments in, i64 index) {
    const Matrix<T> a = A.at(in, "A", index, n, n, lda);
    const int result = pivots ? HOST(LAPACKE_, getrf_work)(LAPACK_COL_MAJOR, n, n, a.data, lda,
                                                           in.array("P", pivots + index * n, n))
                              : factor_unpivoted(a);
    if (pivots || info) *in.array("info", info + index, 1) = result;
  });
}

template <class T>
Status getri(const char* routine, Handle handle, int n, Batch<T> A, int lda, const int* pivots,
             Batch<T> C, int ldc, int* info, int batch) {
  return run(handle, routine, too_short(lda, n) || too_short(ldc, n), {n, n, 0, batch},
             [=](Arguments in, i64 index) {
               const Matrix<T> a = A.at(in, "A", index, n, n, lda),
                               c = C.at(in, "C", index, n, n, ldc);
               if (a.data == c.data) die(format("%s: C overlaps A", routine));
               const int* given = pivots ? in.array("P", pivots + index * n, n) : nullptr;
               std::vector<int> order(n);
               for (int column = 0; column < n; ++column) {
                 order[column] = given ? given[column] : column + 1;
                 if (order[column] < 1 || order[column] > n)
                   die(format("%s: P does not hold pivots from getrfBatched", routine));
                 std::copy_n(&a(0, column), n, &c(0, column));
               }
               std::vector<T> work(n);
               const int result = HOST(LAPACKE_, getri_work)(LAPACK_COL_MAJOR, n, c.data, ldc,
                                                             order.data(), work.data(), n);
               if (result) c.scribble();
               *in.array("info", info + index, 1) = result;
             });
}

// Here info is on the host, and reports only bad arguments.
template <class T>
Status geqrf(const char* routine, Handle handle, int m, int n, Batch<T> A, int lda, Batch<T> tau,
             int* info, int batch) {
  if (info) *info = m < 0 ? -1 : n < 0 ? -2 : too_short(lda, m) ? -4 : batch < 0 ? -7 : 0;
  return run(handle, routine, !info || *info, {m, n, 0, batch}, [=](Arguments in, i64 index) {
    householder_qr(A.at(in, "Aarray", index, m, n, lda),
                   tau.at(in, "TauArray", index, std::min(m, n), 1, 1).data);
  });
}

}  // namespace

#define ROUTINES(P, T)                                                                            \
  Status cublas##P##gemm_v2(Handle h, Op op_a, Op op_b, int m, int n, int k, const T* alpha,      \
                            const T* A, int lda, const T* B, int ldb, const T* beta, T* C,        \
                            int ldc) {                                                            \
    return gemm<T>("cublas" #P "gemm", h, op_a, op_b, m, n, k, alpha, A, lda, B, ldb, beta, C,    \
                   ldc, 1);                                                                       \
  }                                                                                               \
  Status cublas##P##gemmStridedBatched(Handle h, Op op_a, Op op_b, int m, int n, int k,           \
                                       const T* alpha, const T* A, int lda, long long stride_a,   \
                                       const T* B, int ldb, long long stride_b, const T* beta,    \
                                       T* C, int ldc, long long stride_c, int batch) {            \
    return gemm<T>(__func__, h, op_a, op_b, m, n, k, alpha, {A, stride_a}, lda, {B, stride_b},    \
                   ldb, beta, {C, stride_c}, ldc, batch);                                         \
  }                                                                                               \
  Status cublas##P##gemmBatched(Handle h, Op op_a, Op op_b, int m, int n, int k, const T* alpha,  \
                                const T* const A[], int lda, const T* const B[], int ldb,         \
                                const T* beta, T* const C[], int ldc, int batch) {                \
    return gemm<T>(__func__, h, op_a, op_b, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc, batch); \
  }                                                                                               \
  Status cublas##P##trsm_v2(Handle h, cublasSideMode_t side, cublasFillMode_t fill, Op op,        \
                            cublasDiagType_t diagonal, int m, int n, const T* alpha, const T* A,  \
                            int lda, T* B, int ldb) {                                             \
    return trsm<T>("cublas" #P "trsm", h, side, fill, op, diagonal, m, n, alpha, A, lda, B, ldb,  \
                   1);                                                                            \
  }                                                                                               \
  Status cublas##P##trsmBatched(Handle h, cublasSideMode_t side, cublasFillMode_t fill, Op op,    \
                                cublasDiagType_t diagonal, int m, int n, const T* alpha,          \
                                const T* const A[], int lda, T* const B[], int ldb, int batch) {  \
    return trsm<T>(__func__, h, side, fill, op, diagonal, m, n, alpha, A, lda, B, ldb, batch);    \
  }                                                                                               \
  Status cublas##P##geam(Handle h, Op op_a, Op op_b, int m, int n, const T* alpha, const T* A,    \
                         int lda, const T* beta, const T* B, int ldb, T* C, int ldc) {            \
    return geam<T>(__func__, h, op_a, op_b, m, n, alpha, A, lda, beta, B, ldb, C, ldc);           \
  }                                                                                               \
  Status cublas##P##getrfBatched(Handle h, int n, T* const A[], int lda, int* pivots, int* info,  \
                                 int batch) {                                                     \
    return getrf<T>(__func__, h, n, A, lda, pivots, info, batch);                                 \
  }                                                                                               \
  Status cublas##P##getriBatched(Handle h, int n, const T* const A[], int lda, const int* pivots, \
                                 T* const C[], int ldc, int* info, int batch) {                   \
    return getri<T>(__func__, h, n, A, lda, pivots, C, ldc, info, batch);                         \
  }                                                                                               \
  Status cublas##P##geqrfBatched(Handle h, int m, int n, T* const A[], int lda, T* const tau[],   \
                                 int* info, int batch) {                                          \
    return geqrf<T>(__func__, h, m, n, A, lda, tau, info, batch);                                 \
  }

extern "C" {

ROUTINES(S, float)
ROUTINES(D, double)

// Creating a handle allocates device memory, and destroying one frees it.
Status cublasCreate_v2(Handle* handle) {
  if (!handle) return CUBLAS_STATUS_INVALID_VALUE;
  if (api(require_unsafe_calls_allowed)) return CUBLAS_STATUS_NOT_INITIALIZED;
  *handle = new cublasContext;
  return CUBLAS_STATUS_SUCCESS;
}

Status cublasDestroy_v2(Handle handle) {
  if (!handle) return CUBLAS_STATUS_NOT_INITIALIZED;
  delete handle;
  return api([] { return synchronize_device("cublasDestroy"); }) ? CUBLAS_STATUS_INTERNAL_ERROR
                                                                 : CUBLAS_STATUS_SUCCESS;
}

Status cublasSetWorkspace_v2(Handle handle, void* workspace, size_t bytes) {
  if (reinterpret_cast<u64>(workspace) % 256) return CUBLAS_STATUS_INVALID_VALUE;
  set(handle, &cublasContext::workspace_bytes, workspace ? bytes : 0);
  return set(handle, &cublasContext::workspace, static_cast<u8*>(workspace));
}

Status cublasSetStream_v2(Handle handle, cudaStream_t stream) {
  cublasSetWorkspace_v2(handle, nullptr, 0);  // as the real one does
  return set(handle, &cublasContext::stream, stream);
}

Status cublasGetStream_v2(Handle handle, cudaStream_t* stream) {
  return get(handle, &cublasContext::stream, stream);
}
Status cublasSetPointerMode_v2(Handle handle, cublasPointerMode_t mode) {
  return unsigned(mode) > 1 ? CUBLAS_STATUS_INVALID_VALUE
                            : set(handle, &cublasContext::pointer_mode, mode);
}
Status cublasGetPointerMode_v2(Handle handle, cublasPointerMode_t* mode) {
  return get(handle, &cublasContext::pointer_mode, mode);
}
Status cublasSetMathMode(Handle handle, cublasMath_t mode) {
  return set(handle, &cublasContext::math_mode, mode);
}
Status cublasGetMathMode(Handle handle, cublasMath_t* mode) {
  return get(handle, &cublasContext::math_mode, mode);
}
Status cublasGetVersion_v2(Handle, int* version) {
  return answer(version, CUBLAS_VERSION) ? CUBLAS_STATUS_INVALID_VALUE : CUBLAS_STATUS_SUCCESS;
}

const char* cublasGetStatusName(Status status) {
  switch (status) {
#define NAME(suffix)           \
  case CUBLAS_STATUS_##suffix: \
    return "CUBLAS_STATUS_" #suffix
    NAME(SUCCESS);
    NAME(NOT_INITIALIZED);
    NAME(ALLOC_FAILED);
    NAME(INVALID_VALUE);
    NAME(ARCH_MISMATCH);
    NAME(MAPPING_ERROR);
    NAME(EXECUTION_FAILED);
    NAME(INTERNAL_ERROR);
    NAME(NOT_SUPPORTED);
    NAME(LICENSE_ERROR);
  }
  return "unknown status";
}
const char* cublasGetStatusString(Status status) {
  return cublasGetStatusName(status);
}

}  // extern "C"
