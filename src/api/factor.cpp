// Turns the calls of factor.hpp into tasks.
#include "srscale/factor.hpp"

#include "api/arguments.hpp"
#include "backend/backend.hpp"
#include "backend/tasks/factor.hpp"

namespace srscale {
namespace {

using api::BatchArgument;
using api::matrices;

template <class T>
SrTask<T> sr_task(const ConstBatch<T>& g, std::string_view s_name, const Batch<T>& s,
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
      matrices(g), matrices(s), matrices(r), nullptr, api::required("status", status, g.count()),
      ordering};
}

template <class T>
SkewCholeskyTask<T> pfaffian_task(const ConstBatch<T>& a, std::span<Status> status,
                                  const PfaffianOptions& options) {
  if (a.rows() != 0 || a.cols() != 0 || a.count() < 0) BatchArgument("a", a).square();
  return {matrices(a), api::skew_tolerance<T>(options.skew_tolerance),
          api::required("status", status, a.count())};
}

}  // namespace

template <Real T>
void sr(const Executor& executor, const ConstBatch<T>& g, const Batch<T>& s, const Batch<T>& r,
        Span<Status> status, const FactorOptions& options) {
  const SrTask<T> task = sr_task(g, "s", s, r, status, options.ordering);
  if (g.count() > 0) executor.backend().run(task);
}

template <Real T>
void symplectic_qr(const Executor& executor, const ConstBatch<T>& g, const Batch<T>& q,
                   const Batch<T>& r, Span<Index> permutation, Span<Status> status,
                   const FactorOptions& options) {
  SrTask<T> task = sr_task(g, "q", q, r, status, options.ordering);
  task.permutation = api::required("permutation", permutation, g.count() * g.cols());
  if (g.count() > 0) executor.backend().run(task);
}

template <Real T>
void skew_cholesky(const Executor& executor, const ConstBatch<T>& a, const Batch<T>& r,
                   const SkewCholeskyView<T>& result, const SkewCholeskyOptions& options) {
  const Index count = a.count();
  const BatchArgument a_argument("a", a);
  a_argument.square().even_rows();
  BatchArgument("r", r).shaped(count, a.rows(), a.cols()).writable().apart_from(a_argument);
  Index* const permutation =
      api::required("result.permutation", result.permutation, count * a.rows());
  const SkewCholeskyTask<T> task{
      .a = matrices(a),
      .tolerance = api::skew_tolerance<T>(options.skew_tolerance),
      .status = api::required("result.status", result.status, count),
      .pfaffian_sign = api::optional("result.pfaffian_sign", result.pfaffian_sign, count),
      .log_abs_pfaffian = api::optional("result.log_abs_pfaffian", result.log_abs_pfaffian, count),
      .rank = api::optional("result.rank", result.rank, count),
      .r = matrices(r),
      .permutation = permutation,
      .ordering = options.ordering,
      .pivot = options.pivot};
  if (count > 0) executor.backend().run(task);
}

template <Real T>
void slogpf(const Executor& executor, const ConstBatch<T>& a, Span<T> sign, Span<T> log_abs,
            Span<Status> status, const PfaffianOptions& options) {
  SkewCholeskyTask<T> task = pfaffian_task(a, status, options);
  task.pfaffian_sign = api::required("sign", sign, a.count());
  task.log_abs_pfaffian = api::required("log_abs", log_abs, a.count());
  if (a.count() > 0) executor.backend().run(task);
}

template <Real T>
void pfaffian(const Executor& executor, const ConstBatch<T>& a, Span<T> value, Span<Status> status,
              const PfaffianOptions& options) {
  SkewCholeskyTask<T> task = pfaffian_task(a, status, options);
  task.pfaffian = api::required("value", value, a.count());
  if (a.count() > 0) executor.backend().run(task);
}

template <Real T>
void symplecticity_loss(const Executor& executor, const ConstBatch<T>& s, Span<T> loss,
                        const FactorOptions& options) {
  BatchArgument("s", s).even_rows().even_cols().not_wide();
  const SymplecticityTask<T> task{matrices(s), api::required("loss", loss, s.count()),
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
  const ResidualTask<T> task{matrices(g),
                             matrices(s),
                             matrices(r),
                             api::optional("permutation", permutation, count * g.cols()),
                             api::required("result", result, count),
                             options.ordering};
  if (count > 0) executor.backend().run(task);
}

template <Real T>
void skew_residual(const Executor& executor, const ConstBatch<T>& a, const ConstBatch<T>& r,
                   Span<const Index> permutation, Span<T> result, const FactorOptions& options) {
  BatchArgument("a", a).square().even_rows();
  BatchArgument("r", r).shaped(a.count(), a.rows(), a.cols());
  const SkewResidualTask<T> task{matrices(a), matrices(r),
                                 api::required("permutation", permutation, a.count() * a.rows()),
                                 api::required("result", result, a.count()), options.ordering};
  if (a.count() > 0) executor.backend().run(task);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SRSCALE_INSTANTIATE(T)                                    \
  template decltype(sr<T>) sr<T>;                                 \
  template decltype(symplectic_qr<T>) symplectic_qr<T>;           \
  template decltype(skew_cholesky<T>) skew_cholesky<T>;           \
  template decltype(symplecticity_loss<T>) symplecticity_loss<T>; \
  template decltype(slogpf<T>) slogpf<T>;                         \
  template decltype(pfaffian<T>) pfaffian<T>;                     \
  template decltype(skew_residual<T>) skew_residual<T>;           \
  template decltype(residual<T>) residual<T>
// NOLINTEND(bugprone-macro-parentheses)
SRSCALE_INSTANTIATE(float);
SRSCALE_INSTANTIATE(double);

}  // namespace srscale
