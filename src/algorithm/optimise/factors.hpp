// From the caller's matrices, scaled by Steps::base, to a triangular factor for each side.
//
// Only inner products of rows matter, so a general matrix gives way to the U of its U·Q. The
// partner of M is turn(M⁺); it is held as V = U⁻ᵀ, whose pairs are (row 2j + 1, −row 2j).
#pragma once

#include "algorithm/dense/triangular.hpp"
#include "algorithm/optimise/problem.hpp"

namespace srscale::algorithm::optimise {

/// An entry of x and the same entry of y.
template <class W>
struct Entries {
  W x;
  W y;
};

// The ways to apply a block. Each multiplies its result by `scale`, a power of two.

/// With a small relative error in every entry: the problem as posed.
struct ExactApply {
  template <class T, class W>
  SRSCALE_HOST_DEVICE Entries<W> operator()(const Step<W>& d, T x, T y, W scale) const {
    return {exact_combination<W>(d.c * scale, x, d.f * scale, y), y * (scale / d.c)};
  }
};

/// With the roundings of the CPU's and CUDA's ApplyTask: the matrix that the caller gets.
template <bool fuses>
struct RoundedApply {
  template <class T, class W>
  SRSCALE_HOST_DEVICE Entries<W> operator()(const Step<W>& d, T x, T y, W scale) const {
    const Update<T> update = make_update(static_cast<T>(d.c), static_cast<T>(d.f), 1);
    const T new_x =
        fuses ? combine_in_range(update.c, x, update.f, y) : update.c * x + update.f * y;
    return {scale * new_x, scale * (update.y_factor * y)};
  }
};

/// Copies a given side, in interleaved order and with each block norm brought near 1, to its factor
/// if it is triangular and to the wide rows if not.
template <Team Threads, class T, class W, class Apply>
SRSCALE_HOST_DEVICE void load_side(const Threads& team, const Problem<T, W>& problem, int side,
                                   const Apply& apply) {
  const Workspace<W>& work = problem.work;
  const Pairs<const T> in = problem.given(side);
  const Matrix<W> rows = in.triangular ? work.factor(side) : work.wide();
  team.for_each_row(in.pairs, [&](const auto& part, Index j) {
    // In two halves, since the whole could take the block's own entries out of range.
    const int half_unit = exponent_of(local_block(problem.gram(side, j)).norm) / 2;
    const W scale = ldexp(W{1}, -half_unit);
    const Step<W> d = work.steps(Steps::base)[j];
    const T* const x = &in(problem.k, in.x_index(j), 0);
    const T* const y = &in(problem.k, in.y_index(j), 0);
    const Index first = in.triangular ? 2 * j : 0;
    const Ordering ordering = in.triangular ? in.ordering : Ordering::interleaved;
    part.for_each(rows.stride, [&](Index i) {
      Entries<W> entries{};
      if (first <= i && i < in.length) {
        const Index at = from_interleaved(i, in.pairs, ordering) * in.entry_stride;
        const T y_i = in.triangular && i == first ? T{0} : y[at];
        entries = apply(d, x[at], in.columns ? -y_i : y_i, scale);
      }
      rows(2 * j, i) = entries.x * scale;
      rows(2 * j + 1, i) = entries.y * scale;
    });
    part.once([&] { work.units(side)[j] = 2 * half_unit; });
  });
}

/// Forms both factors and their units.
template <Team Threads, class T, class W, class Apply>
SRSCALE_HOST_DEVICE void form_factors(const Threads& team, const Problem<T, W>& problem,
                                      const Apply& apply) {
  const Workspace<W>& work = problem.work;
  for (int side = 0; side < problem.given_sides(); ++side) {
    load_side(team, problem, side, apply);
    if (problem.given(side).triangular) continue;
    set_identity(team, work.factor(side));
    triangularise(team, work.wide(), work.factor(side));
  }
  if (problem.balances()) return;
  invert_transposed(team, work.factor(0), work.factor(1));
  team.for_each(work.pairs(), [&](Index j) { work.units(1)[j] = -work.units(0)[j]; });
}

/// Fills in the normalised shapes of both factors.
template <Team Threads, class T, class W>
SRSCALE_HOST_DEVICE void find_shapes(const Threads& team, const Problem<T, W>& problem) {
  const Workspace<W>& work = problem.work;
  team.for_each_row(work.order(), [&](const auto& part, Index i) {
    const int side = static_cast<int>(i % 2);
    const Index j = i / 2;
    const int turn = problem.balances() ? 0 : side;
    const Matrix<W> a = work.factor(side);
    PairShape<W> shape = shape_of(part, a[2 * j + turn], a[2 * j + 1 - turn], 1 - 2 * turn, a.rows);
    shape.exponent = work.units(side)[j];
    part.once([&] { work.shapes(side)[j] = shape.normalised(); });
  });
}

/// The exponent of a side's largest pair.
template <Team Threads, class W>
SRSCALE_HOST_DEVICE int side_exponent(const Threads& team, const Workspace<W>& work, int side) {
  return team.reduce(
      work.pairs(), INT32_MIN, [&](Index j) { return work.shapes(side)[j].exponent; },
      [](int a, int b) { return larger(a, b); });
}

/// The relative error of a norm that rounding leaves in a problem of this sensitivity.
template <class W>
SRSCALE_HOST_DEVICE W rounding_error(W sensitivity) {
  return 4 * epsilon<W> * sensitivity;
}

/// Σ ‖row i of M‖·‖column i of M⁺‖, by the shapes. It bounds the relative change of M⁺ over that of
/// M's rows, which is how triangularise() errs.
template <Team Threads, class W>
SRSCALE_HOST_DEVICE W rowwise_sensitivity(const Threads& team, const Workspace<W>& work) {
  return team.sum(work.pairs(), [&](Index j) {
    const PairShape<W> m = work.shapes(0)[j];
    const PairShape<W> t = work.shapes(1)[j];
    return ldexp(sqrt(m.xx()) * t.y_norm + m.y_norm * sqrt(t.xx()), m.exponent + t.exponent);
  });
}

/// About ‖ |R⁻¹|·|R|·|R⁻¹| ‖ / ‖R⁻¹‖, the relative change of R⁻¹ over that of R's entries, which is
/// how substitution errs. Grading the rows or columns does not raise it.
template <Team Threads, class W>
SRSCALE_HOST_DEVICE W entrywise_sensitivity(const Threads& team, const Workspace<W>& work) {
  const Matrix<W> u = work.factor(0);
  const Matrix<W> v = work.factor(1);
  W* const a = work.vector(Vector::temporary);
  W* const b = work.vector(Vector::other_temporary);
  const auto times_inverse = [&](Index i) {
    W sum = 0;
    for (Index l = i; l < v.rows; ++l) sum += abs(v[l][i]) * a[l];
    return sum;
  };
  const int top = side_exponent(team, work, 1);
  team.for_each(v.rows, [&](Index i) { a[i] = ldexp(W{1}, work.units(1)[i / 2] - top); });
  team.for_each(v.rows, [&](Index i) { b[i] = times_inverse(i); });
  const W norm = team.max(v.rows, [&](Index i) { return b[i]; });
  team.for_each_row(u.rows, [&](const auto& part, Index i) {
    const W sum = part.sum(u.rows - i, [&](Index l) { return abs(u[i][i + l]) * b[i + l]; });
    part.once([&] { a[i] = sum; });
  });
  return team.max(v.rows, times_inverse) / norm;
}

}  // namespace srscale::algorithm::optimise
