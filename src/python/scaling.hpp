// What the scalings of arrays and of lists share.
#pragma once

#include "python/call.hpp"
#include "srscale/scaling.hpp"

namespace srscale::python {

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

}  // namespace srscale::python
