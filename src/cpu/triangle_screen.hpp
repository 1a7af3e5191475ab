// A quick test, in the order of storage, that a matrix has only ±0 outside its triangle.
#pragma once

#include <bit>
#include <vector>

#include "backend/views.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T>
class TriangleScreen {
 public:
  TriangleScreen(const Matrices<const T>& r, Ordering ordering) : r_(r), ordering_(ordering) {
    // The lines of small matrices are too short for loops of their own.
    const bool is_packed = larger(r.row_stride, r.col_stride) == r.rows;
    if (!is_packed || r.rows > 64 || r.count < 16) return;
    masks_.resize(r.rows * r.cols);
    for (Index row = 0; row < r.rows; ++row) {
      for (Index col = 0; col < r.cols; ++col) {
        const bool inside = in_triangle(row, col, r.rows / 2, ordering);
        masks_[row * r.row_stride + col * r.col_stride] = inside ? 0 : ~Bits{0};
      }
    }
  }

  bool passes(Index k) const {
    return (masks_.empty() ? by_lines<false>(k, nullptr, 0) : by_masks<false>(k, nullptr)) << 1 ==
           0;
  }

  /// Also copies what lies outside the triangle, to a matrix of the same layout.
  bool passes(Index k, T* to, Index ld) const {
    const bool has_masks = !masks_.empty() && ld == r_.rows;
    return (has_masks ? by_masks<true>(k, to) : by_lines<true>(k, to, ld)) << 1 == 0;
  }

 private:
  /// Integer operations let the compiler vectorise the loops.
  using Bits = std::make_unsigned_t<Word<T>>;

  template <bool copies>
  Bits by_masks(Index k, T* __restrict to) const {
    const T* const entries = &r_(k, 0, 0);
    const Bits* const masks = masks_.data();
    Bits bits = 0;
    for (Index i = 0, size = std::ssize(masks_); i < size; ++i) {
      const Bits outside = std::bit_cast<Bits>(entries[i]) & masks[i];
      bits |= outside;
      if constexpr (copies)
        to[i] = std::bit_cast<T>(outside | (std::bit_cast<Bits>(to[i]) & ~masks[i]));
    }
    return bits;
  }

  template <bool copies>
  Bits by_lines(Index k, T* __restrict to, Index ld) const {
    const bool by_rows = r_.col_stride == 1;
    const Index n = r_.rows / 2;
    Bits bits = 0;
    for (Index line = 0; line < r_.rows; ++line) {
      const T* entries = by_rows ? &r_(k, line, 0) : &r_(k, 0, line);
      // Zeros are due at the interleaved indices below `edge` in a row, and from it in a column.
      const Index edge = to_interleaved(line, n, ordering_) + (by_rows ? 0 : 1);
      const auto scan = [&](Index begin, Index split, Index end) {
        for (Index i = by_rows ? begin : split; i < (by_rows ? split : end); ++i) {
          bits |= std::bit_cast<Bits>(entries[i]);
          if constexpr (copies) to[line * ld + i] = entries[i];
        }
      };
      if (ordering_ == Ordering::interleaved) {
        scan(0, edge, 2 * n);
      } else {
        scan(0, (edge + 1) / 2, n);
        scan(n, n + edge / 2, 2 * n);
      }
    }
    return bits;
  }

  Matrices<const T> r_;
  Ordering ordering_;
  std::vector<Bits> masks_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
