// The CUDA back end: one stream of one device, and what its calls share.
#pragma once

#include <cuda_runtime.h>

#include <cstddef>
#include <memory>
#include <vector>

#include "backend/task.hpp"

namespace srscale::cuda {

/// Throws std::bad_alloc or std::runtime_error, naming `what`, unless the call succeeded.
void check(cudaError_t result, const char* what);

/// The cuBLAS and cuSOLVER handles, made on first use.
class Libraries;

/// While a task runs, `device` is the current device.
struct Context {
  cudaStream_t stream;
  int device;
  int multiprocessors;
  /// The most dynamic shared memory that a block can opt into, in bytes.
  int shared_limit;
  mutable std::shared_ptr<Libraries> libraries;
  /// Some virtual GPUs have no memory pools.
  bool has_pool = true;

  /// Device memory, in the order of the stream. With a pool, neither call waits or breaks a graph
  /// capture.
  void* allocate(std::size_t bytes) const;
  void deallocate(void* pointer) const noexcept;
};

/// The static shared memory that a block's reductions take.
inline constexpr int reduction_bytes = 1024;

/// Calls that work through a batch in parts keep their scratch below this many bytes, unless a
/// single matrix needs more.
inline constexpr Index scratch_cap = Index{256} << 20;

/// Device memory for the length of a call.
template <class T>
class Scratch {
 public:
  Scratch(const Context& context, Index size) : context_(context) {
    if (size > 0) data_ = context.allocate(static_cast<std::size_t>(size) * sizeof(T));
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    if (data_ != nullptr) context_.deallocate(data_);
  }

  T* data() const { return static_cast<T*>(data_); }

 private:
  void* data_ = nullptr;
  const Context& context_;
};

/// Waits for the stream.
template <class T>
std::vector<T> read_back(const Context& context, const T* from, Index size) {
  std::vector<T> result(static_cast<std::size_t>(size));
  check(cudaMemcpyAsync(result.data(), from, result.size() * sizeof(T), cudaMemcpyDeviceToHost,
                        context.stream),
        "reading results");
  check(cudaStreamSynchronize(context.stream), "waiting for results");
  return result;
}

}  // namespace srscale::cuda
