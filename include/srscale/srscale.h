/// @file
/// The C99 interface. Each call is the C++ call of the same name, where its accuracy and its
/// statuses are described. `srscale_s_` takes float, and `srscale_d_` takes double.
///
/// A batch is a pointer, a leading dimension and a stride from one matrix to the next, as in
/// cuBLAS. It is column-major unless the options say otherwise. Every array lies in the memory of
/// the handle's device; the options and the scaling structs themselves lie on the host.
#ifndef SRSCALE_SRSCALE_H
#define SRSCALE_SRSCALE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

struct CUstream_st;  // cudaStream_t points to this.

/// Where calls run. Several threads may share a CPU handle, but not a CUDA handle.
typedef struct srscale_context* srscale_handle;

/// The outcome of a call. A bad matrix is no error: it gets a status.
typedef enum srscale_result {
  SRSCALE_SUCCESS,
  SRSCALE_ERROR_ARGUMENT,  ///< The caller's mistake. No data has changed.
  SRSCALE_ERROR_MEMORY,
  SRSCALE_ERROR_RUNTIME  ///< There is no GPU, say, or CUDA failed.
} srscale_result;

/// The outcome for one matrix.
typedef uint8_t srscale_status;
enum {
  SRSCALE_STATUS_OK,
  SRSCALE_STATUS_NOT_FINITE,
  SRSCALE_STATUS_SINGULAR,
  SRSCALE_STATUS_OUT_OF_RANGE,
  SRSCALE_STATUS_BREAKDOWN,
  SRSCALE_STATUS_NOT_CONVERGED,
  SRSCALE_STATUS_NOT_SKEW_SYMMETRIC,
  SRSCALE_STATUS_NOT_SYMMETRIC,
  SRSCALE_STATUS_NOT_POSITIVE_DEFINITE,
  SRSCALE_STATUS_NOT_SYMPLECTIC,
  SRSCALE_STATUS_NOT_HAMILTONIAN,
  SRSCALE_STATUS_NO_STABILIZING_SOLUTION
};

// The values of the options. They begin at 1, since 0 asks for the default.
enum { SRSCALE_LAYOUT_ROW_MAJOR = 1, SRSCALE_LAYOUT_COLUMN_MAJOR };
enum { SRSCALE_ORDERING_INTERLEAVED = 1, SRSCALE_ORDERING_BLOCK };
enum { SRSCALE_STRUCTURE_TRIANGULAR = 1, SRSCALE_STRUCTURE_GENERAL };
enum {
  SRSCALE_METHOD_LOCAL = 1,
  SRSCALE_METHOD_EQUAL,
  SRSCALE_METHOD_FROBENIUS,
  SRSCALE_METHOD_OPTIMAL,
  SRSCALE_METHOD_UNIQUE
};
enum { SRSCALE_ROOT_PLUS = 1, SRSCALE_ROOT_MINUS };
enum { SRSCALE_NORM_TWO = 1, SRSCALE_NORM_ONE, SRSCALE_NORM_INF, SRSCALE_NORM_FROBENIUS };

/// Each call reads the members that its C++ options have. A member that is 0 takes that call's
/// default, and a null pointer takes them all. Later releases add members at the end, so start from
/// `{0}` or name the members in an initialiser.
typedef struct srscale_options {
  int32_t layout;
  int32_t ordering;
  int32_t structure;
  int32_t method;
  int32_t root;
  int32_t norm;
  int32_t max_iterations;
  int32_t inverse;   ///< If not 0, undoes a scaling.
  int32_t no_pivot;  ///< If not 0, skew_cholesky does not pivot.
  int32_t from_factor;
  double target;
  double tolerance;           ///< Of the method `optimal` alone.
  double skew_tolerance;      ///< DBL_MIN, here and below, asks for the exact structure.
  double symmetry_tolerance;  ///< Also the `tolerance` of the Hamiltonian and Riccati calls.
  double symplectic_tolerance;
} srscale_options;

