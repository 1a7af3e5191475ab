// Matrices as cuBLAS and cuSOLVER take them: column-major doubles, one after the other.
#pragma once

#include "launch.cuh"

namespace srscale::cuda {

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

}  // namespace srscale::cuda
