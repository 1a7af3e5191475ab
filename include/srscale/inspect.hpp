/// @file
/// Questions about a whole batch. The answers come to the host, so these calls synchronise.
/// Each may allocate scratch, in proportion to the number of matrices or values. A caller's mistake
/// throws std::invalid_argument.
#pragma once

#include <optional>
#include <vector>

#include "srscale/batch.hpp"
#include "srscale/executor.hpp"
#include "srscale/scaling.hpp"

namespace srscale {

/// The place of one entry in a batch, from 0.
struct Entry {
  Index matrix;
  Index row;
  Index col;

  bool operator==(const Entry&) const = default;
};

/// The first entry outside the triangle of `ordering` that is not zero, by matrix, row and column.
/// A matrix with NaN or an infinity inside its triangle is passed over: it gets a status later.
///
/// @param r  2n × 2n
template <Real T>
SRSCALE_API std::optional<Entry> find_outside_triangle(const Executor& executor,
                                                       const ConstBatch<T>& r,
                                                       Ordering ordering = Ordering::interleaved);

/// find_outside_triangle() and scale_rows() in one call. `local` and `equal` then read a batch of
/// small matrices from memory only once. If an entry is found, its matrix stays as it was, but
/// others may have been scaled, and `d` is of no use.
///
/// @param out      receives D·R, and unlike in scale_rows() what lies outside the triangle too
/// @param options  with Structure::triangular
template <Real T>
SRSCALE_API std::optional<Entry> check_and_scale_rows(const Executor& executor,
                                                      const ConstBatch<T>& r, const Batch<T>& out,
                                                      const ScalingView<T>& d,
                                                      const ScaleOptions& options = {});

/// An entry of the first matrix with ‖(A + Aᵀ)/2‖_F > tolerance·‖A‖_F: the first one that has more
/// than its share of that margin. A matrix that holds NaN or an infinity is passed over.
///
/// @param a          square
/// @param tolerance  √u by default, as in skew_cholesky()
template <Real T>
SRSCALE_API std::optional<Entry> find_not_skew_symmetric(const Executor& executor,
                                                         const ConstBatch<T>& a,
                                                         std::optional<double> tolerance = {});

/// How many of `statuses`, in the executor's memory, equal `status`.
SRSCALE_API Index count_status(const Executor& executor, Span<const Status> statuses,
                               Status status);

/// The indices of the `most` largest values, such as condition numbers, largest first. Ties go to
/// the lower index, and NaN is left out.
///
/// @param values  in the executor's memory
SRSCALE_API std::vector<Index> find_largest(const Executor& executor, Span<const float> values,
                                            Index most);
SRSCALE_API std::vector<Index> find_largest(const Executor& executor, Span<const double> values,
                                            Index most);

}  // namespace srscale