/// D for a batch with n pairs, as srscale::ScalingView. Those after `status` may be null.
typedef struct srscale_s_scaling {
  float* c;                ///< n for each matrix
  float* f;                ///< n for each matrix
  srscale_status* status;  ///< 1 for each matrix, as are the last three
  float* block_norms;      ///< n for each matrix
  float* bound;
  float* lower_bound;
  int32_t* iterations;
} srscale_s_scaling;

/// The same in double.
typedef struct srscale_d_scaling {
  double* c;
  double* f;
  srscale_status* status;
  double* block_norms;
  double* bound;
  double* lower_bound;
  int32_t* iterations;
} srscale_d_scaling;

/// Makes a handle for the CPU. Its calls use at most `threads` threads; 0 leaves the choice to
/// OpenMP. On failure `*handle` is null.
srscale_result srscale_create_cpu(srscale_handle* handle, int threads);

/// Makes a handle for the current GPU. Its calls are queued on `stream`, a cudaStream_t that
/// outlives the handle, or null for the default stream. The CUDA back end is loaded here, so
/// nothing more need be linked.
srscale_result srscale_create_cuda(srscale_handle* handle, struct CUstream_st* stream);

/// Frees a handle, which may be null.
void srscale_destroy(srscale_handle handle);

/// Waits for the calls made so far.
srscale_result srscale_synchronize(srscale_handle handle);

/// Why the last failed call of this thread failed, in one line. It lasts until the next failure.
const char* srscale_last_error(void);

/// The name of a status, such as "not_finite".
const char* srscale_status_name(srscale_status status);

/// The library's version, as "major.minor.patch".
const char* srscale_version(void);

/// Chooses D, and overwrites R with D·R.
srscale_result srscale_s_scale_rows(srscale_handle handle, int64_t rows, int64_t cols, float* r,
                                    int64_t ldr, int64_t stride_r, const srscale_s_scaling* d,
                                    int64_t count, const srscale_options* options);
srscale_result srscale_d_scale_rows(srscale_handle handle, int64_t rows, int64_t cols, double* r,
                                    int64_t ldr, int64_t stride_r, const srscale_d_scaling* d,
                                    int64_t count, const srscale_options* options);

/// Chooses D, and overwrites S with S·D⁻¹.
srscale_result srscale_s_scale_columns(srscale_handle handle, int64_t rows, int64_t cols, float* s,
                                       int64_t lds, int64_t stride_s, const srscale_s_scaling* d,
                                       int64_t count, const srscale_options* options);
srscale_result srscale_d_scale_columns(srscale_handle handle, int64_t rows, int64_t cols, double* s,
                                       int64_t lds, int64_t stride_s, const srscale_d_scaling* d,
                                       int64_t count, const srscale_options* options);

/// Minimises ‖S·D⁻¹‖·‖D·R‖, and overwrites both. S is rows × cols, and R is cols × cols.
srscale_result srscale_s_balance(srscale_handle handle, int64_t rows, int64_t cols, float* s,
                                 int64_t lds, int64_t stride_s, float* r, int64_t ldr,
                                 int64_t stride_r, const srscale_s_scaling* d, int64_t count,
                                 const srscale_options* options);
srscale_result srscale_d_balance(srscale_handle handle, int64_t rows, int64_t cols, double* s,
                                 int64_t lds, int64_t stride_s, double* r, int64_t ldr,
                                 int64_t stride_r, const srscale_d_scaling* d, int64_t count,
                                 const srscale_options* options);

/// Overwrites R with D·R. With a `status`, a matrix that would leave the range stays as it is, and
/// gets SRSCALE_STATUS_OUT_OF_RANGE. With null there, nothing is checked.
srscale_result srscale_s_apply_to_rows(srscale_handle handle, int64_t rows, int64_t cols, float* r,
                                       int64_t ldr, int64_t stride_r, const srscale_s_scaling* d,
                                       srscale_status* status, int64_t count,
                                       const srscale_options* options);
