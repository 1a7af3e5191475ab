// The calls of srscale.h that take matrices. This file is compiled once for each type.
#include "c/call.hpp"
#include "srscale/srscale.hpp"

using namespace srscale;
using c::Call;

#ifdef SRSCALE_C_FLOAT
using T = float;
#define TYPED(name) srscale_s_##name
#else
using T = double;
#define TYPED(name) srscale_d_##name
#endif

srscale_result TYPED(scale_rows)(srscale_handle handle, Index rows, Index cols, T* r, Index ldr,
                                 Index stride_r, const TYPED(scaling) * d, Index count,
                                 const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    scale_rows(call.executor, call.batch(r, rows, cols, ldr, stride_r), call.scaling(d, rows / 2),
               call.options());
  });
}

srscale_result TYPED(scale_columns)(srscale_handle handle, Index rows, Index cols, T* s, Index lds,
                                    Index stride_s, const TYPED(scaling) * d, Index count,
                                    const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    scale_columns(call.executor, call.batch(s, rows, cols, lds, stride_s),
                  call.scaling(d, cols / 2), call.options());
  });
}

srscale_result TYPED(balance)(srscale_handle handle, Index rows, Index cols, T* s, Index lds,
                              Index stride_s, T* r, Index ldr, Index stride_r,
                              const TYPED(scaling) * d, Index count,
                              const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    balance(call.executor, call.batch(s, rows, cols, lds, stride_s),
            call.batch(r, cols, cols, ldr, stride_r), call.scaling(d, cols / 2), call.options());
  });
}

srscale_result TYPED(apply_to_rows)(srscale_handle handle, Index rows, Index cols, T* r, Index ldr,
                                    Index stride_r, const TYPED(scaling) * d,
                                    srscale_status* status, Index count,
                                    const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    const Batch<T> a = call.batch(r, rows, cols, ldr, stride_r);
    const ScalingView<T> blocks = call.scaling(d, rows / 2);
    if (status == nullptr) return apply_to_rows(call.executor, blocks, a, a, call.options());
    apply_to_rows(call.executor, blocks, a, a, call.each(status), call.options());
  });
}

srscale_result TYPED(apply_to_columns)(srscale_handle handle, Index rows, Index cols, T* s,
                                       Index lds, Index stride_s, const TYPED(scaling) * d,
                                       srscale_status* status, Index count,
                                       const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    const Batch<T> a = call.batch(s, rows, cols, lds, stride_s);
    const ScalingView<T> blocks = call.scaling(d, cols / 2);
    if (status == nullptr) return apply_to_columns(call.executor, blocks, a, a, call.options());
    apply_to_columns(call.executor, blocks, a, a, call.each(status), call.options());
  });
}

srscale_result TYPED(condition)(srscale_handle handle, Index rows, Index cols, const T* a,
                                Index lda, Index stride_a, T* kappa, srscale_status* status,
                                Index count, const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    condition(call.executor, call.batch(a, rows, cols, lda, stride_a), call.each(kappa),
              call.optional(status), call.options());
  });
}

srscale_result TYPED(sr)(srscale_handle handle, Index rows, Index cols, const T* g, Index ldg,
                         Index stride_g, T* s, Index lds, Index stride_s, T* r, Index ldr,
                         Index stride_r, srscale_status* status, Index count,
                         const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    sr(call.executor, call.batch(g, rows, cols, ldg, stride_g),
       call.batch(s, rows, cols, lds, stride_s), call.batch(r, cols, cols, ldr, stride_r),
       call.each(status), call.options());
  });
}

srscale_result TYPED(symplectic_qr)(srscale_handle handle, Index rows, Index cols, const T* g,
                                    Index ldg, Index stride_g, T* q, Index ldq, Index stride_q,
                                    T* r, Index ldr, Index stride_r, Index* permutation,
                                    srscale_status* status, Index count,
                                    const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    symplectic_qr(call.executor, call.batch(g, rows, cols, ldg, stride_g),
                  call.batch(q, rows, cols, ldq, stride_q),
                  call.batch(r, cols, cols, ldr, stride_r), call.each(permutation, cols),
                  call.each(status), call.options());
  });
}

srscale_result TYPED(skew_cholesky)(srscale_handle handle, Index order, const T* a, Index lda,
                                    Index stride_a, T* r, Index ldr, Index stride_r,
                                    Index* permutation, Index* rank, srscale_status* status,
                                    Index count, const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    skew_cholesky(call.executor, call.batch(a, order, order, lda, stride_a),
                  call.batch(r, order, order, ldr, stride_r),
                  {call.each(permutation, order), call.each(status), call.optional(rank)},
                  call.options());
  });
}

srscale_result TYPED(pfaffian)(srscale_handle handle, Index order, const T* a, Index lda,
                               Index stride_a, T* value, srscale_status* status, Index count,
                               const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    pfaffian(call.executor, call.batch(a, order, order, lda, stride_a), call.each(value),
             call.each(status), call.options());
  });
}

