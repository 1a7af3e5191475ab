// Loads the CUDA back end on demand. cuBLAS and cuSOLVER take 0.4 s and 255 MB to load, so the
// program, the Python package and the tests come through here and never link them.
#pragma once

#include <cstddef>

#include "srscale/cuda.hpp"

namespace srscale::detail {

struct CudaRequest {
  /// The device's ordinal, or −1 for the current one.
  int device = -1;
  /// A cudaStream_t of that device.
  CUstream_st* stream = nullptr;
  /// Makes a non-blocking stream that lives as long as the executor, and ignores `stream`.
  bool own_stream = false;
};

/// Asks the driver alone, which is quick, and quicker still where there is no driver. A driver that
/// fails counts as a GPU, so that load_cuda() gets to say what is wrong.
bool has_gpu();

/// @throws std::runtime_error, in one line, if there is no GPU or no CUDA back end
Executor load_cuda(const CudaRequest& request = {});

/// The bytes of Memory::device that are free, or SIZE_MAX on a host executor.
std::size_t free_memory(const Executor& executor);

}  // namespace srscale::detail

/// The entry of the CUDA library that load_cuda() looks up. It may throw.
extern "C" SRSCALE_API void srscale_open_cuda(
    const srscale::detail::CudaRequest& request,
    std::shared_ptr<const srscale::detail::Backend>& backend);
