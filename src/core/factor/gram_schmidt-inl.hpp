// Symplectic Gram–Schmidt on pairs of columns. See workspace-inl.hpp for how this is included.
//
// A finished pair is taken out of all later columns at once, so that pivoting sees what is left of
// them. When its own turn comes, a pair is J-orthogonalised against all earlier ones again.

/// G on its way to S and R. All indices are interleaved.
template <class T>
struct GramSchmidt {
  Index order;
  Columns<T> w;
  /// The largest entry of each row of G, once the columns are in their units.
  T* row_size;
  /// The power of two that each column of G, and so of R, was divided by.
  T* unit;
  /// Exposure::growth of each column.
  T* growth;
  /// Two values for each column, for the step at hand.
  T* spare;
  /// The column of G that each column came from.
  std::int32_t* origin;
  T* r_data;

  SRSCALE_HOST_DEVICE static Index size(Index rows, Index cols) {
    return Columns<T>::size(rows, cols + 1) + 5 * cols + cols * (cols + 1);
  }

  SRSCALE_TEAM_CODE GramSchmidt(T* memory, Index rows, Index cols)
      : order(cols),
        w(memory, rows),
        row_size(w[cols]),
        unit(w[cols + 1]),
        growth(unit + cols),
        spare(growth + cols),
        origin(reinterpret_cast<std::int32_t*>(spare + 2 * cols)),
        r_data(spare + 3 * cols) {}

  /// R for i <= j. What lies below the diagonal is left to the pivoting.
  SRSCALE_TEAM_CODE T& r(Index i, Index j) const { return r_data[i * (order + 1) + j]; }

  /// Brings the largest entry of each column near 1, which is exact. False if one is not finite.
  template <class Team>
  SRSCALE_TEAM_CODE bool equilibrate(const Team& team) const {
    const T largest_entry = team.max(order, [&](Index j) {
      const T size = w.largest_entry(j);
      unit[j] = unit_of(size);
      growth[j] = 1;
      origin[j] = static_cast<std::int32_t>(j);
      w.scale(j, 1 / unit[j]);
      return size;
    });
    for_packs<T>(team, w.length(), [&](Index i) {
      Pack<T> peak(0);
      for (Index j = 0; j < order; ++j) peak = larger(peak, abs(load(w[j] + i)));
      peak.store(row_size + i);
    });
    return core::isfinite(largest_entry);
  }

  /// The terms of Exposure::leverage² from rows i and half + i of column j.
  SRSCALE_TEAM_CODE Pack<T> leverage_terms(Index j, Index i) const {
    const Pack<T> top = load(row_size + i) * load(w[j] + w.half + i);
    const Pack<T> bottom = load(row_size + w.half + i) * load(w[j] + i);
    return fma(top, top, bottom * bottom);
  }

  /// uᵀJv of the columns p and q, or 0 if rounding errors could explain it.
  ///
  /// @param shear  the multiple of u that was taken out of v
  template <class Team>
  SRSCALE_TEAM_CODE T pivot(const Team& team, Index p, Index q, T shear = 0) const {
    const T* const u = w[p];
    const T* const v = w[q];
    const Sums<T> sums = sums_of_packs<T>(team, w.half, [&](Index i) {
      return Sums<Pack<T>>{load(u + i) * load(v + w.half + i) - load(u + w.half + i) * load(v + i),
                           leverage_terms(p, i), leverage_terms(q, i)};
    });
    const T u_leverage = core::sqrt(sums.second);
    const T v_leverage = core::sqrt(sums.third) + core::abs(shear) * u_leverage;
    return is_sr_pivot<T>(sums.first, {growth[p], u_leverage}, {growth[q], v_leverage}) ? sums.first
                                                                                        : 0;
  }

  /// Makes the columns `first` and `first` + 1 a pair of S, and takes it out of the later columns.
  /// False on a breakdown.
  template <class Team>
  SRSCALE_TEAM_CODE bool step(const Team& team, Index first) const {
    // Where the pair is nearly parallel, making it orthogonal magnifies what is left of the earlier
    // pairs in it. So that comes first. One round is enough unless the second half of it cancels.
    constexpr int most_rounds = 4;
    T shear = 0;
    core::GramSums<T> sums = gram(team, first);
    for (int round = 0; round < most_rounds; ++round) {
      const T along = sums.zy / sums.yy;
      shear += along;
      for_packs<T>(team, w.length(), [&](Index i) {
        fma(Pack<T>(-along), load(w[first] + i), load(w[first + 1] + i)).store(w[first + 1] + i);
      });
      const Sums<T> removed = first > 0 ? reorthogonalise(team, first, shear) : Sums<T>{};
      sums = gram(team, first);
      const core::Projection<T> v = core::project(sums);
      if (v.orthogonal_square >= core::larger(v.trusted_square, removed.second) &&
          sums.yy >= removed.first) {
        const T product = pivot(team, first, first + 1, shear);
        const T least_square = core::smaller(sums.yy, v.orthogonal_square);
        if (product == 0 || least_square < 1 / core::Range<T>::square) return false;
        const auto block =
            core::local_block(core::sqrt(v.orthogonal_square), v.along, core::sqrt(sums.yy));
        eliminate(team, first, normalise(team, first, block, product, shear + v.along));
        return true;
      }
    }
    return false;
  }

