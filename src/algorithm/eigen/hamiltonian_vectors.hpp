// hamiltonian_eig()
#pragma once

#include "algorithm/eigen/hamiltonian_refine.hpp"
#include "algorithm/eigen/hamiltonian_sr.hpp"
#include "algorithm/eigen/hamiltonian_values.hpp"
#include "algorithm/eigen/inverse_iteration.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class HamiltonianVectors : public Abilities {
 public:
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;
  static constexpr bool runs_in_lanes = true;

  static Demand demand(const HamiltonianVectorsTask<T>& task) {
    return hamiltonian_demand(task.input.h.count, task.input.h.rows, 4);
  }

  SRSCALE_HOST_DEVICE HamiltonianVectors(Arena& arena, const HamiltonianVectorsTask<T>& task)
      : h_(arena, task.input.h.rows),
        pairs_(arena, h_.rows),
        squares_(take_vector<Threads, T>(
            arena, larger(2 * h_.rows * h_.stride, Refinement::work_size(h_.rows)))),
        lines_(arena.take<Number>(Sr::line_count * (h_.rows + 1))),
        swaps_(arena.take<bool>(is_alone ? h_.rows * h_.pairs() : 0)) {}

  SRSCALE_HOST_DEVICE Mask solve(const Threads& team, const HamiltonianVectorsTask<T>& task,
                                 Index k) const {
    Standing<Threads, T> standing;
    Unit<Number> unit{};
    Mask in_first_ordering(true);
    for (int pass = balanced;; ++pass) {
      const HamiltonianVectors now = afresh();
      in_first_ordering = now.h_.copy_in(team, task.input, k, standing);
      Mask holds(true);
      const bool keeps_values = is_alone && pass == vectors_again;
      if (any(standing.good)) {
        const Number old_unit = unit.fine;
        unit = now.h_.balance(team, false, pass == balanced);
        if (keeps_values) {
          const Number ratio = old_unit / unit.fine;
          team.for_each(now.h_.pairs(),
                        [&](Index j) { pairs_.values[j] = pairs_.values[j] * ratio; });
        }
        holds = now.find_pairs(team, keeps_values);
        if (!keeps_values) standing.require(holds, Status::not_converged);
        if (pass != unbalanced && any(holds)) holds = now.holds_in_given_units(team, keeps_values);
        if (!is_alone) standing.require(holds, Status::not_converged);
      }
      if (!keeps_values) now.write_values(team, task, k, unit, standing);
      if (!is_alone || any(holds) || !any(standing.good)) break;
    }
    const Index n = h_.pairs();
    if (any(standing.good)) normalise(team);
    const bool by_rows = task.vectors.col_stride < task.vectors.row_stride;
    team.for_grid(2 * n, 2 * n, [&](Index line, Index place) {
      const Index i = by_rows ? line : place, j = by_rows ? place : line;
      T& real_part = task.vectors(k, i, j);
      const auto in = [&](Ordering ordering) {
        return split_row(pairs_.vectors, j)[h_.place_of(i, ordering)];
      };
      const Complex<Number> entry =
          any(standing.good)
              ? choose(in_first_ordering, in(task.input.ordering), in(task.input.other_ordering))
              : Complex<Number>{};
      team.put(real_part, task.vectors.stride, standing.or_nan(entry.re + Number{}));
      team.put((&real_part)[1], task.vectors.stride, standing.or_nan(entry.im + Number{}));
    });
    team.once([&] { team.put(task.status[k], 1, standing.status); });
    return standing.good;
  }

 private:
  using Sr = SrIteration<Threads, T>;
  using Refinement = PairRefinement<Threads, T>;
  static constexpr bool is_alone = Standing<Threads, T>::is_alone;

  /// Undoing the balancing can magnify the errors of the vectors. They are then found again without
  /// it. The values, which it makes more accurate, are given up only if they admit no such vectors.
  enum Pass : std::uint8_t { balanced, vectors_again, unbalanced };

  /// The same solver, but nothing that it works out can be moved ahead of this call. See pin().
  SRSCALE_HOST_DEVICE HamiltonianVectors afresh() const {
    HamiltonianVectors copy = *this;
    pin(copy.h_.rows);
    copy.h_.cols = copy.pairs_.vectors.cols = copy.h_.rows;
    return copy;
  }

  SRSCALE_HOST_DEVICE void write_values(const Threads& team, const HamiltonianVectorsTask<T>& task,
                                        Index k, const Unit<Number>& unit,
                                        Standing<Threads, T>& standing) const {
    const Index n = h_.pairs();
    write_pairs(team, pairs_.values, n, unit, standing, task.values, k);
    team.for_each(2 * n, [&](Index j) {
      const Number bound = any(standing.good) ? pairs_.bounds[j < n ? j : j - n] : Number{};
      // A value that underflows is rounded once more.
      const Number restored = unit.restore(bound) + std::numeric_limits<T>::denorm_min();
      team.put(task.error_bounds[2 * n * k + j], 2 * n, standing.or_nan(restored));
    });
  }

  SRSCALE_HOST_DEVICE Matrix<Number> square(Index which) const {
    return {squares_ + which * h_.rows * h_.stride, h_.rows, h_.rows, h_.stride};
  }

  SRSCALE_HOST_DEVICE Mask find_pairs(const Threads& team, bool keeps_values) const {
    const Matrix<Number> h = h_;
    // A matrix that its lane gave up on starts again from another first column.
    if (!keeps_values) {
      Sr(square(0), square(1), {lines_, Sr::line_count, h.rows + 1, h.rows + 1})
          .solve(team, h, is_alone ? 1 : 0, pairs_);
    }
    Mask accurate(false);
    for (int attempt = keeps_values ? 2 : 0; attempt < (is_alone ? 3 : 2) && any(!accurate);
         ++attempt) {
      if (attempt == 1) Refinement(pairs_, squares_).step(team, h, !accurate);
      if constexpr (is_alone) {
        if (attempt == 2 && !fall_back(team, keeps_values)) return false;
        if (keeps_values) break;
      }
      const Mask passes = pairs_.certify(team, h, !accurate) && pairs_.are_distinct(team);
      accurate = accurate || passes;
    }
    return is_alone ? Mask(true) : accurate;
  }

  /// Whether every residual is small for H as it was given, too.
  ///
  /// @param is_unchecked  if certify() has not seen these vectors
  SRSCALE_HOST_DEVICE Mask holds_in_given_units(const Threads& team, bool is_unchecked) const {
    const Matrix<Number> h = h_;
    const Index n = h_.pairs();
    Number* const units = lines_;
    const Number widest =
        team.max(2 * n, [&](Index i) { return units[i] = i < n ? h_.d[i] : 1 / h_.d[i - n]; });
    const Mask is_mild = Mask(!is_unchecked) && widest <= Number(2);
    if (!any(!is_mild)) return is_mild;
    const Number norm = team.max(2 * n, [&](Index i) {
      Number sum{};
      SRSCALE_ROLLED
      for (Index l = 0; l < 2 * n; ++l) sum += abs(h(i, l)) / units[l];
      return sum * units[i];
    });
    const Number worst = team.max(2 * n, [&](Index j) {
      team.checkpoint();
      const SplitVector<Number> x = split_row(pairs_.vectors, j);
      const Complex<Number> minus_value = j < n ? -pairs_.values[j] : pairs_.values[j - n];
      Number size{}, residual{};
      SRSCALE_ROLLED
      for (Index i = 0; i < 2 * n; ++i) {
        Complex<Number> rest = Complex<Number>{}.plus(minus_value, x[i]);
        SRSCALE_ROLLED
        for (Index l = 0; l < 2 * n; ++l) rest = rest.plus(h(i, l), x[l]);
        size = larger(size, x[i].size() * units[i]);
        residual = larger(residual, rest.size() * units[i]);
      }
      return without_nan<T>(residual / size);
    });
    return is_mild || worst <= 4 * EigenPairs<Threads, T>::tolerance * norm;
  }

  /// The backward stable way.
  SRSCALE_HOST_DEVICE bool fall_back(const Threads& team, bool keeps_values) const {
    const Matrix<Number> h = h_;
    assign(team, square(0), h);
    if (!keeps_values && !urv_eigenvalues<T>(team, square(0), pairs_.values)) return false;
    assign(team, square(0), [&](Index i, Index j) { return h(j, i); });
    InverseIteration<Threads, T>(square(0), square(1), swaps_, lines_).solve(team, pairs_);
    return isfinite(largest_magnitude<T>(team, pairs_.vectors));
  }

  /// Undoes the balancing, and gives each vector a norm of 1.
  SRSCALE_HOST_DEVICE void normalise(const Threads& team) const {
    const Index n = h_.pairs();
    Number* const units = lines_;
    team.for_each(2 * n, [&](Index i) { units[i] = i < n ? h_.d[i] : 1 / h_.d[i - n]; });
    team.for_each(2 * n, [&](Index j) {
      const SplitVector<Number> x = split_row(pairs_.vectors, j);
      Number size{}, square{};
      for (Index i = 0; i < 2 * n; ++i) size = larger(size, x[i].size() * units[i]);
      const Number scale = 1 / unit_of<T>(size);
      for (Index i = 0; i < 2 * n; ++i) {
        x.set(i, x[i] * units[i] * scale);
        square += x[i].square();
      }
      const Number inverse = 1 / sqrt(square);
      for (Index i = 0; i < 2 * n; ++i) x.set(i, x[i] * inverse);
    });
  }

  HamiltonianMatrix<Threads, T> h_;
  EigenPairs<Threads, T> pairs_;
  Number* squares_;
  Number* lines_;
  bool* swaps_;
};

}  // namespace srscale::algorithm
