// Finding out whether a GPU can run this build, and making it the current one for a while.
#pragma once

#include <cuda.h>

#include "backend/cuda_driver.hpp"
#include "context.cuh"

namespace srscale::cuda {

/// Makes a device current, and leaves the thread as it was. A failure shows in the calls that
/// follow. Going back by cudaSetDevice would make a context, with its hundreds of megabytes, on a
/// GPU 0 that the process may never use.
class DeviceScope {
 public:
  explicit DeviceScope(int device) noexcept {
    int current = 0;
    if (cudaGetDevice(&current) != cudaSuccess || current == device) return;
    CUcontext primary = nullptr;
    retained_ = driver().find(&device_, device) == CUDA_SUCCESS &&
                driver().retain(&primary, device_) == CUDA_SUCCESS;
    pushed_ = retained_ && driver().push(primary) == CUDA_SUCCESS;
  }
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  ~DeviceScope() {
    CUcontext popped = nullptr;
    if (pushed_) driver().pop(&popped);
    if (retained_) driver().release(device_);
  }

 private:
  struct Driver {
    template <class Function>
    struct Call {
      CUresult operator()(auto... arguments) const {
        return function != nullptr ? function(arguments...) : CUDA_ERROR_NOT_FOUND;
      }
      const char* name;
      Function* function = detail::driver_function<Function>(name);
    };
    Call<decltype(cuDeviceGet)> find{"cuDeviceGet"};
    Call<decltype(cuDevicePrimaryCtxRetain)> retain{"cuDevicePrimaryCtxRetain"};
    Call<decltype(cuDevicePrimaryCtxRelease)> release{"cuDevicePrimaryCtxRelease_v2"};
    Call<decltype(cuCtxPushCurrent)> push{"cuCtxPushCurrent_v2"};
    Call<decltype(cuCtxPopCurrent)> pop{"cuCtxPopCurrent_v2"};
  };

  static const Driver& driver() {
    static const Driver functions{};
    return functions;
  }

  CUdevice device_ = 0;
  bool retained_ = false;
  bool pushed_ = false;
};

inline int attribute(cudaDeviceAttr which, int device) {
  int value = 0;
  check(cudaDeviceGetAttribute(&value, which, device), "querying the device");
  return value;
}

/// The ordinal of the requested device, or of the current one for −1.
/// @throws std::runtime_error, with the reason, unless the kernels can run on it
int usable_device(int requested);

}  // namespace srscale::cuda
