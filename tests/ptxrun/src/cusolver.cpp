// cuSOLVER stand-ins, computed by the host's LAPACK. Tolerances and sweep limits are accepted and
// have no effect.
#include <cusolverDn.h>

#include <cmath>

#include "standin.hpp"

using namespace ptxrun;

struct cusolverDnContext {
  cudaStream_t stream = nullptr;
};
struct gesvdjInfo {
  bool sorted = true;
};
struct syevjInfo {
  bool sorted = true;
};
struct cusolverDnParams {};

namespace {

using SolverStatus = cusolverStatus_t;
using Solver = cusolverDnHandle_t;
using Job = cusolverEigMode_t;
constexpr SolverStatus success = CUSOLVER_STATUS_SUCCESS,
                       invalid_value = CUSOLVER_STATUS_INVALID_VALUE;

template <class T>
SolverStatus create(T** object) {
  if (!object) return invalid_value;
  *object = new T;
  return success;
}

template <class T>
SolverStatus destroy(T* object) {
  const SolverStatus status = object ? success : CUSOLVER_STATUS_NOT_INITIALIZED;
  delete object;
  return status;
}

template <class T>
SolverStatus set_sorted(T* parameters, int sorted) {
  if (!parameters) return invalid_value;
  parameters->sorted = sorted;
  return success;
}

// A call's shape, and whether its arguments respect the documented limits.
struct Problem : Shape {
  SolverStatus check(Solver handle) const {
    return !handle                     ? CUSOLVER_STATUS_NOT_INITIALIZED
           : invalid || m < 0 || n < 0 ? invalid_value
                                       : success;
  }
  // Not the real size, but it grows with every dimension, so a size queried for a smaller problem
  // is refused.
  i64 workspace() const { return (m * n + m + n) * batch + 64; }
  bool invalid;
};

template <class Size>
SolverStatus workspace_size(Solver handle, const Problem& problem, Size* size, size_t unit = 1) {
  if (const SolverStatus status = problem.check(handle)) return status;
  return answer(size, problem.workspace() * unit) ? invalid_value : success;
}

// The single-matrix and approximate SVDs iterate under host control, so they cannot be captured.
enum class Capturable { No, Yes };

// Stores `body(arguments, index)` in info for each matrix of the batch.
template <class T, class F>
SolverStatus run(Solver handle, const char* routine, const Problem& problem, Capturable capturable,
                 T* work, i64 work_size, int* info, F body) {
  if (const SolverStatus status = problem.check(handle)) return status;
  if (work_size < problem.workspace()) return invalid_value;
  if (capturable == Capturable::No && api([&] { return require_no_capture(handle->stream); }))
    return CUSOLVER_STATUS_EXECUTION_FAILED;
  const bool queued = submit_routine(handle->stream, routine, problem, [=](Arguments in) {
    in.scribble("work", work, work_size);
    int* results = in.array("info", info, problem.batch);
    for (i64 index = 0; index < problem.batch; ++index)
      results[index] = problem.m && problem.n ? body(in, index) : 0;
  });
  return queued ? success : CUSOLVER_STATUS_EXECUTION_FAILED;
}

template <class T, class F>
void assign(Matrix<T> out, F element) {
  for (i64 column = 0; column < out.columns; ++column)
    for (i64 row = 0; row < out.rows; ++row) out(row, column) = element(row, column);
}

bool is_bad(Job job) {
  return unsigned(job) > CUSOLVER_EIG_MODE_VECTOR;
}

// Input that is not finite gives NaN everywhere and counts as not converged.
template <class T>
struct Svd {
  Svd(Matrix<T> a, bool vectors, bool full)
      : m(a.rows), n(a.columns), rank(std::min(m, n)), s(rank, NAN) {
    std::vector<T> copy(m * n), scratch(rank);
    assign(Matrix<T>{copy.data(), m, n, m}, a);
    if (vectors) left.assign(m * (full ? m : rank), NAN), right.assign(n * n, NAN);
    const char job = !vectors ? 'N' : full ? 'A' : 'S';
    converged = std::all_of(copy.begin(), copy.end(), [](T x) { return std::isfinite(x); }) &&
                !HOST(LAPACKE_, gesvd)(LAPACK_COL_MAJOR, job, job, m, n, copy.data(), m, s.data(),
                                       left.data(), m, right.data(), n, scratch.data());
  }
  T u(i64 row, i64 column) const { return left[row + column * m]; }
  T v(i64 row, i64 column) const { return right[column + row * n]; }

