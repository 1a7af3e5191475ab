#include "device.cuh"

#include <new>
#include <stdexcept>
#include <string>

namespace srscale::cuda {
namespace {

/// Lanes of one warp follow different matrices, which needs Volta's independent scheduling.
constexpr int oldest_architecture = 70;

/// It is never launched. All kernels are built alike, so if this one loads, they all do.
__global__ void probe_kernel() {}

[[noreturn]] void refuse(const std::string& reason) {
  cudaGetLastError();
  throw std::runtime_error("no usable GPU: " + reason);
}

void require(cudaError_t result) {
  if (result == cudaErrorMemoryAllocation) check(result, "starting");
  if (result != cudaSuccess) refuse(cudaGetErrorString(result));
}

/// "8.6" for 86.
std::string dotted(int architecture) {
  return std::to_string(architecture / 10) + "." + std::to_string(architecture % 10);
}

std::string built_architectures() {
  std::string list;
  for (const int built : {__CUDA_ARCH_LIST__})
    list += (list.empty() ? "" : ", ") + dotted(built / 10);
  return list;
}

void require_kernels(int device) {
  const int architecture = 10 * attribute(cudaDevAttrComputeCapabilityMajor, device) +
                           attribute(cudaDevAttrComputeCapabilityMinor, device);
  const std::string about =
      "GPU " + std::to_string(device) + " has compute capability " + dotted(architecture);
  const std::string needed = "srscale needs " + dotted(oldest_architecture) + " or more";
  if (architecture < oldest_architecture) refuse(about + ", and " + needed);

  const DeviceScope scope(device);
  cudaFuncAttributes kernel{};
  const cudaError_t result = cudaFuncGetAttributes(&kernel, probe_kernel);
  const std::string build = about + ", and srscale was built for " + built_architectures() + ": ";
  if (result == cudaErrorNoKernelImageForDevice || result == cudaErrorUnsupportedPtxVersion ||
      result == cudaErrorInvalidDeviceFunction) {
    refuse(build + cudaGetErrorString(result) + "; build it again on this machine");
  }
  require(result);
  if (kernel.ptxVersion < oldest_architecture) refuse(build + needed);
}

}  // namespace

int usable_device(int requested) {
  int count = 0;
  int current = 0;
  require(cudaGetDeviceCount(&count));
  require(cudaGetDevice(&current));
  const int device = requested < 0 ? current : requested;
  if (device >= count) throw std::runtime_error("there is no GPU " + std::to_string(device));
  // The runtime's own hold on the context keeps it alive from one DeviceScope to the next.
  if (device != current) require(cudaInitDevice(device, 0, 0));
  require_kernels(device);
  return device;
}

}  // namespace srscale::cuda
