/// @file
/// Scaling the factors of G = S·R = (S·D⁻¹)(D·R), with D = diag(D_j), D_j = [c_j f_j; 0 1/c_j].
///
/// What holds for every call here:
/// - A caller's mistake throws std::invalid_argument, naming the argument, before any data changes.
/// - A bad matrix gets a status and D = I. It stays bit for bit as it was, or is copied as it is.
/// - A matrix's result depends neither on its place in the batch nor on its neighbours.
/// - `out` has the shape of the input, and is either the same view or apart from it.
/// - Of a triangular matrix, only the triangle is written.
/// - Applying D_j leaves a relative error of about u·κ₂(D_j) in pair j.
/// - Nothing synchronises. Scratch is allocated per call, never per matrix.
#pragma once

#include <optional>

#include "srscale/batch.hpp"
#include "srscale/buffer.hpp"

namespace srscale {

/// How to choose D.
enum class Method : std::uint8_t {
  local,      ///< Makes the vectors of each pair orthogonal and equally long (Theorems 3.1, 4.2).
  equal,      ///< Gives every vector the same norm (Theorems 3.6, 4.4).
  frobenius,  ///< Minimises the condition number in the Frobenius norm.
  optimal,    ///< Minimises κ₂ to a tolerance, and proves a lower bound.
  unique,     ///< Makes R's diagonal blocks diag(r, ±r), r > 0. Only here may c_j be negative.
};

/// Which solution of its quadratic equation Method::equal takes.
enum class Root : std::uint8_t { plus, minus };

/// How scale_rows(), scale_columns() and their relatives choose D.
struct ScaleOptions {
  Method method = Method::local;
  Ordering ordering = Ordering::interleaved;
  /// Of a matrix whose rows are scaled. Columns are always those of a general matrix.
  Structure structure = Structure::triangular;
  /// Read by Method::equal alone.
  Root root = Root::plus;
  /// The common norm of Method::equal; by default the largest block norm of each matrix. A matrix
  /// with a block norm above it gets Status::out_of_range. The other methods refuse a target.
  std::optional<double> target{};
  /// Method::optimal stops once κ₂ <= (1 + tolerance) · lower_bound. It must be positive.
  double tolerance = 0.01;
  /// The most evaluations of its objective that Method::optimal spends on one matrix, before it
  /// gives it Status::not_converged.
  int max_iterations = 2000;
};

/// D for a batch, and what was learnt in forming it, in arrays of the caller's. With n pairs,
/// entry j of matrix k is at k·n + j. The arrays after `status` may be left empty.
template <Real T>
struct ScalingView {
  std::span<T> c{};            ///< count × n
  std::span<T> f{};            ///< count × n
  std::span<Status> status{};  ///< count
  /// count × n: β_j = det(Gram matrix of pair j)^¼, which no D changes. NaN for a bad matrix.
  std::span<T> block_norms{};
  /// count: a proven bound on κ₂ over the least κ₂ of any D, or NaN where there is none. That of
  /// Method::optimal allows for rounding; the others hold while every u·|c_j·f_j| is small.
  std::span<T> bound{};
  /// count, written by Method::optimal alone: no D brings κ₂ below this.
  std::span<T> lower_bound{};
  /// count, written by Method::optimal alone: the evaluations that it spent.
  std::span<std::int32_t> iterations{};
};

/// A ScalingView that owns all of its arrays, in the executor's memory.
template <Real T>
class SRSCALE_API Scaling : public ScalingView<T> {
 public:
  /// For `count` matrices of `pairs` pairs each: half the rows of R, or half the columns of S.
  /// It allocates three Buffers, which it leaves uninitialised, and does not synchronise.
  Scaling(const Executor& executor, Index count, Index pairs);

