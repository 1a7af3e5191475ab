// The thread block as a team; core/team.hpp states the contract.
#pragma once

#include <cstring>

#include "core/team.hpp"
#include "launch.cuh"

namespace srscale::gpu {

/// `value` with each of its 32-bit words passed through `map`, which is how a struct is shuffled.
template <class Value, class Map>
__device__ Value map_words(const Value& value, const Map& map) {
  constexpr int words = (sizeof(Value) + sizeof(int) - 1) / sizeof(int);
  int parts[words] = {};
  memcpy(parts, &value, sizeof(Value));
#pragma unroll
  for (int& part : parts) part = map(part);
  Value result;
  memcpy(&result, parts, sizeof(Value));
  return result;
}

/// The value of the lane whose index differs by `mask`. The whole warp must call it.
template <class Value>
__device__ Value shuffle_xor(const Value& value, int mask) {
  return map_words(value, [=](int word) { return __shfl_xor_sync(~0U, word, mask); });
}

/// Joins over aligned groups of `width` lanes, a power of two. Every lane gets its group's result.
template <class Value, class Join>
__device__ Value warp_reduce(Value value, const Join& join, int width = warp_size) {
  for (int mask = width / 2; mask > 0; mask /= 2) value = join(value, shuffle_xor(value, mask));
  return value;
}

/// For one-dimensional blocks of whole warps.
struct BlockTeam : core::Reductions<BlockTeam> {
  /// The static shared memory that reductions take.
  static constexpr int shared_bytes = 32 * warp_size;

  template <class Body>
  __device__ void for_each(Index size, const Body& body) const {
    __syncthreads();
    for (Index i = threadIdx.x; i < size; i += blockDim.x) body(i);
    __syncthreads();
  }

  template <class Body>
  __device__ void once(const Body& body) const {
    __syncthreads();
    if (threadIdx.x == 0) body();
    __syncthreads();
  }

  template <class Value, class Term, class Join>
  __device__ Value reduce(Index size, Value identity, const Term& term, const Join& join) const {
    Value value = identity;
    for_each(size, [&](Index i) { value = join(value, term(i)); });
    return join_all(value, join);
  }

  /// Joins one value from each thread. A barrier must part it from the reduction before.
  template <class Value, class Join>
  __device__ static Value join_all(Value value, const Join& join) {
    static_assert(sizeof(Value) * warp_size <= shared_bytes);
    value = warp_reduce(value, join);
    if (blockDim.x == warp_size) return value;

    auto* partials = static_cast<Value*>(exchange());
    if (threadIdx.x % warp_size == 0) partials[threadIdx.x / warp_size] = value;
    __syncthreads();
    value = partials[0];
#pragma unroll 1
    for (unsigned warp = 1; warp < blockDim.x / warp_size; ++warp) {
      value = join(value, partials[warp]);
    }
    return value;
  }

 private:
  __device__ static void* exchange() {
    __shared__ __align__(16) unsigned char bytes[shared_bytes];
    return bytes;
  }
};

}  // namespace srscale::gpu
