// Skew-symmetric elimination with 2×2 pivots. See workspace-inl.hpp for how this is included.
//
// No row or column ever moves: a list says which are left, and the pivot's two rows become rows of
// R where they lie. Both triangles are kept, and rounded alike, so they stay exact opposites. The
// update then runs over whole packs, and finds each column's largest entry on the way.

/// A on its way to R. Row and column origin[i] of the array are row and column i of the
/// interleaved R.
template <class T>
struct Elimination {
  Index order;
  Index length;
  Index stride;
  bool pivoted;
  T* data;
  /// 1 for each column that is left, and 0 for the rest and the padding.
  T* remains;
  /// The largest entry of each column, with its sign, among the rows that are left.
  T* peak;
  std::int32_t* origin;
  /// The inverse of `origin`.
  std::int32_t* position;

  SRSCALE_HOST_DEVICE static Index size(Index order) { return (order + 4) * odd_stride<T>(order); }

  SRSCALE_TEAM_CODE Elimination(T* memory, Index a_order, bool pivot)
      : order(a_order),
        length(whole_packs<T>(order)),
        stride(odd_stride<T>(order)),
        pivoted(pivot),
        data(memory),
        remains(row(order)),
        peak(row(order + 1)),
        origin(reinterpret_cast<std::int32_t*>(row(order + 2))),
        position(reinterpret_cast<std::int32_t*>(row(order + 3))) {}

  SRSCALE_TEAM_CODE T* row(Index i) const { return data + i * stride; }

  /// Fills `peak` from the rows that are left after `done`, and returns its largest entry.
  template <class Team>
  SRSCALE_TEAM_CODE T find_peaks(const Team& team, Index done) const {
    return max_of_packs<T>(team, length, [&](Index j) {
      Pack<T> highest(0);
      for (Index i = done; i < order; ++i) highest = larger(highest, load(row(origin[i]) + j));
      highest.store(peak + j);
      return highest;
    });
  }

  /// The first place of `value` in a row that holds it.
  template <class Team>
  SRSCALE_TEAM_CODE Index find(const Team& team, const T* values, T value) const {
    const auto place = [&](Index pack) {
      const Index lane = lane_of(load(values + pack * Pack<T>::lanes), value);
      return lane < 0 ? order - 1 : pack * Pack<T>::lanes + lane;
    };
    return team.reduce(length / Pack<T>::lanes, order - 1, place,
                       [](Index a, Index b) { return core::smaller(a, b); });
  }

  /// Makes row p of the array row `to` of R. True if that takes a swap.
  template <class Team>
  SRSCALE_TEAM_CODE bool assign(const Team& team, Index p, Index to) const {
    const std::int32_t from = position[p];
    team.once([&] {
      const std::int32_t displaced = origin[to];
      origin[from] = displaced;
      position[displaced] = from;
      origin[to] = static_cast<std::int32_t>(p);
      position[p] = static_cast<std::int32_t>(to);
    });
    return from != to;
  }

  template <class Team>
  SRSCALE_TEAM_CODE T largest_in_row(const Team& team, Index p) const {
    return max_of_packs<T>(team, length, [&](Index j) { return abs(load(row(p) + j)); });
  }

  /// Whether entry (p, q) is rounding error, after `done` rows. One member may call it.
  SRSCALE_TEAM_CODE bool is_noise(Index done, Index p, Index q, T norm) const {
    return is_negligible(row(p)[q], norm, [&] { return history(done, p, q); });
  }

  SRSCALE_TEAM_CODE History<T> history(Index done, Index p, Index q) const {
    T subtracted = 0, inherited = 0, p_above = 0, q_above = 0;
    for (Index i = 0; i < done; i += 2) {
      const T x_p = core::abs(row(origin[i])[p]), y_p = core::abs(row(origin[i + 1])[p]);
      const T x_q = core::abs(row(origin[i])[q]), y_q = core::abs(row(origin[i + 1])[q]);
      const T p_size = core::larger(x_p, y_p), q_size = core::larger(x_q, y_q);
      subtracted += x_p * y_q + y_p * x_q;
      inherited = core::larger(inherited, core::larger(p_above * q_size, q_above * p_size));
      p_above = core::larger(p_above, p_size);
      q_above = core::larger(q_above, q_size);
    }
    // Without pivoting, the rows of R differ too much in size for that comparison.
    return {subtracted, pivoted ? inherited : 0};
  }

  /// Sets the remaining entries that are rounding error to 0. Returns the largest that is left.
  template <class Team>
  SRSCALE_TEAM_CODE T drop_noise(const Team& team, Index done, T norm) const {
    team.for_grid(order - done, order - done, [&](Index i, Index j) {
      const Index p = origin[done + i];
      const Index q = origin[done + j];
      if (i < j && row(p)[q] != 0 && is_noise(done, p, q, norm)) row(p)[q] = row(q)[p] = 0;
    });
    return find_peaks(team, done);
  }

  /// Turns rows p and q into the rows `done` and `done` + 1 of R, and updates the rest. Returns the
  /// largest entry that is left.
  ///
  /// @param root  √|a_pq|, with the sign of a_pq
  template <class Team>
  SRSCALE_TEAM_CODE T eliminate(const Team& team, Index done, Index p, Index q, T root) const {
    T* const x = row(p);
    T* const y = row(q);
    const T inverse = 1 / root;
    team.once([&] { remains[p] = remains[q] = 0; });
    for_packs<T>(team, length, [&](Index j) {
      const Pack<T> old_x = load(x + j);
      (load(y + j) * Pack<T>(-inverse)).store(x + j);
      (old_x * Pack<T>(core::abs(inverse))).store(y + j);
    });
    return max_of_packs<T>(team, length, [&, *this](Index j) {
      const Pack<T> x_j = load(x + j), y_j = load(y + j), keep = load(remains + j);
      const auto update = [&](Index i) {
        T* const entries = row(i) + j;
        // A fused multiply-add would round the two triangles differently.
        const Pack<T> entry = (load(entries) - (Pack<T>(x[i]) * y_j - Pack<T>(y[i]) * x_j)) * keep;
        entry.store(entries);
        return entry;
      };
      Pack<T> highest(0);
      for (Index i = done + 2; i < order; i += 2) {
        const Pack<T> even = update(origin[i]);
        highest = larger(highest, larger(even, update(origin[i + 1])));
      }
      highest.store(peak + j);
      return highest;
    });
  }
};
