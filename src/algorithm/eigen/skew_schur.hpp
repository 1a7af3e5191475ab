// skew_eigvals() and skew_schur(). Symplectic steps keep A = G·J·Gᵀ, so once the columns of G are
// orthogonal, they are those of Q, and their squared norms are the σ_j.
#pragma once

#include "algorithm/eigen/skew_factor.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class SkewSchur : public Abilities {
 public:
  using In = Slices<Threads, T>;
  using Number = typename In::Number;
  using Slice = typename In::Slice;
  using Mask = MaskOf<Threads, T>;
  static constexpr bool runs_in_lanes = true;

  static Demand demand(const SkewSchurTask<T>& task) { return jacobi_demand(task.a); }

  SRSCALE_HOST_DEVICE SkewSchur(Arena& arena, const SkewSchurTask<T>& task)
      : factor_(arena, task.a.rows),
        jacobi_(arena, task.a.rows, task.a.rows, 0),
        errors_(arena.take<Number>(task.result.pairs)) {}

  SRSCALE_HOST_DEVICE Mask solve(const Threads& team, const SkewSchurTask<T>& task, Index k) const {
    Standing<Threads, T> standing;
    jacobi_.clear(team);
    const SkewFactorFound<Number> found = factor_.find(team, task, k, jacobi_.columns, standing);
    if (any(standing.good)) diagonalise(team, task, found, standing);
    write_spectrum(team, standing, task.result, k, jacobi_.keys, errors_);
    write_vectors(team, standing, task.q, k,
                  [q = jacobi_.columns, pairs = task.result.pairs, ordering = task.ordering](
                      Index i, Index j) { return q(schur_column(j, pairs, ordering), i); });
    return standing.good;
  }

 private:
  SRSCALE_HOST_DEVICE void diagonalise(const Threads& team, const SkewSchurTask<T>& task,
                                       const SkewFactorFound<Number>& found,
                                       Standing<Threads, T>& standing) const {
    const Index order = task.a.rows, pairs = found.pairs;
    const Matrix<Number> g = jacobi_.columns, sizes = factor_.spare_matrix();
    const bool estimates = task.result.estimates != nullptr;
    if (estimates) {
      team.for_grid(2 * pairs, g.cols, [&](Index j, Index i) { sizes(j, i) = abs(g(j, i)); });
    }
    if (!standing.require(jacobi_.converge(team, pairs, standing.good), Status::not_converged))
      return;
    team.for_each_row(pairs, [&](const auto& part, Index p) {
      const Number factor = Number(1) / jacobi_.norms[p];
      for (Index j = 2 * p; j < 2 * p + 2; ++j) {
        part.for_each(order, [&, column = g[j]](Index i) { column[i] *= factor; });
      }
    });
    for (Index p = 0; estimates && p < pairs; ++p) estimate(team, p, pairs);
    const Number largest = team.max(task.result.pairs, [&](Index p) {
      jacobi_.keys[p] = p < pairs ? jacobi_.keys[p] / found.scale : Number{};
      if (p >= pairs) errors_[p] = Number{};
      return without_nan<T>(jacobi_.keys[p]);
    });
    if (!standing.require(isfinite(largest), Status::out_of_range) || task.q.data == nullptr)
      return;
    for (Index j = 2 * pairs; j < order; ++j) complete(team, j);
  }

  /// The elimination errs by u·|G|·|J|·|G|ᵀ, for the G that it found. This is what that does to
  /// σ_p.
  SRSCALE_HOST_DEVICE void estimate(const Threads& team, Index p, Index pairs) const {
    const Matrix<Number> q = jacobi_.columns, sizes = factor_.spare_matrix();
    const Index order = q.rows;
    Number* const modulus = factor_.spare_vector();
    In::each(team, order, [&](Index i) {
      store(sqrt(Phasor<Slice>{In::at(q[2 * p] + i), In::at(q[2 * p + 1] + i)}.square()),
            modulus + i);
    });
    const Number sum = team.sum(pairs, [&](Index l) {
      Slice x{}, y{};
      for (Index i = 0; i < order; i += In::width) {
        x = fma(In::at(sizes[2 * l] + i), In::at(modulus + i), x);
        y = fma(In::at(sizes[2 * l + 1] + i), In::at(modulus + i), y);
      }
      return In::total(x) * In::total(y);
    });
    team.once([&] {
      errors_[p] =
          (sum / jacobi_.keys[p] + Number(static_cast<T>(2 * order))) * Number(epsilon<T> / 2);
    });
  }

  /// Makes column j a unit vector orthogonal to those before it. It starts from the axis that they
  /// reach least, of whose square at least 1/order is left.
  SRSCALE_HOST_DEVICE void complete(const Threads& team, Index j) const {
    struct Axis {
      Number reach;
      Number index;
    };
    const Matrix<Number> q = jacobi_.columns;
    const Axis best = team.reduce(
        q.rows, Axis{Number(2), Number(0)},
        [&](Index i) {
          Number reach{};
          for (Index l = 0; l < j; ++l) reach = fma(q(l, i), q(l, i), reach);
          return Axis{reach, Number(static_cast<T>(i))};
        },
        [](const Axis& a, const Axis& b) {
          const Mask second = b.reach < a.reach || (b.reach == a.reach && b.index < a.index);
          return Axis{select(second, b.reach, a.reach), select(second, b.index, a.index)};
        });
    team.for_each(q.rows, [&](Index i) {
      q(j, i) = select(best.index == Number(static_cast<T>(i)), Number(1), Number(0));
    });
    team.checkpoint();
    for (int pass = 0; pass < 2; ++pass) {
      clear_of<Threads, T>(team, q, j, q.rows, q[j], factor_.spare_vector());
    }
    normalise<Threads, T>(team, q[j], q.rows);
  }

  std::conditional_t<std::same_as<Number, T>, SkewFactor<Threads, T>, SkewFactorInLanes<Threads, T>>
      factor_;
  Jacobi<Threads, T, SymplecticSteps<T>> jacobi_;
  Number* errors_;
};

}  // namespace srscale::algorithm
