// Prints what a program meets on the device that the options describe.
#include "check.hpp"

__global__ void empty() {}

int main() {
  int count = 0;
  cudaDeviceProp gpu;
  if (const cudaError_t status = cudaGetDeviceCount(&count))
    return puts(cudaGetErrorName(status)), 0;
  CHECK(!cudaGetDeviceProperties(&gpu, count - 1));
  const int most = int(gpu.sharedMemPerBlockOptin);
  printf("%d of sm_%d%d, %d KiB, pools %d", count, gpu.major, gpu.minor, most >> 10,
         gpu.memoryPoolsSupported);

  void* data;
  printf(", allocation %s", cudaGetErrorName(cudaMallocAsync(&data, 8, nullptr)));
  cudaGetLastError();
  empty<<<1, 1>>>();
  const cudaError_t launched = cudaGetLastError();
  printf(", launch %s\n", cudaGetErrorName(launched));
  if (launched) return 0;

  CHECK(cudaFuncSetAttribute(empty, cudaFuncAttributeMaxDynamicSharedMemorySize, most + 1));
  CHECK(!cudaFuncSetAttribute(empty, cudaFuncAttributeMaxDynamicSharedMemorySize, most));
  int blocks = 0;
  CHECK(!cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, empty, 32, most) && blocks == 1);

  // A kernel goes only to a stream of the current device.
  cudaStream_t stream;
  CHECK(!cudaStreamCreate(&stream) && !cudaSetDevice(count - 1) && cudaGetLastError());
  empty<<<1, 1, 0, stream>>>();
  CHECK(cudaGetLastError() == (count > 1 ? cudaErrorInvalidResourceHandle : cudaSuccess));
}
