// The teams of the device: a thread block, and part of a warp. backend/team.hpp states the
// contract.
#pragma once

#include <cstring>

#include "backend/team.hpp"
#include "launch.cuh"

namespace srscale::cuda {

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

/// The loops of a team of threads that has size(), rank() and synchronize(). They seldom run more
/// than once, so unrolling them would only take registers.
template <class Threads>
struct ManyThreads : TeamBase<Threads> {  // NOLINT(bugprone-crtp-constructor-accessibility)
  template <class Body>
  __device__ void for_each(Index size, const Body& body) const {
    self().synchronize();
#pragma unroll 1
    for (Index i = self().rank(); i < size; i += self().size()) body(i);
    self().synchronize();
  }

  template <class Body>
  __device__ void for_grid(Index lines, Index length, const Body& body) const {
    const int rank = self().rank();
    const int size = self().size();
    // Any longer line gives the same quotients, and these divisions take 32 bits.
    const int short_length = static_cast<int>(smaller<Index>(length, size + 1));
    const int line_step = size / short_length;
    const int step = size % short_length;
    Index i = rank % short_length;
    self().synchronize();
#pragma unroll 1
    for (Index line = rank / short_length; line < lines; line += line_step) {
      body(line, i);
      i += step;
      if (i >= length) {
        i -= length;
        ++line;
      }
    }
    self().synchronize();
  }

 private:
  __device__ const Threads& self() const {
    return static_cast<const Threads&>(*this);
  }
};

/// Neighbouring lanes of a warp, a power of two of them. The teams of a warp are independent.
class WarpTeam : public ManyThreads<WarpTeam> {
 public:
  __device__ explicit WarpTeam(int size) : size_(size) {}

  __device__ int size() const { return size_; }
  __device__ int rank() const { return static_cast<int>(threadIdx.x) & (size_ - 1); }
  /// thread / size(), with no division.
  __device__ int teams_before(int thread) const { return thread >> (__ffs(size_) - 1); }
  __device__ void synchronize() const { __syncwarp(lane_mask(rank(), size_)); }

  template <class Body>
  __device__ void for_each_row(Index size, const Body& body) const {
    for_each(size, [&](Index i) { body(SerialTeam{}, i); });
  }

  template <class Value, class Join>
  __device__ Value join(Value value, const Join& two) const {
    for (int distance = size_ / 2; distance > 0; distance /= 2) {
      value = two(value, map_words(value, [&](int word) {
                    return __shfl_xor_sync(lane_mask(rank(), size_), word, distance);
                  }));
    }
    return value;
  }

 private:
  int size_;
};

/// For one-dimensional blocks of whole warps.
struct BlockTeam : ManyThreads<BlockTeam> {
  __device__ static int size() { return static_cast<int>(blockDim.x); }
  __device__ static int rank() { return static_cast<int>(threadIdx.x); }
  __device__ static void synchronize() { __syncthreads(); }

  template <class Body>
  __device__ void for_each_row(Index size, const Body& body) const {
    // Enough neighbouring threads to read whole sectors of a row, and few enough for short rows.
    constexpr int width = 8;
    synchronize();
#pragma unroll 1
    for (Index i = threadIdx.x / width; i < size; i += blockDim.x / width) body(WarpTeam(width), i);
    synchronize();
  }

  template <class Value, class Join>
  __device__ static Value join(Value value, const Join& two) {
    static_assert(sizeof(Value) * warp_size <= reduction_bytes);
    value = WarpTeam(warp_size).join(value, two);
    if (blockDim.x == warp_size) return value;

    auto* partials = static_cast<Value*>(exchange());
    if (threadIdx.x % warp_size == 0) partials[threadIdx.x / warp_size] = value;
    synchronize();
    value = partials[0];
#pragma unroll 1
    for (unsigned warp = 1; warp < blockDim.x / warp_size; ++warp) {
      value = two(value, partials[warp]);
    }
    return value;
  }

 private:
  __device__ static void* exchange() {
    __shared__ __align__(16) unsigned char bytes[reduction_bytes];
    return bytes;
  }
};

}  // namespace srscale::cuda
