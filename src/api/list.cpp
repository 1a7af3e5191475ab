// Turns the calls of list.hpp into tasks.
#include "srscale/list.hpp"

#include "api/blocks.hpp"
#include "backend/backend.hpp"
#include "backend/tasks/list.hpp"

namespace srscale {
namespace {

using api::refuse;

/// Checks what the host can see of a list: its largest size, and the sizes of its arrays.
template <class T, class Options>
PairsList<T> pairs_of(const MatrixList<T>& list, bool columns, const Options& options) {
  constexpr bool are_factors = std::is_same_v<Options, ScaleOptions>;
  const std::string name = columns ? "s" : "r";
  const bool triangular = !columns && options.structure == Structure::triangular;
  const bool row_major = list.layout == Layout::row_major;
  const Index count = std::ssize(list.matrices);

  // Where the sizes differ, a common leading dimension need not suit the largest.
  const bool lines_differ = !(row_major ? list.each_cols : list.each_rows).empty();
  const api::BatchArgument largest(
      name, ConstBatch<T>(nullptr, 0, list.rows, list.cols,
                          {list.layout, lines_differ ? std::nullopt : list.ld}));
  if (triangular) largest.square();
  columns ? largest.even_cols() : largest.even_rows();
  if (are_factors) columns ? largest.even_rows().not_wide() : largest.not_tall();
  if (list.ld && !list.each_ld.empty()) refuse(name + ".ld", "must be empty if each_ld is given");
  if (list.ld.value_or(1) < 1) refuse(name + ".ld", "must be positive");

  const Index* const rows = api::optional(name + ".each_rows", list.each_rows, count);
  const Index* const cols = api::optional(name + ".each_cols", list.each_cols, count);
  const Index vectors = columns ? list.cols : list.rows;
  const Index length = columns ? list.rows : list.cols;
  const bool along = row_major != columns;
  return {api::required(name + ".matrices", list.matrices, count),
          {nullptr, count, vectors / 2, length, 0, along ? length : 1, along ? 1 : vectors,
           options.ordering, columns, triangular},
          list.ld.value_or(0),
          columns ? cols : rows,
          columns ? rows : cols,
          api::optional(name + ".each_ld", list.each_ld, count),
          are_factors};
}

template <class T>
void scale(const Executor& executor, const PairsList<T>& list, const ScalingView<T>& d,
           const ScaleOptions& options) {
  if (options.method != Method::local && options.method != Method::equal) {
    refuse("method", "must be local or equal for a list of matrices");
  }
  const ScaleListTask<T> task{list, api::blocks_to_write(d, list.largest.count, list.largest.pairs),
                              api::rule_of<T>(options)};
  if (task.d.count > 0) executor.backend().run(task);
}

template <class T>
void apply(const Executor& executor, const PairsList<T>& list, const ScalingView<T>& d,
           std::span<Status> status, bool inverse) {
  const Index count = list.largest.count;
  const ApplyListTask<T> task{list, api::blocks_to_read(d, count, list.largest.pairs), inverse,
                              api::required("status", status, count)};
  if (count > 0) executor.backend().run(task);
}

}  // namespace

template <Real T>
void scale_rows(const Executor& executor, const MatrixList<T>& r, const ScalingView<T>& d,
                const ScaleOptions& options) {
  scale(executor, pairs_of(r, false, options), d, options);
}

template <Real T>
void scale_columns(const Executor& executor, const MatrixList<T>& s, const ScalingView<T>& d,
                   const ScaleOptions& options) {
  scale(executor, pairs_of(s, true, options), d, options);
}

template <Real T>
void apply_to_rows(const Executor& executor, const ScalingView<T>& d, const MatrixList<T>& r,
                   Span<Status> status, const ApplyOptions& options) {
  apply(executor, pairs_of(r, false, options), d, status, options.inverse);
}

template <Real T>
void apply_to_columns(const Executor& executor, const ScalingView<T>& d, const MatrixList<T>& s,
                      Span<Status> status, const ApplyOptions& options) {
  apply(executor, pairs_of(s, true, options), d, status, options.inverse);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SRSCALE_INSTANTIATE(T)                                                                 \
  template void scale_rows(const Executor&, const MatrixList<T>&, const ScalingView<T>&,       \
                           const ScaleOptions&);                                               \
  template void scale_columns(const Executor&, const MatrixList<T>&, const ScalingView<T>&,    \
                              const ScaleOptions&);                                            \
  template void apply_to_rows(const Executor&, const ScalingView<T>&, const MatrixList<T>&,    \
                              Span<Status>, const ApplyOptions&);                              \
  template void apply_to_columns(const Executor&, const ScalingView<T>&, const MatrixList<T>&, \
                                 Span<Status>, const ApplyOptions&)
// NOLINTEND(bugprone-macro-parentheses)
SRSCALE_INSTANTIATE(float);
SRSCALE_INSTANTIATE(double);

}  // namespace srscale
