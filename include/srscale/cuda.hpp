/// @file
/// The CUDA executor. It needs no CUDA header; link `srscale::cuda` to use it.
#pragma once

#include "srscale/executor.hpp"

struct CUstream_st;  // cudaStream_t points to this.

namespace srscale {

/// Queues every call on one stream of the device that is current at construction.
///
/// A call returns once it is queued, unless its documentation says that it synchronises. Scratch
/// memory comes from the stream's pool; on a GPU without pools, a call that needs scratch waits. A
/// CUDA failure throws std::runtime_error. Use an executor from one thread at a time.
class SRSCALE_API Cuda : public Executor {
 public:
  /// Uses the legacy default stream.
  Cuda() : Cuda(nullptr) {}

  /// @param stream  a cudaStream_t that outlives the executor and its buffers
  /// @throws std::runtime_error, with the reason, if there is no usable GPU
  explicit Cuda(CUstream_st* stream);
};

}  // namespace srscale