  const i64 m, n, rank;
  std::vector<T> s, left, right;
  bool converged;
};

Problem gesvd_problem(char job_u, char job_vt, i64 m, i64 n, i64 lda, i64 ldu, i64 ldvt) {
  auto known = [](char job) { return Text("ASON").find(job) != Text::npos; };
  return {{m, n},
          m < n || !known(job_u) || !known(job_vt) || (job_u == 'O' && job_vt == 'O') ||
              too_short(lda, m) || too_short(ldu, m) || too_short(ldvt, n)};
}

template <class T>
SolverStatus gesvd(const char* routine, Solver handle, char job_u, char job_vt, i64 m, i64 n, T* A,
                   i64 lda, T* S, T* U, i64 ldu, T* VT, i64 ldvt, T* work, i64 work_size, T* rwork,
                   int* info) {
  return run(handle, routine, gesvd_problem(job_u, job_vt, m, n, lda, ldu, ldvt), Capturable::No,
             work, work_size, info, [=](Arguments in, i64) {
               const Matrix<T> a = in.matrix("A", A, m, n, lda);
               const Svd<T> svd(a, job_u != 'N' || job_vt != 'N', job_u == 'A');
               a.scribble();
               if (rwork) in.scribble("rwork", rwork, n - 1);
               std::copy_n(svd.s.data(), n, in.array("S", S, n));
               if (job_u != 'N')
                 assign(job_u == 'O' ? a : in.matrix("U", U, m, job_u == 'A' ? m : n, ldu),
                        [&](i64 i, i64 j) { return svd.u(i, j); });
               if (job_vt != 'N')
                 assign(
                     job_vt == 'O' ? Matrix<T>{a.data, n, n, lda} : in.matrix("VT", VT, n, n, ldvt),
                     [&](i64 i, i64 j) { return svd.v(j, i); });
               return int(!svd.converged);
             });
}

// Writes the first `count` triplets. U and V must exist even without vectors, because the real
// routines use them. Unsorted output is reversed, so that code which relies on an order fails.
template <class T>
void store_factors(const Svd<T>& svd, Job job, bool sorted, i64 count, T* s, Matrix<T> u,
                   Matrix<T> v) {
  auto source = [&](i64 column) { return sorted || column >= count ? column : count - 1 - column; };
  for (i64 column = 0; column < count; ++column) s[column] = svd.s[source(column)];
  if (job == CUSOLVER_EIG_MODE_NOVECTOR) return u.scribble(), v.scribble();
  assign(u, [&](i64 i, i64 j) { return svd.u(i, source(j)); });
  assign(v, [&](i64 i, i64 j) { return svd.v(i, source(j)); });
}

Problem gesvdj_problem(Job job, int m, int n, int lda, int ldu, int ldv, gesvdjInfo_t parameters,
                       bool batched, int batch) {
  return {{m, n, 0, batch},
          is_bad(job) || too_short(lda, m) || too_short(ldu, m) || too_short(ldv, n) ||
              !parameters || batch < 0 || (batched && (m > 32 || n > 32))};
}

template <class T>
SolverStatus gesvdj(const char* routine, Solver handle, Job job, bool economy, int m, int n, T* A,
                    int lda, T* S, T* U, int ldu, T* V, int ldv, T* work, int work_size, int* info,
                    gesvdjInfo_t parameters, bool batched, int batch) {
  const Problem problem = gesvdj_problem(job, m, n, lda, ldu, ldv, parameters, batched, batch);
  const bool sorted = !batched || !parameters || parameters->sorted;
  return run(handle, routine, problem, Capturable(batched), work, work_size, info,
             [=](Arguments in, i64 index) {
               const Matrix<T> a = in.matrix("A", A + index * lda * n, m, n, lda);
               const Svd<T> svd(a, job, !economy);
               a.scribble();
               store_factors(svd, job, sorted, svd.rank,
                             in.array("S", S + index * svd.rank, svd.rank),
                             in.matrix("U", U + index * ldu * m, m, economy ? svd.rank : m, ldu),
                             in.matrix("V", V + index * ldv * n, n, economy ? svd.rank : n, ldv));
               return svd.converged ? 0 : int(svd.rank + 1);
             });
}

Problem gesvda_problem(Job job, int rank, int m, int n, int lda, i64 stride_a, i64 stride_s,
                       int ldu, i64 stride_u, int ldv, i64 stride_v, int batch) {
  return {{m, n, rank, batch},
          is_bad(job) || m < n || rank < 1 || rank > n || too_short(lda, m) || too_short(ldu, m) ||
              too_short(ldv, n) || stride_a < i64(lda) * n || stride_s < n ||
              stride_u < i64(ldu) * rank || stride_v < i64(ldv) * rank || batch < 1};
}

template <class T>
SolverStatus gesvda(const char* routine, Solver handle, Job job, int rank, int m, int n, const T* A,
                    int lda, i64 stride_a, T* S, i64 stride_s, T* U, int ldu, i64 stride_u, T* V,
                    int ldv, i64 stride_v, T* work, int work_size, int* info, double* residuals,
                    int batch) {
  const Problem problem =
      gesvda_problem(job, rank, m, n, lda, stride_a, stride_s, ldu, stride_u, ldv, stride_v, batch);
  const SolverStatus status =
      run(handle, routine, problem, Capturable::No, work, work_size, info,
          [=](Arguments in, i64 index) {
            const Svd<T> svd(in.matrix("A", A + index * stride_a, m, n, lda), job, false);
            store_factors(svd, job, true, rank, in.array("S", S + index * stride_s, rank),
                          in.matrix("U", U + index * stride_u, m, rank, ldu),
                          in.matrix("V", V + index * stride_v, n, rank, ldv));
            if (residuals) residuals[index] = svd.converged ? 0 : NAN;
            return svd.converged ? 0 : n + 1;
          });
  if (!status && residuals)
    api([&] { return synchronize_stream(handle->stream, routine); });  // they are on the host
  return status;
}

Problem syevj_problem(Job job, cublasFillMode_t fill, int n, int lda, syevjInfo_t parameters,
                      int batch) {
  return {{n, n, 0, batch},
          is_bad(job) || unsigned(fill) > 1 || too_short(lda, n) || !parameters || batch < 0};
}

template <class T>
SolverStatus syevj(const char* routine, Solver handle, Job job, cublasFillMode_t fill, int n, T* A,
                   int lda, T* W, T* work, int work_size, int* info, syevjInfo_t parameters,
                   int batch) {
  const Problem problem = syevj_problem(job, fill, n, lda, parameters, batch);
  const bool sorted = !parameters || parameters->sorted;
  return run(handle, routine, problem, Capturable::Yes, work, work_size, info,
             [=](Arguments in, i64 index) {
               const Matrix<T> a = in.matrix("A", A + index * lda * n, n, n, lda);
               T* values = in.array("W", W + index * n, n);
               const bool failed = HOST(LAPACKE_, syev)(LAPACK_COL_MAJOR, job ? 'V' : 'N',
                                                        fill == CUBLAS_FILL_MODE_LOWER ? 'L' : 'U',
                                                        n, a.data, lda, values);
               for (int column = 0; !sorted && column < n / 2; ++column) {
                 std::swap(values[column], values[n - 1 - column]);
                 std::swap_ranges(&a(0, column), &a(n, column), &a(0, n - 1 - column));
               }
               if (failed) fill_garbage(values, n * sizeof(T));
               if (failed || !job) a.scribble();
               return failed ? n + 1 : 0;
             });
}

template <class T>
SolverStatus geqrf(const char* routine, Solver handle, int m, int n, T* A, int lda, T* tau, T* work,
                   int work_size, int* info) {
  return run(handle, routine, {{m, n}, too_short(lda, m)}, Capturable::Yes, work, work_size, info,
             [=](Arguments in, i64) {
               householder_qr(in.matrix("A", A, m, n, lda), in.array("TAU", tau, std::min(m, n)));
               return 0;
             });
}

constexpr size_t host_workspace_bytes = 256;

// The element size if all types are the same real type, otherwise 0.
size_t common_size(std::initializer_list<cudaDataType> types) {
  const cudaDataType type = *types.begin();
  if (type == CUDA_C_32F || type == CUDA_C_64F)
    die("unsupported API: cusolverDnXgesvd on complex data");
  if (size_t(std::count(types.begin(), types.end(), type)) != types.size()) return 0;
  return type == CUDA_R_32F ? 4 : type == CUDA_R_64F ? 8 : 0;
}

}  // namespace

