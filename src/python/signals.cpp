#include "python/signals.hpp"

#include <nanobind/nanobind.h>
#include <pthread.h>

#include "backend/stop.hpp"

namespace srscale::python {
namespace {

namespace nb = nanobind;

unsigned long main_thread = 0;

bool on_main_thread() {
  return PyThread_get_thread_ident() == main_thread;
}

/// The exception stays pending on this thread while the call unwinds.
bool handler_raised() noexcept {
  const nb::gil_scoped_acquire acquire;
  return PyErr_Occurred() != nullptr || PyErr_CheckSignals() != 0;
}

void keep_pending_exception(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const detail::Stopped&) {
    if (PyErr_Occurred() == nullptr) PyErr_SetNone(PyExc_KeyboardInterrupt);
  }
}

}  // namespace

void prepare_for_signals() {
  const nb::object thread = nb::module_::import_("threading").attr("main_thread")();
  main_thread = nb::cast<unsigned long>(thread.attr("ident"));
  pthread_atfork(nullptr, nullptr, [] { main_thread = PyThread_get_thread_ident(); });
  nb::register_exception_translator(keep_pending_exception);
}

Executor interruptible_cpu(int threads) {
  if (!on_main_thread()) return Cpu(threads);
  return detail::stoppable_cpu(threads, handler_raised);
}

void Checkpoints::pass() {
  const auto now = std::chrono::steady_clock::now();
  if (now < due_) return;
  // Winning the GIL can take milliseconds, which a short call should not spend.
  const bool first = due_ == decltype(due_){};
  if (!first && on_main_thread() && handler_raised()) throw detail::Stopped();
  due_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(50);
}

}  // namespace srscale::python
