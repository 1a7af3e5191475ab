// Turns the calls of scaling.hpp and gram.hpp into tasks. Rows and columns part ways here only.
#include "srscale/scaling.hpp"

#include "api/arguments.hpp"
#include "api/blocks.hpp"
#include "backend/backend.hpp"
#include "backend/pieces.hpp"
#include "backend/tasks/triangles.hpp"
#include "srscale/inspect.hpp"

namespace srscale {
namespace {

using api::BatchArgument;
using api::blocks_to_read;
using api::blocks_to_write;
using api::refuse;
using api::rule_of;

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
    const auto m = columns ? api::matrices(view).transposed() : api::matrices(view);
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

/// How a method forms D: in the scaling kernels' own pass, by a DirectTask, or by an OptimalTask.
enum class Route : std::uint8_t { fused, direct, iterated };

/// With no default case, the compiler asks for the route of a new method.
Route route_of(Method method) {
  switch (method) {
    case Method::local:
    case Method::equal:
      return Route::fused;
    case Method::frobenius:
    case Method::unique:
      return Route::direct;
    case Method::optimal:
      return Route::iterated;
  }
  refuse("method", "is not a Method: " + std::to_string(static_cast<int>(method)));
}

template <class Options>
void check_limits(const Options& options) {
  if (!(options.tolerance > 0 && std::isfinite(options.tolerance))) {
    refuse("tolerance", "must be positive and finite");
  }
  if (options.max_iterations < 1) refuse("max_iterations", "must be at least 1");
}

/// Forms the D of a method that is not fused. `partner` may be empty.
template <class T, class Options>
void optimise(const Executor& executor, const Pairs<const T>& in, const Pairs<const T>& partner,
              const Blocks<T>& d, const Options& options) {
  check_limits(options);
  const DirectTask<T> task{in, partner, d, options.method == Method::unique};
  if (task.unique && !in.triangular) {
    refuse("method", "unique is defined by the diagonal blocks of a triangular R");
  }
  if (in.count == 0) return;
  if (route_of(options.method) == Route::direct) return executor.backend().run(task);

  // Pieces of this many pairs fill any device, and their rivals take 12 MiB at most.
  const Index most = smaller(in.count, ceil_div(Index{1} << 18, in.pairs));
  const int sides = partner.data != nullptr ? 2 : 1;
  const Buffer<T> rivals(executor, most * in.pairs * 3 * sides);
  for (Index first = 0; first < in.count; first += most) {
    const OptimalTask<T> piece{piece_of(task, first, smaller(most, in.count - first)),
                               options.tolerance, options.max_iterations, rivals.data()};
    for (int side = 0; side < sides; ++side) {
      executor.backend().run(
          ScaleTask<T>{side == 0 ? piece.in : piece.partner, {}, piece.local(side), {false, 1, 0}});
    }
    executor.backend().run(piece);
  }
}

/// `out` is null to form D without applying it.
template <class T>
void scale(const Executor& executor, const Side& side, const ConstBatch<T>& batch,
           const Batch<T>* out, const ScalingView<T>& d, const ScaleOptions& options) {
  const Pairs<const T> in = side.factor(batch);
  const Pairs<T> scaled = out != nullptr ? side.output(*out, batch) : Pairs<T>{};
  const Blocks<T> blocks = blocks_to_write(d, in.count, in.pairs);
  const Rule<T> rule = rule_of<T>(options);
  if (route_of(options.method) == Route::fused) {
    if (in.count > 0) executor.backend().run(ScaleTask<T>{in, scaled, blocks, rule});
    return;
  }
  optimise(executor, in, {}, blocks, options);
  if (out != nullptr && in.count > 0) {
    executor.backend().run(ApplyTask<T>{in, scaled, blocks, false});
  }
}

/// Without `status`, nothing is checked.
template <class T>
void apply(const Executor& executor, const Side& side, const ScalingView<T>& d,
           const ConstBatch<T>& batch, const Batch<T>& out, std::optional<std::span<Status>> status,
           bool inverse) {
  const Pairs<const T> in = side.operand(batch);
  ApplyTask<T> task{in, side.output(out, batch), blocks_to_read(d, in.count, in.pairs), inverse};
  Status* const findings = status ? api::required("status", *status, in.count) : nullptr;
  if (in.count == 0) return;
  if (status) {
    executor.backend().run(CheckApplyTask<T>{in, {}, task.d, inverse, findings});
    task.d.status = findings;
  }
  executor.backend().run(task);
}

/// Copies whole matrices, by applying a D for which all of them are bad.
template <class T>
void copy_whole(const Executor& executor, ApplyTask<T> task) {
  const std::vector<Status> all_bad(static_cast<std::size_t>(task.in.count), Status::singular);
  srscale::copy(executor, all_bad, std::span(task.d.status, all_bad.size()));
  executor.synchronize();
  task.in.triangular = task.out.triangular = false;
  executor.backend().run(task);
}

/// S and R, checked for being changed in place together.
template <class T>
struct BothFactors {
  ApplyTask<T> to_s;
  ApplyTask<T> to_r;

  BothFactors(const ScalingView<T>& d, const Batch<T>& s, const Batch<T>& r,
              const ApplyOptions& options) {
    const Side columns = Side::cols(options.ordering);
    const Side rows = Side::rows(options);
    const Pairs<const T> s_in = columns.operand<T>(s);
    const Pairs<const T> r_in = rows.operand<T>(r);
    BatchArgument("r", r)
        .shaped(s.count(), s.cols(), rows.triangular ? s.cols() : r.cols())
        .apart_from({"s", s});
    const Blocks<T> blocks = blocks_to_write(d, r_in.count, r_in.pairs);
    to_r = {r_in, rows.output<T>(r, r), blocks, options.inverse};
    to_s = {s_in, columns.output<T>(s, s), blocks, options.inverse};
  }

