// Runtime API: the device and its properties, and errors.
#include <cstdio>
#include <utility>

#include "memory.hpp"
#include "streams.hpp"

using namespace ptxrun;

namespace {

// X(attribute, field of cudaDeviceProp, value)
#define PROPERTIES(X)                                                                    \
  X(MaxThreadsPerBlock, maxThreadsPerBlock, threads_per_block)                           \
  X(MaxBlockDimX, maxThreadsDim[0], 1024)                                                \
  X(MaxBlockDimY, maxThreadsDim[1], 1024)                                                \
  X(MaxBlockDimZ, maxThreadsDim[2], 64)                                                  \
  X(MaxGridDimX, maxGridSize[0], 0x7fffffff)                                             \
  X(MaxGridDimY, maxGridSize[1], 65535)                                                  \
  X(MaxGridDimZ, maxGridSize[2], 65535)                                                  \
  X(MaxSharedMemoryPerBlock, sharedMemPerBlock, shared_default)                          \
  X(MaxSharedMemoryPerBlockOptin, sharedMemPerBlockOptin, model().shared_opt_in())       \
  X(MaxSharedMemoryPerMultiprocessor, sharedMemPerMultiprocessor, model().shared_per_sm) \
  X(ReservedSharedMemoryPerBlock, reservedSharedMemPerBlock, model().shared_reserved)    \
  X(TotalConstantMemory, totalConstMem, 65536)                                           \
  X(WarpSize, warpSize, 32)                                                              \
  X(MaxPitch, memPitch, 0x7fffffff)                                                      \
  X(MaxRegistersPerBlock, regsPerBlock, registers_per_sm)                                \
  X(MaxRegistersPerMultiprocessor, regsPerMultiprocessor, registers_per_sm)              \
  X(TextureAlignment, textureAlignment, 512)                                             \
  X(TexturePitchAlignment, texturePitchAlignment, 32)                                    \
  X(MultiProcessorCount, multiProcessorCount, model().multiprocessors)                   \
  X(MaxThreadsPerMultiProcessor, maxThreadsPerMultiProcessor, model().threads_per_sm)    \
  X(MaxBlocksPerMultiprocessor, maxBlocksPerMultiProcessor, model().blocks_per_sm)       \
  X(ComputeCapabilityMajor, major, model().arch / 10)                                    \
  X(ComputeCapabilityMinor, minor, model().arch % 10)                                    \
  X(GlobalMemoryBusWidth, memoryBusWidth, model().bus_bits)                              \
  X(L2CacheSize, l2CacheSize, model().l2_mib << 20)                                      \
  X(MaxPersistingL2CacheSize, persistingL2CacheMaxSize,                                  \
    model().arch < 80 ? 0 : model().l2_mib * 3 / 4 << 20)                                \
  X(AsyncEngineCount, asyncEngineCount, 3)                                               \
  X(Integrated, integrated, 0)                                                           \
  X(CanMapHostMemory, canMapHostMemory, 1)                                               \
  X(ConcurrentKernels, concurrentKernels, 1)                                             \
  X(EccEnabled, ECCEnabled, 1)                                                           \
  X(PciBusId, pciBusID, 0)                                                               \
  X(PciDeviceId, pciDeviceID, 0)                                                         \
  X(PciDomainId, pciDomainID, 0)                                                         \
  X(TccDriver, tccDriver, 0)                                                             \
  X(IsMultiGpuBoard, isMultiGpuBoard, 0)                                                 \
  X(UnifiedAddressing, unifiedAddressing, 1)                                             \
  X(StreamPrioritiesSupported, streamPrioritiesSupported, 1)                             \
  X(GlobalL1CacheSupported, globalL1CacheSupported, 1)                                   \
  X(LocalL1CacheSupported, localL1CacheSupported, 1)                                     \
  X(ManagedMemory, managedMemory, 1)                                                     \
  X(ConcurrentManagedAccess, concurrentManagedAccess, 1)                                 \
  X(PageableMemoryAccess, pageableMemoryAccess, 0)                                       \
  X(HostNativeAtomicSupported, hostNativeAtomicSupported, 0)                             \
  X(ComputePreemptionSupported, computePreemptionSupported, 1)                           \
  X(CanUseHostPointerForRegisteredMem, canUseHostPointerForRegisteredMem, 1)             \
  X(HostRegisterSupported, hostRegisterSupported, 1)                                     \
  X(CooperativeLaunch, cooperativeLaunch, 1)                                             \
  X(ClusterLaunch, clusterLaunch, 0)                                                     \
  X(MemoryPoolsSupported, memoryPoolsSupported, options().memory_pools)                  \
  X(MemoryPoolSupportedHandleTypes, memoryPoolSupportedHandleTypes, 0)

struct ErrorText {
  cudaError_t code;
  const char *name, *text;
};

#define ERROR_TEXT(code, text) \
  { code, #code, text }
constexpr ErrorText error_texts[] = {
    ERROR_TEXT(cudaSuccess, "no error"),
    ERROR_TEXT(cudaErrorInvalidValue, "invalid argument"),
    ERROR_TEXT(cudaErrorMemoryAllocation, "out of memory"),
    ERROR_TEXT(cudaErrorInvalidConfiguration, "invalid configuration argument"),
    ERROR_TEXT(cudaErrorInvalidPitchValue, "invalid pitch argument"),
    ERROR_TEXT(cudaErrorInvalidSymbol, "invalid device symbol"),
    ERROR_TEXT(cudaErrorInvalidMemcpyDirection, "invalid direction of a copy"),
    ERROR_TEXT(cudaErrorMissingConfiguration, "kernel called without a launch configuration"),
    ERROR_TEXT(cudaErrorInvalidDeviceFunction, "invalid device function"),
    ERROR_TEXT(cudaErrorStubLibrary, "the driver is a stub"),
    ERROR_TEXT(cudaErrorNoDevice, "no device"),
    ERROR_TEXT(cudaErrorInvalidDevice, "invalid device ordinal"),
    ERROR_TEXT(cudaErrorDevicesUnavailable, "the devices are busy or unavailable"),
    ERROR_TEXT(cudaErrorNoKernelImageForDevice, "no kernel image is available for the device"),
    ERROR_TEXT(cudaErrorSystemDriverMismatch, "the display driver does not match the CUDA driver"),
    ERROR_TEXT(cudaErrorInvalidResourceHandle, "invalid resource handle"),
    ERROR_TEXT(cudaErrorIllegalState, "operation not valid in this state"),
    ERROR_TEXT(cudaErrorNotReady, "device not ready"),
    ERROR_TEXT(cudaErrorIllegalAddress, "illegal memory access"),
    ERROR_TEXT(cudaErrorLaunchOutOfResources, "too many resources requested for launch"),
    ERROR_TEXT(cudaErrorHostMemoryAlreadyRegistered, "host memory is already registered"),
    ERROR_TEXT(cudaErrorLaunchFailure, "launch failure"),
    ERROR_TEXT(cudaErrorCooperativeLaunchTooLarge, "too many blocks in cooperative launch"),
    ERROR_TEXT(cudaErrorNotSupported, "operation not supported"),
    ERROR_TEXT(cudaErrorStreamCaptureUnsupported, "operation not allowed during stream capture"),
    ERROR_TEXT(cudaErrorStreamCaptureInvalidated,
               "an earlier error invalidated the stream capture"),
    ERROR_TEXT(cudaErrorStreamCaptureMerge, "operation would merge two stream captures"),
    ERROR_TEXT(cudaErrorStreamCaptureUnmatched, "the capture began in another stream"),
    ERROR_TEXT(cudaErrorStreamCaptureUnjoined, "the capture has unjoined work"),
    ERROR_TEXT(cudaErrorStreamCaptureIsolation, "a capturing stream depends on uncaptured work"),
    ERROR_TEXT(cudaErrorStreamCaptureImplicit,
               "the legacy stream would depend on a capturing stream"),
    ERROR_TEXT(cudaErrorCapturedEvent, "the event was recorded during stream capture"),
    ERROR_TEXT(cudaErrorStreamCaptureWrongThread, "the capture began in another thread"),
    ERROR_TEXT(cudaErrorUnknown, "unknown error"),
};

ErrorText error_text(cudaError_t code) {
  for (const ErrorText& known : error_texts)
    if (known.code == code) return known;
  return {code, "unrecognized error code", "unrecognized error code"};
}

cudaError_t check_device(int device) {
  if (options().driver_error) return last_error() = cudaError_t(options().driver_error);
  return is_device(device) ? cudaSuccess : last_error() = cudaErrorInvalidDevice;
}

unsigned device_flags;
size_t limits[] = {1024, 1 << 20, 8 << 20, 2,
                   2048, 64,      0};  // by cudaLimit; remembered, not enforced

}  // namespace

extern "C" {

cudaError_t cudaGetLastError() {
  return std::exchange(last_error(), cudaSuccess);
}
cudaError_t cudaPeekAtLastError() {
  return last_error();
}
const char* cudaGetErrorName(cudaError_t code) {
  return error_text(code).name;
}
const char* cudaGetErrorString(cudaError_t code) {
  return error_text(code).text;
}

cudaError_t cudaRuntimeGetVersion(int* version) {
  return answer(version, CUDART_VERSION);
}
cudaError_t cudaDriverGetVersion(int* version) {
  return answer(version, CUDART_VERSION);
}
cudaError_t cudaGetDeviceCount(int* count) {
  const cudaError_t status = check_device(0);
  return status ? status : answer(count, options().gpus);
}
cudaError_t cudaGetDevice(int* device) {
  return answer(device, current_device());
}
cudaError_t cudaSetDevice(int device) {
  const cudaError_t status = check_device(device);
  if (!status) set_device(device);
  return status;
}
cudaError_t cudaInitDevice(int device, unsigned, unsigned) {
  const cudaError_t status = check_device(device);
  if (!status) make_context(device);
  return status;
}
cudaError_t cudaSetDeviceFlags(unsigned flags) {
  return answer(&device_flags, flags);
}
cudaError_t cudaGetDeviceFlags(unsigned* flags) {
  return answer(flags, device_flags);
}
cudaError_t cudaDeviceSetCacheConfig(cudaFuncCache) {
  return cudaSuccess;
}
cudaError_t cudaProfilerStart() {
  return cudaSuccess;
}
cudaError_t cudaProfilerStop() {
  return cudaSuccess;
}
cudaError_t cudaDeviceCanAccessPeer(int* can, int device, int peer) {
  return is_device(device) && is_device(peer) ? answer(can, 0) : check_device(-1);
}
cudaError_t cudaDeviceSetLimit(cudaLimit limit, size_t value) {
  return answer(limit < std::size(limits) ? limits + limit : nullptr, value);
}
cudaError_t cudaDeviceGetLimit(size_t* value, cudaLimit limit) {
  return limit < std::size(limits) ? answer(value, limits[limit])
                                   : last_error() = cudaErrorInvalidValue;
}

cudaError_t cudaDeviceGetStreamPriorityRange(int* least, int* greatest) {
  if (least) *least = 0;
  if (greatest) *greatest = -5;
  return cudaSuccess;
}

cudaError_t cudaDeviceReset() {
  return api([] {
    const cudaError_t status = synchronize_device("cudaDeviceReset");
    if (!status) release_all();
    return status;
  });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* result, int device) {
  if (const cudaError_t status = check_device(device)) return status;
  cudaDeviceProp properties{};
  snprintf(properties.name, sizeof properties.name, "ptxrun (emulated %s)", model().name);
  properties.totalGlobalMem = memory_bytes();
#define X(attribute, field, value) properties.field = value;
  PROPERTIES(X)
#undef X
  return answer(result, properties);
}

cudaError_t cudaDeviceGetAttribute(int* result, cudaDeviceAttr attribute, int device) {
  if (const cudaError_t status = check_device(device)) return status;
  switch (attribute) {
#define X(attribute, field, value) \
  case cudaDevAttr##attribute:     \
    return answer(result, value);
    PROPERTIES(X)
#undef X
    case cudaDevAttrClockRate:
      return answer(result, model().clock_khz);
    case cudaDevAttrMemoryClockRate:
      return answer(result, model().memory_clock_khz);
    case cudaDevAttrSingleToDoublePrecisionPerfRatio:
      return answer(result, model().single_to_double);
    case cudaDevAttrGpuOverlap:
      return answer(result, 1);
    case cudaDevAttrKernelExecTimeout:
    case cudaDevAttrComputeMode:
      return answer(result, 0);
    default:
      die(format("unsupported API: cudaDeviceGetAttribute %d", attribute));
  }
}

}  // extern "C"
