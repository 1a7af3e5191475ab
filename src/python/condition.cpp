// The calls of srscale/condition.hpp.
#include "srscale/condition.hpp"

#include <cmath>

#include "python/call.hpp"
#include "python/operations.hpp"
#include "python/options.hpp"

namespace srscale::python {
namespace {

template <Real T>
Index count_unreliable(const Executor& executor, std::span<const T> kappa, Structure structure) {
  if (structure == Structure::triangular) return 0;
  return std::ranges::count_if(to_host(executor, kappa), [&](T value) {
    return std::isfinite(value) && !is_reliable(value, structure);
  });
}

nb::object cond(nb::handle array, nb::handle norm, nb::handle structure, nb::handle ordering,
                nb::handle on_error, nb::handle threads) {
  const ConditionOptions options{to_norm(norm), to_structure(structure), to_ordering(ordering)};
  const bool raise = raises(on_error);
  const Call call(array, threads);
  return call.with_type([&]<class T>(T) -> nb::object {
    const auto kappa = call.new_numbers<T>();
    const auto status = call.new_numbers<Status>();
    Index unreliable = 0;
    call.for_runs({}, [&](Run run) {
      condition<T>(call.executor(), call.input().at<T>(run), kappa.at(run), status.at(run),
                   options);
      unreliable += count_unreliable<T>(call.executor(), kappa.at(run), options.structure);
    });
    return call.outcome(raise, status, kappa.result(), unreliable);
  });
}

}  // namespace

void bind_condition(nb::module_& module) {
  define(module, "cond", cond);
}

}  // namespace srscale::python
