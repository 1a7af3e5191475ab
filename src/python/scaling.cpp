// The calls of srscale/scaling.hpp.
#include "python/scaling.hpp"

#include "python/call.hpp"
#include "python/operations.hpp"
#include "python/options.hpp"
#include "python/ordering.hpp"

namespace srscale::python {
namespace {

/// What a scaling reads and writes.
struct Operands {
  Matrices in;
  Matrices out;
};

template <Real T>
Operands operands(const Call& call, bool columns, Structure structure, bool in_place) {
  const Matrices& input = call.input();
  if (in_place) return {input, input};
  if (columns || structure == Structure::general) {
    return {input, call.new_matrices(input, input.rows(), input.cols())};
  }
  // The library writes only the triangle, and the rest must come along too.
  const Matrices copy = copy_of<T>(call, input, columns);
  return {copy, copy};
}

/// One pass tests the triangle, copies what is outside it, and scales.
template <Real T>
nb::object check_and_scale_copy(const Call& call, const ScaleOptions& options, bool raise) {
  const Matrices& in = call.input();
  const Matrices out = call.new_matrices(in, in.rows(), in.cols());
  const auto d = ScalingArrays<T>::allocate(call, in.rows() / 2, options.method);
  bool strays = false;
  call.for_runs({}, [&](Run run) {
    strays = strays || check_and_scale_rows(call.executor(), in.at<T>(run), out.at<T>(run),
                                            d.at(run), options);
  });
  return strays ? nb::none() : d.result(call, raise, out);
}

/// None if `check` finds an entry outside the triangle.
nb::object check_and_scale(const Call& call, bool columns, bool in_place, bool check,
                           const ScaleOptions& options, bool raise) {
  const Executor& executor = call.executor();
  return call.with_type([&]<class T>(T) -> nb::object {
    const bool is_fused = options.method == Method::local || options.method == Method::equal;
    if (check && !in_place && (is_fused || !call.is_on_host())) {
      return check_and_scale_copy<T>(call, options, raise);
    }
    const auto search = [&](const Batch<T>& r) {
      return find_outside_triangle(executor, r, options.ordering);
    };
    if (check && call.find_entry<T>(search)) return nb::none();
    const Operands a = operands<T>(call, columns, options.structure, in_place);
    const Index pairs = (columns ? a.in.cols() : a.in.rows()) / 2;
    const auto d = ScalingArrays<T>::allocate(call, pairs, options.method);
    call.for_runs({}, [&](Run run) {
      columns ? scale_columns(executor, a.in.at<T>(run), a.out.at<T>(run), d.at(run), options)
              : scale_rows(executor, a.in.at<T>(run), a.out.at<T>(run), d.at(run), options);
    });
    return d.result(call, raise, a.out);
  });
}

nb::object scale(nb::handle array, bool columns, bool in_place, bool check,
                 const nb::tuple& options, nb::handle on_error, nb::handle threads) {
  return check_and_scale({array, threads}, columns, in_place, check, to_scale_options(options),
                         raises(on_error));
}

/// Takes any object, and gives None unless it is a NumPy array with nothing to convert, to refuse
/// or to warn of.
nb::object try_scale(nb::handle object, bool columns, bool overwrite, bool check, bool named,
                     const nb::tuple& settings, nb::handle on_error, nb::handle threads) {
  if (!is_numpy(object, overwrite)) return nb::none();
  std::optional<Matrices> input = Matrices::of(describe(object));
  if (!input || (overwrite && input->array().may_overlap_itself())) return nb::none();
  const ScaleOptions options = to_scale_options(settings);
  const Call call(*std::move(input), threads);
  const bool in_doubt = options.structure == Structure::general
                            ? structure_only_in_other(call, options.ordering) != nullptr
                            : !named && other_triangle_matters(call, options);
  if (in_doubt) return nb::none();
  return check_and_scale(call, columns, overwrite, check, options, raises(on_error));
}

nb::object balance_factors(nb::handle s_array, bool s_in_place, nb::handle r_array, bool r_in_place,
                           nb::handle method, nb::handle ordering, nb::handle tol,
                           nb::handle max_iterations, nb::handle on_error, nb::handle threads) {
  const BalanceOptions options{to_method(method), to_ordering(ordering), to_tolerance(tol),
                               number<int>("max_iterations", max_iterations)};
  const bool raise = raises(on_error);
  const Call call(s_array, threads, "s");
  const Matrices r_input = call.other_input("r", r_array);
  return call.with_type([&]<class T>(T) {
    const Matrices s = s_in_place ? call.input() : copy_of<T>(call, call.input(), true);
    const Matrices r = r_in_place ? r_input : copy_of<T>(call, r_input, false);
    const auto d = ScalingArrays<T>::allocate(call, r.rows() / 2, options.method);
    call.for_runs({r.run_length()}, [&](Run run) {
      balance(call.executor(), s.at<T>(run), r.at<T>(run), d.at(run), options);
    });
    return d.result(call, raise, s, r);
  });
}

nb::object apply(nb::handle array, bool columns, bool in_place, const nb::tuple& blocks,
                 nb::handle ordering, nb::handle structure, bool inverse, nb::handle on_error,
                 nb::handle threads) {
  const ApplyOptions options{to_ordering(ordering), to_structure(structure), inverse};
  const bool raise = raises(on_error);
  const Call call(array, threads, columns ? "s" : "r");
  const Matrices& input = call.input();
  const Executor& executor = call.executor();
  return call.with_type([&]<class T>(T) {
    const auto d = given_scaling<T>(call, blocks, (columns ? input.cols() : input.rows()) / 2);
    const Operands a = operands<T>(call, columns, options.structure, in_place);
    const auto status = call.new_numbers<Status>();
    call.for_parts({}, input.rows() * input.cols(), [&](Run run) {
      const Batch<T> in = a.in.at<T>(run);
      const Batch<T> out = a.out.at<T>(run);
      columns ? apply_to_columns<T>(executor, d.at(run), in, out, status.at(run), options)
              : apply_to_rows<T>(executor, d.at(run), in, out, status.at(run), options);
    });
    return call.outcome_since(d.status, raise, status, a.out.array().object, status.result());
  });
}

nb::object apply_to_both(nb::handle s_array, bool s_in_place, nb::handle r_array, bool r_in_place,
                         const nb::tuple& blocks, nb::handle ordering, bool inverse,
                         nb::handle on_error, nb::handle threads) {
  const ApplyOptions options{.ordering = to_ordering(ordering), .inverse = inverse};
  const bool raise = raises(on_error);
  const Call call(s_array, threads, "s");
  const Matrices r_input = call.other_input("r", r_array);
  return call.with_type([&]<class T>(T) {
    const Index pairs = r_input.rows() / 2;
    const auto given = given_scaling<T>(call, blocks, pairs);
    // The library resets D where it leaves the factors alone.
    const ScalingArrays<T> d{call.new_numbers<T>(pairs), call.new_numbers<T>(pairs),
                             call.new_numbers<Status>()};
    copy_numbers(call, given.c, d.c);
    copy_numbers(call, given.f, d.f);
    copy_numbers(call, given.status, d.status);
    const Matrices s = s_in_place ? call.input() : copy_of<T>(call, call.input(), true);
    const Matrices r = r_in_place ? r_input : copy_of<T>(call, r_input, false);
    call.for_parts({r.run_length()}, (s.rows() + r.rows()) * r.cols(), [&](Run run) {
      apply_to_factors(call.executor(), d.at(run), s.at<T>(run), r.at<T>(run), options);
    });
    return call.outcome_since(given.status, raise, d.status, s.array().object, r.array().object,
                              d.c.result(), d.f.result(), d.status.result());
  });
}

}  // namespace

void bind_scaling(nb::module_& module) {
  define(module, "scale", scale);
  define(module, "try_scale", try_scale);
  define(module, "balance", balance_factors);
  define(module, "apply", apply);
  define(module, "apply_to_factors", apply_to_both);
}

}  // namespace srscale::python