#define ROUTINES(P, T)                                                                             \
  SolverStatus cusolverDn##P##gesvd_bufferSize(Solver h, int m, int n, int* size) {                \
    return workspace_size(h, {{m, n}, false}, size);                                               \
  }                                                                                                \
  SolverStatus cusolverDn##P##gesvd(Solver h, signed char job_u, signed char job_vt, int m, int n, \
                                    T* A, int lda, T* S, T* U, int ldu, T* VT, int ldvt, T* work,  \
                                    int size, T* rwork, int* info) {                               \
    return gesvd(__func__, h, job_u, job_vt, m, n, A, lda, S, U, ldu, VT, ldvt, work, size, rwork, \
                 info);                                                                            \
  }                                                                                                \
  SolverStatus cusolverDn##P##gesvdj_bufferSize(Solver h, Job job, int, int m, int n, const T*,    \
                                                int lda, const T*, const T*, int ldu, const T*,    \
                                                int ldv, int* size, gesvdjInfo_t parameters) {     \
    return workspace_size(h, gesvdj_problem(job, m, n, lda, ldu, ldv, parameters, false, 1),       \
                          size);                                                                   \
  }                                                                                                \
  SolverStatus cusolverDn##P##gesvdj(Solver h, Job job, int economy, int m, int n, T* A, int lda,  \
                                     T* S, T* U, int ldu, T* V, int ldv, T* work, int size,        \
                                     int* info, gesvdjInfo_t parameters) {                         \
    return gesvdj(__func__, h, job, economy, m, n, A, lda, S, U, ldu, V, ldv, work, size, info,    \
                  parameters, false, 1);                                                           \
  }                                                                                                \
  SolverStatus cusolverDn##P##gesvdjBatched_bufferSize(                                            \
      Solver h, Job job, int m, int n, const T*, int lda, const T*, const T*, int ldu, const T*,   \
      int ldv, int* size, gesvdjInfo_t parameters, int batch) {                                    \
    return workspace_size(h, gesvdj_problem(job, m, n, lda, ldu, ldv, parameters, true, batch),    \
                          size);                                                                   \
  }                                                                                                \
  SolverStatus cusolverDn##P##gesvdjBatched(Solver h, Job job, int m, int n, T* A, int lda, T* S,  \
                                            T* U, int ldu, T* V, int ldv, T* work, int size,       \
                                            int* info, gesvdjInfo_t parameters, int batch) {       \
    return gesvdj(__func__, h, job, false, m, n, A, lda, S, U, ldu, V, ldv, work, size, info,      \
                  parameters, true, batch);                                                        \
  }                                                                                                \
  SolverStatus cusolverDn##P##gesvdaStridedBatched_bufferSize(                                     \
      Solver h, Job job, int rank, int m, int n, const T*, int lda, long long stride_a, const T*,  \
      long long stride_s, const T*, int ldu, long long stride_u, const T*, int ldv,                \
      long long stride_v, int* size, int batch) {                                                  \
    return workspace_size(h,                                                                       \
                          gesvda_problem(job, rank, m, n, lda, stride_a, stride_s, ldu, stride_u,  \
                                         ldv, stride_v, batch),                                    \
                          size);                                                                   \
  }                                                                                                \
  SolverStatus cusolverDn##P##gesvdaStridedBatched(                                                \
      Solver h, Job job, int rank, int m, int n, const T* A, int lda, long long stride_a, T* S,    \
      long long stride_s, T* U, int ldu, long long stride_u, T* V, int ldv, long long stride_v,    \
      T* work, int size, int* info, double* residuals, int batch) {                                \
    return gesvda(__func__, h, job, rank, m, n, A, lda, stride_a, S, stride_s, U, ldu, stride_u,   \
                  V, ldv, stride_v, work, size, info, residuals, batch);                           \
  }                                                                                                \
  SolverStatus cusolverDn##P##syevjBatched_bufferSize(                                             \
      Solver h, Job job, cublasFillMode_t fill, int n, const T*, int lda, const T*, int* size,     \
      syevjInfo_t parameters, int batch) {                                                         \
    return workspace_size(h, syevj_problem(job, fill, n, lda, parameters, batch), size);           \
  }                                                                                                \
  SolverStatus cusolverDn##P##syevjBatched(Solver h, Job job, cublasFillMode_t fill, int n, T* A,  \
                                           int lda, T* W, T* work, int size, int* info,            \
                                           syevjInfo_t parameters, int batch) {                    \
    return syevj(__func__, h, job, fill, n, A, lda, W, work, size, info, parameters, batch);       \
  }                                                                                                \
  SolverStatus cusolverDn##P##geqrf_bufferSize(Solver h, int m, int n, T*, int lda, int* size) {   \
    return workspace_size(h, {{m, n}, too_short(lda, m)}, size);                                   \
  }                                                                                                \
  SolverStatus cusolverDn##P##geqrf(Solver h, int m, int n, T* A, int lda, T* tau, T* work,        \
                                    int size, int* info) {                                         \
    return geqrf(__func__, h, m, n, A, lda, tau, work, size, info);                                \
  }

