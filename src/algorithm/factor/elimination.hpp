// Skew-symmetric elimination with 2×2 pivots.
//
// No row or column ever moves: a list says which are left, and the pivot's two rows become rows of
// R where they lie. Both triangles are kept, and rounded alike, so they stay exact opposites. The
// update then runs over whole slices, and finds each column's largest entry on the way.
#pragma once

#include "algorithm/factor/noise.hpp"

namespace srscale::algorithm {

/// A on its way to R. Row and column origin[i] of the array are row and column i of the
/// interleaved R.
template <Team Threads, class T>
struct Elimination {
  using In = Slices<Threads, T>;
  using Number = typename In::Number;
  using Slice = typename In::Slice;

  Index order;
  Matrix<Number> a;
  /// 1 for each column that is left, and 0 for the rest and the padding.
  Number* remains;
  /// The largest entry of each column, with its sign, among the rows that are left.
  Number* peak;
  std::int32_t* origin;
  /// The inverse of `origin`.
  std::int32_t* position;

  SRSCALE_HOST_DEVICE Elimination(Arena& arena, Index even_order)
      : order(even_order),
        a(take_matrix<Threads, T>(arena, order, In::padded(order))),
        remains(take_vector<Threads, T>(arena, order)),
        peak(take_vector<Threads, T>(arena, order)),
        origin(arena.take<std::int32_t>(order)),
        position(arena.take<std::int32_t>(order)) {}

  /// Fills `peak` from the rows that are left after `done`, and returns its largest entry.
  SRSCALE_HOST_DEVICE Number find_peaks(const Threads& team, Index done) const {
    return In::max(team, order, [&](Index j) {
      Slice highest{};
      for (Index i = done; i < order; ++i) highest = larger(highest, In::at(a[origin[i]] + j));
      store(highest, peak + j);
      return highest;
    });
  }

