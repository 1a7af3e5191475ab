// srscale._core. Its types are in srscale/_core.pyi, and users see only the package around it.
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>

#include <cstdint>

#include "backend/cuda_loader.hpp"
#include "python/call.hpp"
#include "python/operations.hpp"
#include "python/signals.hpp"

namespace srscale::python {
namespace {

void open_stream(Stream* self, int device, std::uintptr_t handle, nb::object owner) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): DLPack passes streams as integers.
  auto* stream = reinterpret_cast<CUstream_st*>(handle);
  Executor executor = [&] {
    const nb::gil_scoped_release release;
    return detail::load_cuda({.device = device, .stream = stream});
  }();
  new (self) Stream{std::move(owner), device, std::move(executor)};
}

void bind_arrays(nb::module_& module) {
  nb::class_<Stream>(module, "Stream")
      .def("__init__", open_stream, nb::arg(), nb::arg(), nb::arg().none())
      .def_ro("device", &Stream::device)
      .def(
          "synchronize", [](const Stream& self) { self.executor.synchronize(); },
          nb::call_guard<nb::gil_scoped_release>());

  nb::class_<Tensor>(module, "Tensor")
      .def_ro("writable", &Tensor::writable)
      .def_ro("source", &Tensor::source)
      .def_prop_ro("shape", [](nb::handle self) { return to_tuple(describe(self).shape); })
      .def_prop_ro("dtype", [](const Tensor& self) { return name_of(self.array.dtype()); })
      .def("to_numpy", to_numpy)
      .def("export", [](const Tensor& self) {
        return nb::ndarray<nb::array_api>(self.array).cast(nb::rv_policy::reference);
      });

  define(module, "import_tensor", import_tensor);
  module.def("may_overlap_itself",
             [](nb::handle array) { return describe(array).may_overlap_itself(); });
  module.def("count_runs", [](nb::handle array) -> Index {
    const std::optional<Matrices> matrices = Matrices::of(describe(array));
    if (!matrices) return 0;
    return matrices->count() == 0 ? 1 : matrices->count() / matrices->run_length();
  });
}

}  // namespace
}  // namespace srscale::python

NB_MODULE(_core, module) {
  using namespace srscale::python;
  // Arrays that a program still holds at exit are no leak.
  nb::set_leak_warnings(false);
  import_numpy();
  guard_against_fork();
  prepare_for_signals();
  module.attr("version") = srscale::version();
  bind_arrays(module);
  bind_scaling(module);
  bind_lists(module);
  bind_condition(module);
  bind_factor(module);
  bind_normal_form(module);
  bind_hamiltonian(module);
  bind_inspect(module);
  bind_ordering(module);
}
