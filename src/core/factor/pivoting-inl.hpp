// The column pivoting of symplectic_qr(). See workspace-inl.hpp for how this is included.
//
// The products w_pᵀJw_q of the remaining columns are downdated from the rows of R, which keeps the
// work cubic. They are computed anew only when the largest of them turns out to be wrong.

template <class T>
struct Pivoting {
  const GramSchmidt<T>& state;

  /// Moves the two remaining columns with the largest |w_pᵀJw_q| to `first` and `first` + 1.
  /// False if every product is rounding error.
  template <class Team>
  SRSCALE_TEAM_CODE bool choose(const Team& team, Index first) const {
    Candidate best{};
    if (first > 0) {
      best = search(team, first, [&](Index p, Index q) {
        const T lost = state.r(first - 2, p) * state.r(first - 1, q) -
                       state.r(first - 1, p) * state.r(first - 2, q);
        return product(p, q) - lost;
      });
    }
    if (best.key == 0 || !is_accurate(team, best)) best = recompute(team, first);
    if (best.key == 0) return false;
    swap(team, first, first, best.p);
    swap(team, first, first + 1, best.q);
    return true;
  }

 private:
  /// Columns p < q.
  struct Candidate {
    std::int64_t key;
    std::int32_t p;
    std::int32_t q;
  };

  /// w_pᵀJw_q for p < q, which is kept below R's diagonal.
  SRSCALE_TEAM_CODE T& product(Index p, Index q) const { return state.r(q, p); }

  /// Sets each product to value(p, q), and finds the largest. Ties go to the earlier columns.
  template <class Team, class Value>
  SRSCALE_TEAM_CODE Candidate search(const Team& team, Index first, const Value& value) const {
    const auto best_for = [&](Index later) {
      const Index q = first + later;
      Candidate best{0, 0, static_cast<std::int32_t>(q)};
      for (Index p = first; p < q; ++p) {
        const T updated = value(p, q);
        product(p, q) = updated;
        const std::int64_t key = pivot_key(updated, state.unit[p], state.unit[q]);
        if (key > best.key) best = {key, static_cast<std::int32_t>(p), best.q};
      }
      return best;
    };
    return team.reduce(state.order - first, Candidate{}, best_for, [](Candidate a, Candidate b) {
      return b.key > a.key || (b.key == a.key && b.q < a.q) ? b : a;
    });
  }

  template <class Team>
  SRSCALE_TEAM_CODE bool is_accurate(const Team& team, const Candidate& best) const {
    const T actual = state.pivot(team, best.p, best.q);
    return core::abs(actual - product(best.p, best.q)) <= core::abs(actual) / 1024;
  }

  /// Products that are rounding error become 0, or those of long columns could hide the true
  /// products of short ones.
  template <class Team>
  SRSCALE_TEAM_CODE Candidate recompute(const Team& team, Index first) const {
    T* const leverage = state.spare;
    team.for_each(state.order - first, [&](Index later) {
      Pack<T> sum(0);
      for (Index i = 0; i < state.w.half; i += Pack<T>::lanes) {
        sum = sum + state.leverage_terms(first + later, i);
      }
      leverage[first + later] = core::sqrt(sum_of_lanes(sum));
    });
    T next = 0;  // Products come two at a time, and p counts up from an even number.
    return search(team, first, [&](Index p, Index q) {
      T actual = next;
      if ((p & 1) == 0) {
        const auto products = state.w.j_products(p, q);
        actual = products.u;
        next = products.v;
      }
      const bool counts =
          is_sr_pivot<T>(actual, {state.growth[p], leverage[p]}, {state.growth[q], leverage[q]});
      return counts ? actual : 0;
    });
  }

  template <class Value>
  SRSCALE_TEAM_CODE static void exchange(Value& a, Value& b) {
    const Value old_a = a;
    a = b;
    b = old_a;
  }

  /// Swaps columns p <= q, with their products and the `done` rows of R that they have so far.
  template <class Team>
  SRSCALE_TEAM_CODE void swap(const Team& team, Index done, Index p, Index q) const {
    if (p == q) return;
    team.for_each(state.w.length(), [&](Index i) { exchange(state.w[p][i], state.w[q][i]); });
    team.for_each(state.order, [&](Index i) {
      if (i < done) {
        exchange(state.r(i, p), state.r(i, q));
      } else if (i < p) {
        exchange(product(i, p), product(i, q));
      } else if (i > q) {
        exchange(product(p, i), product(q, i));
      } else if (i > p && i < q) {
        const T old = product(p, i);
        product(p, i) = -product(i, q);
        product(i, q) = -old;
      }
    });
    team.once([&] {
      product(p, q) = -product(p, q);
      exchange(state.unit[p], state.unit[q]);
      exchange(state.growth[p], state.growth[q]);
      exchange(state.origin[p], state.origin[q]);
    });
  }
};
