// The calls of srscale/condition.hpp.
#include "srscale/condition.hpp"

#include <algorithm>

#include "python/call.hpp"
#include "python/operations.hpp"
#include "python/options.hpp"

namespace srscale::python {
namespace {

nb::object cond(nb::handle array, nb::handle norm, nb::handle structure, nb::handle ordering,
                nb::handle on_error, nb::handle threads) {
  const ConditionOptions options{to_norm(norm), to_structure(structure), to_ordering(ordering)};
  const bool raise = raises(on_error);
  const Call call(array, threads);
  // Counting would make a GPU wait, which only a call that raises does anyway.
  const bool warns = (raise || call.is_on_host()) && options.structure == Structure::general;
  return call.with_type([&]<class T>(T) -> nb::object {
    const auto kappa = call.new_numbers<T>();
    const auto status = call.new_numbers<Status>();
    const auto reliable = call.new_numbers<std::uint8_t>();
    Index unreliable = 0;
    call.for_runs({}, [&](Run run) {
      condition<T>(call.executor(), call.input().at<T>(run), kappa.at(run), status.at(run),
                   reliable.at(run), options);
      if (warns) unreliable += std::ranges::count(to_host(call.executor(), reliable.at(run)), 0);
    });
    return call.outcome(raise, status, kappa.result(), unreliable);
  });
}

}  // namespace

void bind_condition(nb::module_& module) {
  define(module, "cond", cond);
}

}  // namespace srscale::python
