// Plain loops that only move memory, as yardsticks.
#pragma once

#include <cstdint>

#include "srscale/types.hpp"

namespace srscale::bench {

/// −1, which the compiler must not know.
template <class T>
T hidden_factor() {
  const volatile T factor = -1;
  return factor;
}

/// The limit: one read and one write of every entry.
template <class T>
void multiply(T* data, Index size, int threads) {
  const T factor = hidden_factor<T>();
#pragma omp parallel for simd num_threads(threads)
  for (Index i = 0; i < size; ++i) data[i] *= factor;
}

/// The same in four streams that lie far apart, which gets more from memory on some CPUs.
template <class T>
void multiply_in_streams(T* data, Index size, int threads) {
  constexpr Index step = 64 / sizeof(T);
  const T factor = hidden_factor<T>();
  // An odd number of cache lines keeps the streams on different sets of the cache.
  const Index gap = ((size / step / 4 - 1) | 1) * step;
#pragma omp parallel for num_threads(threads)
  for (Index i = 0; i < gap; i += step) {
    for (T* line = data + i; line < data + 4 * gap; line += gap) {
#pragma omp simd
      for (Index lane = 0; lane < step; ++lane) line[lane] *= factor;
    }
  }
  multiply(data + 4 * gap, size - 4 * gap, 1);
}

inline void fill(void* data, Index bytes, int threads) {
  auto* words = static_cast<std::uint32_t*>(data);
#pragma omp parallel for simd num_threads(threads)
  for (Index i = 0; i < bytes / 4; ++i) words[i] = 1;
}

/// Multiplies only the cache lines that hold a triangle, and prefetches them some lines ahead.
/// @param order  a multiple of 16
/// @param upper  each line ends with its part of the triangle, or else begins with it
template <class T>
void multiply_triangles(T* data, Index count, Index order, bool upper, int threads) {
  constexpr Index step = 64 / sizeof(T);
  const T factor = hidden_factor<T>();
#pragma omp parallel for num_threads(threads)
  for (Index k = 0; k < count; ++k) {
    for (Index i = 0; i < order; ++i) {
      T* line = data + (k * order + i) * order;
      for (Index j = upper ? i / step * step : 0; j < (upper ? order : i + 1); j += step) {
        __builtin_prefetch(line + j + 8 * order);
#pragma omp simd
        for (Index lane = 0; lane < step; ++lane) line[j + lane] *= factor;
      }
    }
  }
}

/// Reads all of each matrix before it multiplies any, as one must to leave a bad matrix unchanged.
/// @param entries  of a matrix, a multiple of 32
template <class T>
void read_then_multiply(T* data, Index count, Index entries, int threads) {
  const auto visit_twice = [entries](T* matrix, int team) {
    T total = 0;
#pragma omp parallel num_threads(team) reduction(+ : total)
    {
      // Enough separate sums to hide the latency of an addition.
      T sums[32] = {};
#pragma omp for
      for (Index i = 0; i < entries; i += 32) {
#pragma omp simd
        for (Index lane = 0; lane < 32; ++lane) sums[lane] += matrix[i + lane];
      }
      for (const T sum : sums) total += sum;
    }
    const volatile T kept = total;
    static_cast<void>(kept);
    multiply(matrix, entries, team);
  };
  if (count == 1) return visit_twice(data, threads);
#pragma omp parallel for num_threads(threads)
  for (Index k = 0; k < count; ++k) visit_twice(data + k * entries, 1);
}

}  // namespace srscale::bench
