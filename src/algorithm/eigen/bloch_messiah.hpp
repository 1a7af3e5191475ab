// bloch_messiah(). Orthogonal symplectic steps, gathered in V, make the columns of S·V orthogonal
// if S is symplectic. They are then those of O·Σ.
#pragma once

#include "algorithm/eigen/jacobi.hpp"
#include "algorithm/eigen/jacobi_results.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class BlochMessiah : public Abilities {
 public:
  using In = Slices<Threads, T>;
  using Number = typename In::Number;
  using Mask = MaskOf<Threads, T>;
  static constexpr bool runs_in_lanes = true;

  static Demand demand(const BlochMessiahTask<T>& task) { return jacobi_demand(task.s); }

  SRSCALE_HOST_DEVICE BlochMessiah(Arena& arena, const BlochMessiahTask<T>& task)
      : jacobi_(arena, task.s.rows, task.s.rows, task.s.rows),
        along_(arena.take<Number>(task.s.rows)) {}

  SRSCALE_HOST_DEVICE Mask solve(const Threads& team, const BlochMessiahTask<T>& task,
                                 Index k) const {
    const auto inner = [pairs = task.result.pairs, ordering = task.ordering](Index i) {
      return to_interleaved(i, pairs, ordering);
    };
    const Matrix<Number> g = jacobi_.columns;
    Standing<Threads, T> standing;
    jacobi_.clear(team);
    Number largest{};
    read(team, task.s, k, [&largest, g, inner](Index i, Index j, Number entry) {
      g(inner(j), inner(i)) = entry;
      largest = larger(largest, without_nan<T>(abs(entry)));
    });
    largest = team.join(largest, [](Number a, Number b) { return larger(a, b); });
    standing.require(isfinite(largest), Status::not_finite);
    if (standing.require(largest * largest <= Number(jacobi_ceiling<T>), Status::out_of_range) &&
        standing.require(keeps_form(team, largest, task.tolerance), Status::not_symplectic)) {
      const Mask converged = jacobi_.converge(team, task.result.pairs, standing.good);
      standing.require(split(team, task.tolerance), Status::not_symplectic);
      standing.require(converged, Status::not_converged);
    }
    write_spectrum<Threads, T>(team, standing, task.result, k, jacobi_.keys, nullptr);
    for (int turn = 0; turn < 2; ++turn) {
      const Number* const from = turn == 0 ? g.data : jacobi_.follower(0);
      write_vectors(team, standing, turn == 0 ? task.o : task.v, k,
                    [=](Index i, Index j) { return from[inner(j) * g.stride + inner(i)]; });
    }
    return standing.good;
  }

 private:
  /// The tests of the small parts of S must leave room for rounding, however strict the caller is.
  SRSCALE_HOST_DEVICE static T at_least_default(T tolerance) {
    return larger(tolerance, T(sqrt(epsilon<T> / 2)));
  }

  /// Whether each entry of SᵀJS − J is small beside 1 or beside its own terms. In a graded S, this
  /// sees faults that are below the rounding errors of the largest entry.
  SRSCALE_HOST_DEVICE Mask keeps_form(const Threads& team, Number largest, T tolerance) const {
    const Matrix<Number> g = jacobi_.columns;
    const Index order = g.rows;
    const T share = at_least_default(tolerance), slack = sqrt(share);
    // Then split() sees as much.
    const Mask is_mild = largest * Number(static_cast<T>(order) * slack) <= Number(1);
    if (!any(!is_mild)) return is_mild;
    const Number excess = team.max(order, [&](Index p) {
      team.checkpoint();
      Number worst{};
      SRSCALE_ROLLED
      for (Index q = p + 1; q < order; ++q) {
        Number sum(q == (p ^ 1) ? -1 : 0), terms{};
        SRSCALE_ROLLED
        for (Index i = 0; i < order; i += 2) {
          const Number plus = g(p, i) * g(q, i + 1), minus = g(p, i + 1) * g(q, i);
          sum += plus - minus;
          terms += abs(plus) + abs(minus);
        }
        worst = larger(worst, abs(sum) - terms * Number(share));
      }
      return worst;
    });
    return is_mild || excess <= Number(slack);
  }

  /// Turns S·V into O and the keys into σ. Returns whether S·V − O·Σ is small beside S, and each of
  /// its columns beside that of O·Σ, as far as the rounding errors of the long columns allow.
  ///
  /// The short columns are mostly the rounding errors of the long ones. So each x is cleared of the
  /// pairs before it, and its y is replaced with Jᵀx.
  SRSCALE_HOST_DEVICE Mask split(const Threads& team, T tolerance) const {
    const Matrix<Number> g = jacobi_.columns;
    const Index order = g.rows;
    const Number square = team.sum(
        order / 2, [&](Index p) { return Number(2) * jacobi_.norms[p] * jacobi_.norms[p]; });
    const T share = at_least_default(tolerance);
    const Number size = sqrt(square), slack(sqrt(share)), noise = size * slack * Number(share);
    Number defect{}, sigma(infinity<T>);
    Mask fits(true);
    for (Index j = 0; j < order; j += 2) {
      team.checkpoint();
      Number* const x = g[j];
      Number* const y = g[j + 1];
      Number of_x{};
      for (int pass = 0; pass < 2 && j > 0; ++pass) {
        of_x += clear_of<Threads, T>(team, g, j, order, x, along_);
      }
      const Number norm = normalise<Threads, T>(team, x, order);
      sigma = larger(smaller(sigma, norm), Number(1));
      of_x += (norm - sigma) * (norm - sigma);
      const Number of_y = team.sum(order, [&, inverse = Number(1) / sigma](Index i) {
        const Number entry = i % 2 == 0 ? -x[i + 1] : x[i - 1];
        const Number difference = fma(-entry, inverse, y[i]);
        y[i] = entry;
        return difference * difference;
      });
      defect += of_x + of_y;
      fits = fits && sqrt(of_x) <= slack * sigma + noise && sqrt(of_y) <= slack / sigma + noise;
      team.once([&] { jacobi_.keys[j / 2] = sigma; });
    }
    return fits && sqrt(defect) / size <= Number(tolerance);
  }

  Jacobi<Threads, T, UnitarySteps<T>> jacobi_;
  Number* along_;
};

}  // namespace srscale::algorithm
