#include "backend/cuda_loader.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <stdexcept>
#include <string>

#include "backend/backend.hpp"
#include "backend/cuda_driver.hpp"

namespace srscale::detail {
namespace {

// From cuda.h, which a build without CUDA lacks.
constexpr int stub_driver = 34;
constexpr int no_device = 100;

/// The driver's result of looking for a GPU, which is 0 if it has found one.
int look_for_gpu() {
  auto* initialise = driver_function<int(unsigned)>("cuInit");
  auto* count_devices = driver_function<int(int*)>("cuDeviceGetCount");
  if (initialise == nullptr || count_devices == nullptr) return stub_driver;
  int count = 0;
  if (const int result = initialise(0); result != 0) return result;
  if (const int result = count_devices(&count); result != 0) return result;
  return count > 0 ? 0 : no_device;
}

std::string describe(int result) {
  if (result == stub_driver) return "no NVIDIA driver is installed";
  if (result == no_device) return "the NVIDIA driver finds no GPU";
  std::string reason = "the NVIDIA driver fails with error " + std::to_string(result);
  auto* explain = driver_function<int(int, const char**)>("cuGetErrorString");
  const char* text = nullptr;
  if (explain != nullptr && explain(result, &text) == 0) reason += std::string(": ") + text;
  return reason;
}

/// The CUDA library is installed beside the main one, wherever that has been moved.
std::string cuda_library_path() {
  Dl_info info{};
  std::string path;
  if (dladdr(version().data(), &info) != 0 && info.dli_fname != nullptr) path = info.dli_fname;
  return path.substr(0, path.rfind('/') + 1) + SRSCALE_CUDA_LIBRARY;
}

[[noreturn]] void fail(std::string_view reason) {
  throw std::runtime_error("the CUDA back end is not available: " + std::string(reason));
}

}  // namespace

bool has_gpu() {
  const int result = look_for_gpu();
  return result != stub_driver && result != no_device;
}

Executor load_cuda(const CudaRequest& request) {
  if (const int result = look_for_gpu(); result != 0) fail(describe(result));
  const std::string path = cuda_library_path();
  if (path.find('/') != std::string::npos && access(path.c_str(), F_OK) != 0) {
    fail("this srscale was built or installed without it, as there is no " + path);
  }
  // Bound lazily, a function that an older cuBLAS lacks would end the process at its first call.
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) {
    const std::string reason = dlerror();
    fail(reason +
         "; it needs the libraries of the CUDA that built it, or of a later minor version");
  }
  auto* open = reinterpret_cast<decltype(srscale_open_cuda)*>(dlsym(library, "srscale_open_cuda"));
  if (open == nullptr) fail(dlerror());
  std::shared_ptr<const detail::Backend> backend;
  open(request, backend);
  return Executor(std::move(backend));
}

std::size_t free_memory(const Executor& executor) {
  return executor.backend().free_memory();
}

}  // namespace srscale::detail
