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
    if (standing.require(largest * largest <= Number(jacobi_ceiling<T>), Status::out_of_range)) {
      const Mask converged = jacobi_.converge(team, task.result.pairs, standing.good);
      standing.require(split(team) <= Number(task.tolerance), Status::not_symplectic);
      standing.require(converged, Status::not_converged);
    }
    write_spectrum(team, standing, task.result, k, jacobi_.keys, nullptr);
    for (int turn = 0; turn < 2; ++turn) {
      const Number* const from = turn == 0 ? g.data : jacobi_.follower(0);
      write_vectors(team, standing, turn == 0 ? task.o : task.v, k,
                    [=](Index i, Index j) { return from[inner(j) * g.stride + inner(i)]; });
    }
    return standing.good;
  }

 private:
  /// Turns S·V into O and the keys into σ, and returns ‖S·V − O·Σ‖_F / ‖S‖_F.
  ///
  /// The short columns are mostly the rounding errors of the long ones. So each x is cleared of the
  /// pairs before it, and its y is replaced with Jᵀx.
  SRSCALE_HOST_DEVICE Number split(const Threads& team) const {
    const Matrix<Number> g = jacobi_.columns;
    const Index order = g.rows;
    const Number square = team.sum(
        order / 2, [&](Index p) { return Number(2) * jacobi_.norms[p] * jacobi_.norms[p]; });
    Number defect{}, sigma(infinity<T>);
    for (Index j = 0; j < order; j += 2) {
      team.checkpoint();
      Number* const x = g[j];
      Number* const y = g[j + 1];
      for (int pass = 0; pass < 2 && j > 0; ++pass) {
        defect += clear_of<Threads, T>(team, g, j, order, x, along_);
      }
      const Number norm = normalise<Threads, T>(team, x, order);
      sigma = larger(smaller(sigma, norm), Number(1));
      defect += (norm - sigma) * (norm - sigma);
      defect += team.sum(order, [&, inverse = Number(1) / sigma](Index i) {
        const Number entry = i % 2 == 0 ? -x[i + 1] : x[i - 1];
        const Number difference = fma(-entry, inverse, y[i]);
        y[i] = entry;
        return difference * difference;
      });
      team.once([&] { jacobi_.keys[j / 2] = sigma; });
    }
    return sqrt(defect) / sqrt(square);
  }

  Jacobi<Threads, T, UnitarySteps<T>> jacobi_;
  Number* along_;
};

}  // namespace srscale::algorithm
