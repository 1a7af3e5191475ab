// sr() and symplectic_qr() of one matrix. See workspace-inl.hpp for how this is included.

#include "core/factor/gram_schmidt-inl.hpp"
#include "core/factor/pivoting-inl.hpp"

template <class T>
Work work_of(const core::SrTask<T>& task) {
  return {task.g, GramSchmidt<T>::size(task.g.rows, task.g.cols)};
}

/// Takes R out of its columns' units. False if an entry overflows, or the diagonal underflows.
template <class Team, class T>
SRSCALE_TEAM_CODE bool restore_units(const Team& team, const GramSchmidt<T>& state) {
  return core::isfinite(team.max(state.order, [&](Index j) {
    const T unit = state.unit[j];
    T peak = 0;
    for (Index i = 0; i <= j; ++i) {
      state.r(i, j) *= unit;
      peak = core::larger(peak, without_nan(core::abs(state.r(i, j))));
    }
    return state.r(j, j) == 0 ? core::infinity<T> : peak;
  }));
}

template <class Team, class T>
SRSCALE_TEAM_CODE Status factorize(const Team& team, const GramSchmidt<T>& state, bool pivot) {
  if (!state.equilibrate(team)) return Status::not_finite;
  for (Index first = 0; first < state.order; first += 2) {
    if (pivot && !Pivoting<T>{state}.choose(team, first)) return Status::singular;
    if (!state.step(team, first)) return pivot ? Status::singular : Status::breakdown;
  }
  return restore_units(team, state) ? Status::ok : Status::out_of_range;
}

template <class Team, class T>
SRSCALE_TEAM_CODE void solve(const Team& team, const core::SrTask<T>& task, Index k, T* workspace) {
  const Index rows = task.g.rows;
  const Index order = task.g.cols;
  const Ordering ordering = task.ordering;
  const auto inner = [=](Index j) { return core::to_interleaved(j, order / 2, ordering); };

  const GramSchmidt<T> state(workspace, rows, order);
  state.w.read(team, task.g, k, ordering);
  const Status status = factorize(team, state, task.permutation != nullptr);

  if (status == Status::ok) {
    for_entries(team, task.s, k, [&](Index i, Index j, T& entry) {
      entry = state.w[inner(j)][state.w.slot(i, rows, ordering)];
    });
    for_entries(team, task.r, k, [&](Index i, Index j, T& entry) {
      entry = inner(i) <= inner(j) ? state.r(inner(i), inner(j)) : 0;
    });
  } else {
    for_entries(team, task.s, k, [&](Index i, Index j, T& entry) { entry = task.g(k, i, j); });
    for_entries(team, task.r, k, [](Index i, Index j, T& entry) { entry = i == j ? 1 : 0; });
  }
  if (task.permutation != nullptr) {
    team.for_each(order, [&](Index j) {
      task.permutation[k * order + j] =
          status == Status::ok ? core::from_interleaved(state.origin[inner(j)], order / 2, ordering)
                               : j;
    });
  }
  team.once([&] { task.status[k] = status; });
}
