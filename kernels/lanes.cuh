// Neighbouring lanes of one warp that work together.
#pragma once

#include "team.cuh"

namespace srscale::gpu {

/// Any number of lanes, up to a warp. Other lanes of the warp need not take part in their calls.
struct Lanes {
  int rank;  ///< Of the calling thread.
  int size;

  /// The groups of `size` threads, a power of two, into which a block falls.
  __device__ static Lanes aligned(int size) {
    return {static_cast<int>(threadIdx.x) & (size - 1), size};
  }

  /// thread / size, for aligned() lanes.
  __device__ int group_of(int thread) const { return thread >> (__ffs(size) - 1); }

  /// Joins the lanes' values in a tree whose shape depends on `size` alone. All get the result.
  template <class Value, class Join>
  __device__ Value reduce(Value value, const Join& join) const {
    if (size == 1) return value;
#pragma unroll 1
    for (int step = 1; step < size; step *= 2) {
      const Value other = from(core::smaller(rank + step, size - 1), value);
      if (rank + step < size) value = join(value, other);
    }
    return from(0, value);
  }

  template <class Value>
  __device__ Value sum(const Value& value) const {
    return reduce(value, [](const Value& a, const Value& b) { return a + b; });
  }

  __device__ void synchronize() const {
    __syncwarp(mask());
  }

 private:
  __device__ int first() const {
    return static_cast<int>(threadIdx.x % warp_size) - rank;
  }
  __device__ unsigned mask() const {
    return ~0U >> (warp_size - size) << first();
  }

  template <class Value>
  __device__ Value from(int source, const Value& value) const {
    return map_words(value, [&](int word) { return __shfl_sync(mask(), word, first() + source); });
  }
};

}  // namespace srscale::gpu
