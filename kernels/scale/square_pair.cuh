// The work of one thread on its pair of a square matrix.
#pragma once

#include <utility>

#include "algorithm/scale/gram.hpp"
#include "scale/quick.cuh"
#include "scale/square_copy.cuh"

namespace srscale::cuda {

template <class T>
struct Quad {
  T x0;
  T x1;
  T y0;
  T y1;
};

/// The quads of a pair in shared memory. Those of a triangular R begin on the diagonal.
template <class T>
struct QuadRow {
  __device__ QuadRow(const SquarePlan& plan, const Seat& seat)
      : x(opaque(seat.tile + plan.x_start + seat.slot * plan.slot_stride +
                 seat.j * plan.thread_stride)),
        y(opaque(x + plan.x_to_y)),
        step(plan.tile.quad),
        half(plan.tile.half),
        size(seat.quads - plan.triangular * seat.j),
        triangular(plan.triangular != 0) {}

  template <Cells cells>
  __device__ Quad<T> read(int i) const {
    const int at = offset<cells>(i);
    if constexpr (cells == Cells::none) {
      return {shared_at<T>(x + at), shared_at<T>(x + at + half), shared_at<T>(y + at),
              shared_at<T>(y + at + half)};
    } else {
      const Cell<T> a = first_cell<cells>(at);
      const Cell<T> b = second_cell<cells>(at);
      if (cells == Cells::of_vectors) return {a.first, a.second, b.first, b.second};
      if (cells == Cells::x_then_y) return {a.first, b.first, a.second, b.second};
      return {a.second, b.second, a.first, b.first};
    }
  }

  template <Cells cells>
  __device__ void write(int i, const Quad<T>& quad) const {
    const int at = offset<cells>(i);
    const auto [x0, x1, y0, y1] = quad;
    if constexpr (cells == Cells::none) {
      shared_at<T>(x + at) = x0;
      shared_at<T>(x + at + half) = x1;
      shared_at<T>(y + at) = y0;
      shared_at<T>(y + at + half) = y1;
    } else if constexpr (cells == Cells::of_vectors) {
      first_cell<cells>(at) = {x0, x1};
      second_cell<cells>(at) = {y0, y1};
    } else {
      first_cell<cells>(at) = cells == Cells::x_then_y ? Cell<T>{x0, y0} : Cell<T>{y0, x0};
      second_cell<cells>(at) = cells == Cells::x_then_y ? Cell<T>{x1, y1} : Cell<T>{y1, x1};
    }
  }

  /// Whether anything but ±0 lies to the left of the triangle. The tile must hold that part.
  __device__ bool strays(int j) const {
    auto bits = to_word(shared_at<T>(y));
#pragma unroll 1
    for (int i = -j; i < 0; ++i) {
      const Quad<T> quad = read<Cells::none>(i);
      bits |= to_word(quad.x0) | to_word(quad.x1) | to_word(quad.y0) | to_word(quad.y1);
    }
    return (bits & ~to_word(-T{0})) != 0;
  }

  unsigned x;
  unsigned y;
  int step;
  int half;
  int size;
  bool triangular;

 private:
  template <Cells cells>
  __device__ int offset(int i) const {
    return i * (cells == Cells::of_vectors ? int{sizeof(Cell<T>)} : step);
  }
  template <Cells cells>
  __device__ Cell<T>& first_cell(int at) const {
    return shared_at<Cell<T>>((cells == Cells::y_then_x ? y : x) + at);
  }
  template <Cells cells>
  __device__ Cell<T>& second_cell(int at) const {
    if (cells == Cells::of_vectors) return shared_at<Cell<T>>(y + at);
    return shared_at<Cell<T>>((cells == Cells::y_then_x ? y : x) + at + half);
  }
};

/// The quick way through a pair. Unless its size class holds it, each pass reads shared memory.
template <class T, class Size>
class SquarePair {
 public:
  __device__ SquarePair(const QuadRow<T>& row, Cells cells) : row_(row), cells_(cells) {}

  /// Call this first.
  __device__ quick::Measures<T> measure() {
    using Guard = quick::Guard<T>;
    const Sums first = sum<true>([](T x, T /*y*/) { return x; });
    const Quad<T>& corner = quads_[0];
    if constexpr (Size::most == 1) {
      // Kahan's determinant is accurate at any angle.
      const T cross = corner.x1 * corner.y0;
      const T area = abs(fma(corner.x0, corner.y1, -cross) + fma(-corner.x1, corner.y0, cross));
      const bool is_wide = Guard::is_wide(area, first.zy);
      return {area, first.zy, first.yy,
              quick::all(Guard::in_range(area), Guard::in_range(first.yy), is_wide)};
    } else {
      const bool is_last = row_.triangular && row_.size == 1;
      return quick::measure<T>(first, {row_.triangular, is_last, corner.x0, corner.y1},
                               [&](const auto& z) { return sum<false>(z); });
    }
  }

