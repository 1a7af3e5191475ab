// Turns the calls of factor.hpp into tasks.
#include "srscale/factor.hpp"

#include "core/arguments.hpp"
#include "core/backend.hpp"

namespace srscale {
namespace {

using core::BatchArgument;
using core::matrices;

template <class T>
core::SrTask<T> sr_task(const ConstBatch<T>& g, std::string_view s_name, const Batch<T>& s,
                        const Batch<T>& r, std::span<Status> status, Ordering ordering) {
  const BatchArgument g_argument("g", g);
  const BatchArgument s_argument(s_name, s);
  g_argument.even_rows().even_cols().not_wide();
  s_argument.shaped(g.count(), g.rows(), g.cols()).writable().same_as_or_apart_from(g_argument);
  BatchArgument("r", r)
      .shaped(g.count(), g.cols(), g.cols())
      .writable()
      .apart_from(g_argument)
      .apart_from(s_argument);
  return {
      matrices(g), matrices(s), matrices(r), nullptr, core::required("status", status, g.count()),
      ordering};
}

}  // namespace

template <Real T>
void sr(const Executor& executor, const ConstBatch<T>& g, const Batch<T>& s, const Batch<T>& r,
        Span<Status> status, const FactorOptions& options) {
  const core::SrTask<T> task = sr_task(g, "s", s, r, status, options.ordering);
  if (g.count() > 0) executor.backend().run(task);
}

template <Real T>
void symplectic_qr(const Executor& executor, const ConstBatch<T>& g, const Batch<T>& q,
                   const Batch<T>& r, Span<Index> permutation, Span<Status> status,
                   const FactorOptions& options) {
  core::SrTask<T> task = sr_task(g, "q", q, r, status, options.ordering);
  task.permutation = core::required("permutation", permutation, g.count() * g.cols());
  if (g.count() > 0) executor.backend().run(task);
}

template <Real T>
void skew_cholesky(const Executor& executor, const ConstBatch<T>& a, const Batch<T>& r,
                   const SkewCholeskyView<T>& result, const SkewCholeskyOptions& options) {
  const Index count = a.count();
  const BatchArgument a_argument("a", a);
  a_argument.square().even_rows();
  BatchArgument("r", r).shaped(count, a.rows(), a.cols()).writable().apart_from(a_argument);
  const core::SkewCholeskyTask<T> task{
      matrices(a),
      matrices(r),
      core::required("result.permutation", result.permutation, count * a.rows()),
      core::required("result.status", result.status, count),
      core::optional("result.rank", result.rank, count),
      core::optional("result.pfaffian_sign", result.pfaffian_sign, count),
      core::optional("result.log_abs_pfaffian", result.log_abs_pfaffian, count),
      options.ordering,
      options.pivot};
  if (count > 0) executor.backend().run(task);
}

template <Real T>
void symplecticity_loss(const Executor& executor, const ConstBatch<T>& s, Span<T> loss,
                        const FactorOptions& options) {
  BatchArgument("s", s).even_rows().even_cols().not_wide();
  const core::SymplecticityTask<T> task{matrices(s), core::required("loss", loss, s.count()),
                                        options.ordering};
  if (s.count() > 0) executor.backend().run(task);
}

template <Real T>
void residual(const Executor& executor, const ConstBatch<T>& g, const ConstBatch<T>& s,
              const ConstBatch<T>& r, Span<const Index> permutation, Span<T> result,
              const FactorOptions& options) {
  const Index count = g.count();
  BatchArgument("g", g).even_rows().even_cols().not_wide();
  BatchArgument("s", s).shaped(count, g.rows(), g.cols());
  BatchArgument("r", r).shaped(count, g.cols(), g.cols());
  const core::ResidualTask<T> task{matrices(g),
                                   matrices(s),
                                   matrices(r),
                                   core::optional("permutation", permutation, count * g.cols()),
                                   core::required("result", result, count),
                                   options.ordering};
  if (count > 0) executor.backend().run(task);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SRSCALE_INSTANTIATE(T)                                    \
  template decltype(sr<T>) sr<T>;                                 \
  template decltype(symplectic_qr<T>) symplectic_qr<T>;           \
  template decltype(skew_cholesky<T>) skew_cholesky<T>;           \
  template decltype(symplecticity_loss<T>) symplecticity_loss<T>; \
  template decltype(residual<T>) residual<T>
// NOLINTEND(bugprone-macro-parentheses)
SRSCALE_INSTANTIATE(float);
SRSCALE_INSTANTIATE(double);

}  // namespace srscale
