/// @file
/// The normal forms of skew-symmetric, positive definite and symplectic matrices, by one-sided
/// Jacobi sweeps.
///
/// A caller's mistake throws std::invalid_argument before any data changes. No call synchronises,
/// and each may allocate scratch. No output may overlap an input or another output. A bad matrix
/// gets NaN in all of its results, and Status::out_of_range if one of them does not fit the type.
#pragma once

#include <optional>

#include "srscale/batch.hpp"
#include "srscale/executor.hpp"

namespace srscale {

/// What a normal form finds besides its vectors, in arrays of the caller's.
template <Real T>
struct SpectrumView {
  std::span<T> values{};       ///< count × n, descending
  std::span<Status> status{};  ///< count
  /// count × n, or empty: a first-order estimate of each value's relative error, which is not a
  /// bound. Near 1 or above, no digit of the value is known. A value of 0 gets 1.
  std::span<T> error_estimates{};
};

/// The options of skew_eigvals() and skew_schur().
struct SkewEigenOptions {
  /// Of the columns of Q.
  Ordering ordering = Ordering::interleaved;
  /// As in SkewCholeskyOptions.
  std::optional<double> skew_tolerance{};
};

/// The σ_j >= 0 for which a skew-symmetric A has the eigenvalues ±i·σ_j. A scaling of A's rows and
/// columns does not harm their relative accuracy.
///
/// @param a  square, of order 2n or 2n + 1; an odd order has one more eigenvalue, 0
template <Real T>
SRSCALE_API void skew_eigvals(const Executor& executor, const ConstBatch<T>& a,
                              const SpectrumView<T>& result, const SkewEigenOptions& options = {});

/// The same, with an orthogonal Q such that pair j of QᵀAQ is [0 σ_j; −σ_j 0] and the rest is zero.
/// For an odd order, the last column of Q belongs to no pair.
///
/// @param q  of the shape of `a`
template <Real T>
SRSCALE_API void skew_schur(const Executor& executor, const ConstBatch<T>& a, const Batch<T>& q,
                            const SpectrumView<T>& result, const SkewEigenOptions& options = {});

/// The options of symplectic_eigvals() and williamson().
struct WilliamsonOptions {
  /// The input is not M but a G with M = GᵀG, which loses half as many digits to squeezing.
  bool from_factor = false;
  /// M is accepted if ‖(M − Mᵀ)/2‖_F is at most this times ‖M‖_F, and (M + Mᵀ)/2 is used. The
  /// default is √u.
  std::optional<double> symmetry_tolerance{};
};

/// The d_j > 0 for which J·M has the eigenvalues ±i·d_j, for a symmetric positive definite M. An M
/// that is within rounding error of a singular one gets Status::not_positive_definite too.
///
/// @param m         2n × 2n, or G with 2n columns and at least as many rows
/// @param ordering  has no default, since M does not show it and a wrong one would go unnoticed
template <Real T>
SRSCALE_API void symplectic_eigvals(const Executor& executor, const ConstBatch<T>& m,
                                    Ordering ordering, const SpectrumView<T>& result,
                                    const WilliamsonOptions& options = {});

/// The same, with a symplectic S such that SᵀMS is diagonal, with d_j twice in pair j.
///
/// @param s  2n × 2n
template <Real T>
SRSCALE_API void williamson(const Executor& executor, const ConstBatch<T>& m, Ordering ordering,
                            const Batch<T>& s, const SpectrumView<T>& result,
                            const WilliamsonOptions& options = {});

/// The options of bloch_messiah().
struct BlochMessiahOptions {
  /// Of J, and so of the rows and columns of every matrix of the call.
  Ordering ordering = Ordering::interleaved;
  /// S gets Status::not_symplectic unless ‖S − O·Σ·Vᵀ‖_F is at most this times ‖S‖_F. The default
  /// is √u.
  std::optional<double> symplectic_tolerance{};
};

/// S = O·Σ·Vᵀ for a symplectic S, where O and V are orthogonal and symplectic, and Σ is diagonal
/// with (σ_j, 1/σ_j) in pair j. Entries above 2³⁸⁴, or 2⁴⁸ in float, give Status::out_of_range.
///
/// @param s, o, v  2n × 2n
/// @param sigma    count × n, descending and at least 1
/// @param status   count
template <Real T>
SRSCALE_API void bloch_messiah(const Executor& executor, const ConstBatch<T>& s, const Batch<T>& o,
                               Span<T> sigma, const Batch<T>& v, Span<Status> status,
                               const BlochMessiahOptions& options = {});

}  // namespace srscale
