// The cuBLAS and cuSOLVER handles of one executor.
#pragma once

#include <cublas_v2.h>
#include <cusolverDn.h>

#include <memory>
#include <type_traits>

#include "context.cuh"

namespace srscale::cuda {

/// Throw std::bad_alloc or std::runtime_error, naming `what`, unless the call succeeded.
void check(cublasStatus_t result, const char* what);
void check(cusolverStatus_t result, const char* what);

/// Making a handle is slow and takes device memory, so each is made when it is first asked for.
/// All of them queue their work on the executor's stream.
class Libraries {
 public:
  static Libraries& of(const Context& context);

  explicit Libraries(cudaStream_t stream) : stream_(stream) {}

  cublasHandle_t blas();
  cusolverDnHandle_t solver();

 private:
  template <auto destroy>
  struct Destroy {
    void operator()(auto handle) const { destroy(handle); }
  };
  template <class Handle, auto destroy>
  using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroy<destroy>>;

  cudaStream_t stream_;
  Owned<cublasHandle_t, cublasDestroy> blas_;
  Owned<cusolverDnHandle_t, cusolverDnDestroy> solver_;
};

}  // namespace srscale::cuda
