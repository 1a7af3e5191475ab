// The extension's functions. They take arrays that the package has prepared.
#pragma once

#include <nanobind/nanobind.h>

namespace srscale::python {

/// Binds a function whose arguments are positional, and may be None.
template <class Result, class... Arguments>
void define(nanobind::module_& module, const char* name, Result (*function)(Arguments...)) {
  module.def(name, function, (static_cast<void>(sizeof(Arguments)), nanobind::arg().none())...);
}

void bind_scaling(nanobind::module_& module);
void bind_lists(nanobind::module_& module);
void bind_condition(nanobind::module_& module);
void bind_factor(nanobind::module_& module);
void bind_normal_form(nanobind::module_& module);
void bind_hamiltonian(nanobind::module_& module);
void bind_inspect(nanobind::module_& module);
void bind_ordering(nanobind::module_& module);

}  // namespace srscale::python
