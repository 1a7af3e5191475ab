// The calls of srscale.h that take no matrices.
#include <array>
#include <cstdio>
#include <new>
#include <stdexcept>

#include "backend/cuda_loader.hpp"
#include "c/call.hpp"

namespace srscale::c {
namespace {

/// Of a fixed size, since it must also tell of a lack of memory.
thread_local std::array<char, 512> last_error{};

srscale_result record(srscale_result result, const char* message) {
  std::snprintf(last_error.data(), last_error.size(), "%s", message);
  return result;
}

template <class Make>
srscale_result create(srscale_handle* handle, const Make& make) {
  return guarded([&] {
    if (handle == nullptr) api::refuse("handle", "is a null pointer");
    *handle = nullptr;
    *handle = new srscale_context{make()};
  });
}

}  // namespace

srscale_result record_failure() noexcept {
  try {
    throw;
  } catch (const std::invalid_argument& error) {
    return record(SRSCALE_ERROR_ARGUMENT, error.what());
  } catch (const std::bad_alloc&) {
    return record(SRSCALE_ERROR_MEMORY, "there is not enough memory");
  } catch (const std::exception& error) {
    return record(SRSCALE_ERROR_RUNTIME, error.what());
  } catch (...) {
    return record(SRSCALE_ERROR_RUNTIME, "an unknown failure");
  }
}

}  // namespace srscale::c

using namespace srscale;

srscale_result srscale_create_cpu(srscale_handle* handle, int threads) {
  return c::create(handle, [=] { return Cpu(threads); });
}

srscale_result srscale_create_cuda(srscale_handle* handle, CUstream_st* stream) {
  return c::create(handle, [=] { return detail::load_cuda({.stream = stream}); });
}

void srscale_destroy(srscale_handle handle) {
  delete handle;
}

srscale_result srscale_synchronize(srscale_handle handle) {
  return c::guarded([=] { c::executor_of(handle).synchronize(); });
}

const char* srscale_last_error() {
  return c::last_error.data();
}

// These two view string literals, which end in a zero.
// NOLINTBEGIN(bugprone-suspicious-stringview-data-usage)
const char* srscale_status_name(srscale_status status) {
  return to_string(static_cast<Status>(status)).data();
}

const char* srscale_version() {
  return version().data();
}
// NOLINTEND(bugprone-suspicious-stringview-data-usage)
