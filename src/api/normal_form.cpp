// Turns the calls of normal_form.hpp into tasks.
#include "srscale/normal_form.hpp"

#include "api/arguments.hpp"
#include "backend/backend.hpp"
#include "backend/tasks/normal_form.hpp"

namespace srscale {
namespace {

using api::BatchArgument;
using api::matrices;

template <class T>
Spectra<T> spectra(const SpectrumView<T>& result, const ConstBatch<T>& input) {
  const Index pairs = input.cols() / 2;
  return {pairs, api::required("result.values", result.values, input.count() * pairs),
          api::required("result.status", result.status, input.count()),
          api::optional("result.error_estimates", result.error_estimates, input.count() * pairs)};
}

/// A square output with as many columns as the input.
template <class T>
Matrices<T> vectors(std::string_view name, const Batch<T>& output, std::string_view input_name,
                    const ConstBatch<T>& input) {
  BatchArgument(name, output)
      .shaped(input.count(), input.cols(), input.cols())
      .writable()
      .apart_from({input_name, input});
  return matrices(output);
}

template <class T>
SkewSchurTask<T> skew_task(const ConstBatch<T>& a, const SpectrumView<T>& result,
                           const SkewEigenOptions& options) {
  BatchArgument("a", a).square();
  return {matrices(a),
          {},
          spectra(result, a),
          options.ordering,
          api::skew_tolerance<T>(options.skew_tolerance)};
}

template <class T>
WilliamsonTask<T> williamson_task(const ConstBatch<T>& m, Ordering ordering,
                                  const SpectrumView<T>& result, const WilliamsonOptions& options) {
  const BatchArgument argument("m", m);
  (options.from_factor ? argument.not_wide() : argument.square()).even_cols();
  const T tolerance = api::skew_tolerance<T>(options.symmetry_tolerance, "symmetry_tolerance");
  return {matrices(m), {}, spectra(result, m), ordering, options.from_factor, tolerance};
}

}  // namespace

template <Real T>
void skew_eigvals(const Executor& executor, const ConstBatch<T>& a, const SpectrumView<T>& result,
                  const SkewEigenOptions& options) {
  const SkewSchurTask<T> task = skew_task(a, result, options);
  if (a.count() > 0) executor.backend().run(task);
}

template <Real T>
void skew_schur(const Executor& executor, const ConstBatch<T>& a, const Batch<T>& q,
                const SpectrumView<T>& result, const SkewEigenOptions& options) {
  SkewSchurTask<T> task = skew_task(a, result, options);
  task.q = vectors("q", q, "a", a);
  if (a.count() > 0) executor.backend().run(task);
}

template <Real T>
void symplectic_eigvals(const Executor& executor, const ConstBatch<T>& m, Ordering ordering,
                        const SpectrumView<T>& result, const WilliamsonOptions& options) {
  const WilliamsonTask<T> task = williamson_task(m, ordering, result, options);
  if (m.count() > 0) executor.backend().run(task);
}

template <Real T>
void williamson(const Executor& executor, const ConstBatch<T>& m, Ordering ordering,
                const Batch<T>& s, const SpectrumView<T>& result,
                const WilliamsonOptions& options) {
  WilliamsonTask<T> task = williamson_task(m, ordering, result, options);
  task.s = vectors("s", s, "m", m);
  if (m.count() > 0) executor.backend().run(task);
}

template <Real T>
void bloch_messiah(const Executor& executor, const ConstBatch<T>& s, const Batch<T>& o,
                   Span<T> sigma, const Batch<T>& v, Span<Status> status,
                   const BlochMessiahOptions& options) {
  BatchArgument("s", s).square().even_rows();
  const Index pairs = s.cols() / 2;
  const BlochMessiahTask<T> task{
      matrices(s),
      vectors("o", o, "s", s),
      vectors("v", v, "s", s),
      {pairs, api::required("sigma", sigma, s.count() * pairs),
       api::required("status", status, s.count()), nullptr},
      options.ordering,
      api::skew_tolerance<T>(options.symplectic_tolerance, "symplectic_tolerance")};
  BatchArgument("v", v).apart_from({"o", o});
  if (s.count() > 0) executor.backend().run(task);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SRSCALE_INSTANTIATE(T)                                    \
  template decltype(skew_eigvals<T>) skew_eigvals<T>;             \
  template decltype(skew_schur<T>) skew_schur<T>;                 \
  template decltype(symplectic_eigvals<T>) symplectic_eigvals<T>; \
  template decltype(williamson<T>) williamson<T>;                 \
  template decltype(bloch_messiah<T>) bloch_messiah<T>
// NOLINTEND(bugprone-macro-parentheses)
SRSCALE_INSTANTIATE(float);
SRSCALE_INSTANTIATE(double);

}  // namespace srscale
