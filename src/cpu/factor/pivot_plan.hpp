// The column order of symplectic_qr() for a large matrix, found ahead of Gram–Schmidt by complete
// pivoting on the products w_pᵀJw_q of the remaining columns.
#pragma once

#include "algorithm/factor/gram_schmidt.hpp"
#include "cpu/crew_team.hpp"
#include "cpu/factor/skew_triangle.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// Index i of its arrays stands for the i-th column from the end.
template <class T>
class PivotPlan {
 public:
  using State = algorithm::GramSchmidt<CrewTeam, T>;

  PivotPlan(Arena& arena, Index order)
      : products_(algorithm::take_matrix<VectorTeam, T>(arena, order, order)),
        weights_(arena.take<T>(order)),
        lengths_(arena.take<T>(order)),
        peaks_(arena.take<T>(order)),
        pivots_(arena.take<T>(order / 2)) {}

  /// Orders the columns from `first` on, for as long as rounding leaves their products some digits.
  /// Returns the end of those that are in order.
  Index arrange(const Crew& crew, const State& state, Index first) const {
    const Index order = state.order();
    Index left = order - first;
    if (!form_products(crew, state, left)) return first;
    for (; left > 0; left -= 2) {
      checkpoint();
      const Index high = 1 + place_of_largest(peaks_ + 1, left - 1);
      const Index low = place_of_largest(products_[high], high);
      const T size = abs(products_(high, low)) / (weights_[high] * weights_[low]);
      if (!(size > 0x1p13 * epsilon<T> * lengths_[high] * lengths_[low])) break;
      pivots_[(order - left) / 2] = size;
      swap(state, first, high, left - 1, left);
      swap(state, first, low, left - 2, left);
      eliminate(crew, left - 2);
    }
    return order - left;
  }

  /// Whether Gram–Schmidt has found about the pivots that were foreseen for [first, end).
  bool has_come_true(const State& state, Index first, Index end) const {
    for (Index j = first; j < end; j += 2) {
      const T found = abs(state.r(j, j) * state.r(j + 1, j + 1));
      if (!(abs(found - pivots_[j / 2]) <= found / 16)) return false;
    }
    return true;
  }

 private:
  static constexpr Index band = 64;

  /// The products are those of G's own columns, up to one factor. False if they could underflow.
  bool form_products(const Crew& crew, const State& state, Index left) const {
    const auto& w = state.w;
    const Index order = state.order();
    const T largest = *std::max_element(state.unit + order - left, state.unit + order);
    for (Index i = 0; i < left; ++i) {
      const T* const column = w[order - 1 - i];
      weights_[i] = state.unit[order - 1 - i] / largest;
      lengths_[i] = sqrt(algorithm::dot(VectorTeam{}, column, column, w.length()));
      if (!(weights_[i] * smaller(lengths_[i], T{1}) >= 1 / algorithm::Range<T>::plain))
        return false;
    }
    crew.share(left, 2 * band, [&](Index begin, Index end) {
      const Index top = left - end, rows = end - begin, cols = left - begin;
      const T* const of_rows = w[order - cols];
      for (const Index half : {Index{0}, w.half}) {
        lapack::gemm<T>(rows, cols, w.half, half == 0 ? 1 : -1, {of_rows + half, w.stride},
                        {of_rows + w.half - half, w.stride, true}, half == 0 ? 0 : 1,
                        products_[top], products_.stride);
      }
      for (Index i = 0; i < rows / 2; ++i) {
        std::swap_ranges(products_[top + i], products_[top + i] + cols, products_[cols - 1 - i]);
      }
      for (Index i = top; i < cols; ++i) {
        T* const row = products_[i];
        std::reverse(row, row + cols);
        for (Index j = 0; j < i; ++j) row[j] *= weights_[i] * weights_[j];
        peaks_[i] = i == 0 ? 0 : abs(row[place_of_largest(row, i)]);
      }
    });
    return true;
  }

  /// Swaps two columns, with the `done` rows of R that they have so far.
  void swap(const State& state, Index done, Index s, Index last, Index left) const {
    if (s == last) return;
    swap_indices(products_, s, last, left);
    std::swap(weights_[s], weights_[last]);
    std::swap(lengths_[s], lengths_[last]);
    const Index p = state.order() - 1 - s, q = state.order() - 1 - last;
    std::swap_ranges(state.w[p], state.w[p] + state.w.length(), state.w[q]);
    for (Index i = 0; i < done; ++i) std::swap(state.r(i, p), state.r(i, q));
    std::swap(state.unit[p], state.unit[q]);
    std::swap(state.growth[p], state.growth[q]);
    std::swap(state.origin[p], state.origin[q]);
  }

  /// Takes the rows `left` and `left` + 1 out of those before them, and finds their peaks.
  void eliminate(const Crew& crew, Index left) const {
    const T* const x = products_[left];
    T* const y = products_[left + 1];
    const T inverse = 1 / y[left];
    for (Index j = 0; j < left; ++j) y[j] *= inverse;
    crew.share(left, left > 4 * band ? band : left + 1, [&](Index begin, Index end) {
      for (Index i = left - end; i < left - begin; ++i) peaks_[i] = update(products_[i], i, x, y);
    });
  }

  static T update(T* row, Index i, const T* x, const T* y) {
    constexpr Index lanes = Pack<T>::lanes;
    const Pack<T> x_i(x[i]), minus_y_i(-y[i]);
    const auto advance = [&](Index j, Pack<T>& peak) SRSCALE_LAMBDA {
      const Pack<T> entry = fma(x_i, Pack<T>::load(y + j),
                                fma(minus_y_i, Pack<T>::load(x + j), Pack<T>::load(row + j)));
      entry.store(row + j);
      peak = larger(peak, abs(entry));
    };
    Pack<T> even{}, odd{};
    Index j = 0;
    for (; j + 2 * lanes <= i; j += 2 * lanes) {
      advance(j, even);
      advance(j + lanes, odd);
    }
    T peak = largest_lane(larger(even, odd));
    for (; j < i; ++j) peak = larger(peak, abs(row[j] += x[i] * y[j] - y[i] * x[j]));
    return peak;
  }

  algorithm::Matrix<T> products_;
  /// Each column's unit over the largest.
  T* weights_;
  T* lengths_;
  /// The largest magnitude in each row of the products.
  T* peaks_;
  /// By pair, from the start, and in the columns' units.
  T* pivots_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