 private:
  Buffer<T> numbers_;
  Buffer<Status> statuses_;
  Buffer<std::int32_t> iterations_;
};

/// Chooses D to condition R, and writes D·R to `out`.
///
/// For `local` and `equal`, c_j and β_j are accurate to a few hundred units of roundoff, for
/// entries of any size and for angles within a pair down to u. These two methods report
/// Status::singular for a zero on R's diagonal or a pair of parallel vectors, and look no further.
///
/// `frobenius` and `optimal` invert the matrix in double precision. `optimal` measures its `bound`
/// on the rounded result, and reaches 1% for angles down to about 1e-13, or 1e-4 in float. `unique`
/// leaves about u·|c_j·r₁₂| in place of the entry r₁₂ of a diagonal block.
///
/// @param r    2n × 2n; with Structure::general, 2n × m for any m >= 2n
/// @param out  receives D·R
/// @param d    receives D and each matrix's status
template <Real T>
SRSCALE_API void scale_rows(const Executor& executor, const ConstBatch<T>& r, const Batch<T>& out,
                            const ScalingView<T>& d, const ScaleOptions& options = {});

/// Chooses D to condition S, and writes S·D⁻¹ to `out`. Otherwise as scale_rows().
///
/// @param s  2m × 2n, m >= n. It need not be symplectic. Method::unique is refused.
template <Real T>
SRSCALE_API void scale_columns(const Executor& executor, const ConstBatch<T>& s,
                               const Batch<T>& out, const ScalingView<T>& d,
                               const ScaleOptions& options = {});

/// scale_rows() in place: R ← D·R.
template <Real T>
void scale_rows(const Executor& executor, const Batch<T>& r, const ScalingView<T>& d,
                const ScaleOptions& options = {}) {
  scale_rows(executor, r, r, d, options);
}

/// scale_columns() in place: S ← S·D⁻¹.
template <Real T>
void scale_columns(const Executor& executor, const Batch<T>& s, const ScalingView<T>& d,
                   const ScaleOptions& options = {}) {
  scale_columns(executor, s, s, d, options);
}

/// The D of scale_rows(), without applying it.
template <Real T>
SRSCALE_API void row_scaling(const Executor& executor, const ConstBatch<T>& r,
                             const ScalingView<T>& d, const ScaleOptions& options = {});

/// The D of scale_columns(), without applying it.
template <Real T>
SRSCALE_API void column_scaling(const Executor& executor, const ConstBatch<T>& s,
                                const ScalingView<T>& d, const ScaleOptions& options = {});

/// The options of balance().
struct BalanceOptions {
  /// Method::frobenius or Method::optimal, for the Frobenius norm or the 2-norm.
  Method method = Method::frobenius;
  Ordering ordering = Ordering::interleaved;
  /// These two are as in ScaleOptions, for the product of the norms.
  double tolerance = ScaleOptions{}.tolerance;
  int max_iterations = ScaleOptions{}.max_iterations;
};

/// Chooses the D that minimises ‖S·D⁻¹‖·‖D·R‖, and applies it to both factors in place. In `d`,
/// `bound` and `lower_bound` refer to that product in the 2-norm, and the block norms are R's.
/// It is as accurate as scale_rows() with the same method. If either factor is bad, both stay.
///
/// @param s  2m × 2n, m >= n
/// @param r  2n × 2n, triangular, apart from `s`
/// @param d  receives D and each matrix's status
template <Real T>
SRSCALE_API void balance(const Executor& executor, const Batch<T>& s, const Batch<T>& r,
                         const ScalingView<T>& d, const BalanceOptions& options = {});

/// How apply_to_rows(), apply_to_columns() and apply_to_factors() apply D.
struct ApplyOptions {
  /// The ordering for which D was formed.
  Ordering ordering = Ordering::interleaved;
  /// Of a matrix whose rows are scaled.
  Structure structure = Structure::triangular;
  /// Undoes the scaling instead: D⁻¹·R, or S·D.
  bool inverse = false;
};

/// Writes D·R to `out`. An entry c·x + f·y errs by at most 3·u·(|c·x| + |f·y|). It becomes infinite
/// if it is too large for the type, or if its terms are far too large. Each 1/c must be finite.
///
/// @param d  c, f and, unless that is empty, the status: a bad matrix is copied as it is
/// @param r  2n × 2n; with Structure::general, 2n × m for any m
template <Real T>
SRSCALE_API void apply_to_rows(const Executor& executor, const ScalingView<T>& d,
                               const ConstBatch<T>& r, const Batch<T>& out,
                               const ApplyOptions& options = {});

/// Writes S·D⁻¹ to `out`. Otherwise as apply_to_rows().
///
/// @param s  m × 2n for any m
template <Real T>
SRSCALE_API void apply_to_columns(const Executor& executor, const ScalingView<T>& d,
                                  const ConstBatch<T>& s, const Batch<T>& out,
                                  const ApplyOptions& options = {});

/// apply_to_rows() that first reads each matrix once more, and copies it as it is if D would take
/// it out of range: if an entry would overflow, or if a row, a column or a diagonal entry of a
/// triangle would sink below the normal numbers.
///
/// @param status  count: Status::out_of_range, or else the status in `d`. NaN passes through.
template <Real T>
SRSCALE_API void apply_to_rows(const Executor& executor, const ScalingView<T>& d,
                               const ConstBatch<T>& r, const Batch<T>& out, Span<Status> status,
                               const ApplyOptions& options);

/// The same for apply_to_columns().
template <Real T>
SRSCALE_API void apply_to_columns(const Executor& executor, const ScalingView<T>& d,
                                  const ConstBatch<T>& s, const Batch<T>& out, Span<Status> status,
                                  const ApplyOptions& options);

/// S ← S·D⁻¹ and R ← D·R in place, for both factors or for neither. Where either is not finite or
/// would leave the range, both stay, and that matrix gets the status and D = I in `d`.
///
/// @param d  from row_scaling() or column_scaling(), say; it must have a status
/// @param s  m × 2n
/// @param r  as in apply_to_rows(), and apart from `s`
template <Real T>
SRSCALE_API void apply_to_factors(const Executor& executor, const ScalingView<T>& d,
                                  const Batch<T>& s, const Batch<T>& r,
                                  const ApplyOptions& options = {});

/// apply_to_rows() in place: R ← D·R.
template <Real T>
void apply_to_rows(const Executor& executor, const ScalingView<T>& d, const Batch<T>& r,
                   const ApplyOptions& options = {}) {
  apply_to_rows(executor, d, r, r, options);
}

/// apply_to_columns() in place: S ← S·D⁻¹.
template <Real T>
void apply_to_columns(const Executor& executor, const ScalingView<T>& d, const Batch<T>& s,
                      const ApplyOptions& options = {}) {
  apply_to_columns(executor, d, s, s, options);
}

}  // namespace srscale
