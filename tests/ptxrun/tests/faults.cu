// One deliberate fault per argument; `counts` is a correct kernel whose traffic is known.
#include <string>

#include "check.hpp"

int main(int, char** arguments) {
  const std::string name = arguments[1];
  double *data, host[64] = {};
  CHECK(!cudaMalloc(&data, 1024 * sizeof(double)) && !cudaMemset(data, 0, 1024 * sizeof(double)));
  if (name == "past-end") launch(1, 32, [=] __device__ { data[993 + threadIdx.x] = 1; });
  if (name == "misaligned")
    launch(1, 1, [=] __device__ { *reinterpret_cast<double2*>(data + 1) = {1, 2}; });
  if (name == "host-pointer") launch(1, 1, [p = &host[0]] __device__ { *p = 1; });
  if (name == "host-access") printf("%g", data[0]);
  if (name == "freed") cudaFree(data), launch(1, 1, [=] __device__ { *data = 1; });
  if (name == "between-blocks") launch(2, 1, [=] __device__ { *data += blockIdx.x + 1; });
  if (name == "no-barrier" || name == "no-syncwarp")
    launch(1, 64, [=, partner = name == "no-barrier" ? 32 : 1] __device__ {
      __shared__ double tile[64];
      tile[threadIdx.x] = 0;
      __syncthreads();
      tile[threadIdx.x] = data[threadIdx.x] + 1;
      data[threadIdx.x] = tile[threadIdx.x ^ partner];
    });
  if (name == "unset-shared")
    launch(1, 32, [=] __device__ {
      __shared__ double tile[64];
      tile[threadIdx.x] = 1;
      __syncthreads();
      data[threadIdx.x] = tile[threadIdx.x + 1];
    });
  if (name == "absent-lane")
    launch(1, 32, [=] __device__ {
      if (threadIdx.x < 20) data[threadIdx.x] = __shfl_down_sync(0xfffff, data[threadIdx.x], 4);
    });
  if (name == "deadlock")
    launch(1, 32, [=] __device__ {
      if (threadIdx.x < 16)
        __syncthreads();
      else
        data[threadIdx.x] = __shfl_xor_sync(~0u, data[threadIdx.x], 16);
    });
  if (name == "wrong-stream") {
    cudaStream_t producer, consumer;
    CHECK(!cudaStreamCreateWithFlags(&producer, cudaStreamNonBlocking) &&
          !cudaStreamCreateWithFlags(&consumer, cudaStreamNonBlocking));
    call<<<1, 1, 0, producer>>>([=] __device__ { *data = 1; });
    CHECK(!cudaMemcpyAsync(host, data, 8, cudaMemcpyDeviceToHost, consumer) &&
          !cudaDeviceSynchronize());
    CHECK(host[0] == 1);
  }
  if (name == "counts")  // a load of 8 sectors, a store of 32, and a 32-way bank conflict twice
    launch(1, 32, [=] __device__ {
      __shared__ float tile[32][32];
      tile[threadIdx.x][0] = data[threadIdx.x];
      __syncwarp();
      data[32 + 4 * threadIdx.x] = tile[threadIdx.x ^ 1][0];
    });
}
