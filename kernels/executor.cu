// The CUDA back end behind srscale::Cuda and detail::load_cuda().
#include <new>
#include <stdexcept>
#include <string>

#include "backend/backend.hpp"
#include "backend/cuda_loader.hpp"
#include "context.cuh"
#include "device.cuh"

namespace srscale {
namespace cuda {

SRSCALE_DEFINE_DISPATCH

void check(cudaError_t result, const char* what) {
  if (result == cudaSuccess) return;
  cudaGetLastError();  // Or the caller's next launch would be blamed for it.
  if (result == cudaErrorMemoryAllocation) throw std::bad_alloc();
  throw std::runtime_error(std::string("CUDA failed in ") + what + ": " +
                           cudaGetErrorString(result));
}

void* Context::allocate(std::size_t bytes) const {
  void* pointer = nullptr;
  check(has_pool ? cudaMallocAsync(&pointer, bytes, stream) : cudaMalloc(&pointer, bytes),
        "allocating device memory");
  return pointer;
}

void Context::deallocate(void* pointer) const noexcept {
  if (has_pool) {
    cudaFreeAsync(pointer, stream);
  } else {
    cudaStreamSynchronize(stream);  // Queued work may still use it.
    cudaFree(pointer);
  }
}

namespace {

class CudaBackend final : public detail::Backend {
 public:
  explicit CudaBackend(const detail::CudaRequest& request) : owns_stream_(request.own_stream) {
    context_.device = usable_device(request.device);
    context_.multiprocessors = attribute(cudaDevAttrMultiProcessorCount, context_.device);
    context_.shared_limit = attribute(cudaDevAttrMaxSharedMemoryPerBlockOptin, context_.device);
    context_.has_pool = attribute(cudaDevAttrMemoryPoolsSupported, context_.device) != 0;
    context_.stream = request.stream;
    if (owns_stream_) {
      const DeviceScope scope(context_.device);
      check(cudaStreamCreateWithFlags(&context_.stream, cudaStreamNonBlocking), "making a stream");
    }
  }

  ~CudaBackend() override {
    const DeviceScope scope(context_.device);
    context_.libraries.reset();
    if (owns_stream_) cudaStreamDestroy(context_.stream);
  }

  std::string_view name() const override { return "cuda"; }

  void run(const Task& task) const override {
    const DeviceScope scope(context_.device);
    dispatch(context_, task);
  }

  void synchronize() const override {
    const DeviceScope scope(context_.device);
    check(cudaStreamSynchronize(context_.stream), "waiting for the stream");
  }

  void* allocate(std::size_t bytes, Memory memory) const override {
    const DeviceScope scope(context_.device);
    if (memory != Memory::host) return context_.allocate(bytes);
    void* pointer = nullptr;
    check(cudaMallocHost(&pointer, bytes), "allocating pinned memory");
    return pointer;
  }

  void deallocate(void* pointer, Memory memory) const noexcept override {
    const DeviceScope scope(context_.device);
    if (memory == Memory::host) {
      cudaStreamSynchronize(context_.stream);  // A queued copy may still use it.
      cudaFreeHost(pointer);
    } else {
      context_.deallocate(pointer);
    }
  }

  void copy(const void* from, void* to, std::size_t bytes) const override {
    const DeviceScope scope(context_.device);
    check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, context_.stream), "copying");
  }

  std::size_t free_memory() const override {
    const DeviceScope scope(context_.device);
    std::size_t free = 0;
    std::size_t total = 0;
    check(cudaMemGetInfo(&free, &total), "querying free memory");
    return free;
  }

 private:
  Context context_{};
  bool owns_stream_;
};

}  // namespace
}  // namespace cuda

Cuda::Cuda(CUstream_st* stream)
    : Executor(std::make_shared<cuda::CudaBackend>(detail::CudaRequest{.stream = stream})) {}

}  // namespace srscale

void srscale_open_cuda(const srscale::detail::CudaRequest& request,
                       std::shared_ptr<const srscale::detail::Backend>& backend) {
  backend = std::make_shared<srscale::cuda::CudaBackend>(request);
}