  void apply(const Executor& executor) const {
    if (to_r.in.count == 0) return;
    executor.backend().run(CheckApplyTask<T>{to_r.in, to_s.in, to_r.d, to_r.inverse, nullptr});
    executor.backend().run(to_r);
    executor.backend().run(to_s);
  }
};

template <class T>
void gram_of(const Executor& executor, const Side& side, const ConstBatch<T>& batch,
             std::span<Gram<T>> gram) {
  const Pairs<const T> in = side.factor(batch);
  const GramTask<T> task{in, api::required("gram", gram, in.count * in.pairs)};
  if (in.count > 0) executor.backend().run(task);
}

/// c, f and the block norms of each pair, and the two bounds of each matrix.
Index numbers_in_scaling(Index count, Index pairs) {
  if (count < 0) refuse("count", "is negative: " + std::to_string(count));
  if (pairs < 1) refuse("pairs", "must be at least 1, but is " + std::to_string(pairs));
  if (pairs > (Index{1} << 59) / larger(count, Index{1})) throw std::bad_alloc();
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
std::optional<Entry> check_and_scale_rows(const Executor& executor, const ConstBatch<T>& r,
                                          const Batch<T>& out, const ScalingView<T>& d,
                                          const ScaleOptions& options) {
  const Side side = Side::rows(options);
  if (!side.triangular) refuse("structure", "must be triangular for a triangle to be checked");
  const Pairs<const T> in = side.factor(r);
  const ScaleTask<T> task{in, side.output(out, r), blocks_to_write(d, in.count, in.pairs),
                          rule_of<T>(options)};
  std::optional<bool> strays;
  if (route_of(options.method) != Route::fused) {
    check_limits(options);
  } else if (in.count > 0) {
    executor.backend().run(ScaleTrianglesTask<T>{task, &strays});
  }
  if (strays.value_or(true)) {
    // What the one pass saw may be in a matrix that is not finite, and so be passed over.
    const std::optional<Entry> entry = find_outside_triangle(executor, r, options.ordering);
    if (entry) return entry;
  }
  if (strays || in.count == 0) return std::nullopt;
  if (out.data() != r.data()) copy_whole(executor, ApplyTask<T>{in, task.out, task.d, false});
  scale(executor, side, r, &out, d, options);
  return std::nullopt;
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
  Side::cols(options.ordering).factor<T>(s);
  const BothFactors<T> factors(d, s, r, {options.ordering});
  optimise(executor, factors.to_r.in, factors.to_s.in, factors.to_r.d, options);
  factors.apply(executor);
}

template <Real T>
void apply_to_factors(const Executor& executor, const ScalingView<T>& d, const Batch<T>& s,
                      const Batch<T>& r, const ApplyOptions& options) {
  BothFactors<T>(d, s, r, options).apply(executor);
}

template <Real T>
void apply_to_rows(const Executor& executor, const ScalingView<T>& d, const ConstBatch<T>& r,
                   const Batch<T>& out, const ApplyOptions& options) {
  apply(executor, Side::rows(options), d, r, out, std::nullopt, options.inverse);
}

template <Real T>
void apply_to_columns(const Executor& executor, const ScalingView<T>& d, const ConstBatch<T>& s,
                      const Batch<T>& out, const ApplyOptions& options) {
  apply(executor, Side::cols(options.ordering), d, s, out, std::nullopt, options.inverse);
}

template <Real T>
void apply_to_rows(const Executor& executor, const ScalingView<T>& d, const ConstBatch<T>& r,
                   const Batch<T>& out, Span<Status> status, const ApplyOptions& options) {
  apply(executor, Side::rows(options), d, r, out, status, options.inverse);
}

template <Real T>
void apply_to_columns(const Executor& executor, const ScalingView<T>& d, const ConstBatch<T>& s,
                      const Batch<T>& out, Span<Status> status, const ApplyOptions& options) {
  apply(executor, Side::cols(options.ordering), d, s, out, status, options.inverse);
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
  if (route_of(options.method) != Route::fused) {
    refuse("method", "must be local or equal, since the others need more than Gram matrices");
  }
  const Index count = std::ssize(d.status);
  const Index pairs = count > 0 ? larger<Index>(std::ssize(d.c) / count, 1) : 1;
  const Blocks<T> blocks = blocks_to_write(d, count, pairs);
  const FormTask<T> task{api::required("gram", gram, count * pairs), blocks, rule_of<T>(options)};
  if (count > 0) executor.backend().run(task);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SRSCALE_INSTANTIATE(T)                                                                 \
  template class Scaling<T>;                                                                   \
  template decltype(row_scaling<T>) row_scaling<T>;                                            \
  template decltype(column_scaling<T>) column_scaling<T>;                                      \
  template decltype(check_and_scale_rows<T>) check_and_scale_rows<T>;                          \
  template decltype(balance<T>) balance<T>;                                                    \
  template decltype(apply_to_factors<T>) apply_to_factors<T>;                                  \
  template void apply_to_rows(const Executor&, const ScalingView<T>&, const ConstBatch<T>&,    \
                              const Batch<T>&, Span<Status>, const ApplyOptions&);             \
  template void apply_to_columns(const Executor&, const ScalingView<T>&, const ConstBatch<T>&, \
                                 const Batch<T>&, Span<Status>, const ApplyOptions&);          \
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
