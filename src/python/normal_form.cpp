// The calls of srscale/normal_form.hpp.
#include "srscale/normal_form.hpp"

#include "python/call.hpp"
#include "python/operations.hpp"
#include "python/options.hpp"

namespace srscale::python {
namespace {

/// Runs values_alone(input, result), or with_vectors(input, vectors, result) if `wants_vectors`.
template <class ValuesAlone, class WithVectors>
nb::object find_spectrum(nb::handle array, bool wants_vectors, nb::handle on_error,
                         nb::handle threads, const ValuesAlone& values_alone,
                         const WithVectors& with_vectors) {
  const bool raise = raises(on_error);
  const Call call(array, threads);
  const Matrices& a = call.input();
  const auto status = call.new_numbers<Status>();
  return call.with_type([&]<class T>(T) {
    const auto values = call.new_numbers<T>(a.cols() / 2);
    if (!wants_vectors) {
      call.for_runs({}, [&](Run run) {
        values_alone(call.executor(), a.at<T>(run),
                     SpectrumView<T>{values.at(run), status.at(run)});
      });
      return call.outcome(raise, status, values.result());
    }
    const Matrices vectors = call.new_matrices(a, a.cols(), a.cols());
    const auto estimates = call.new_numbers<T>(a.cols() / 2);
    call.for_runs({}, [&](Run run) {
      with_vectors(call.executor(), a.at<T>(run), vectors.at<T>(run),
                   SpectrumView<T>{values.at(run), status.at(run), estimates.at(run)});
    });
    return call.outcome(raise, status, values.result(), vectors.array().object, estimates.result(),
                        status.result());
  });
}

nb::object find_skew_schur(nb::handle array, bool wants_vectors, nb::handle ordering,
                           nb::handle tolerance, nb::handle on_error, nb::handle threads) {
  const SkewEigenOptions options{to_ordering(ordering), to_skew_tolerance(tolerance)};
  return find_spectrum(
      array, wants_vectors, on_error, threads,
      [&](const auto&... arguments) { skew_eigvals(arguments..., options); },
      [&](const auto&... arguments) { skew_schur(arguments..., options); });
}

nb::object find_williamson(nb::handle array, bool wants_vectors, nb::handle ordering_name,
                           bool from_factor, nb::handle tolerance, nb::handle on_error,
                           nb::handle threads) {
  const Ordering ordering = to_ordering(ordering_name);
  const WilliamsonOptions options{from_factor,
                                  optional_number<double>("symmetry_tolerance", tolerance)};
  return find_spectrum(
      array, wants_vectors, on_error, threads,
      [&](const Executor& executor, const auto& m, const auto& result) {
        symplectic_eigvals(executor, m, ordering, result, options);
      },
      [&](const Executor& executor, const auto& m, const auto& s, const auto& result) {
        williamson(executor, m, ordering, s, result, options);
      });
}

nb::object find_bloch_messiah(nb::handle array, nb::handle ordering, nb::handle tolerance,
                              nb::handle on_error, nb::handle threads) {
  const BlochMessiahOptions options{to_ordering(ordering),
                                    optional_number<double>("symplectic_tolerance", tolerance)};
  const bool raise = raises(on_error);
  const Call call(array, threads);
  const Matrices& s = call.input();
  const Matrices o = call.new_matrices(s, s.rows(), s.cols());
  const Matrices v = call.new_matrices(s, s.rows(), s.cols());
  const auto status = call.new_numbers<Status>();
  return call.with_type([&]<class T>(T) {
    const auto sigma = call.new_numbers<T>(s.cols() / 2);
    call.for_runs({}, [&](Run run) {
      bloch_messiah<T>(call.executor(), s.at<T>(run), o.at<T>(run), sigma.at(run), v.at<T>(run),
                       status.at(run), options);
    });
    return call.outcome(raise, status, o.array().object, sigma.result(), v.array().object,
                        status.result());
  });
}

}  // namespace

void bind_normal_form(nb::module_& module) {
  define(module, "skew_schur", find_skew_schur);
  define(module, "williamson", find_williamson);
  define(module, "bloch_messiah", find_bloch_messiah);
}

}  // namespace srscale::python