srscale_result srscale_d_apply_to_rows(srscale_handle handle, int64_t rows, int64_t cols, double* r,
                                       int64_t ldr, int64_t stride_r, const srscale_d_scaling* d,
                                       srscale_status* status, int64_t count,
                                       const srscale_options* options);

/// The same for S·D⁻¹.
srscale_result srscale_s_apply_to_columns(srscale_handle handle, int64_t rows, int64_t cols,
                                          float* s, int64_t lds, int64_t stride_s,
                                          const srscale_s_scaling* d, srscale_status* status,
                                          int64_t count, const srscale_options* options);
srscale_result srscale_d_apply_to_columns(srscale_handle handle, int64_t rows, int64_t cols,
                                          double* s, int64_t lds, int64_t stride_s,
                                          const srscale_d_scaling* d, srscale_status* status,
                                          int64_t count, const srscale_options* options);

/// The condition number of each matrix. `status` may be null.
srscale_result srscale_s_condition(srscale_handle handle, int64_t rows, int64_t cols,
                                   const float* a, int64_t lda, int64_t stride_a, float* kappa,
                                   srscale_status* status, int64_t count,
                                   const srscale_options* options);
srscale_result srscale_d_condition(srscale_handle handle, int64_t rows, int64_t cols,
                                   const double* a, int64_t lda, int64_t stride_a, double* kappa,
                                   srscale_status* status, int64_t count,
                                   const srscale_options* options);

/// G = S·R. G and S are rows × cols, and may be the same batch. R is cols × cols.
srscale_result srscale_s_sr(srscale_handle handle, int64_t rows, int64_t cols, const float* g,
                            int64_t ldg, int64_t stride_g, float* s, int64_t lds, int64_t stride_s,
                            float* r, int64_t ldr, int64_t stride_r, srscale_status* status,
                            int64_t count, const srscale_options* options);
srscale_result srscale_d_sr(srscale_handle handle, int64_t rows, int64_t cols, const double* g,
                            int64_t ldg, int64_t stride_g, double* s, int64_t lds, int64_t stride_s,
                            double* r, int64_t ldr, int64_t stride_r, srscale_status* status,
                            int64_t count, const srscale_options* options);

/// G·P = Q·R, with shapes as in sr. `permutation` gets `cols` indices from 0 for each matrix.
srscale_result srscale_s_symplectic_qr(srscale_handle handle, int64_t rows, int64_t cols,
                                       const float* g, int64_t ldg, int64_t stride_g, float* q,
                                       int64_t ldq, int64_t stride_q, float* r, int64_t ldr,
                                       int64_t stride_r, int64_t* permutation,
                                       srscale_status* status, int64_t count,
                                       const srscale_options* options);
srscale_result srscale_d_symplectic_qr(srscale_handle handle, int64_t rows, int64_t cols,
                                       const double* g, int64_t ldg, int64_t stride_g, double* q,
                                       int64_t ldq, int64_t stride_q, double* r, int64_t ldr,
                                       int64_t stride_r, int64_t* permutation,
                                       srscale_status* status, int64_t count,
                                       const srscale_options* options);

/// PᵀAP = RᵀJR. `permutation` gets `order` indices from 0 for each matrix. `rank` may be null.
srscale_result srscale_s_skew_cholesky(srscale_handle handle, int64_t order, const float* a,
                                       int64_t lda, int64_t stride_a, float* r, int64_t ldr,
                                       int64_t stride_r, int64_t* permutation, int64_t* rank,
                                       srscale_status* status, int64_t count,
                                       const srscale_options* options);
