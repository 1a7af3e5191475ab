// Turns the calls of scaling.hpp and gram.hpp into tasks. Rows and columns part ways here only.
#include "srscale/scaling.hpp"

#include "core/arguments.hpp"
#include "core/backend.hpp"

namespace srscale {
namespace {

using core::BatchArgument;
using core::Blocks;
using core::Pairs;
using core::refuse;

/// The rows of R or the columns of S, as the caller described them.
struct Side {
  bool columns;
  Ordering ordering;
  bool triangular;

  template <class Options>
  static Side rows(const Options& options) {
    return {false, options.ordering, options.structure == Structure::triangular};
  }
  static Side cols(Ordering ordering) { return {true, ordering, false}; }

  std::string_view name() const { return columns ? "s" : "r"; }

  template <class View>
  auto pairs(const View& view) const {
    const auto m = columns ? core::matrices(view).transposed() : core::matrices(view);
    return Pairs<std::remove_pointer_t<decltype(m.data)>>{
        m.data,       m.count,      m.rows / 2, m.cols,  m.stride,
        m.row_stride, m.col_stride, ordering,   columns, triangular};
  }

  /// A batch that D is applied to.
  template <class T>
  Pairs<const T> operand(const ConstBatch<T>& view) const {
    const BatchArgument argument(name(), view);
    if (triangular) argument.square();
    columns ? argument.even_cols() : argument.even_rows();
    return pairs(view);
  }

  /// A batch that D is chosen for, which must be able to have full rank.
  template <class T>
  Pairs<const T> factor(const ConstBatch<T>& view) const {
    const Pairs<const T> result = operand(view);
    const BatchArgument argument(name(), view);
    columns ? argument.even_rows().not_wide() : argument.not_tall();
    return result;
  }