srscale_result TYPED(slogpf)(srscale_handle handle, Index order, const T* a, Index lda,
                             Index stride_a, T* sign, T* log_abs, srscale_status* status,
                             Index count, const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    slogpf(call.executor, call.batch(a, order, order, lda, stride_a), call.each(sign),
           call.each(log_abs), call.each(status), call.options());
  });
}

srscale_result TYPED(skew_eigvals)(srscale_handle handle, Index order, const T* a, Index lda,
                                   Index stride_a, T* values, T* error_estimates,
                                   srscale_status* status, Index count,
                                   const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    skew_eigvals(call.executor, call.batch(a, order, order, lda, stride_a),
                 call.spectrum(values, error_estimates, status, order / 2), call.options());
  });
}

srscale_result TYPED(skew_schur)(srscale_handle handle, Index order, const T* a, Index lda,
                                 Index stride_a, T* q, Index ldq, Index stride_q, T* values,
                                 T* error_estimates, srscale_status* status, Index count,
                                 const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    skew_schur(call.executor, call.batch(a, order, order, lda, stride_a),
               call.batch(q, order, order, ldq, stride_q),
               call.spectrum(values, error_estimates, status, order / 2), call.options());
  });
}

srscale_result TYPED(symplectic_eigvals)(srscale_handle handle, Index rows, Index cols, const T* m,
                                         Index ldm, Index stride_m, T* values, T* error_estimates,
                                         srscale_status* status, Index count,
                                         const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    symplectic_eigvals(call.executor, call.batch(m, rows, cols, ldm, stride_m),
                       call.named_ordering(),
                       call.spectrum(values, error_estimates, status, cols / 2), call.options());
  });
}

srscale_result TYPED(williamson)(srscale_handle handle, Index rows, Index cols, const T* m,
                                 Index ldm, Index stride_m, T* s, Index lds, Index stride_s,
                                 T* values, T* error_estimates, srscale_status* status, Index count,
                                 const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    williamson(call.executor, call.batch(m, rows, cols, ldm, stride_m), call.named_ordering(),
               call.batch(s, cols, cols, lds, stride_s),
               call.spectrum(values, error_estimates, status, cols / 2), call.options());
  });
}

srscale_result TYPED(bloch_messiah)(srscale_handle handle, Index order, const T* s, Index lds,
                                    Index stride_s, T* o, Index ldo, Index stride_o, T* v,
                                    Index ldv, Index stride_v, T* sigma, srscale_status* status,
                                    Index count, const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    bloch_messiah(call.executor, call.batch(s, order, order, lds, stride_s),
                  call.batch(o, order, order, ldo, stride_o), call.each(sigma, order / 2),
                  call.batch(v, order, order, ldv, stride_v), call.each(status), call.options());
  });
}

srscale_result TYPED(hamiltonian_eigvals)(srscale_handle handle, Index order, const T* h, Index ldh,
                                          Index stride_h, T* values, srscale_status* status,
                                          Index count, const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    hamiltonian_eigvals(call.executor, call.batch(h, order, order, ldh, stride_h),
                        call.complex(values, order), call.each(status), call.options());
  });
}

srscale_result TYPED(hamiltonian_eig)(srscale_handle handle, Index order, const T* h, Index ldh,
                                      Index stride_h, T* values, T* vectors, T* error_bounds,
                                      srscale_status* status, Index count,
                                      const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    hamiltonian_eig(call.executor, call.batch(h, order, order, ldh, stride_h),
                    call.complex(values, order), call.complex(vectors, order * order),
                    call.each(error_bounds, order), call.each(status), call.options());
  });
}

srscale_result TYPED(solve_continuous_are)(srscale_handle handle, Index n, Index m, const T* a,
                                           Index lda, Index stride_a, const T* b, Index ldb,
                                           Index stride_b, const T* q, Index ldq, Index stride_q,
                                           const T* r, Index ldr, Index stride_r, const T* s,
                                           Index lds, Index stride_s, T* x, Index ldx,
                                           Index stride_x, T* k, Index ldk, Index stride_k,
                                           srscale_status* status, Index count,
                                           const srscale_options* options) {
  return c::run(handle, count, options, [&](const Call& call) {
    Plant<T> plant{call.batch(a, n, n, lda, stride_a), call.batch(b, n, m, ldb, stride_b),
                   call.batch(q, n, n, ldq, stride_q), call.batch(r, m, m, ldr, stride_r)};
    if (s != nullptr) plant.s = call.batch(s, n, m, lds, stride_s);
    const Batch<T> solution = call.batch(x, n, n, ldx, stride_x);
    if (k == nullptr) {
      return solve_continuous_are(call.executor, plant, solution, call.each(status),
                                  call.options());
    }
    solve_continuous_are(call.executor, plant, solution, call.batch(k, m, n, ldk, stride_k),
                         call.each(status), call.options());
  });
}
