// The calls of srscale/scaling.hpp.
#include "srscale/scaling.hpp"

#include "python/call.hpp"
#include "python/operations.hpp"
#include "python/options.hpp"
#include "python/ordering.hpp"

namespace srscale::python {
namespace {

/// D and what comes with it, in arrays for Python.
template <Real T>
struct ScalingArrays {
  PerMatrix<T> c{};
  PerMatrix<T> f{};
  PerMatrix<Status> status{};
  PerMatrix<T> block_norms{};
  PerMatrix<T> bound{};
  PerMatrix<T> lower_bound{};
  PerMatrix<std::int32_t> iterations{};

  static ScalingArrays allocate(const Call& call, Index pairs, Method method) {
    ScalingArrays d{call.new_numbers<T>(pairs), call.new_numbers<T>(pairs),
                    call.new_numbers<Status>(), call.new_numbers<T>(pairs), call.new_numbers<T>()};
    if (method == Method::optimal) {
      d.lower_bound = call.new_numbers<T>();
      d.iterations = call.new_numbers<std::int32_t>();
    }
    return d;
  }

  ScalingView<T> at(Run run) const {
    return {c.at(run),     f.at(run),           status.at(run),    block_norms.at(run),
            bound.at(run), lower_bound.at(run), iterations.at(run)};
  }

  template <class... Scaled>
  nb::object result(const Call& call, bool raise, const Scaled&... scaled) const {
    return call.outcome(raise, status, scaled.array().object..., c.result(), f.result(),
                        block_norms.result(), bound.result(), status.result(), lower_bound.result(),
                        iterations.result());
  }
};

/// D as the package passes it: c, f and the status.
template <Real T>
ScalingArrays<T> given_scaling(const Call& call, const nb::tuple& d, Index pairs) {
  return {call.numbers<T>("d.c", d[0], pairs), call.numbers<T>("d.f", d[1], pairs),
          call.numbers<Status>("d.status", d[2])};
}

template <class T>
void copy_packed(const Call& call, const T* from, T* to, Index size) {
  const Index part = call.is_on_host() ? entries_between_checkpoints : size;
  const auto release = call.release_gil();
  Checkpoints checkpoints;
  for (Index first = 0; first < size; first += part) {
    if (size > part) checkpoints.pass();
    const auto length = static_cast<std::size_t>(std::min(part, size - first));
    srscale::copy(call.executor(), std::span(from + first, length), std::span(to + first, length));
  }
}

template <class T>
void copy_numbers(const Call& call, const PerMatrix<T>& from, const PerMatrix<T>& to) {
  copy_packed(call, from.at({}).data(), to.at({}).data(), from.array.size());
}

/// A packed copy, on the host or the device.
template <Real T>
Matrices copy_of(const Call& call, const Matrices& from, bool columns) {
  Matrices to = call.new_matrices(from, from.rows(), from.cols());
  if (from.is_packed()) {
    copy_packed(call, from.at<T>({}).data(), to.at<T>({}).data(), from.array().size());
    return to;
  }
  // An executor copies only packed arrays, but applying D passes a bad matrix through as it is.
  const Executor& executor = call.executor();
  call.for_parts({from.run_length()}, from.rows() * from.cols(), [&](Run run) {
    const std::vector<Status> all_bad(run.count, Status::singular);
    const Buffer<Status> status(executor, run.count);
    const Buffer<T> unread(executor, run.count * ((columns ? from.cols() : from.rows()) / 2));
    srscale::copy(executor, all_bad, status);
    executor.synchronize();
    const ScalingView<T> d{unread, unread, status};
    const ApplyOptions options{.structure = Structure::general};
    columns ? apply_to_columns(executor, d, from.at<T>(run), to.at<T>(run), options)
            : apply_to_rows(executor, d, from.at<T>(run), to.at<T>(run), options);
  });
  return to;
}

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

/// None if `check` finds an entry outside the triangle.
nb::object check_and_scale(const Call& call, bool columns, bool in_place, bool check,
                           const ScaleOptions& options, bool raise) {
  const Executor& executor = call.executor();
  return call.with_type([&]<class T>(T) -> nb::object {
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

nb::object scale(nb::handle array, bool columns, bool in_place, const nb::tuple& options,
                 nb::handle on_error, nb::handle threads) {
  return check_and_scale({array, threads}, columns, in_place, false, to_scale_options(options),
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
