// Symplectic Gram–Schmidt on pairs of columns.
//
// A finished pair is taken out of all later columns at once, so that pivoting sees what is left of
// them. When its own turn comes, a pair is J-orthogonalised against all earlier ones again.
#pragma once

#include "algorithm/factor/noise.hpp"

namespace srscale::algorithm {

/// G on its way to S and R. All indices are interleaved.
template <Team Threads, class T>
struct GramSchmidt {
  using In = Slices<Threads, T>;
  using Number = typename In::Number;
  using Slice = typename In::Slice;
  using Mask = MaskOf<Threads, T>;
  /// Matrices in lanes take only the common path, and leave the rest to a team of their own.
  static constexpr bool is_alone = std::same_as<Number, T>;

  Columns<Threads, T> w;
  /// The largest entry of each row of G, once the columns are in their units.
  Number* row_size;
  /// Below its diagonal lie the products of Pivoting, and then what entrywise_noise() needs.
  Matrix<Number> r;
  /// The power of two that each column of G, and so of R, was divided by.
  Number* unit;
  /// Exposure::growth of each column.
  Number* growth;
  /// Two values for each column, for the step at hand.
  Number* spare;
  /// The column of G that each column came from.
  std::int32_t* origin;

  SRSCALE_HOST_DEVICE GramSchmidt(Arena& arena, const Matrices<const T>& g)
      : w(arena, g),
        row_size(take_vector<Threads, T>(arena, w.length())),
        r{arena.take<Number>(g.cols * (g.cols + 1)), g.cols, g.cols, g.cols + 1},
        unit(arena.take<Number>(g.cols)),
        growth(arena.take<Number>(g.cols)),
        spare(arena.take<Number>(2 * g.cols)),
        origin(arena.take<std::int32_t>(g.cols)) {}

  SRSCALE_HOST_DEVICE Index order() const { return w.order(); }

  /// Brings the largest entry of each column near 1, which is exact. False if one is not finite.
  SRSCALE_HOST_DEVICE Mask equilibrate(const Threads& team) const {
    const Number largest_entry = team.max(order(), [&](Index j) {
      const Number size = w.largest_in(j);
      unit[j] = unit_of<T>(size);
      growth[j] = 1;
      origin[j] = static_cast<std::int32_t>(j);
      w.scale(j, 1 / unit[j]);
      return size;
    });
    In::each(team, w.length(), [&](Index i) {
      Slice peak{};
      for (Index j = 0; j < order(); ++j) peak = larger(peak, abs(w.at(j, i)));
      store(peak, row_size + i);
    });
    return isfinite(largest_entry);
  }

  /// The terms of Exposure::leverage² from rows i and half + i of column j.
  SRSCALE_HOST_DEVICE Slice leverage_terms(Index j, Index i) const {
    const Slice top = In::at(row_size + i) * w.at(j, w.half + i);
    const Slice bottom = In::at(row_size + w.half + i) * w.at(j, i);
    return fma(top, top, bottom * bottom);
  }

  struct Pivot {
    Number product;
    Number noise;
  };

  /// uᵀJv of the columns p and q.
  ///
  /// @param shear  the size of the multiple of u that was taken out of v
  SRSCALE_HOST_DEVICE Pivot pivot(const Threads& team, Index p, Index q, Number shear) const {
    const Sums<Number> sums = In::sums(team, w.half, [&](Index i) {
      return Sums<Slice>{w.at(p, i) * w.at(q, w.half + i) - w.at(p, w.half + i) * w.at(q, i),
                         leverage_terms(p, i), leverage_terms(q, i)};
    });
    const Number u_leverage = sqrt(sums.second);
    const Number v_leverage = sqrt(sums.third) + shear * u_leverage;
    return {sums.first, product_noise<T, Number>({growth[p], u_leverage}, {growth[q], v_leverage})};
  }

  /// Makes the columns `first` and `first` + 1 a pair of S, and takes it out of the later columns.
  /// False on a breakdown.
  ///
  /// @param is_whole  `w` holds all earlier columns, which a closer look at a small pivot needs
  SRSCALE_HOST_DEVICE Mask step(const Threads& team, Index first, bool is_whole = true) const {
    // Where the pair is nearly parallel, making it orthogonal magnifies what is left of the earlier
    // pairs in it. So that comes first. One round is enough unless the second half of it cancels.
    constexpr int most_rounds = is_alone ? 4 : 1;
    const Number* const u = w[first];
    Number* const v = w[first + 1];
    Number shear{}, shear_size{};
    GramSums<Number> sums = gram(team, first);
    for (int round = 0; round < most_rounds; ++round) {
      const Number along = sums.zy / sums.yy;
      shear += along;
      shear_size += abs(along);
      In::each(team, w.length(),
               [&](Index i) { store(fma(Slice(-along), In::at(u + i), In::at(v + i)), v + i); });
      const Sums<Number> removed =
          first > 0 ? reorthogonalise(team, first, shear, round) : Sums<Number>{};
      sums = gram(team, first);
      const Projection<Number> part = project(sums);
      Mask good = part.orthogonal_square >= larger(part.trusted_square, removed.second) &&
                  sums.yy >= removed.first;
      if (!any(good)) continue;

      const Number least = 1 / Range<T>::square;
      Pivot found = pivot(team, first, first + 1, abs(shear));
      const Number size = abs(found.product);
      if constexpr (is_alone) {
        if (is_whole && size <= found.noise && size > least) {
          found.noise = entrywise_noise(team, w, r, first, shear_size, spare);
        }
      }
      good = good && size > found.noise && smaller(sums.yy, part.orthogonal_square) >= least;
      if (any(good)) {
        const auto block = local_block(sqrt(part.orthogonal_square), part.along, sqrt(sums.yy));
        eliminate(team, first,
                  normalise(team, first, block, found.product, shear + part.along, shear_size));
      }
      return good;
    }
    return Mask(false);
  }