  /// For a pair that measure() trusts, so that no term overflows.
  __device__ void apply(const algorithm::Update<T>& update) {
    with_cells([&]<Cells cells>() {
      const auto scale = [&](int i, const Quad<T>& quad, bool is_corner) {
        row_.template write<cells>(
            i, {algorithm::combine(update.c, quad.x0, update.f, quad.y0),
                algorithm::combine(update.c, quad.x1, update.f, quad.y1),
                is_corner && row_.triangular ? outside_ : quad.y0 * update.y_factor,
                quad.y1 * update.y_factor});
      };
      if constexpr (Size::is_held) {
        Size::template repeat<1>(row_.size, [&](int i) { scale(i, quads_[i], i == 0); });
      } else {
        scale(0, quads_[0], true);
#pragma unroll 2
        for (int i = 1; i < row_.size; ++i) scale(i, row_.template read<cells>(i), false);
      }
    });
  }

 private:
  using Sums = algorithm::GramSums<T>;

  template <class Body>
  __device__ __forceinline__ void with_cells(const Body& body) const {
    if (cells_ == Cells::x_then_y) {
      body.template operator()<Cells::x_then_y>();
    } else if (cells_ == Cells::of_vectors) {
      body.template operator()<Cells::of_vectors>();
    } else if (cells_ == Cells::y_then_x || Size::most == 1) {
      body.template operator()<Cells::y_then_x>();
    } else {
      body.template operator()<Cells::none>();
    }
  }

  /// The sums over (z(x, y), y).
  template <bool is_first, class Z>
  __device__ __forceinline__ Sums sum(const Z& z) {
    Sums run{};
    const auto add = [&](const Quad<T>& quad) {
      run.add(z(quad.x0, quad.y0), quad.y0);
      run.add(z(quad.x1, quad.y1), quad.y1);
    };
    const auto hold = [&](int i, const Quad<T>& quad) {
      quads_[i] = quad;
      if (i > 0) return;
      outside_ = quad.y0;
      if (row_.triangular) quads_[0].y0 = 0;
    };
    if constexpr (Size::is_held && !is_first) {
      Size::template repeat<1>(row_.size, [&](int i) { add(quads_[i]); });
    } else if constexpr (Size::is_held) {
      with_cells([&]<Cells cells>() {
        Size::template repeat<1>(row_.size, [&](int i) {
          hold(i, row_.template read<cells>(i));
          add(quads_[i]);
        });
      });
    } else {
      with_cells([&]<Cells cells>() {
        if (is_first) hold(0, row_.template read<cells>(0));
        add(quads_[0]);
        // The test of the sums lets their errors grow 64 times, so long pairs are summed in runs.
        constexpr int run_length = 16;
        Sums before{};
#pragma unroll 1
        for (int begin = 1; begin < row_.size; begin += run_length) {
          if (begin > 1) before = std::exchange(run, {});
          const int end = smaller(begin + run_length, row_.size);
#pragma unroll 4
          for (int i = begin; i < end; ++i) add(row_.template read<cells>(i));
          if (begin > 1) run = before + run;
        }
      });
    }
    return run;
  }

  QuadRow<T> row_;
  Cells cells_;
  Quad<T> quads_[Size::is_held ? Size::most : 1];
  T outside_;  ///< What the first quad of a triangle has below the diagonal.
};

/// The Gram matrix of any pair, however extreme.
template <class T>
__device__ Gram<T> careful_gram(const QuadRow<T>& row, int sign) {
  algorithm::GramIteration<T> iteration;
  algorithm::GramSums<T> total;
  do {
    total = {};
    algorithm::GramSums<T> run{};
    AnySize::repeat(row.size, [&](int i) {
      const Quad<T> quad = row.template read<Cells::none>(i);
      iteration.probe().add(run, quad.x0, i == 0 && row.triangular ? 0 : quad.y0);
      iteration.probe().add(run, quad.x1, quad.y1);
      if (i % 4 == 3) total = total + std::exchange(run, {});
    });
    total = total + run;
  } while (!iteration.accept(total));
  const Quad<T> corner = row.triangular ? row.template read<Cells::none>(0) : Quad<T>{};
  return iteration.result(sign, row.triangular, corner.x0, corner.y1);
}

/// Applies any block that algorithm::fits().
template <class T>
__device__ void careful_apply(const QuadRow<T>& row, const algorithm::Update<T>& update) {
  AnySize::repeat(row.size, [&](int i) {
    const auto [x0, x1, y0, y1] = row.template read<Cells::none>(i);
    const bool is_outside = i == 0 && row.triangular;
    row.template write<Cells::none>(
        i, {algorithm::combine_in_range(update.c, x0, update.f, is_outside ? 0 : y0),
            algorithm::combine_in_range(update.c, x1, update.f, y1),
            is_outside ? y0 : y0 * update.y_factor, y1 * update.y_factor});
  });
}

}  // namespace srscale::cuda
