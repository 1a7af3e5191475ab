// The calls of srscale/factor.hpp.
#include "srscale/factor.hpp"

#include "python/call.hpp"
#include "python/operations.hpp"
#include "python/options.hpp"

namespace srscale::python {
namespace {

nb::object factor_sr(nb::handle array, bool pivot, bool in_place, nb::handle ordering,
                     nb::handle on_error, nb::handle threads) {
  const FactorOptions options{to_ordering(ordering)};
  const bool raise = raises(on_error);
  const Call call(array, threads);
  const Matrices& g = call.input();
  const Matrices s = in_place ? g : call.new_matrices(g, g.rows(), g.cols());
  const Matrices r = call.new_matrices(g, g.cols(), g.cols());
  const auto permutation = pivot ? call.new_numbers<Index>(g.cols()) : PerMatrix<Index>{};
  const auto status = call.new_numbers<Status>();
  return call.with_type([&]<class T>(T) -> nb::object {
    call.for_runs({}, [&](Run run) {
      if (pivot) {
        symplectic_qr<T>(call.executor(), g.at<T>(run), s.at<T>(run), r.at<T>(run),
                         permutation.at(run), status.at(run), options);
      } else {
        sr<T>(call.executor(), g.at<T>(run), s.at<T>(run), r.at<T>(run), status.at(run), options);
      }
    });
    return call.outcome(raise, status, s.array().object, r.array().object, permutation.result(),
                        status.result());
  });
}

nb::object factor_skew(nb::handle array, bool pivot, nb::handle ordering, nb::handle skew_tolerance,
                       nb::handle on_error, nb::handle threads) {
  const SkewCholeskyOptions options{to_ordering(ordering), pivot,
                                    to_skew_tolerance(skew_tolerance)};
  const bool raise = raises(on_error);
  const Call call(array, threads);
  const Matrices& a = call.input();
  const Matrices r = call.new_matrices(a, a.rows(), a.cols());
  const auto permutation = call.new_numbers<Index>(a.rows());
  const auto rank = call.new_numbers<Index>();
  const auto status = call.new_numbers<Status>();
  return call.with_type([&]<class T>(T) -> nb::object {
    const auto sign = call.new_numbers<T>();
    const auto log_abs = call.new_numbers<T>();
    call.for_runs({}, [&](Run run) {
      skew_cholesky<T>(
          call.executor(), a.at<T>(run), r.at<T>(run),
          {permutation.at(run), status.at(run), rank.at(run), sign.at(run), log_abs.at(run)},
          options);
    });
    return call.outcome(raise, status, r.array().object, permutation.result(), rank.result(),
                        sign.result(), log_abs.result(), status.result());
  });
}

nb::object find_pfaffian(nb::handle array, bool logarithm, nb::handle skew_tolerance,
                         nb::handle on_error, nb::handle threads) {
  const PfaffianOptions options{to_skew_tolerance(skew_tolerance)};
  const bool raise = raises(on_error);
  const Call call(array, threads);
  const Matrices& a = call.input();
  const auto status = call.new_numbers<Status>();
  return call.with_type([&]<class T>(T) {
    const auto value = call.new_numbers<T>();
    if (!logarithm) {
      call.for_runs({}, [&](Run run) {
        pfaffian<T>(call.executor(), a.at<T>(run), value.at(run), status.at(run), options);
      });
      return call.outcome(raise, status, value.result());
    }
    const auto sign = call.new_numbers<T>();
    call.for_runs({}, [&](Run run) {
      slogpf<T>(call.executor(), a.at<T>(run), sign.at(run), value.at(run), status.at(run),
                options);
    });
    return call.outcome(raise, status, sign.result(), value.result(), status.result());
  });
}

nb::object measure_loss(nb::handle array, nb::handle ordering, nb::handle on_error,
                        nb::handle threads) {
  const FactorOptions options{to_ordering(ordering)};
  const bool raise = raises(on_error);
  const Call call(array, threads);
  return call.with_type([&]<class T>(T) {
    const auto loss = call.new_numbers<T>();
    call.for_runs({}, [&](Run run) {
      symplecticity_loss<T>(call.executor(), call.input().at<T>(run), loss.at(run), options);
    });
    return call.outcome(raise, loss);
  });
}

nb::object measure_residual(nb::handle g_array, nb::handle s_array, nb::handle r_array,
                            nb::handle indices, nb::handle ordering, nb::handle on_error,
                            nb::handle threads) {
  const FactorOptions options{to_ordering(ordering)};
  const bool raise = raises(on_error);
  const Call call(g_array, threads, "g");
  const Matrices& g = call.input();
  const Matrices s = call.other_input("s", s_array);
  const Matrices r = call.other_input("r", r_array);
  const auto permutation =
      indices.is_none() ? PerMatrix<Index>{} : call.numbers<Index>("perm", indices, g.cols());
  return call.with_type([&]<class T>(T) {
    const auto result = call.new_numbers<T>();
    call.for_runs({s.run_length(), r.run_length()}, [&](Run run) {
      residual<T>(call.executor(), g.at<T>(run), s.at<T>(run), r.at<T>(run), permutation.at(run),
                  result.at(run), options);
    });
    return call.outcome(raise, result);
  });
}

}  // namespace

void bind_factor(nb::module_& module) {
  define(module, "sr", factor_sr);
  define(module, "skew_cholesky", factor_skew);
  define(module, "pfaffian", find_pfaffian);
  define(module, "symplecticity_loss", measure_loss);
  define(module, "residual", measure_residual);
}

}  // namespace srscale::python