 private:
  /// Of the pair (v, u), as S's pairs are scaled with the second column for x.
  SRSCALE_HOST_DEVICE GramSums<Number> gram(const Threads& team, Index first) const {
    const Sums<Number> sums = In::sums(team, w.length(), [&](Index i) {
      const Slice u = w.at(first, i);
      const Slice v = w.at(first + 1, i);
      return Sums<Slice>{v * v, v * u, u * u};
    });
    return {sums.first, sums.second, sums.third};
  }

  /// Takes the earlier pairs out of u and v. Returns the squared norms of what each has lost.
  SRSCALE_HOST_DEVICE Sums<Number> reorthogonalise(const Threads& team, Index first, Number shear,
                                                   int round) const {
    // The part of u along a column of S is ±uᵀJ times that column's partner.
    team.for_each(first, [&](Index j) {
      const auto products = w.j_products(first, j ^ 1);
      const Number sign = (j & 1) == 0 ? 1 : -1;
      spare[2 * j] = sign * products.u;
      spare[2 * j + 1] = sign * products.v;
      r(j, first) += sign * products.u;
      r(j, first + 1) += sign * (products.v + shear * products.u);
      if constexpr (is_alone) {
        r(first, j) = (round == 0 ? 0 : r(first, j)) + abs(products.u);
        r(first + 1, j) = (round == 0 ? 0 : r(first + 1, j)) + abs(products.v);
      }
    });
    return In::sums(team, w.length(), [&](Index i) {
      Slice u_even{}, u_odd{}, v_even{}, v_odd{};
      for (Index j = 0; j < first; j += 2) {
        const Slice even = w.at(j, i);
        const Slice odd = w.at(j + 1, i);
        u_even = fma(even, Slice(spare[2 * j]), u_even);
        v_even = fma(even, Slice(spare[2 * j + 1]), v_even);
        u_odd = fma(odd, Slice(spare[2 * j + 2]), u_odd);
        v_odd = fma(odd, Slice(spare[2 * j + 3]), v_odd);
      }
      const Slice u_part = u_even + u_odd;
      const Slice v_part = v_even + v_odd;
      store(w.at(first, i) - u_part, w[first] + i);
      store(w.at(first + 1, i) - v_part, w[first + 1] + i);
      return Sums<Slice>{u_part * u_part, v_part * v_part, Slice{}};
    });
  }

  /// Applies the `local` block and the factor that makes uᵀJv = 1, and records their inverse in R.
  /// Returns the largest entry of the pair.
  SRSCALE_HOST_DEVICE Number normalise(const Threads& team, Index first, const Block<Number>& block,
                                       Number product, Number shear, Number shear_size) const {
    const Number root = sqrt(abs(product));
    const Number signed_root = copysign(root, product);
    const Number u_norm = block.c * root;
    team.once([&] {
      r(first, first) = u_norm;
      r(first, first + 1) = shear * u_norm;
      r(first + 1, first) = shear_size * u_norm;
      r(first + 1, first + 1) = signed_root / block.c;
    });
    Number* const u = w[first];
    Number* const v = w[first + 1];
    const Slice u_factor(1 / u_norm), c(block.c / signed_root), f(block.f / signed_root);
    return In::max(team, w.length(), [&](Index i) {
      const Slice new_u = u_factor * In::at(u + i);
      const Slice new_v = combine(c, In::at(v + i), f, In::at(u + i));
      store(new_u, u + i);
      store(new_v, v + i);
      return larger(abs(new_u), abs(new_v));
    });
  }

  /// The two loops are apart so that, on the host, the sums of several columns overlap.
  SRSCALE_HOST_DEVICE void eliminate(const Threads& team, Index first, Number largest_entry) const {
    const Index rest = first + 2;
    team.for_each(order() - rest, [&](Index later) {
      const Index j = rest + later;
      const auto products = w.j_products(first, j);
      r(first, j) = -products.v;
      r(first + 1, j) = products.u;
      const Number part = larger(abs(products.u), abs(products.v));
      growth[j] = larger(growth[j], part * largest_entry);
    });
    const Number* const u = w[first];
    const Number* const v = w[first + 1];
    team.for_each(
        order() - rest, [=, columns = w, of_u = r[first], of_v = r[first + 1]](Index later) {
          Number* const column = columns[rest + later];
          const Slice u_part(-of_u[rest + later]), v_part(-of_v[rest + later]);
          for (Index i = 0; i < columns.length(); i += In::width) {
            store(fma(u_part, In::at(u + i), fma(v_part, In::at(v + i), In::at(column + i))),
                  column + i);
          }
        });
  }
};

}  // namespace srscale::algorithm
