// From the caller's matrices, scaled by Steps::base, to a triangular factor for each side.
//
// Only inner products of rows matter, so a general matrix gives way to the U of its U·Q. The
// partner of M is turn(M⁺); it is held as V = U⁻ᵀ, whose pairs are (row 2j + 1, −row 2j).
#pragma once

#include "core/optimise/problem.hpp"

namespace srscale::core::optimise {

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
struct RoundedApply {
  template <class T, class W>
  SRSCALE_HOST_DEVICE Entries<W> operator()(const Step<W>& d, T x, T y, W scale) const {
    const Update<T> update = make_update(static_cast<T>(d.c), static_cast<T>(d.f), 1);
    return {scale * combine_in_range(update.c, x, update.f, y), scale * (update.y_factor * y)};
  }
};

/// Copies a given side, in interleaved order and with each block norm brought near 1, to its factor
/// if it is triangular and to the wide rows if not.
template <class Team, class T, class W, class Apply>
SRSCALE_HOST_DEVICE void load(const Team& team, const Problem<T, W>& problem, int side,
                              const Apply& apply) {
  const Workspace<W>& work = problem.work;
  const Pairs<const T> in = problem.given(side);
  const Index pitch = in.triangular ? work.pitch() : work.wide_pitch();
  W* const rows = in.triangular ? work.factor(side).data : work.wide_row(0);
  team.for_each_row(in.pairs, [&](const auto& lanes, Index j) {
    // In two halves, since the whole could take the block's own entries out of range.
    const int half_unit = exponent_of(local_block(problem.gram(side, j)).norm) / 2;
    const W scale = ldexp(W{1}, -half_unit);
    const Step<W> d = work.steps(Steps::base)[j];
    const T* const x = &in(problem.k, in.x_index(j), 0);
    const T* const y = &in(problem.k, in.y_index(j), 0);
    const Index first = in.triangular ? 2 * j : 0;
    const Ordering ordering = in.triangular ? in.ordering : Ordering::interleaved;
    lanes.for_each(pitch, [&](Index i) {
      Entries<W> entries{};
      if (first <= i && i < in.length) {
        const Index at = from_interleaved(i, in.pairs, ordering) * in.entry_stride;
        const T y_i = in.triangular && i == first ? T{0} : y[at];
        entries = apply(d, x[at], in.columns ? -y_i : y_i, scale);
      }
      rows[2 * j * pitch + i] = entries.x * scale;
      rows[(2 * j + 1) * pitch + i] = entries.y * scale;
    });
    lanes.once([&] { work.units(side)[j] = 2 * half_unit; });
  });
}

template <class Team, class W>
SRSCALE_HOST_DEVICE void set_identity(const Team& team, const Square<W>& a) {
  team.for_each_row(a.order, [&](const auto& lanes, Index row) {
    W* const entries = a[row];
    lanes.for_each(a.pitch, [&](Index i) { entries[i] = i == row ? 1 : 0; });
  });
}

/// The upper triangular factor of the wide rows. Modified Gram–Schmidt gives it as stably as
/// Householder's method does, and Q is not needed.
template <class Team, class W>
SRSCALE_HOST_DEVICE void triangularise(const Team& team, const Workspace<W>& work,
                                       const Square<W>& u) {
  const Index length = work.wide_pitch();
  set_identity(team, u);
  for (Index i = u.order - 1; i >= 0; --i) {
    const W* const pivot = work.wide_row(i);
    team.for_each_row(1, [&](const auto& lanes, Index) {
      const W norm = sqrt(lanes.dot(pivot, pivot, length));
      lanes.once([&] { u[i][i] = norm; });
    });
    const W inverse_norm = u[i][i] == 0 ? 0 : 1 / u[i][i];
    team.for_each_row(i, [&](const auto& lanes, Index row) {
      const W along = lanes.dot(work.wide_row(row), pivot, length) * inverse_norm;
      lanes.subtract(work.wide_row(row), along * inverse_norm, pivot, length);
      lanes.once([&] { u[row][i] = along; });
    });
  }
}

/// v ← u⁻ᵀ, by forward substitution.
template <class Team, class W>
SRSCALE_HOST_DEVICE void invert(const Team& team, const Square<W>& u, const Square<W>& v) {
  set_identity(team, v);
  for (Index i = 0; i + 1 < u.order; ++i) {
    const W inverse_pivot = 1 / u[i][i];
    team.for_each_row(u.order - 1 - i, [&](const auto& lanes, Index below) {
      const Index row = i + 1 + below;
      lanes.subtract(v[row], u[i][row] * inverse_pivot, v[i], i + 1);
    });
  }
  team.for_each_row(u.order, [&](const auto& lanes, Index row) {
    const W inverse_pivot = 1 / u[row][row];
    W* const entries = v[row];
    lanes.for_each(v.pitch, [&](Index i) { entries[i] *= inverse_pivot; });
  });
}

/// Forms both factors and their units.
template <class Team, class T, class W, class Apply>
SRSCALE_HOST_DEVICE void form_factors(const Team& team, const Problem<T, W>& problem,
                                      const Apply& apply) {
  const Workspace<W>& work = problem.work;
  for (int side = 0; side < problem.given_sides(); ++side) {
    load(team, problem, side, apply);
    if (!problem.given(side).triangular) triangularise(team, work, work.factor(side));
  }
  if (problem.balances()) return;
  invert(team, work.factor(0), work.factor(1));
  team.for_each(work.pairs(), [&](Index j) { work.units(1)[j] = -work.units(0)[j]; });
}

/// Fills in the normalised shapes of both factors.
template <class Team, class T, class W>
SRSCALE_HOST_DEVICE void find_shapes(const Team& team, const Problem<T, W>& problem) {
  const Workspace<W>& work = problem.work;
  team.for_each_row(work.order(), [&](const auto& lanes, Index i) {
    const int side = static_cast<int>(i % 2);
    const Index j = i / 2;
    const int turn = problem.balances() ? 0 : side;
    const Square<W> a = work.factor(side);
    Shape<W> shape = shape_of(lanes, a[2 * j + turn], a[2 * j + 1 - turn], 1 - 2 * turn, a.order);
    shape.exponent = work.units(side)[j];
    lanes.once([&] { work.shapes(side)[j] = shape.normalised(); });
  });
}

/// The exponent of a side's largest pair.
template <class Team, class W>
SRSCALE_HOST_DEVICE int side_exponent(const Team& team, const Workspace<W>& work, int side) {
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
template <class Team, class W>
SRSCALE_HOST_DEVICE W rowwise_sensitivity(const Team& team, const Workspace<W>& work) {
  return team.sum(work.pairs(), [&](Index j) {
    const Shape<W> m = work.shapes(0)[j];
    const Shape<W> t = work.shapes(1)[j];
    return ldexp(sqrt(m.xx()) * t.y_norm + m.y_norm * sqrt(t.xx()), m.exponent + t.exponent);
  });
}

/// About ‖ |R⁻¹|·|R|·|R⁻¹| ‖ / ‖R⁻¹‖, the relative change of R⁻¹ over that of R's entries, which is
/// how invert() errs. Grading the rows or columns does not raise it.
template <class Team, class W>
SRSCALE_HOST_DEVICE W entrywise_sensitivity(const Team& team, const Workspace<W>& work) {
  const Square<W> u = work.factor(0);
  const Square<W> v = work.factor(1);
  W* const a = work.vector(Vector::temporary);
  W* const b = work.vector(Vector::other_temporary);
  const auto times_inverse = [&](Index i) {
    W sum = 0;
    for (Index l = i; l < v.order; ++l) sum += abs(v[l][i]) * a[l];
    return sum;
  };
  const int top = side_exponent(team, work, 1);
  team.for_each(v.order, [&](Index i) { a[i] = ldexp(W{1}, work.units(1)[i / 2] - top); });
  team.for_each(v.order, [&](Index i) { b[i] = times_inverse(i); });
  const W norm = team.max(v.order, [&](Index i) { return b[i]; });
  team.for_each_row(u.order, [&](const auto& lanes, Index i) {
    const W sum = lanes.sum(u.order - i, [&](Index l) { return abs(u[i][i + l]) * b[i + l]; });
    lanes.once([&] { a[i] = sum; });
  });
  return team.max(v.order, times_inverse) / norm;
}

}  // namespace srscale::core::optimise
