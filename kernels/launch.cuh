// Launching a kernel on the executor's stream.
#pragma once

#include <algorithm>
#include <stdexcept>

#include "context.cuh"

namespace srscale::cuda {

inline constexpr int warp_size = 32;

/// What a block may have without opting in.
inline constexpr Index default_shared_bytes = Index{48} * 1024;

/// The most threads that a BlockTeam has, outside the kernels that work on tiles.
inline constexpr int max_team_threads = 256;

struct Launch {
  /// A kernel that strides over its work may ask for more than a grid holds. Others use one_grid().
  Index blocks;
  int threads;
  Index shared_bytes = 0;
  int thread_rows = 1;
};

/// `blocks`, if a grid holds that many.
inline Index one_grid(Index blocks) {
  if (blocks > INT32_MAX) throw std::length_error("the batch is too large for one call on CUDA");
  return blocks;
}

/// Whole warps for `work` independent items, as far as a team has them.
inline int threads_for(Index work) {
  return static_cast<int>(
      std::clamp<Index>(round_up<Index>(work, warp_size), warp_size, max_team_threads));
}

/// A thread for each item.
inline Launch thread_each(Index items) {
  constexpr int threads = 256;
  return {ceil_div<Index>(items, threads), threads};
}

/// Calls body(i) for the items of a thread_each() launch.
template <class Body>
__device__ void for_own_items(Index items, const Body& body) {
  const Index threads = Index{gridDim.x} * blockDim.x;
  for (Index i = Index{blockIdx.x} * blockDim.x + threadIdx.x; i < items; i += threads) body(i);
}

template <class... Parameters, class... Arguments>
void launch(const Context& context, const char* name, const Launch& shape,
            void (*kernel)(Parameters...), const Arguments&... arguments) {
  // Static shared memory counts against the default too, so leave room for it. The attribute is
  // always set to the same value, since executors on other threads share it.
  if (shape.shared_bytes > default_shared_bytes / 2) {
    cudaFuncAttributes attributes{};
    check(cudaFuncGetAttributes(&attributes, kernel), name);
    check(cudaFuncSetAttribute(kernel, cudaFuncAttributeMaxDynamicSharedMemorySize,
                               context.shared_limit - static_cast<int>(attributes.sharedSizeBytes)),
          name);
  }
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(static_cast<unsigned>(smaller<Index>(shape.blocks, INT32_MAX)));
  config.blockDim =
      dim3(static_cast<unsigned>(shape.threads), static_cast<unsigned>(shape.thread_rows));
  config.dynamicSmemBytes = static_cast<std::size_t>(shape.shared_bytes);
  config.stream = context.stream;
  check(cudaLaunchKernelEx(&config, kernel, arguments...), name);
}

/// The block's dynamic shared memory. It begins on the first bank, as a swizzle of addresses needs.
template <class T>
__device__ T* shared_memory() {
  extern __shared__ __align__(128) unsigned char bytes[];
  return reinterpret_cast<T*>(bytes);
}

/// Addresses in shared memory have 32 bits. shared_at() is the inverse.
__device__ inline unsigned shared_address(const void* pointer) {
  return static_cast<unsigned>(__cvta_generic_to_shared(pointer));
}

template <class T>
__device__ T& shared_at(unsigned address) {
  return *static_cast<T*>(__cvta_shared_to_generic(address));
}

}  // namespace srscale::cuda
