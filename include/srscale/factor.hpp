/// @file
/// The factorizations whose factors can be scaled, and checks of their results.
///
/// A caller's mistake throws std::invalid_argument before any data changes. No call synchronises,
/// and each may allocate scratch. R is written whole, with zeros outside its triangle.
/// Every test is relative, so multiplying the input by a constant changes no status.
#pragma once

#include <optional>

#include "srscale/batch.hpp"
#include "srscale/executor.hpp"

namespace srscale {

/// The options of sr(), symplectic_qr() and the checks of factors.
struct FactorOptions {
  /// Of J, and so of the rows and columns of every matrix of the call.
  Ordering ordering = Ordering::interleaved;
};

/// G = S·R, with SᵀJS = J, by symplectic Gram–Schmidt with reorthogonalisation. The columns of each
/// pair of S come out orthogonal and equally long. ‖G − S·R‖_F is a few u·‖S‖_F·‖R‖_F.
///
/// A bad matrix gets S = G and R = I. After Status::breakdown, try symplectic_qr().
///
/// @param g       2m × 2n, m >= n
/// @param s       2m × 2n; the same view as `g`, or apart from it
/// @param r       2n × 2n
/// @param status  count
template <Real T>
SRSCALE_API void sr(const Executor& executor, const ConstBatch<T>& g, const Batch<T>& s,
                    const Batch<T>& r, Span<Status> status, const FactorOptions& options = {});

/// G·P = Q·R, with QᵀJQ = J: sr() with column pivoting, which needs only a nonsingular GᵀJG.
/// ‖G·P − Q·R‖_F is some tens of u·‖G‖_F at most in practice.
///
/// A bad matrix gets Q = G, R = I and P = I. `g`, `q`, `r` and `status` are as in sr().
///
/// @param permutation  count × 2n: column j of G·P is column permutation[j] of G, from 0
template <Real T>
SRSCALE_API void symplectic_qr(const Executor& executor, const ConstBatch<T>& g, const Batch<T>& q,
                               const Batch<T>& r, Span<Index> permutation, Span<Status> status,
                               const FactorOptions& options = {});

/// The options of skew_cholesky().
struct SkewCholeskyOptions {
  /// Of J, and so of the triangle of R.
  Ordering ordering = Ordering::interleaved;
  /// Complete pivoting, which makes the factorization stable and reveals the rank.
  bool pivot = true;
  /// A is accepted if ‖(A + Aᵀ)/2‖_F is at most this times ‖A‖_F, and (A − Aᵀ)/2 is factored. The
  /// default is √u, which admits the errors of an earlier computation such as an inverse.
  std::optional<double> skew_tolerance{};
};

/// What skew_cholesky() finds besides R. The arrays after `status` may be left empty.
template <Real T>
struct SkewCholeskyView {
  /// count × 2n: entry (i, j) of PᵀAP is entry (permutation[i], permutation[j]) of A.
  std::span<Index> permutation{};
  std::span<Status> status{};  ///< count
  std::span<Index> rank{};     ///< count
  /// count: 1, −1, or 0 for a rank-deficient A.
  std::span<T> pfaffian_sign{};
  /// count: the natural logarithm of |Pf(A)|, or −inf for a rank-deficient A.
  std::span<T> log_abs_pfaffian{};
};

/// PᵀAP = RᵀJR for a skew-symmetric A, with diagonal blocks diag(r, ±r), r > 0, in R. With
/// pivoting, the residual is a few u·‖A‖_F.
///
/// A rank-deficient A is factored too, with Status::ok and zero rows in R. A bad matrix gets R = 0,
/// P = I, rank 0 and a NaN Pfaffian. find_not_skew_symmetric() names the entry behind
/// Status::not_skew_symmetric.
///
/// @param a       2n × 2n
/// @param r       2n × 2n, apart from `a`
/// @param result  receives P and each matrix's status, and the rank and the Pfaffian if asked
template <Real T>
SRSCALE_API void skew_cholesky(const Executor& executor, const ConstBatch<T>& a, const Batch<T>& r,
                               const SkewCholeskyView<T>& result,
                               const SkewCholeskyOptions& options = {});

/// The options of pfaffian() and slogpf().
struct PfaffianOptions {
  /// As in SkewCholeskyOptions.
  std::optional<double> skew_tolerance{};
};

/// Pf(A) = sign·exp(log_abs) of a skew-symmetric A, by skew_cholesky() with pivoting. Neither the
/// result nor a step on the way can leave the range. A bad matrix gets NaN in both.
///
/// @param a        square, of any order; an odd order gives Pf(A) = 0, and order 0 gives 1
/// @param sign     count: 1, −1, or 0 for a singular A
/// @param log_abs  count: −inf for a singular A
/// @param status   count
template <Real T>
SRSCALE_API void slogpf(const Executor& executor, const ConstBatch<T>& a, Span<T> sign,
                        Span<T> log_abs, Span<Status> status, const PfaffianOptions& options = {});

/// Pf(A) itself. Where T cannot hold it, the value is ±inf or ±0, with Status::out_of_range.
/// Otherwise as slogpf().
template <Real T>
SRSCALE_API void pfaffian(const Executor& executor, const ConstBatch<T>& a, Span<T> value,
                          Span<Status> status, const PfaffianOptions& options = {});

/// ‖SᵀJS − J‖_F / ‖S‖_F², which is a modest multiple of u for a computed symplectic S. It is
/// evaluated in T, so a result near u gives only the order of magnitude. NaN if S is not finite.
///
/// @param s     2m × 2n, m >= n
/// @param loss  count
template <Real T>
SRSCALE_API void symplecticity_loss(const Executor& executor, const ConstBatch<T>& s, Span<T> loss,
                                    const FactorOptions& options = {});

/// ‖G·P − S·R‖_F / ‖G‖_F, or 0 where both are 0. Its own error is about u·‖S‖_F·‖R‖_F / ‖G‖_F.
///
/// @param g, s         2m × 2n, m >= n
/// @param r            2n × 2n; only its triangle is used
/// @param permutation  as symplectic_qr() writes it, or empty for P = I
/// @param result       count; NaN where the permutation holds an index outside G
template <Real T>
SRSCALE_API void residual(const Executor& executor, const ConstBatch<T>& g, const ConstBatch<T>& s,
                          const ConstBatch<T>& r, Span<const Index> permutation, Span<T> result,
                          const FactorOptions& options = {});

/// ‖PᵀAP − RᵀJR‖_F / ‖A‖_F for the results of skew_cholesky(). Otherwise as residual(), but the
/// permutation must be there.
template <Real T>
SRSCALE_API void skew_residual(const Executor& executor, const ConstBatch<T>& a,
                               const ConstBatch<T>& r, Span<const Index> permutation,
                               Span<T> result, const FactorOptions& options = {});

}  // namespace srscale
