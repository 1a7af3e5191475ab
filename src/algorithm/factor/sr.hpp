// sr() and symplectic_qr().
#pragma once

#include "algorithm/factor/pivoting.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class Sr : public Abilities {
 public:
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;
  static constexpr bool runs_in_lanes = true;

  static Demand demand(const SrTask<T>& task) {
    return demand_of(task.g, task.permutation == nullptr);
  }

  SRSCALE_HOST_DEVICE Sr(Arena& arena, const SrTask<T>& task) : state_(arena, task.g) {}

  SRSCALE_HOST_DEVICE Mask solve(const Threads& team, const SrTask<T>& task, Index k) const {
    const Index order = task.g.cols;
    const Ordering ordering = task.ordering;
    const auto inner = [=](Index j) { return to_interleaved(j, order / 2, ordering); };
    state_.w.copy_in(team, task.g, k, ordering);
    Status status = Status::ok;
    const Mask good = factorize(team, task.permutation != nullptr, status);

    const auto s = [w = state_.w, pairs = task.g.rows / 2, ordering](Index i, Index j) {
      return w.entry(i, j, pairs, ordering);
    };
    const auto r = [factor = state_.r, inner](Index i, Index j) {
      return inner(i) <= inner(j) ? factor(inner(i), inner(j)) : Number{};
    };
    if (!any(!good)) {
      write(team, task.s, k, s);
      write(team, task.r, k, r);
    } else {
      write(team, task.s, k, [&](Index i, Index j) {
        return select(good, any(good) ? s(i, j) : Number{},
                      team.get(task.g(k, i, j), task.g.stride));
      });
      write(team, task.r, k, [&](Index i, Index j) {
        return select(good, any(good) ? r(i, j) : Number{}, Number(i == j ? 1 : 0));
      });
    }
    if (task.permutation != nullptr) {
      team.for_each(order, [&](Index j) {
        task.permutation[k * order + j] =
            any(good) ? from_interleaved(state_.origin[inner(j)], order / 2, ordering) : j;
      });
    }
    team.once([&] { team.put(task.status[k], 1, status); });
    return good;
  }

 private:
  /// Sets `status` once no matrix of the team is good.
  SRSCALE_HOST_DEVICE Mask factorize(const Threads& team, bool pivot, Status& status) const {
    Mask good(true);
    const auto require = [&](Mask condition, Status otherwise) {
      good = good && condition;
      if (!any(good)) status = otherwise;
      return any(good);
    };
    if (!require(state_.equilibrate(team), Status::not_finite)) return good;
    for (Index first = 0; first < state_.order(); first += 2) {
      if (first % 16 == 14) team.checkpoint();
      if constexpr (GramSchmidt<Threads, T>::is_alone) {
        if (pivot && !require(Pivoting<Threads, T>{state_}.choose(team, first), Status::singular)) {
          return good;
        }
      }
      if (!require(state_.step(team, first), pivot ? Status::singular : Status::breakdown)) {
        return good;
      }
    }
    require(restore_units(team), Status::out_of_range);
    return good;
  }

  /// Takes R out of its columns' units. False if an entry overflows, or the diagonal underflows.
  SRSCALE_HOST_DEVICE Mask restore_units(const Threads& team) const {
    const Matrix<Number> r = state_.r;
    return isfinite(team.max(r.cols, [&](Index j) {
      const Number unit = state_.unit[j];
      Number peak{};
      for (Index i = 0; i <= j; ++i) {
        r(i, j) *= unit;
        peak = larger(peak, without_nan<T>(abs(r(i, j))));
      }
      return select(r(j, j) == Number{}, Number(infinity<T>), peak);
    }));
  }

  GramSchmidt<Threads, T> state_;
};

}  // namespace srscale::algorithm
