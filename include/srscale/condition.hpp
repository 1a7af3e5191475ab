/// @file
/// Condition numbers of the factors, and of the blocks of D. A caller's mistake throws
/// std::invalid_argument.
#pragma once

#include <limits>

#include "srscale/scaling.hpp"

namespace srscale {

/// A matrix norm. `one` and `inf` are the largest sums of magnitudes in a column and in a row.
enum class Norm : std::uint8_t { two, one, inf, frobenius };

/// The options of condition().
struct ConditionOptions {
  Norm norm = Norm::two;
  Structure structure = Structure::general;
  /// Says where the triangle of a triangular matrix lies.
  Ordering ordering = Ordering::interleaved;
};

/// κ = ‖A‖·‖A⁺‖ of every matrix, with the pseudo-inverse if it is not square.
///
/// A triangle whose inverse cancels, and a general matrix whose rows or columns are graded, are
/// inverted again with twice the digits, which keeps κ accurate far past 1/u. For any other matrix
/// the relative error is at most about u·κ: see is_reliable(). A singular matrix has κ = inf and
/// Status::ok, though rounding may leave a general one a finite κ near 1/u or above. κ is NaN with
/// Status::not_finite for NaN or an infinity, and with Status::not_converged if twice the digits
/// are too few for a triangle, or if cuSOLVER does not converge.
///
/// Allocates scratch once per call. On CUDA it waits for nothing, and can be captured in a graph,
/// unless a matrix has more than 65,536 entries.
///
/// @param a       any shape; square and of even order if triangular
/// @param kappa   count
/// @param status  count, or empty
template <Real T>
SRSCALE_API void condition(const Executor& executor, const ConstBatch<T>& a, Span<T> kappa,
                           Span<Status> status, const ConditionOptions& options = {});

/// The same, without statuses.
template <Real T>
void condition(const Executor& executor, const ConstBatch<T>& a, Span<T> kappa,
               const ConditionOptions& options = {}) {
  condition(executor, a, kappa, Span<Status>{}, options);
}

/// The same, and whether each κ can be relied on.
///
/// @param reliable  count, or empty: 1 where is_reliable() holds, where κ is NaN, and where zero
///                  rows or columns prove that κ = inf; else 0
template <Real T>
SRSCALE_API void condition(const Executor& executor, const ConstBatch<T>& a, Span<T> kappa,
                           Span<Status> status, Span<std::uint8_t> reliable,
                           const ConditionOptions& options);

/// False if rounding errors, such as those in the entries, may have moved a result of condition()
/// by more than about 1%. It sees only κ, so it is cautious about a graded matrix.
///
/// @param structure  the one that condition() was given
template <Real T>
constexpr bool is_reliable(T kappa, Structure structure) {
  return structure == Structure::triangular ||
         kappa * std::numeric_limits<T>::epsilon() / 2 <= T{0.01F};
}

/// κ(D_j) of every block (Lemma 2.2 and Theorem 3.3), to a few units of roundoff. It neither
/// allocates nor synchronises.
///
/// @param d      only c and f are read
/// @param kappa  count × n
template <Real T>
SRSCALE_API void block_condition(const Executor& executor, const ScalingView<T>& d, Span<T> kappa,
                                 Norm norm = Norm::two);

}  // namespace srscale
