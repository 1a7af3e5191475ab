/// @file
/// Scaling matrices that lie anywhere and may differ in size, in place. The calls are those of
/// scaling.hpp, with Method::local or Method::equal, and what holds there holds here.
///
/// With n the most pairs that the list allows, D has n entries for each matrix. Those past a
/// matrix's own pairs get c = 1, f = 0 and a block norm of NaN. A matrix with no pairs is
/// Status::ok, with a bound of NaN.
///
/// Only the executor can read the list's arrays. So a matrix whose address is null or misaligned,
/// or whose sizes the call cannot take, is not refused: it stays, and gets Status::out_of_range.
#pragma once

#include "srscale/scaling.hpp"

namespace srscale {

/// Matrices by their addresses, which must be apart. The arrays are in the executor's memory.
template <Real T>
struct MatrixList {
  std::span<T* const> matrices;
  /// The size of every matrix, or the most that `each_rows` and `each_cols` may hold.
  Index rows;
  Index cols;
  Layout layout = Layout::row_major;
  /// From one row to the next, or one column to the next if column-major. If this and `each_ld`
  /// are empty, each matrix is packed.
  std::optional<Index> ld{};
  /// Each is empty, or has an entry for every matrix. Give square matrices one array for both.
  std::span<const Index> each_rows{};
  std::span<const Index> each_cols{};
  std::span<const Index> each_ld{};
};

/// R ← D·R for each matrix, with D chosen to condition it.
template <Real T>
SRSCALE_API void scale_rows(const Executor& executor, const MatrixList<T>& r,
                            const ScalingView<T>& d, const ScaleOptions& options = {});

/// S ← S·D⁻¹ for each matrix, with D chosen to condition it.
template <Real T>
SRSCALE_API void scale_columns(const Executor& executor, const MatrixList<T>& s,
                               const ScalingView<T>& d, const ScaleOptions& options = {});

/// R ← D·R for each matrix, with as many of its blocks as it has pairs. As in the checked
/// apply_to_rows() of a batch, a matrix stays as it is if D would take it out of range.
///
/// @param status  count: Status::out_of_range, or else the status in `d`
template <Real T>
SRSCALE_API void apply_to_rows(const Executor& executor, const ScalingView<T>& d,
                               const MatrixList<T>& r, Span<Status> status,
                               const ApplyOptions& options = {});

/// S ← S·D⁻¹. Otherwise as apply_to_rows().
template <Real T>
SRSCALE_API void apply_to_columns(const Executor& executor, const ScalingView<T>& d,
                                  const MatrixList<T>& s, Span<Status> status,
                                  const ApplyOptions& options = {});

}  // namespace srscale
