// The teams of the device: a thread block, and part of a warp. core/team.hpp states the contract.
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

/// The mask of `size` neighbouring lanes, among which the calling thread has `rank`.
__device__ inline unsigned lane_mask(int rank, int size) {
  return ~0U >> (warp_size - size) << (threadIdx.x % warp_size - rank);
}

/// Neighbouring lanes of a warp, a power of two of them. The teams of a warp are independent.
class LaneTeam : public core::Reductions<LaneTeam> {
 public:
  __device__ explicit LaneTeam(int size) : size_(size) {}

  __device__ int size() const { return size_; }
  __device__ int rank() const { return static_cast<int>(threadIdx.x) & (size_ - 1); }
  /// thread / size(), with no division.
  __device__ int teams_before(int thread) const { return thread >> (__ffs(size_) - 1); }
  __device__ void synchronize() const { __syncwarp(lane_mask(rank(), size_)); }

  template <class Body>
  __device__ void for_each(Index size, const Body& body) const {
    synchronize();
#pragma unroll 1
    for (Index i = rank(); i < size; i += size_) body(i);
    synchronize();
  }

  template <class Body>
  __device__ void once(const Body& body) const {
    for_each(1, [&](Index) { body(); });
  }

  template <class Value, class Term, class Join>
  __device__ Value reduce(Index size, Value value, const Term& term, const Join& join) const {
    for_each(size, [&](Index i) { value = join(value, term(i)); });
    return join_all(value, join);
  }

  /// Joins one value from each lane.
  template <class Value, class Join>
  __device__ Value join_all(Value value, const Join& join) const {
    for (int distance = size_ / 2; distance > 0; distance /= 2) {
      value = join(value, map_words(value, [&](int word) {
                     return __shfl_xor_sync(lane_mask(rank(), size_), word, distance);
                   }));
    }
    return value;
  }

 private:
  int size_;
};

/// For one-dimensional blocks of whole warps.
struct BlockTeam : core::Reductions<BlockTeam> {
  __device__ static int size() { return static_cast<int>(blockDim.x); }
  __device__ static int rank() { return static_cast<int>(threadIdx.x); }
  __device__ static void synchronize() { __syncthreads(); }

  /// These loops seldom run more than once, so unrolling them would only take registers.
  template <class Body>
  __device__ void for_each(Index size, const Body& body) const {
    synchronize();
#pragma unroll 1
    for (Index i = threadIdx.x; i < size; i += blockDim.x) body(i);
    synchronize();
  }

  template <class Body>
  __device__ void once(const Body& body) const {
    synchronize();
    if (threadIdx.x == 0) body();
    synchronize();
  }

  template <class Value, class Term, class Join>
  __device__ Value reduce(Index size, Value value, const Term& term, const Join& join) const {
    for_each(size, [&](Index i) { value = join(value, term(i)); });
    return join_all(value, join);
  }

  /// Joins one value from each thread. A barrier must part it from the reduction before.
  template <class Value, class Join>
  __device__ static Value join_all(Value value, const Join& join) {
    static_assert(sizeof(Value) * warp_size <= reduction_bytes);
    value = LaneTeam(warp_size).join_all(value, join);
    if (blockDim.x == warp_size) return value;

    auto* partials = static_cast<Value*>(exchange());
    if (threadIdx.x % warp_size == 0) partials[threadIdx.x / warp_size] = value;
    synchronize();
    value = partials[0];
#pragma unroll 1
    for (unsigned warp = 1; warp < blockDim.x / warp_size; ++warp) {
      value = join(value, partials[warp]);
    }
    return value;
  }

 private:
  __device__ static void* exchange() {
    __shared__ __align__(16) unsigned char bytes[reduction_bytes];
    return bytes;
  }
};

}  // namespace srscale::gpu
