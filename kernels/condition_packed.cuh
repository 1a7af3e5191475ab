// Matrices as cuBLAS and cuSOLVER take them: column-major doubles, one after the other.
#pragma once

#include <vector>

#include "launch.cuh"

namespace srscale::gpu {

struct Packed {
  double* data;
  /// The address of each matrix, on the device.
  double** pointers;
  int count;
  int rows;
  int cols;

  __host__ __device__ Index size() const { return Index{rows} * cols; }
  __host__ __device__ double* operator[](Index k) const { return data + k * size(); }
  __device__ double& operator()(Index k, Index i, Index j) const {
    return (*this)[k][j * rows + i];
  }
};

inline void copy_on_device(const Context& context, const double* from, Index size, double* to) {
  check(cudaMemcpyAsync(to, from, static_cast<std::size_t>(size) * sizeof(double),
                        cudaMemcpyDeviceToDevice, context.stream),
        "copying matrices");
}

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

/// A thread for each item.
inline Launch thread_each(Index items) {
  constexpr int threads = 256;
  return {core::ceil_div<Index>(items, threads), threads};
}

/// Calls body(i) for the items of a thread_each() launch.
template <class Body>
__device__ void for_own_items(Index items, const Body& body) {
  const Index threads = Index{gridDim.x} * blockDim.x;
  for (Index i = Index{blockIdx.x} * blockDim.x + threadIdx.x; i < items; i += threads) body(i);
}

}  // namespace srscale::gpu