  /// Makes row p of the array row `to` of R. True if that takes a swap.
  SRSCALE_HOST_DEVICE bool assign(const Threads& team, Index p, Index to) const {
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

  SRSCALE_HOST_DEVICE Number largest_in_row(const Threads& team, Index p) const {
    return In::max(team, order, [&](Index j) { return abs(In::at(a[p] + j)); });
  }

  /// Whether entry (p, q) is rounding error, after `done` rows. It may overwrite `peak`.
  SRSCALE_HOST_DEVICE bool is_noise(const Threads& team, Index done, Index p, Index q,
                                    Number norm) const {
    if (!is_small_entry(done, p, q, norm)) return false;
    return a(p, q) == Number{} || is_below_its_terms(team, done, p, q, cancelled<T>);
  }

  /// Whether entry (p, q) is at most `ratio` times the terms of its error bound. It overwrites
  /// `peak`.
  SRSCALE_HOST_DEVICE bool is_below_its_terms(const Threads& team, Index done, Index p, Index q,
                                              T ratio) const {
    for (int turn = 0; turn < 2; ++turn) weigh(team, done, turn == 0 ? p : q);
    const bool is_below = has_cancelled(done, p, q, ratio);
    team.for_each(done, [&](Index i) { a(p, origin[i]) = a(q, origin[i]) = Number{}; });
    return is_below;
  }

  /// Sets the remaining entries that are rounding error to 0. Returns the largest that is left.
  SRSCALE_HOST_DEVICE Number drop_noise(const Threads& team, Index done, Number norm) const {
    for (Index i = done; i < order; ++i) {
      if (largest_in_row(team, origin[i]) > Number{}) weigh(team, done, origin[i]);
    }
    team.for_grid(order - done, order - done, [&](Index i, Index j) {
      const Index p = origin[done + i];
      const Index q = origin[done + j];
      if (i >= j || a(p, q) == Number{}) return;
      if (is_small_entry(done, p, q, norm) && has_cancelled(done, p, q, cancelled<T>))
        a(p, q) = a(q, p) = {};
    });
    if (done > 0) {
      team.for_grid(order - done, done,
                    [&](Index i, Index j) { a(origin[done + i], origin[j]) = Number{}; });
    }
    return find_peaks(team, done);
  }

  /// Turns rows p and q into the rows `done` and `done` + 1 of R, and updates the rest. Returns the
  /// largest entry that is left.
  ///
  /// @param root  √|a_pq|, with the sign of a_pq
  SRSCALE_HOST_DEVICE Number eliminate(const Threads& team, Index done, Index p, Index q,
                                       Number root) const {
    if (done % 16 == 14) team.checkpoint();
    Number* const x = a[p];
    Number* const y = a[q];
    const Number inverse = Number(1) / root;
    team.once([&] { remains[p] = remains[q] = Number{}; });
    In::each(team, order, [&](Index j) {
      const Slice old_x = In::at(x + j);
      store(In::at(y + j) * Slice(-inverse), x + j);
      store(old_x * Slice(abs(inverse)), y + j);
    });
    return In::max(team, order, [&, *this](Index j) {
      const Slice x_j = In::at(x + j), y_j = In::at(y + j), keep = In::at(remains + j);
      const auto update = [&](Index i) {
        Number* const entries = a[i] + j;
        // A fused multiply-add would round the two triangles differently.
        const Slice entry = (In::at(entries) - (Slice(x[i]) * y_j - Slice(y[i]) * x_j)) * keep;
        store(entry, entries);
        return entry;
      };
      Slice highest{};
      for (Index i = done + 2; i < order; i += 2) {
        const Slice even = update(origin[i]);
        highest = larger(highest, larger(even, update(origin[i + 1])));
      }
      store(highest, peak + j);
      return highest;
    });
  }

 private:
  /// |x|ᵀ·|J|·|y| over `done` entries, where size(i, index) gives the entries of x and of y.
  template <class Size>
  SRSCALE_HOST_DEVICE Number crossed(Index done, Index p, Index q, const Size& size) const {
    Number sum{};
    for (Index i = 0; i < done; ++i) sum = sum + size(origin[i], p) * size(origin[i ^ 1], q);
    return sum;
  }

  SRSCALE_HOST_DEVICE bool is_small_entry(Index done, Index p, Index q, Number norm) const {
    return is_small<T>(a(p, q), norm, [&] {
      return crossed(done, p, q, [&](Index i, Index j) { return abs(a(i, j)); });
    });
  }

  /// Entry (p, q) is x_pᵀ·A·x_q, for vectors that back substitution in R gives. As A − RᵀJR is
  /// within u·|R|ᵀ·|J|·|R|, it errs by u·(|R|·|x_p|)ᵀ·|J|·(|R|·|x_q|). This puts the largest term
  /// of each row of |R|·|x_p| into the columns of row p that are done, whose zeros the caller must
  /// restore.
  SRSCALE_HOST_DEVICE void weigh(const Threads& team, Index done, Index p) const {
    team.checkpoint();
    Number* const x = peak;
    team.for_each(a.cols, [&](Index j) { x[j] = Number(j == p ? 1 : 0); });
    for (Index i = done - 1; i >= 0; --i) {
      const Index row = origin[i];
      if (a(row, row) == Number{}) continue;
      const auto term = [&](Index j) { return In::at(a[row] + j) * In::at(x + j); };
      const Number sum = In::sum(team, order, [&](Slice rest, Index j) { return rest + term(j); });
      const Number most = In::max(team, order, [&](Index j) { return abs(term(j)); });
      team.once([&] {
        x[row] = -sum / a(row, row);
        a(p, row) = most;
      });
    }
  }

  /// For two rows that are weighed.
  SRSCALE_HOST_DEVICE bool has_cancelled(Index done, Index p, Index q, T ratio) const {
    const Number terms = crossed(done, p, q, [&](Index i, Index j) { return a(j, i); });
    return !(abs(a(p, q)) > ratio * terms);
  }
};

/// The first of `order` rows in which is_entry(row, col) holds for just one column, or `order`.
template <Team Threads, class IsEntry>
SRSCALE_HOST_DEVICE Index find_leaf(const Threads& team, Index order, const IsEntry& is_entry) {
  const auto place = [&](Index i) {
    int entries = 0;
    for (Index j = 0; j < order && entries < 2; ++j) entries += is_entry(i, j) ? 1 : 0;
    return entries == 1 ? i : order;
  };
  return team.reduce(order, order, place, [](Index i, Index j) { return smaller(i, j); });
}

}  // namespace srscale::algorithm