srscale_result srscale_d_skew_cholesky(srscale_handle handle, int64_t order, const double* a,
                                       int64_t lda, int64_t stride_a, double* r, int64_t ldr,
                                       int64_t stride_r, int64_t* permutation, int64_t* rank,
                                       srscale_status* status, int64_t count,
                                       const srscale_options* options);

/// The Pfaffian of each skew-symmetric matrix.
srscale_result srscale_s_pfaffian(srscale_handle handle, int64_t order, const float* a, int64_t lda,
                                  int64_t stride_a, float* value, srscale_status* status,
                                  int64_t count, const srscale_options* options);
srscale_result srscale_d_pfaffian(srscale_handle handle, int64_t order, const double* a,
                                  int64_t lda, int64_t stride_a, double* value,
                                  srscale_status* status, int64_t count,
                                  const srscale_options* options);

/// The same as sign·exp(log_abs), which cannot leave the range.
srscale_result srscale_s_slogpf(srscale_handle handle, int64_t order, const float* a, int64_t lda,
                                int64_t stride_a, float* sign, float* log_abs,
                                srscale_status* status, int64_t count,
                                const srscale_options* options);
srscale_result srscale_d_slogpf(srscale_handle handle, int64_t order, const double* a, int64_t lda,
                                int64_t stride_a, double* sign, double* log_abs,
                                srscale_status* status, int64_t count,
                                const srscale_options* options);

/// The σ for which a skew-symmetric A has the eigenvalues ±i·σ. Here and in the next three calls,
/// `values` and `error_estimates`, which may be null, get one number for each pair.
srscale_result srscale_s_skew_eigvals(srscale_handle handle, int64_t order, const float* a,
                                      int64_t lda, int64_t stride_a, float* values,
                                      float* error_estimates, srscale_status* status, int64_t count,
                                      const srscale_options* options);
srscale_result srscale_d_skew_eigvals(srscale_handle handle, int64_t order, const double* a,
                                      int64_t lda, int64_t stride_a, double* values,
                                      double* error_estimates, srscale_status* status,
                                      int64_t count, const srscale_options* options);

/// The same, with an orthogonal Q such that pair j of QᵀAQ is [0 σ_j; −σ_j 0].
srscale_result srscale_s_skew_schur(srscale_handle handle, int64_t order, const float* a,
                                    int64_t lda, int64_t stride_a, float* q, int64_t ldq,
                                    int64_t stride_q, float* values, float* error_estimates,
                                    srscale_status* status, int64_t count,
                                    const srscale_options* options);
srscale_result srscale_d_skew_schur(srscale_handle handle, int64_t order, const double* a,
                                    int64_t lda, int64_t stride_a, double* q, int64_t ldq,
                                    int64_t stride_q, double* values, double* error_estimates,
                                    srscale_status* status, int64_t count,
                                    const srscale_options* options);

/// The symplectic eigenvalues of a positive definite M, which is square unless `from_factor` is
/// set. The options must name the ordering.
srscale_result srscale_s_symplectic_eigvals(srscale_handle handle, int64_t rows, int64_t cols,
                                            const float* m, int64_t ldm, int64_t stride_m,
                                            float* values, float* error_estimates,
                                            srscale_status* status, int64_t count,
                                            const srscale_options* options);
srscale_result srscale_d_symplectic_eigvals(srscale_handle handle, int64_t rows, int64_t cols,
                                            const double* m, int64_t ldm, int64_t stride_m,
                                            double* values, double* error_estimates,
                                            srscale_status* status, int64_t count,
                                            const srscale_options* options);

/// The same, with a symplectic S of cols × cols such that SᵀMS is diagonal.
srscale_result srscale_s_williamson(srscale_handle handle, int64_t rows, int64_t cols,
                                    const float* m, int64_t ldm, int64_t stride_m, float* s,
                                    int64_t lds, int64_t stride_s, float* values,
                                    float* error_estimates, srscale_status* status, int64_t count,
                                    const srscale_options* options);
