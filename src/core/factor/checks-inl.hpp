// symplecticity_loss() and residual() of one matrix. See workspace-inl.hpp for how this is
// included.

template <class Team, class T>
SRSCALE_TEAM_CODE T largest_entry(const Team& team, const Columns<T>& a, Index cols) {
  return team.max(cols, [&](Index j) { return a.largest_entry(j); });
}

/// Multiplies the matrix by `factor`, and returns its ‖·‖_F² after that.
template <class Team, class T>
SRSCALE_TEAM_CODE T scaled_square(const Team& team, const Columns<T>& a, Index cols, T factor) {
  return team.sum(cols, [&](Index j) {
    a.scale(j, factor);
    Pack<T> sum(0);
    for (Index i = 0; i < a.length(); i += Pack<T>::lanes) {
      sum = fma(load(a[j] + i), load(a[j] + i), sum);
    }
    return sum_of_lanes(sum);
  });
}

template <class T>
Work work_of(const core::SymplecticityTask<T>& task) {
  return {task.s, Columns<T>::size(task.s.rows, task.s.cols)};
}

template <class Team, class T>
SRSCALE_TEAM_CODE void solve(const Team& team, const core::SymplecticityTask<T>& task, Index k,
                             T* workspace) {
  const Index order = task.s.cols;
  const Columns<T> s(workspace, task.s.rows);
  s.read(team, task.s, k, task.ordering);
  const T size = largest_entry(team, s, order);
  // J sets the scale of a small S.
  const T scale = 1 / unit_of(core::larger(size, T{1}));
  const T square = scaled_square(team, s, order, scale);
  const T upper_square = team.sum(order, [&](Index j) {
    T sum = 0;
    for (Index first = 0; first < j; first += 2) {
      const auto products = s.j_products(first, j);
      const T u = first + 1 == j ? products.u - scale * scale : products.u;
      const T v = first + 1 == j ? 0 : products.v;
      sum += u * u + v * v;
    }
    return sum;
  });
  team.once([&] {
    task.loss[k] =
        core::isfinite(size) ? core::sqrt(2 * upper_square) / square : core::not_a_number<T>;
  });
}

template <class T>
Work work_of(const core::ResidualTask<T>& task) {
  return {task.g, 2 * Columns<T>::size(task.g.rows, task.g.cols) + task.g.cols * (task.g.cols + 1)};
}

template <class Team, class T>
SRSCALE_TEAM_CODE void solve(const Team& team, const core::ResidualTask<T>& task, Index k,
                             T* workspace) {
  const Index order = task.g.cols;
  const Index n = order / 2;
  const Ordering ordering = task.ordering;
  const Columns<T> g(workspace, task.g.rows);
  const Columns<T> s(g[order], task.g.rows);
  const auto r_column = [r = s[order], order](Index j) { return r + j * (order + 1); };
  g.read(team, task.g, k, ordering);
  s.read(team, task.s, k, ordering);
  for_entries(team, task.r, k, [&](Index i, Index j, const T& entry) {
    const Index row = core::to_interleaved(i, n, ordering);
    const Index col = core::to_interleaved(j, n, ordering);
    if (row <= col) r_column(col)[row] = entry;
  });

  const T size = largest_entry(team, g, order);
  const T scale = size == 0 ? 1 : 1 / unit_of(size);
  const T g_square = scaled_square(team, g, order, scale);
  const T square = team.sum(order, [&](Index j) {
    Index source = core::from_interleaved(j, n, ordering);
    if (task.permutation != nullptr) source = task.permutation[k * order + source];
    if (source < 0 || source >= order) return core::not_a_number<T>;
    const T* const g_j = g[core::to_interleaved(source, n, ordering)];
    T* const r_j = r_column(j);
    for (Index l = 0; l <= j; ++l) {
      if (!core::isfinite(r_j[l])) return core::not_a_number<T>;
      r_j[l] *= -scale;
    }
    Pack<T> sum(0);
    for (Index i = 0; i < g.half; i += Pack<T>::lanes) {
      Pack<T> top = load(g_j + i), bottom = load(g_j + g.half + i);
      for (Index l = 0; l <= j; ++l) {
        top = fma(load(s[l] + i), Pack<T>(r_j[l]), top);
        bottom = fma(load(s[l] + s.half + i), Pack<T>(r_j[l]), bottom);
      }
      sum = fma(top, top, fma(bottom, bottom, sum));
    }
    return sum_of_lanes(sum);
  });
  const bool finite = core::isfinite(core::larger(size, largest_entry(team, s, order)));
  const T ratio = square == 0 ? 0 : core::sqrt(square / g_square);
  team.once([&] { task.result[k] = finite ? ratio : core::not_a_number<T>; });
}
