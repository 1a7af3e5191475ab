// What the normal forms share around their sweeps: the way from and to the caller.
#pragma once

#include "algorithm/eigen/standing.hpp"
#include "backend/tasks/normal_form.hpp"

namespace srscale::algorithm {

/// write(), or NaN. Adding 0 clears the sign of a zero, which may depend on other lanes.
template <Team Threads, class T, class Value>
SRSCALE_HOST_DEVICE void write_vectors(const Threads& team, const Standing<Threads, T>& standing,
                                       const Matrices<T>& to, Index k, const Value& value) {
  using Number = NumberOf<Threads, T>;
  if (to.data == nullptr) return;
  if (any(standing.good))
    return write(team, to, k, [&](Index i, Index j) { return value(i, j) + Number{}; });
  write(team, to, k, [](Index, Index) { return Number(not_a_number<T>); });
}

/// Values within twice their errors may have changed places, so each takes the largest error.
///
/// @param errors  relative, for each value alone; only read if the caller asked for estimates
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void write_spectrum(const Threads& team, const Standing<Threads, T>& standing,
                                        const Spectra<T>& to, Index k,
                                        const NumberOf<Threads, T>* values,
                                        const NumberOf<Threads, T>* errors) {
  using Number = NumberOf<Threads, T>;
  const Index n = to.pairs;
  const Number nothing(not_a_number<T>);
  const auto estimate = [&](Index j) {
    Number widest = errors[j];
    for (Index i = 0; i < n; ++i) {
      const Number reach = errors[i] * values[i];
      const auto overlaps =
          abs(values[i] - values[j]) * Number(0.5) <= fma(errors[j], values[j], reach);
      if (i != j && any(overlaps)) {
        widest = select(overlaps, larger(widest, reach / values[j]), widest);
      }
    }
    // A subnormal value has fewer digits.
    const Number grain = Number(smallest_normal<T>) / smaller(values[j], Number(1));
    return select(values[j] > Number{}, fma(grain, Number(epsilon<T>), widest), Number(1));
  };
  team.for_each(n, [&](Index j) {
    team.put(to.values[k * n + j], n, any(standing.good) ? values[j] : nothing);
    if (to.estimates)
      team.put(to.estimates[k * n + j], n, any(standing.good) ? estimate(j) : nothing);
  });
  team.once([&] { team.put(to.status[k], 1, standing.status); });
}

/// Replaces the upper triangle of A with that of (A + sign·Aᵀ)/2. Requires that A is finite, and
/// that the rest of it is within tolerance·‖A‖_F. Returns the largest entry.
template <Team Threads, class T, class Number>
SRSCALE_HOST_DEVICE Number keep_part(const Threads& team, const Matrix<Number>& a, T sign,
                                     T tolerance, Status otherwise,
                                     Standing<Threads, T>& standing) {
  const Index order = a.rows;
  const Number largest = team.max(order, [&](Index i) {
    Number peak{};
    for (Index j = 0; j < order; ++j) peak = larger(peak, without_nan<T>(abs(a(i, j))));
    return peak;
  });
  if (!standing.require(isfinite(largest), Status::not_finite)) return largest;
  const Number scale = Number(1) / unit_of<T>(largest), half(0.5);
  const Sums<Number> sums = team.reduce(
      order, Sums<Number>{},
      [&](Index i) {
        Sums<Number> row{};
        for (Index j = i; j < order; ++j) {
          const Number upper = a(i, j), lower = a(j, i) * Number(sign);
          const Number rest = upper * half - lower * half, weight(i == j ? 1 : 2);
          a(i, j) = upper - rest;
          row.first = fma(a(i, j) * scale * weight, a(i, j) * scale, row.first);
          row.second = fma(rest * scale * weight, rest * scale, row.second);
          row.third = larger(row.third, abs(upper - lower));
        }
        return row;
      },
      [](const Sums<Number>& x, const Sums<Number>& y) {
        return Sums<Number>{x.first + y.first, x.second + y.second, larger(x.third, y.third)};
      });
  const Number allowed = Number(tolerance * tolerance) * (sums.first + sums.second);
  standing.require(sums.third == Number{} || sums.second < allowed, otherwise);
  return largest;
}

/// Takes the parts along the first `count` vectors, which are orthonormal, out of x. Returns the
/// sum of their squares.
///
/// @param along  room for `count` numbers
template <Team Threads, class T, class Number>
SRSCALE_HOST_DEVICE Number clear_of(const Threads& team, const Matrix<Number>& vectors, Index count,
                                    Index length, Number* x, Number* along) {
  using In = Slices<Threads, T>;
  using Slice = typename In::Slice;
  const Number removed = team.sum(count, [&](Index j) {
    Slice sum{};
    for (Index i = 0; i < length; i += In::width) {
      sum = fma(In::at(vectors[j] + i), In::at(x + i), sum);
    }
    along[j] = In::total(sum);
    return along[j] * along[j];
  });
  In::each(team, length, [&](Index i) {
    Slice sum{};
    for (Index j = 0; j < count; ++j) sum = fma(Slice(along[j]), In::at(vectors[j] + i), sum);
    store(In::at(x + i) - sum, x + i);
  });
  return removed;
}

/// Divides x by its norm, and returns that.
template <Team Threads, class T, class Number>
SRSCALE_HOST_DEVICE Number normalise(const Threads& team, Number* x, Index length) {
  using In = Slices<Threads, T>;
  using Slice = typename In::Slice;
  const Number norm = sqrt(In::sum(
      team, length, [&](Slice sum, Index i) { return fma(In::at(x + i), In::at(x + i), sum); }));
  In::each(team, length, [&](Index i) { store(In::at(x + i) / Slice(norm), x + i); });
  return norm;
}

}  // namespace srscale::algorithm