srscale_result srscale_d_williamson(srscale_handle handle, int64_t rows, int64_t cols,
                                    const double* m, int64_t ldm, int64_t stride_m, double* s,
                                    int64_t lds, int64_t stride_s, double* values,
                                    double* error_estimates, srscale_status* status, int64_t count,
                                    const srscale_options* options);

/// S = O·Σ·Vᵀ for a symplectic S. `sigma` gets one number for each pair.
srscale_result srscale_s_bloch_messiah(srscale_handle handle, int64_t order, const float* s,
                                       int64_t lds, int64_t stride_s, float* o, int64_t ldo,
                                       int64_t stride_o, float* v, int64_t ldv, int64_t stride_v,
                                       float* sigma, srscale_status* status, int64_t count,
                                       const srscale_options* options);
srscale_result srscale_d_bloch_messiah(srscale_handle handle, int64_t order, const double* s,
                                       int64_t lds, int64_t stride_s, double* o, int64_t ldo,
                                       int64_t stride_o, double* v, int64_t ldv, int64_t stride_v,
                                       double* sigma, srscale_status* status, int64_t count,
                                       const srscale_options* options);

/// The eigenvalues of a Hamiltonian matrix, by default in the ordering that it fits. `values` gets
/// `order` complex numbers for each matrix, each as its real and then its imaginary part.
srscale_result srscale_s_hamiltonian_eigvals(srscale_handle handle, int64_t order, const float* h,
                                             int64_t ldh, int64_t stride_h, float* values,
                                             srscale_status* status, int64_t count,
                                             const srscale_options* options);
srscale_result srscale_d_hamiltonian_eigvals(srscale_handle handle, int64_t order, const double* h,
                                             int64_t ldh, int64_t stride_h, double* values,
                                             srscale_status* status, int64_t count,
                                             const srscale_options* options);

/// The same, with a packed complex matrix of eigenvectors and `order` error bounds for each matrix.
srscale_result srscale_s_hamiltonian_eig(srscale_handle handle, int64_t order, const float* h,
                                         int64_t ldh, int64_t stride_h, float* values,
                                         float* vectors, float* error_bounds,
                                         srscale_status* status, int64_t count,
                                         const srscale_options* options);
srscale_result srscale_d_hamiltonian_eig(srscale_handle handle, int64_t order, const double* h,
                                         int64_t ldh, int64_t stride_h, double* values,
                                         double* vectors, double* error_bounds,
                                         srscale_status* status, int64_t count,
                                         const srscale_options* options);

/// The stabilizing X of AᵀX + XA − KᵀRK + Q = 0, with the gain K = R⁻¹·(XB + S)ᵀ. B and S are n ×
/// m, and K is m × n. `s` and `k` may be null. An input with a stride of 0 serves the whole batch.
srscale_result srscale_s_solve_continuous_are(
    srscale_handle handle, int64_t n, int64_t m, const float* a, int64_t lda, int64_t stride_a,
    const float* b, int64_t ldb, int64_t stride_b, const float* q, int64_t ldq, int64_t stride_q,
    const float* r, int64_t ldr, int64_t stride_r, const float* s, int64_t lds, int64_t stride_s,
    float* x, int64_t ldx, int64_t stride_x, float* k, int64_t ldk, int64_t stride_k,
    srscale_status* status, int64_t count, const srscale_options* options);
srscale_result srscale_d_solve_continuous_are(
    srscale_handle handle, int64_t n, int64_t m, const double* a, int64_t lda, int64_t stride_a,
    const double* b, int64_t ldb, int64_t stride_b, const double* q, int64_t ldq, int64_t stride_q,
    const double* r, int64_t ldr, int64_t stride_r, const double* s, int64_t lds, int64_t stride_s,
    double* x, int64_t ldx, int64_t stride_x, double* k, int64_t ldk, int64_t stride_k,
    srscale_status* status, int64_t count, const srscale_options* options);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