  template <class T>
  Pairs<T> output(const Batch<T>& out, const ConstBatch<T>& in) const {
    BatchArgument(out.data() == in.data() ? name() : "out", out)
        .shaped(in.count(), in.rows(), in.cols())
        .writable()
        .same_as_or_apart_from({name(), in});
    return pairs(out);
  }
};

template <class T>
Blocks<T> blocks_to_write(const ScalingView<T>& d, Index count, Index pairs) {
  return {count,
          pairs,
          core::required("d.c", d.c, count * pairs),
          core::required("d.f", d.f, count * pairs),
          core::required("d.status", d.status, count),
          core::optional("d.block_norms", d.block_norms, count * pairs),
          core::optional("d.bound", d.bound, count),
          core::optional("d.lower_bound", d.lower_bound, count),
          core::optional("d.iterations", d.iterations, count)};
}

template <class T>
Blocks<T> blocks_to_read(const ScalingView<T>& d, Index count, Index pairs) {
  Blocks<T> blocks{};
  blocks.count = count;
  blocks.pairs = pairs;
  blocks.c = core::required("d.c", d.c, count * pairs);
  blocks.f = core::required("d.f", d.f, count * pairs);
  blocks.status = core::optional("d.status", d.status, count);
  return blocks;
}

bool is_from_paper(Method method) {
  return method == Method::local || method == Method::equal;
}

template <class T>
core::Rule<T> rule_of(const ScaleOptions& options) {
  const bool equal = options.method == Method::equal;
  const double target = options.target.value_or(0);
  if (options.target) {
    if (!equal) refuse("target", "goes with the method equal only");
    if (!(target > 0 && target <= core::largest<T> && static_cast<T>(target) > 0)) {
      refuse("target", "must be positive, and within the range of the matrices' type");
    }
  }
  return {equal, options.root == Root::plus ? T{1} : T{-1}, static_cast<T>(target)};
}

template <class T, class Options>
core::OptimiseTask<T> optimise_task(const Pairs<const T>& in, const Pairs<const T>& partner,
                                    const Blocks<T>& d, const Options& options) {
  if (!(options.tolerance > 0 && std::isfinite(options.tolerance))) {
    refuse("tolerance", "must be positive and finite");
  }
  if (options.max_iterations < 1) refuse("max_iterations", "must be at least 1");
  if (options.method == Method::unique && !in.triangular) {
    refuse("method", "unique is defined by the diagonal blocks of a triangular R");
  }
  return {in, partner, d, options.method, options.tolerance, options.max_iterations};
}

/// `out` is null to form D without applying it.
template <class T>
void scale(const Executor& executor, const Side& side, const ConstBatch<T>& batch,
           const Batch<T>* out, const ScalingView<T>& d, const ScaleOptions& options) {
  const Pairs<const T> in = side.factor(batch);
  const Pairs<T> scaled = out != nullptr ? side.output(*out, batch) : Pairs<T>{};
  const Blocks<T> blocks = blocks_to_write(d, in.count, in.pairs);
  const core::Rule<T> rule = rule_of<T>(options);
  if (is_from_paper(options.method)) {
    if (in.count > 0) executor.backend().run(core::ScaleTask<T>{in, scaled, blocks, rule});
    return;
  }
  const core::OptimiseTask<T> task = optimise_task(in, {}, blocks, options);
  if (in.count == 0) return;
  executor.backend().run(task);
  if (out != nullptr) executor.backend().run(core::ApplyTask<T>{in, scaled, blocks, false});
}

template <class T>
void apply(const Executor& executor, const Side& side, const ScalingView<T>& d,
           const ConstBatch<T>& batch, const Batch<T>& out, bool inverse) {
  const Pairs<const T> in = side.operand(batch);
  const core::ApplyTask<T> task{in, side.output(out, batch), blocks_to_read(d, in.count, in.pairs),
                                inverse};
  if (in.count > 0) executor.backend().run(task);
}

template <class T>
void gram_of(const Executor& executor, const Side& side, const ConstBatch<T>& batch,
             std::span<Gram<T>> gram) {
  const Pairs<const T> in = side.factor(batch);
  const core::GramTask<T> task{in, core::required("gram", gram, in.count * in.pairs)};
  if (in.count > 0) executor.backend().run(task);
}

/// c, f and the block norms of each pair, and the two bounds of each matrix.
Index numbers_in_scaling(Index count, Index pairs) {
  if (count < 0) refuse("count", "is negative: " + std::to_string(count));
  if (pairs < 1) refuse("pairs", "must be at least 1, but is " + std::to_string(pairs));
  if (pairs > (Index{1} << 59) / core::larger(count, Index{1})) throw std::bad_alloc();
  return count * (3 * pairs + 2);
}

}  // namespace

template <Real T>
Scaling<T>::Scaling(const Executor& executor, Index count, Index pairs)
    : numbers_(executor, numbers_in_scaling(count, pairs)),
      statuses_(executor, count),
      iterations_(executor, count) {
  auto take = [next = numbers_.data()](Index size) mutable {
    return std::span(std::exchange(next, next + size), static_cast<std::size_t>(size));
  };
  this->c = take(count * pairs);
  this->f = take(count * pairs);
  this->block_norms = take(count * pairs);
  this->bound = take(count);
  this->lower_bound = take(count);
  this->status = statuses_;
  this->iterations = iterations_;
}

template <Real T>
void scale_rows(const Executor& executor, const ConstBatch<T>& r, const Batch<T>& out,
                const ScalingView<T>& d, const ScaleOptions& options) {
  scale(executor, Side::rows(options), r, &out, d, options);
}

template <Real T>
void scale_columns(const Executor& executor, const ConstBatch<T>& s, const Batch<T>& out,
                   const ScalingView<T>& d, const ScaleOptions& options) {
  scale(executor, Side::cols(options.ordering), s, &out, d, options);
}

template <Real T>
void row_scaling(const Executor& executor, const ConstBatch<T>& r, const ScalingView<T>& d,
                 const ScaleOptions& options) {
  scale<T>(executor, Side::rows(options), r, nullptr, d, options);
}

template <Real T>
void column_scaling(const Executor& executor, const ConstBatch<T>& s, const ScalingView<T>& d,
                    const ScaleOptions& options) {
  scale<T>(executor, Side::cols(options.ordering), s, nullptr, d, options);
}

template <Real T>
void balance(const Executor& executor, const Batch<T>& s, const Batch<T>& r,
             const ScalingView<T>& d, const BalanceOptions& options) {
  if (options.method != Method::frobenius && options.method != Method::optimal) {
    refuse("method", "must be frobenius or optimal to balance two factors");
  }
  const Side columns = Side::cols(options.ordering);
  const Side rows{false, options.ordering, true};
  const Pairs<const T> s_in = columns.factor<T>(s);
  const Pairs<const T> r_in = rows.factor<T>(r);
  BatchArgument("r", r).shaped(s.count(), s.cols(), s.cols()).apart_from({"s", s});
  const Blocks<T> blocks = blocks_to_write(d, r_in.count, r_in.pairs);
  const core::Task tasks[] = {optimise_task(r_in, s_in, blocks, options),
                              core::ApplyTask<T>{r_in, rows.output<T>(r, r), blocks, false},
                              core::ApplyTask<T>{s_in, columns.output<T>(s, s), blocks, false}};
  if (r_in.count == 0) return;
  for (const core::Task& task : tasks) executor.backend().run(task);
}

template <Real T>
void apply_to_rows(const Executor& executor, const ScalingView<T>& d, const ConstBatch<T>& r,
                   const Batch<T>& out, const ApplyOptions& options) {
  apply(executor, Side::rows(options), d, r, out, options.inverse);
}

template <Real T>
void apply_to_columns(const Executor& executor, const ScalingView<T>& d, const ConstBatch<T>& s,
                      const Batch<T>& out, const ApplyOptions& options) {
  apply(executor, Side::cols(options.ordering), d, s, out, options.inverse);
}

template <Real T>
void row_gram(const Executor& executor, const ConstBatch<T>& r, Span<Gram<T>> gram,
              const ScaleOptions& options) {
  gram_of(executor, Side::rows(options), r, gram);
}

template <Real T>
void column_gram(const Executor& executor, const ConstBatch<T>& s, Span<Gram<T>> gram,
                 const ScaleOptions& options) {
  gram_of(executor, Side::cols(options.ordering), s, gram);
}

template <Real T>
void form_scaling(const Executor& executor, Span<const Gram<T>> gram, const ScalingView<T>& d,
                  const ScaleOptions& options) {
  if (!is_from_paper(options.method)) {
    refuse("method", "must be local or equal, since the others need more than Gram matrices");
  }
  const Index count = std::ssize(d.status);
  const Index pairs = count > 0 ? core::larger<Index>(std::ssize(d.c) / count, 1) : 1;
  const Blocks<T> blocks = blocks_to_write(d, count, pairs);
  const core::FormTask<T> task{core::required("gram", gram, count * pairs), blocks,
                               rule_of<T>(options)};
  if (count > 0) executor.backend().run(task);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SRSCALE_INSTANTIATE(T)                                                                 \
  template class Scaling<T>;                                                                   \
  template decltype(row_scaling<T>) row_scaling<T>;                                            \
  template decltype(column_scaling<T>) column_scaling<T>;                                      \
  template decltype(balance<T>) balance<T>;                                                    \
  template decltype(row_gram<T>) row_gram<T>;                                                  \
  template decltype(column_gram<T>) column_gram<T>;                                            \
  template decltype(form_scaling<T>) form_scaling<T>;                                          \
  template void scale_rows(const Executor&, const ConstBatch<T>&, const Batch<T>&,             \
                           const ScalingView<T>&, const ScaleOptions&);                        \
  template void scale_columns(const Executor&, const ConstBatch<T>&, const Batch<T>&,          \
                              const ScalingView<T>&, const ScaleOptions&);                     \
  template void apply_to_rows(const Executor&, const ScalingView<T>&, const ConstBatch<T>&,    \
                              const Batch<T>&, const ApplyOptions&);                           \
  template void apply_to_columns(const Executor&, const ScalingView<T>&, const ConstBatch<T>&, \
                                 const Batch<T>&, const ApplyOptions&)
// NOLINTEND(bugprone-macro-parentheses)
SRSCALE_INSTANTIATE(float);
SRSCALE_INSTANTIATE(double);

}  // namespace srscale
