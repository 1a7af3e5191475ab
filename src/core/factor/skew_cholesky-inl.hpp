// skew_cholesky() of one matrix. See workspace-inl.hpp for how this is included.

#include "core/factor/elimination-inl.hpp"

template <class T>
Work work_of(const core::SkewCholeskyTask<T>& task) {
  return {task.a, Elimination<T>::size(task.a.rows)};
}

/// The product of the pivots, which may not fit any type.
struct Pfaffian {
  bool negative;
  Index rank = 0;
  double root_product = 1;
  double log_of_rest = 0;

  /// Multiplies by root·|root|.
  SRSCALE_TEAM_CODE void multiply(double root) {
    negative = negative != (root < 0);
    rank += 2;
    root_product *= core::abs(root);
    if (root_product > 0x1p300 || root_product < 0x1p-300) {
      log_of_rest += std::log(root_product);
      root_product = 1;
    }
  }

  SRSCALE_TEAM_CODE double log_abs() const { return 2 * (log_of_rest + std::log(root_product)); }
};

/// How A was brought into range.
template <class T>
struct SkewInput {
  Status status;
  /// A was divided by the square of this power of two.
  T root_unit;
  /// ‖A‖_F after that.
  T norm;
};

/// R is about as large as √A, so only the ends of the range need scaling. Scaling no further than
/// that keeps the smallest entries of a graded matrix.
template <class T>
SRSCALE_TEAM_CODE T root_unit_for(T largest_entry) {
  constexpr T headroom = 0x1p12;
  if (largest_entry > core::largest<T> / (headroom * headroom)) return headroom;
  if (largest_entry >= 1 / headroom) return 1;
  return unit_of(core::sqrt(core::larger(largest_entry, core::smallest_normal<T>)));
}

/// Copies A in, by whole packs where it can. The lines of a column-major A are minus its rows.
template <class Team, class T>
SRSCALE_TEAM_CODE void copy_in(const Team& team, const Elimination<T>& state,
                               const core::Matrices<const T>& a, Index k) {
  constexpr Index lanes = Pack<T>::lanes;
  const T* const data = &a(k, 0, 0);
  const Index ld = a.col_stride == 1 ? a.row_stride : a.col_stride;
  const T sign = a.col_stride == 1 ? 1 : -1;
  const Index order = state.order;
  if (state.length != order) {
    team.for_each(order + 1, [&](Index i) {  // The last of these rows is `remains`.
      Pack<T>(0).store(state.row(i) + state.length - lanes);
    });
  }
  if (order < lanes) {
    team.for_grid(order, order,
                  [&](Index i, Index j) { state.row(i)[j] = sign * data[i * ld + j]; });
    return;
  }
  team.for_grid(order, state.length / lanes, [&](Index i, Index pack) {
    const Index j = core::smaller(pack * lanes, order - lanes);  // The last two may overlap.
    (Pack<T>(sign) * load(data + i * ld + j)).store(state.row(i) + j);
  });
}

/// The largest |a_ij + a_ji|.
template <class Team, class T>
SRSCALE_TEAM_CODE T largest_defect(const Team& team, const Elimination<T>& state) {
  const auto defect = [&](Index i, Index j) {
    return core::abs(state.row(i)[j] + state.row(j)[i]);
  };
  return team.max(state.order / 2, [&](Index pair) {
    const Index i = 2 * pair;
    T peak = 0;
    for (Index j = 0; j <= i; j += 2) {
      peak = core::larger(peak, core::larger(core::larger(defect(i, j), defect(i, j + 1)),
                                             core::larger(defect(i + 1, j), defect(i + 1, j + 1))));
    }
    return peak;
  });
}

/// Checks A, and leaves (A − Aᵀ)/2, the nearest matrix that has a factorization, in range.
template <class Team, class T>
SRSCALE_TEAM_CODE SkewInput<T> prepare(const Team& team, const Elimination<T>& state) {
  const T largest_entry = max_of_packs<T>(team, state.length, [&](Index j) {
    Pack<T> peak(0);
    for (Index i = 0; i < state.order; i += 2) {
      peak = larger(peak, larger(abs(load(state.row(i) + j)), abs(load(state.row(i + 1) + j))));
    }
    return peak;
  });
  const T unit = unit_of(largest_entry);
  const Sums<T> squares = sums_of_packs<T>(team, state.length, [&](Index j) {
    Pack<T> even_sum(0), odd_sum(0);
    for (Index i = 0; i < state.order; i += 2) {
      const Pack<T> even = load(state.row(i) + j) * Pack<T>(1 / unit);
      const Pack<T> odd = load(state.row(i + 1) + j) * Pack<T>(1 / unit);
      even_sum = fma(even, even, even_sum);
      odd_sum = fma(odd, odd, odd_sum);
    }
    return Sums<Pack<T>>{even_sum + odd_sum, T{0}, T{0}};
  });
  if (!core::isfinite(squares.first)) return {Status::not_finite, 1, 0};

  const T defect = largest_defect(team, state);
  if (!core::is_skew_pair(defect, T{0}, state.order, largest_entry)) {
    return {Status::not_skew_symmetric, 1, 0};
  }
  const T root_unit = root_unit_for(largest_entry);
  const T scale = root_unit == 1 ? 1 : 1 / (root_unit * root_unit);
  if (defect > 0 || scale != 1) {
    team.for_each(state.order, [&](Index i) {
      for (Index j = 0; j <= i; ++j) {
        const T lower = scale * state.row(i)[j];
        state.row(i)[j] = lower - (lower + scale * state.row(j)[i]) / 2;
        state.row(j)[i] = -state.row(i)[j];
      }
    });
  }
  return {Status::ok, root_unit, scale * unit * core::sqrt(squares.first)};
}

