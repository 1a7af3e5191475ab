// The product of two matrices, in tiles that stay in registers.
#pragma once

#include "algorithm/dense/matrix.hpp"

namespace srscale::algorithm {

/// multiply() needs strides that are multiples of this, and that many rows of room at a time.
template <Team Threads, class T>
inline constexpr Index product_multiple = Slices<Threads, T>::width > 1 ? 8 : 4;

/// The four rows from `row` of the product, as far as `slices` from `col` reach.
template <class In, int slices, class T>
SRSCALE_HOST_DEVICE void multiply_tile(T scale, const Matrix<T>& a, const Matrix<T>& b,
                                       const Matrix<T>& product, Index row, Index col) {
  using Slice = typename In::Slice;
  // A device thread then moves two numbers at a time.
  const auto aligned = [](T* entries) {
    return static_cast<T*>(__builtin_assume_aligned(entries, sizeof(T) < 8 ? 2 * sizeof(T) : 16));
  };
  constexpr int height = 4;
  Slice sums[height][slices] = {};
#ifdef __CUDA_ARCH__
#pragma unroll 2
#endif
  for (Index l = 0; l < a.rows; ++l) {
    const T* const left = aligned(a[l] + row);
    const T* const right = aligned(b[l] + col);
    for (int j = 0; j < slices; ++j) {
      const Slice entries = In::at(right + j * In::width);
      for (int i = 0; i < height; ++i) sums[i][j] = multiply_add(left[i], entries, sums[i][j]);
    }
  }
  for (int i = 0; i < height; ++i) {
    T* const to = aligned(product[row + i] + col);
    for (int j = 0; j < slices; ++j) store(sums[i][j] * scale, to + j * In::width);
  }
}

/// product ← scale·aᵀ·b, padding included. The matrices begin on pairs of numbers.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void multiply(const Threads& team, T scale, const Matrix<T>& a,
                                  const Matrix<T>& b, const Matrix<T>& product) {
  using In = Slices<Threads, T>;
  const Index bands = ceil_div(a.cols, Index{4});
  if constexpr (In::width == 1) {
    team.checkpoint();
    team.for_grid(bands, b.stride / 2, [&](Index band, Index tile) {
      multiply_tile<In, 2>(scale, a, b, product, 4 * band, 2 * tile);
    });
  } else {
    // Panels of b stay in the cache, and are as wide as leaves the sums in registers.
    Index col = 0;
    const auto panels = [&]<int slices>(std::integral_constant<int, slices>) {
      for (; col + slices * In::width <= b.stride; col += slices * In::width) {
        if (col % 64 == 0) team.checkpoint();
        team.for_each(bands, [&](Index band) {
          multiply_tile<In, slices>(scale, a, b, product, 4 * band, col);
        });
      }
    };
    if constexpr (In::width >= 8) panels(std::integral_constant<int, 4>{});
    panels(std::integral_constant<int, 2>{});
    if constexpr (In::width >= 8) panels(std::integral_constant<int, 1>{});
  }
}

}  // namespace srscale::algorithm
