// What the factorizations build on: loops over packs, and a matrix copied into a workspace.
//
// The -inl.hpp files of this directory serve the CPU and the device alike. Vector code is compiled
// once per instruction set, so they have no include guard and no namespace. A back end includes
// them where it has defined
// - Pack<T>, as in cpu/pack-inl.hpp, with lane_of(); on the device it has one lane;
// - a team as in core/team.hpp, with for_grid(lines, length, body), which calls body(line, i);
// - SRSCALE_TEAM_CODE, which marks the functions that the team runs.
// For each task they define work_of(task) and solve(team, task, k, workspace).

using namespace core::factor;

/// What a back end must know to share out a task.
struct Work {
  Index count;
  Index rows;
  Index cols;
  /// The entries of workspace that one matrix needs.
  Index size;

  template <class T>
  Work(const core::Matrices<T>& a, Index workspace_size)
      : count(a.count), rows(a.rows), cols(a.cols), size(workspace_size) {}
};

template <class T>
SRSCALE_HOST_DEVICE constexpr Index whole_packs(Index size) {
  return core::round_up(size, Pack<T>::lanes);
}

/// Lines an odd number of packs apart spread over all cache sets, or banks of shared memory.
template <class T>
SRSCALE_HOST_DEVICE constexpr Index odd_stride(Index size) {
  return (core::ceil_div(size, Pack<T>::lanes) | 1) * Pack<T>::lanes;
}

template <class T>
SRSCALE_TEAM_CODE Pack<T> load(const T* from) {
  return Pack<T>::load(from);
}

/// body(i) for the first index of each pack. `size` is a whole number of packs.
template <class T, class Team, class Body>
SRSCALE_TEAM_CODE void for_packs(const Team& team, Index size, const Body& body) {
  team.for_each(size / Pack<T>::lanes, [&](Index pack) { body(pack * Pack<T>::lanes); });
}

/// The largest lane of the packs term(i), or 0.
template <class T, class Team, class Term>
SRSCALE_TEAM_CODE T max_of_packs(const Team& team, Index size, const Term& term) {
  return largest_lane(team.reduce(
      size / Pack<T>::lanes, Pack<T>(0), [&](Index pack) { return term(pack * Pack<T>::lanes); },
      [](Pack<T> a, Pack<T> b) { return larger(a, b); }));
}

/// Up to three sums that are taken in one pass.
template <class Number>
struct Sums {
  Number first;
  Number second;
  Number third;
};

template <class T, class Team, class Term>
SRSCALE_TEAM_CODE Sums<T> sums_of_packs(const Team& team, Index size, const Term& term) {
  using Packs = Sums<Pack<T>>;
  const Packs sums = team.reduce(
      size / Pack<T>::lanes, Packs{T{0}, T{0}, T{0}},
      [&](Index pack) { return term(pack * Pack<T>::lanes); },
      [](const Packs& a, const Packs& b) {
        return Packs{a.first + b.first, a.second + b.second, a.third + b.third};
      });
  return {sum_of_lanes(sums.first), sum_of_lanes(sums.second), sum_of_lanes(sums.third)};
}

/// body(row, col, entry) for each entry of matrix k, in the order of storage.
template <class Team, class T, class Body>
SRSCALE_TEAM_CODE void for_entries(const Team& team, const core::Matrices<T>& a, Index k,
                                   const Body& body) {
  T* const data = &a(k, 0, 0);
  if (a.col_stride == 1) {
    team.for_grid(a.rows, a.cols,
                  [&](Index i, Index j) { body(i, j, data[i * a.row_stride + j]); });
  } else {
    team.for_grid(a.cols, a.rows,
                  [&](Index j, Index i) { body(i, j, data[j * a.col_stride + i]); });
  }
}

/// A 2m × 2n matrix with its columns interleaved and its rows in block order, whatever the
/// caller's ordering. J then swaps the halves of a column. Each half is padded with zeros.
template <class T>
struct Columns {
  T* data;
  Index half;
  Index stride;

  SRSCALE_HOST_DEVICE static Index size(Index rows, Index cols) {
    return cols * odd_stride<T>(2 * whole_packs<T>(rows / 2));
  }

  SRSCALE_TEAM_CODE Columns(T* memory, Index rows)
      : data(memory), half(whole_packs<T>(rows / 2)), stride(odd_stride<T>(2 * half)) {}

  SRSCALE_TEAM_CODE Index length() const { return 2 * half; }
  SRSCALE_TEAM_CODE T* operator[](Index j) const { return data + j * stride; }

  /// Where a column keeps the caller's row i.
  SRSCALE_TEAM_CODE Index slot(Index i, Index rows, Ordering ordering) const {
    if (ordering == Ordering::interleaved) return (i >> 1) + (i & 1) * half;
    return i < rows / 2 ? i : i - rows / 2 + half;
  }

  /// Copies matrix k in, with an infinity for each NaN.
  template <class Team>
  SRSCALE_TEAM_CODE void read(const Team& team, const core::Matrices<const T>& a, Index k,
                              Ordering ordering) const {
    if (length() != a.rows) {
      team.for_each(a.cols, [&](Index j) {
        Pack<T>(0).store((*this)[j] + half - Pack<T>::lanes);
        Pack<T>(0).store((*this)[j] + length() - Pack<T>::lanes);
      });
    }
    for_entries(team, a, k, [&](Index i, Index j, T entry) {
      (*this)[core::to_interleaved(j, a.cols / 2, ordering)][slot(i, a.rows, ordering)] =
          without_nan(entry);
    });
  }

  // One member runs each of the functions below.

  SRSCALE_TEAM_CODE T largest_entry(Index j) const {
    Pack<T> peak(0);
    for (Index i = 0; i < length(); i += Pack<T>::lanes) {
      peak = larger(peak, abs(load((*this)[j] + i)));
    }
    return largest_lane(peak);
  }

  SRSCALE_TEAM_CODE void scale(Index j, T factor) const {
    for (Index i = 0; i < length(); i += Pack<T>::lanes) {
      (load((*this)[j] + i) * Pack<T>(factor)).store((*this)[j] + i);
    }
  }

  struct Products {
    T u;
    T v;
  };

  /// uᵀJw and vᵀJw, where u and v are the columns `first` and `first` + 1, and w is column j.
  SRSCALE_TEAM_CODE Products j_products(Index first, Index j) const {
    const T* const u = (*this)[first];
    const T* const v = u + stride;
    const T* const w = (*this)[j];
    Pack<T> u_plus(0), u_minus(0), v_plus(0), v_minus(0);
    for (Index i = 0; i < half; i += Pack<T>::lanes) {
      const Pack<T> top = load(w + i);
      const Pack<T> bottom = load(w + half + i);
      u_plus = fma(load(u + i), bottom, u_plus);
      v_plus = fma(load(v + i), bottom, v_plus);
      u_minus = fma(load(u + half + i), top, u_minus);
      v_minus = fma(load(v + half + i), top, v_minus);
    }
    return {sum_of_lanes(u_plus - u_minus), sum_of_lanes(v_plus - v_minus)};
  }
};
