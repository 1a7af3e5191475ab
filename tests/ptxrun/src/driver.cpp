// The driver calls with which a program looks for a GPU, and moves between primary contexts.
#include <cuda.h>
#include <cuda_runtime_api.h>

#include "device.hpp"

using namespace ptxrun;

struct CUctx_st {};

namespace {

CUctx_st primary_contexts[32];

template <class T, class U>
CUresult answer_for(CUdevice device, T* out, U value) {
  if (!is_device(device)) return CUDA_ERROR_INVALID_DEVICE;
  *out = value;
  return CUDA_SUCCESS;
}

}  // namespace

extern "C" {

// The driver and the runtime number their errors alike.
CUresult cuInit(unsigned) {
  return CUresult(options().driver_error);
}
CUresult cuDriverGetVersion(int* version) {
  return CUresult(cudaDriverGetVersion(version));
}
CUresult cuDeviceGetCount(int* count) {
  return CUresult(cudaGetDeviceCount(count));
}
CUresult cuDeviceGet(CUdevice* device, int ordinal) {
  return answer_for(ordinal, device, ordinal);
}
CUresult cuGetErrorString(CUresult error, const char** text) {
  *text = cudaGetErrorString(cudaError_t(error));
  return CUDA_SUCCESS;
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice device) {
  if (!is_device(device)) return CUDA_ERROR_INVALID_DEVICE;
  make_context(device);
  return answer_for(device, context, primary_contexts + device);
}
CUresult cuDevicePrimaryCtxRelease(CUdevice device) {
  return is_device(device) && has_context(device) ? CUDA_SUCCESS : CUDA_ERROR_INVALID_CONTEXT;
}
CUresult cuDevicePrimaryCtxGetState(CUdevice device, unsigned* flags, int* active) {
  *flags = 0;
  return answer_for(device, active, is_device(device) && has_context(device));
}

CUresult cuCtxPushCurrent(CUcontext context) {
  if (!context) return CUDA_ERROR_INVALID_CONTEXT;
  push_context(int(context - primary_contexts));
  return CUDA_SUCCESS;
}
CUresult cuCtxPopCurrent(CUcontext* context) {
  const std::optional<int> device = pop_context();
  if (device && context) *context = primary_contexts + *device;
  return device ? CUDA_SUCCESS : CUDA_ERROR_INVALID_CONTEXT;
}

}  // extern "C"