extern "C" {

ROUTINES(S, float)
ROUTINES(D, double)

SolverStatus cusolverDnCreate(Solver* handle) {
  return api(require_unsafe_calls_allowed) ? CUSOLVER_STATUS_NOT_INITIALIZED : create(handle);
}
SolverStatus cusolverDnDestroy(Solver handle) {
  return destroy(handle);
}
SolverStatus cusolverDnSetStream(Solver handle, cudaStream_t stream) {
  if (!handle) return CUSOLVER_STATUS_NOT_INITIALIZED;
  handle->stream = stream;
  return success;
}
SolverStatus cusolverDnGetStream(Solver handle, cudaStream_t* stream) {
  return !handle                          ? CUSOLVER_STATUS_NOT_INITIALIZED
         : answer(stream, handle->stream) ? invalid_value
                                          : success;
}

SolverStatus cusolverDnCreateGesvdjInfo(gesvdjInfo_t* parameters) {
  return create(parameters);
}
SolverStatus cusolverDnDestroyGesvdjInfo(gesvdjInfo_t parameters) {
  return destroy(parameters);
}
SolverStatus cusolverDnXgesvdjSetTolerance(gesvdjInfo_t parameters, double) {
  return parameters ? success : invalid_value;
}
SolverStatus cusolverDnXgesvdjSetMaxSweeps(gesvdjInfo_t parameters, int) {
  return parameters ? success : invalid_value;
}
SolverStatus cusolverDnXgesvdjSetSortEig(gesvdjInfo_t parameters, int sorted) {
  return set_sorted(parameters, sorted);
}
SolverStatus cusolverDnCreateSyevjInfo(syevjInfo_t* parameters) {
  return create(parameters);
}
SolverStatus cusolverDnDestroySyevjInfo(syevjInfo_t parameters) {
  return destroy(parameters);
}
SolverStatus cusolverDnXsyevjSetTolerance(syevjInfo_t parameters, double) {
  return parameters ? success : invalid_value;
}
SolverStatus cusolverDnXsyevjSetMaxSweeps(syevjInfo_t parameters, int) {
  return parameters ? success : invalid_value;
}
SolverStatus cusolverDnXsyevjSetSortEig(syevjInfo_t parameters, int sorted) {
  return set_sorted(parameters, sorted);
}
SolverStatus cusolverDnCreateParams(cusolverDnParams_t* parameters) {
  return create(parameters);
}
SolverStatus cusolverDnDestroyParams(cusolverDnParams_t parameters) {
  return destroy(parameters);
}

SolverStatus cusolverDnXgesvd_bufferSize(Solver handle, cusolverDnParams_t, signed char job_u,
                                         signed char job_vt, int64_t m, int64_t n,
                                         cudaDataType type_a, const void*, int64_t lda,
                                         cudaDataType type_s, const void*, cudaDataType type_u,
                                         const void*, int64_t ldu, cudaDataType type_vt,
                                         const void*, int64_t ldvt, cudaDataType compute_type,
                                         size_t* device_size, size_t* host_size) {
  const size_t unit = common_size({type_a, type_s, type_u, type_vt, compute_type});
  if (!unit || answer(host_size, host_workspace_bytes)) return invalid_value;
  return workspace_size(handle, gesvd_problem(job_u, job_vt, m, n, lda, ldu, ldvt), device_size,
                        unit);
}

SolverStatus cusolverDnXgesvd(Solver handle, cusolverDnParams_t, signed char job_u,
                              signed char job_vt, int64_t m, int64_t n, cudaDataType type_a,
                              void* A, int64_t lda, cudaDataType type_s, void* S,
                              cudaDataType type_u, void* U, int64_t ldu, cudaDataType type_vt,
                              void* VT, int64_t ldvt, cudaDataType compute_type, void* device_work,
                              size_t device_size, void* host_work, size_t host_size, int* info) {
  const size_t unit = common_size({type_a, type_s, type_u, type_vt, compute_type});
  if (!unit || !host_work || host_size < host_workspace_bytes) return invalid_value;
  fill_garbage(host_work, host_size);
  auto typed = [&]<class T>(T*) {
    return gesvd<T>("cusolverDnXgesvd", handle, job_u, job_vt, m, n, static_cast<T*>(A), lda,
                    static_cast<T*>(S), static_cast<T*>(U), ldu, static_cast<T*>(VT), ldvt,
                    static_cast<T*>(device_work), device_size / unit, nullptr, info);
  };
  return unit == 4 ? typed(static_cast<float*>(A)) : typed(static_cast<double*>(A));
}

}  // extern "C"
