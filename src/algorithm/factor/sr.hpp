// sr() and symplectic_qr().
#pragma once

#include "algorithm/factor/pivoting.hpp"

namespace srscale::algorithm {

/// Takes R out of its columns' units. False if an entry overflows, or the diagonal underflows.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE MaskOf<Threads, T> restore_units(const Threads& team,
                                                     const GramSchmidt<Threads, T>& state) {
  using Number = NumberOf<Threads, T>;
  const Matrix<Number> r = state.r;
  return isfinite(team.max(r.cols, [&](Index j) {
    const Number unit = state.unit[j];
    Number peak{};
    for (Index i = 0; i <= j; ++i) {
      r(i, j) *= unit;
      peak = larger(peak, without_nan<T>(abs(r(i, j))));
    }
    return select(r(j, j) == Number{}, Number(infinity<T>), peak);
  }));
}

/// Writes S, R and P, or for a bad matrix G, I and I.
template <Team Threads, class T>
SRSCALE_HOST_DEVICE void write_factors(const Threads& team, const GramSchmidt<Threads, T>& state,
                                       const SrTask<T>& task, Index k, Status status) {
  const Index order = task.g.cols;
  const Ordering ordering = task.ordering;
  const auto inner = [=](Index j) { return to_interleaved(j, order / 2, ordering); };
  const bool good = status == Status::ok;
  if (good) {
    write(team, task.s, k, [w = state.w, pairs = task.g.rows / 2, ordering](Index i, Index j) {
      return w.entry(i, j, pairs, ordering);
    });
    write(team, task.r, k, [r = state.r, inner](Index i, Index j) {
      return inner(i) <= inner(j) ? r(inner(i), inner(j)) : T{0};
    });
  } else {
    write(team, task.s, k, [&](Index i, Index j) { return task.g(k, i, j); });
    write(team, task.r, k, [](Index i, Index j) { return T(i == j ? 1 : 0); });
  }
  if (task.permutation != nullptr) {
    team.for_each(order, [&](Index j) {
      task.permutation[k * order + j] =
          good ? from_interleaved(state.origin[inner(j)], order / 2, ordering) : j;
    });
  }
  team.once([&] { task.status[k] = status; });
}

template <Team Threads, class T>
class Sr : public Abilities {
 public:
  static Demand demand(const SrTask<T>& task) { return demand_of(task.g, false); }

  SRSCALE_HOST_DEVICE Sr(Arena& arena, const SrTask<T>& task) : state_(arena, task.g) {}

  SRSCALE_HOST_DEVICE void solve(const Threads& team, const SrTask<T>& task, Index k) const {
    state_.w.copy_in(team, task.g, k, task.ordering);
    const Status status = factorize(team, task.permutation != nullptr);
    write_factors(team, state_, task, k, status);
  }

 private:
  SRSCALE_HOST_DEVICE Status factorize(const Threads& team, bool pivot) const {
    if (!state_.equilibrate(team)) return Status::not_finite;
    for (Index first = 0; first < state_.order(); first += 2) {
      if (first % 16 == 14) team.checkpoint();
      if (pivot && !Pivoting<Threads, T>{state_}.choose(team, first)) return Status::singular;
      if (!state_.step(team, first)) return pivot ? Status::singular : Status::breakdown;
    }
    return restore_units(team, state_) ? Status::ok : Status::out_of_range;
  }

  GramSchmidt<Threads, T> state_;
};

}  // namespace srscale::algorithm
