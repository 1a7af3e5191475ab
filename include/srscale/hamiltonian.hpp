/// @file
/// Eigenvalues of Hamiltonian matrices, and continuous-time algebraic Riccati equations.
///
/// H is Hamiltonian if J·H is symmetric. In the block ordering, H = [[A, −G], [−Q, −Aᵀ]] with
/// symmetric G and Q. A caller's mistake throws std::invalid_argument before any data changes.
/// Each call may allocate scratch, and only find_not_hamiltonian() synchronises. Every result of a
/// bad matrix is NaN.
#pragma once

#include <complex>
#include <optional>

#include "srscale/inspect.hpp"

namespace srscale {

/// The options of hamiltonian_eigvals() and hamiltonian_eig().
struct HamiltonianOptions {
  /// Of J. If it is empty, each matrix is taken in the ordering in which it is Hamiltonian.
  std::optional<Ordering> ordering{};
  /// Two entries that should mirror each other may differ by this much, relative to the largest
  /// entries in their two rows, and their mean is used. The default is √u.
  std::optional<double> symmetry_tolerance{};
};

/// The eigenvalues of H, by symplectic balancing, the URV decomposition and periodic QR steps.
///
/// They are those of a matrix within a few u·‖H‖ of the balanced H. The pairs ±λ are exact, and a
/// simple eigenvalue on the imaginary axis has a real part of exactly 0.
///
/// @param h       2n × 2n
/// @param values  count × 2n: n values with Re λ ≤ 0, unsorted, and then their negatives
/// @param status  count
template <Real T>
SRSCALE_API void hamiltonian_eigvals(const Executor& executor, const ConstBatch<T>& h,
                                     Span<std::complex<T>> values, Span<Status> status,
                                     const HamiltonianOptions& options = {});

/// The eigenvalues of H with their eigenvectors, by the SR algorithm. A matrix for which that is
/// not accurate gets the eigenvalues of the URV decomposition, and inverse iteration.
///
/// `h`, `values` and `status` are as in hamiltonian_eigvals(), but the order of the values and
/// their last digits may differ.
///
/// @param vectors       count × 2n × 2n, packed in the layout of `h`: column j has norm 1, and
///                      belongs to value j
/// @param error_bounds  count × 2n: a first-order bound on the absolute error of each value
template <Real T>
SRSCALE_API void hamiltonian_eig(const Executor& executor, const ConstBatch<T>& h,
                                 Span<std::complex<T>> values, Span<std::complex<T>> vectors,
                                 Span<T> error_bounds, Span<Status> status,
                                 const HamiltonianOptions& options = {});

/// The first entry, by matrix, row and column, that keeps a matrix from being Hamiltonian in
/// `ordering`. A matrix that holds NaN or an infinity is passed over.
///
/// @param symmetry_tolerance  as in HamiltonianOptions
template <Real T>
SRSCALE_API std::optional<Entry> find_not_hamiltonian(
    const Executor& executor, const ConstBatch<T>& h, Ordering ordering,
    std::optional<double> symmetry_tolerance = {});

/// The system ẋ = A·x + B·u with the cost ∫ xᵀQx + 2·xᵀSu + uᵀRu. All batches have one count; give
/// a stride of 0 to a matrix that all share.
template <Real T>
struct Plant {
  ConstBatch<T> a;                   ///< n × n
  ConstBatch<T> b;                   ///< n × m
  ConstBatch<T> q;                   ///< n × n, symmetric
  ConstBatch<T> r;                   ///< m × m, symmetric and not singular
  std::optional<ConstBatch<T>> s{};  ///< n × m; zero if empty
};

/// The options of solve_continuous_are().
struct RiccatiOptions {
  /// Of H. A Plant has none.
  Ordering ordering = Ordering::interleaved;
  /// Of the symmetry of Q and R, or of J·H, as in HamiltonianOptions.
  std::optional<double> symmetry_tolerance{};
};

/// The stabilizing solution of AᵀX + XA − (XB + S)·R⁻¹·(XB + S)ᵀ + Q = 0, to nearly full precision.
///
/// A singular R gives Status::singular, and a Q or R that is not symmetric Status::not_symmetric.
/// Status::no_stabilizing_solution means that there is none, or that rounding errors in the data
/// could take it away.
///
/// @param x       n × n, apart from the plant
/// @param status  count
template <Real T>
SRSCALE_API void solve_continuous_are(const Executor& executor, const Plant<T>& plant,
                                      const Batch<T>& x, Span<Status> status,
                                      const RiccatiOptions& options = {});

/// The same, with the gain of the optimal feedback u = −K·x.
///
/// @param gain  m × n: K = R⁻¹·(XB + S)ᵀ
template <Real T>
SRSCALE_API void solve_continuous_are(const Executor& executor, const Plant<T>& plant,
                                      const Batch<T>& x, const Batch<T>& gain, Span<Status> status,
                                      const RiccatiOptions& options = {});

/// The stabilizing solution of AᵀX + XA − XGX + Q = 0, from its Hamiltonian matrix.
///
/// @param h  2n × 2n: [[A, −G], [−Q, −Aᵀ]] in the block ordering
template <Real T>
SRSCALE_API void solve_continuous_are(const Executor& executor, const ConstBatch<T>& h,
                                      const Batch<T>& x, Span<Status> status,
                                      const RiccatiOptions& options = {});

}  // namespace srscale