/// Complete pivoting. The entries come in opposite pairs, so the pivot can always be positive.
template <class Team, class T>
SRSCALE_TEAM_CODE Status eliminate_with_pivoting(const Team& team, const Elimination<T>& state,
                                                 const SkewInput<T>& input, Pfaffian& pfaffian) {
  T pivot = state.find_peaks(team, 0);
  bool cleaned = false;
  while (pivot > 0) {
    if (!core::isfinite(pivot)) return Status::out_of_range;
    const Index done = pfaffian.rank;
    const Index q = state.find(team, state.peak, pivot);
    const Index p = state.find(team, state.row(q), -pivot);
    cleaned = !cleaned && state.is_noise(done, p, q, input.norm);
    if (cleaned) {
      pivot = state.drop_noise(team, done, input.norm);
      continue;
    }
    pfaffian.negative ^= state.assign(team, p, done);
    pfaffian.negative ^= state.assign(team, q, done + 1);
    const T root = core::sqrt(pivot);
    pfaffian.multiply(root * input.root_unit);
    pivot = state.eliminate(team, done, p, q, root);
  }
  return Status::ok;
}

/// A zero pivot is passed over if both of its rows are zero, and is a breakdown otherwise.
template <class Team, class T>
SRSCALE_TEAM_CODE Status eliminate_in_order(const Team& team, const Elimination<T>& state,
                                            const SkewInput<T>& input, Pfaffian& pfaffian) {
  for (Index done = 0; done < state.order; done += 2) {
    const Index p = state.origin[done];
    const Index q = state.origin[done + 1];
    if (state.is_noise(done, p, q, input.norm)) {
      if (state.drop_noise(team, done, unpivoted_growth<T> * input.norm) == 0) break;
    }
    const T pivot = state.row(p)[q];
    const T p_size = state.largest_in_row(team, p);
    const T q_size = state.largest_in_row(team, q);
    const T size = core::larger(p_size, q_size);
    if (!core::isfinite(pivot)) return Status::out_of_range;
    if (size == 0) continue;
    if (swamps(pivot, p_size, q_size, input.norm)) return Status::breakdown;
    const T root = std::copysign(core::sqrt(core::abs(pivot)), pivot);
    if (!core::isfinite(size / root * input.root_unit)) return Status::out_of_range;
    pfaffian.multiply(root * input.root_unit);
    state.eliminate(team, done, p, q, root);
  }
  return Status::ok;
}

template <class T>
SRSCALE_TEAM_CODE void report(const core::SkewCholeskyTask<T>& task, Index k, Status status,
                              const Pfaffian& pfaffian) {
  const bool ok = status == Status::ok;
  const bool full_rank = ok && pfaffian.rank == task.a.rows;
  task.status[k] = status;
  if (task.rank != nullptr) task.rank[k] = ok ? pfaffian.rank : 0;
  if (task.pfaffian_sign != nullptr) {
    const T otherwise = ok ? 0 : core::not_a_number<T>;
    task.pfaffian_sign[k] = full_rank ? static_cast<T>(pfaffian.negative ? -1 : 1) : otherwise;
  }
  if (task.log_abs_pfaffian != nullptr) {
    const T otherwise = ok ? -core::infinity<T> : core::not_a_number<T>;
    task.log_abs_pfaffian[k] = full_rank ? static_cast<T>(pfaffian.log_abs()) : otherwise;
  }
}

template <class Team, class T>
SRSCALE_TEAM_CODE void solve(const Team& team, const core::SkewCholeskyTask<T>& task, Index k,
                             T* workspace) {
  const Index order = task.a.rows;
  const Index n = order / 2;
  const Ordering ordering = task.ordering;
  const Elimination<T> state(workspace, order, task.pivot);
  copy_in(team, state, task.a, k);
  team.for_each(order, [&](Index i) {
    state.remains[i] = 1;
    state.origin[i] = static_cast<std::int32_t>(core::from_interleaved(i, n, ordering));
    state.position[i] = static_cast<std::int32_t>(core::to_interleaved(i, n, ordering));
  });

  const SkewInput<T> input = prepare(team, state);
  // The perfect shuffle has n(n − 1)/2 inversions.
  Pfaffian pfaffian{ordering == Ordering::block && n % 4 >= 2};
  Status status = input.status;
  if (status == Status::ok) {
    status = task.pivot ? eliminate_with_pivoting(team, state, input, pfaffian)
                        : eliminate_in_order(team, state, input, pfaffian);
  }

  std::int32_t* const permutation = state.position;
  team.for_each(order, [&](Index i) {
    const Index chosen = state.origin[core::to_interleaved(i, n, ordering)];
    permutation[i] = static_cast<std::int32_t>(chosen);
    task.permutation[k * order + i] = status == Status::ok ? chosen : i;
  });
  if (status == Status::ok) {
    // The entries outside the triangle are zero already. Adding 0 clears their signs.
    team.for_grid(order, state.length / Pack<T>::lanes, [&](Index i, Index pack) {
      T* const entries = state.row(i) + pack * Pack<T>::lanes;
      fma(load(entries), Pack<T>(input.root_unit), Pack<T>(0)).store(entries);
    });
    for_entries(team, task.r, k, [&](Index i, Index j, T& entry) {
      entry = state.row(permutation[i])[permutation[j]];
    });
  } else {
    for_entries(team, task.r, k, [](Index, Index, T& entry) { entry = 0; });
  }
  team.once([&] { report(task, k, status, pfaffian); });
}
