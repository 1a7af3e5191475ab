// A = G·J·Gᵀ by elimination with complete pivoting, for the sweeps to start from.
//
// Unlike skew_cholesky(), this judges no pivot to be noise. Such a pivot gives an eigenvalue whose
// estimate says so, while dropping it could move the others by more than their estimates.
#pragma once

#include "algorithm/eigen/jacobi.hpp"
#include "algorithm/eigen/jacobi_results.hpp"
#include "algorithm/factor/elimination.hpp"
#include "algorithm/factor/skew_input.hpp"

namespace srscale::algorithm {

template <class Number>
struct SkewFactorFound {
  /// G has this many pairs of columns, and zeros after them.
  Index pairs;
  /// The power of two that A was multiplied by.
  Number scale;
};

template <class T, class Number>
SRSCALE_HOST_DEVICE Number skew_scale(Number largest_entry) {
  return unit_of<T>(Number(jacobi_ceiling<T>) / unit_of<T>(largest_entry));
}

/// For a team that has one matrix.
template <Team Threads, class T>
class SkewFactor {
 public:
  using In = Slices<Threads, T>;

  SRSCALE_HOST_DEVICE SkewFactor(Arena& arena, Index order)
      : state_(arena, round_up<Index>(order, 2)) {}

  /// The caller's, once G is found: as many rows as A has, and a vector.
  SRSCALE_HOST_DEVICE Matrix<T> spare_matrix() const { return state_.a; }
  SRSCALE_HOST_DEVICE T* spare_vector() const { return state_.peak; }

  /// @param g  zero, and by columns
  SRSCALE_HOST_DEVICE SkewFactorFound<T> find(const Threads& team, const SkewSchurTask<T>& task,
                                              Index k, const Matrix<T>& g,
                                              Standing<Threads, T>& standing) const {
    const Index order = state_.order;
    const Matrix<T> a = state_.a;
    const SkewInput<T> input = read_skew(team, task.a, k, task.tolerance, a);
    if (!standing.require(input.status == Status::ok, input.status)) return {};
    const T scale = skew_scale<T>(input.largest_entry);
    team.for_grid(order, order, [&](Index i, Index j) { a(i, j) *= scale; });
    team.for_each(a.cols, [&](Index i) {
      state_.remains[i] = i < order ? 1 : 0;
      if (i < order) state_.origin[i] = state_.position[i] = static_cast<std::int32_t>(i);
    });
    Index done = 0;
    for (T pivot = state_.find_peaks(team, 0); pivot > jacobi_floor<T>; done += 2) {
      const Index q = In::find(team, state_.peak, order, pivot);
      const Index p = In::find(team, a[q], order, -pivot);
      state_.assign(team, p, done);
      state_.assign(team, q, done + 1);
      pivot = state_.eliminate(team, done, p, q, sqrt(pivot));
    }
    team.for_grid(done, task.a.rows, [&](Index j, Index i) { g(j, i) = a(state_.origin[j], i); });
    return {done / 2, scale};
  }

 private:
  Elimination<Threads, T> state_;
};

/// For a matrix in each lane. The lanes differ in their pivots, so a row is picked by a product
/// with a unit vector, and only the upper triangle is kept. A singular matrix is handed back.
template <Team Threads, class T>
class SkewFactorInLanes {
 public:
  using Number = NumberOf<Threads, T>;

  SkewFactorInLanes(Arena& arena, Index order)
      : a_(take_matrix<Threads, T>(arena, order, order)),
        is_p_(arena.take<Number>(order)),
        is_q_(arena.take<Number>(order)),
        remains_(arena.take<Number>(order)) {}

  Matrix<Number> spare_matrix() const { return a_; }
  Number* spare_vector() const { return remains_; }

  SkewFactorFound<Number> find(const Threads& team, const SkewSchurTask<T>& task, Index k,
                               const Matrix<Number>& g, Standing<Threads, T>& standing) const {
    const Index order = a_.rows;
    read(team, task.a, k, [a = a_](Index i, Index j, Number entry) { a(i, j) = entry; });
    const Number scale = skew_scale<T>(
        keep_part(team, a_, T{-1}, task.tolerance, Status::not_skew_symmetric, standing));
    for (Index i = 0; i < order; ++i) remains_[i] = Number(1);
    Pivot pivot = revise([&](Index, Index, Number entry) { return entry * scale; });
    for (Index done = 0; done + 1 < order; done += 2) {
      if (!standing.require(pivot.size > Number(jacobi_floor<T>), Status::singular)) break;
      Number* const x = g[done];
      Number* const y = g[done + 1];
      take_rows(pivot, x, y);
      if (done + 3 >= order) break;
      pivot = revise([&](Index i, Index j, Number entry) {
        return fma(y[i], x[j], fma(-x[i], y[j], entry)) * (remains_[i] * remains_[j]);
      });
    }
    return {order / 2, scale};
  }

 private:
  struct Pivot {
    Number size;
    Number p;
    Number q;
  };

  /// Sets each entry to value(i, j, entry), and finds the first of the largest.
  template <class Value>
  Pivot revise(const Value& value) const {
    Pivot best{};
    const Matrix<Number> a = a_;
    for (Index i = 0; i + 1 < a.rows; ++i) {
      Number peak{}, place{}, column(static_cast<T>(i));
      for (Index j = i + 1; j < a.rows; ++j) {
        const Number entry = value(i, j, a(i, j));
        a(i, j) = entry;
        column += Number(1);
        place = select(abs(entry) > peak, column, place);
        peak = larger(peak, abs(entry));
      }
      const auto is_better = peak > best.size;
      best = {larger(best.size, peak), select(is_better, Number(static_cast<T>(i)), best.p),
              select(is_better, place, best.q)};
    }
    return best;
  }

  /// Turns the pivot's rows into a pair of columns of G, which are zero so far.
  void take_rows(const Pivot& pivot, Number* x, Number* y) const {
    const Matrix<Number> a = a_;
    for (Index i = 0; i < a.rows; ++i) {
      is_p_[i] = select(pivot.p == Number(static_cast<T>(i)), Number(1), Number(0));
      is_q_[i] = select(pivot.q == Number(static_cast<T>(i)), Number(1), Number(0));
      remains_[i] -= is_p_[i] + is_q_[i];
    }
    Number signed_pivot{};
    for (Index i = 0; i < a.rows; ++i) {
      const Number is_p = is_p_[i], is_q = is_q_[i];
      Number x_i = x[i], y_i = y[i];
      for (Index j = i + 1; j < a.rows; ++j) {
        const Number entry = a(i, j);
        x[j] = fma(-is_q, entry, x[j]);
        y[j] = fma(is_p, entry, y[j]);
        x_i = fma(is_q_[j], entry, x_i);
        y_i = fma(-is_p_[j], entry, y_i);
      }
      x[i] = x_i;
      y[i] = y_i;
      signed_pivot = fma(is_q, y_i, signed_pivot);
    }
    const Number inverse = Number(1) / sqrt(pivot.size);
    const Number signed_inverse = copysign(inverse, signed_pivot);
    for (Index i = 0; i < a.rows; ++i) {
      x[i] *= signed_inverse;
      y[i] *= inverse;
    }
  }

  Matrix<Number> a_;
  Number* is_p_;
  Number* is_q_;
  Number* remains_;
};

}  // namespace srscale::algorithm
