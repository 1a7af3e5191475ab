#include "backend/cuda_loader.hpp"

#include <dlfcn.h>

#include <stdexcept>
#include <string>

#include "backend/backend.hpp"

namespace srscale::detail {
namespace {

template <class Function>
Function* find_symbol(void* library, const char* name) {
  return reinterpret_cast<Function*>(dlsym(library, name));
}

/// Why no GPU can be used, or nothing. A loaded driver stays loaded, as it may own threads.
std::string_view gpu_obstacle() {
  void* driver = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL);
  if (driver == nullptr) return "no NVIDIA driver is installed";
  auto* initialise = find_symbol<int(unsigned)>(driver, "cuInit");
  auto* count_devices = find_symbol<int(int*)>(driver, "cuDeviceGetCount");
  int count = 0;
  const bool found = initialise != nullptr && count_devices != nullptr && initialise(0) == 0 &&
                     count_devices(&count) == 0 && count > 0;
  return found ? "" : "the NVIDIA driver finds no GPU";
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
  return gpu_obstacle().empty();
}

Executor load_cuda(const CudaRequest& request) {
  if (const std::string_view obstacle = gpu_obstacle(); !obstacle.empty()) fail(obstacle);
  void* library = dlopen(cuda_library_path().c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (library == nullptr) fail(dlerror());
  auto* open = find_symbol<decltype(srscale_open_cuda)>(library, "srscale_open_cuda");
  if (open == nullptr) fail(dlerror());
  std::shared_ptr<const detail::Backend> backend;
  open(request, backend);
  return Executor(std::move(backend));
}

std::size_t free_memory(const Executor& executor) {
  return executor.backend().free_memory();
}

}  // namespace srscale::detail