 private:
  /// Of the pair (v, u), as S's pairs are scaled with the second column for x.
  template <class Team>
  SRSCALE_TEAM_CODE core::GramSums<T> gram(const Team& team, Index first) const {
    const Sums<T> sums = sums_of_packs<T>(team, w.length(), [&](Index i) {
      const Pack<T> u = load(w[first] + i);
      const Pack<T> v = load(w[first + 1] + i);
      return Sums<Pack<T>>{v * v, v * u, u * u};
    });
    return {sums.first, sums.second, sums.third};
  }

  /// Takes the earlier pairs out of u and v. Returns the squared norms of what each has lost.
  template <class Team>
  SRSCALE_TEAM_CODE Sums<T> reorthogonalise(const Team& team, Index first, T shear) const {
    // The part of u along a column of S is ±uᵀJ times that column's partner.
    team.for_each(first, [&](Index j) {
      const auto products = w.j_products(first, j ^ 1);
      const T sign = (j & 1) == 0 ? 1 : -1;
      spare[2 * j] = sign * products.u;
      spare[2 * j + 1] = sign * products.v;
      r(j, first) += sign * products.u;
      r(j, first + 1) += sign * (products.v + shear * products.u);
    });
    return sums_of_packs<T>(team, w.length(), [&](Index i) {
      Pack<T> u_even(0), u_odd(0), v_even(0), v_odd(0);
      for (Index j = 0; j < first; j += 2) {
        const Pack<T> even = load(w[j] + i);
        const Pack<T> odd = load(w[j + 1] + i);
        u_even = fma(even, Pack<T>(spare[2 * j]), u_even);
        v_even = fma(even, Pack<T>(spare[2 * j + 1]), v_even);
        u_odd = fma(odd, Pack<T>(spare[2 * j + 2]), u_odd);
        v_odd = fma(odd, Pack<T>(spare[2 * j + 3]), v_odd);
      }
      const Pack<T> u_part = u_even + u_odd;
      const Pack<T> v_part = v_even + v_odd;
      (load(w[first] + i) - u_part).store(w[first] + i);
      (load(w[first + 1] + i) - v_part).store(w[first + 1] + i);
      return Sums<Pack<T>>{u_part * u_part, v_part * v_part, T{0}};
    });
  }

  /// Applies the `local` block and the factor that makes uᵀJv = 1, and records their inverse in R.
  /// Returns the largest entry of the pair.
  template <class Team>
  SRSCALE_TEAM_CODE T normalise(const Team& team, Index first, const core::Block<T>& block,
                                T product, T along) const {
    const T root = core::sqrt(core::abs(product));
    const T signed_root = product < 0 ? -root : root;
    const T u_norm = block.c * root;
    team.once([&] {
      r(first, first) = u_norm;
      r(first, first + 1) = along * u_norm;
      r(first + 1, first + 1) = signed_root / block.c;
    });
    const Pack<T> u_factor(1 / u_norm), c(block.c / signed_root), f(block.f / signed_root);
    return max_of_packs<T>(team, w.length(), [&](Index i) {
      const Pack<T> old_u = load(w[first] + i);
      const Pack<T> u = u_factor * old_u;
      const Pack<T> v = combine(c, load(w[first + 1] + i), f, old_u);
      u.store(w[first] + i);
      v.store(w[first + 1] + i);
      return larger(abs(u), abs(v));
    });
  }

  /// The two loops are apart so that, on the host, the sums of several columns overlap.
  template <class Team>
  SRSCALE_TEAM_CODE void eliminate(const Team& team, Index first, T largest_entry) const {
    const Index rest = first + 2;
    team.for_each(order - rest, [&](Index later) {
      const Index j = rest + later;
      const auto products = w.j_products(first, j);
      r(first, j) = -products.v;
      r(first + 1, j) = products.u;
      const T part = core::larger(core::abs(products.u), core::abs(products.v));
      growth[j] = core::larger(growth[j], part * largest_entry);
    });
    const T* const u = w[first];
    const T* const v = w[first + 1];
    team.for_each(order - rest, [&, length = w.length()](Index later) {
      T* const column = w[rest + later];
      const Pack<T> u_part(-r(first, rest + later)), v_part(-r(first + 1, rest + later));
      for (Index i = 0; i < length; i += Pack<T>::lanes) {
        fma(u_part, load(u + i), fma(v_part, load(v + i), load(column + i))).store(column + i);
      }
    });
  }
};
