#include "libraries.cuh"

#include <new>
#include <stdexcept>
#include <string>

namespace srscale::cuda {

void check(cublasStatus_t result, const char* what) {
  if (result == CUBLAS_STATUS_SUCCESS) return;
  if (result == CUBLAS_STATUS_ALLOC_FAILED) throw std::bad_alloc();
  throw std::runtime_error(std::string("cuBLAS failed in ") + what + ": " +
                           cublasGetStatusString(result));
}

void check(cusolverStatus_t result, const char* what) {
  if (result == CUSOLVER_STATUS_SUCCESS) return;
  if (result == CUSOLVER_STATUS_ALLOC_FAILED) throw std::bad_alloc();
  throw std::runtime_error(std::string("cuSOLVER failed in ") + what + " with status " +
                           std::to_string(result));
}

Libraries& Libraries::of(const Context& context) {
  if (!context.libraries) context.libraries = std::make_shared<Libraries>(context.stream);
  return *context.libraries;
}

// A handle is kept only once it is set up, so a call after a failure starts afresh.

cublasHandle_t Libraries::blas() {
  if (!blas_) {
    cublasHandle_t handle = nullptr;
    check(cublasCreate(&handle), "making a handle");
    decltype(blas_) owned(handle);
    check(cublasSetStream(handle, stream_), "setting the stream");
    // No emulated arithmetic, whatever the library's default may become.
    check(cublasSetMathMode(handle, CUBLAS_PEDANTIC_MATH), "setting the math mode");
    blas_ = std::move(owned);
  }
  return blas_.get();
}

cusolverDnHandle_t Libraries::solver() {
  if (!solver_) {
    cusolverDnHandle_t handle = nullptr;
    check(cusolverDnCreate(&handle), "making a handle");
    decltype(solver_) owned(handle);
    check(cusolverDnSetStream(handle, stream_), "setting the stream");
    solver_ = std::move(owned);
  }
  return solver_.get();
}

}  // namespace srscale::cuda
