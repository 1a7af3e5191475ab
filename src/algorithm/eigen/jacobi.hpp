// One-sided Jacobi sweeps over the pairs of columns of a matrix G. The symplectic kind goes back to
// Pietzsch (1993). Its convergence is observed, not proven.
//
// The steps of a round share no pair. A round takes all products, then all formulas, then all
// updates, so a SIMD lane or a thread can hold a step of its own. Where each lane holds a matrix,
// one that has nothing to do is multiplied by I, which keeps its bits but for the sign of a zero.
#pragma once

#include "algorithm/dense/matrix.hpp"
#include "algorithm/eigen/jacobi_steps.hpp"
#include "backend/algorithm.hpp"

namespace srscale::algorithm {

/// Callers bring the largest squared entry of G near this, which leaves the most room below it.
template <class T>
inline constexpr T jacobi_ceiling = Range<T>::pick(0x1p768, 0x1p96);
/// A pair whose squared norm is less has lost digits to underflow.
template <class T>
inline constexpr T jacobi_floor = smallest_normal<T> / epsilon<T>;

/// A small matrix gets a thread for each step of a round, and a larger one gets eight.
template <class T>
Demand jacobi_demand(const Matrices<T>& g) {
  return {g.count, 1 + g.rows * g.cols * (32 + 4 * g.cols), g.cols <= 16 ? g.cols / 4 : 2 * g.cols,
          g.rows * g.cols <= 32 * 32};
}

template <Team Threads, class T, class Steps>
class Jacobi {
 public:
  using In = Slices<Threads, T>;
  using Number = typename In::Number;
  using Slice = typename In::Slice;
  using Mask = MaskOf<Threads, T>;

  /// @param followers  rows below G that take every step too, and so can gather their product
  SRSCALE_HOST_DEVICE Jacobi(Arena& arena, Index rows, Index cols, Index followers)
      : columns(take_matrix<Threads, T>(arena, cols, In::padded(rows) + In::padded(followers))),
        height(rows),
        keys(arena.take<Number>(cols / 2)),
        norms(arena.take<Number>(cols / 2)),
        round_(take_vector<Threads, T>(arena, In::padded(cols / 4) * fields)) {}

  Matrix<Number> columns;
  Index height;
  /// Of each pair, as PairMove has them.
  Number* keys;
  Number* norms;

  SRSCALE_HOST_DEVICE Number* follower(Index col) const {
    return columns[col] + In::padded(height);
  }

  /// The same arrays, for sweeps that leave the followers alone.
  SRSCALE_HOST_DEVICE Jacobi without_followers() const {
    Jacobi copy = *this;
    copy.columns.cols = In::padded(height);
    return copy;
  }

  /// G = 0, padding included, and the followers are I.
  SRSCALE_HOST_DEVICE void clear(const Threads& team) const {
    const Index length = columns.cols, top = In::padded(height);
    team.for_each_row(columns.rows, [&](const auto& part, Index j) {
      Number* const column = columns[j];
      each(part, length, [&](Index i) { store(Slice{}, column + i); });
      if (length > top) part.once([&] { column[top + j] = Number(1); });
    });
  }

  /// Sweeps the first `pairs` pairs, and leaves them by falling keys. False where that did not
  /// converge. A matrix that is not `wanted`, or that meets a NaN, is given up as it is.
  SRSCALE_HOST_DEVICE Mask converge(const Threads& team, Index pairs, Mask wanted) const {
    constexpr int most_sweeps = 60;
    const Number noise(static_cast<T>(height) * epsilon<T> * epsilon<T>);
    // A wide rotation for a negligible part would stir what is done into what is not, and many
    // equal keys would converge only linearly. So such a rotation waits for the rest to be gone.
    const bool defers = pairs > 4;
    Mask unsettled = wanted, open = wanted;
    Number last_rest(1);
    for (int sweeps = 0;; ++sweeps) {
      team.for_each_row(pairs, [&](const auto& part, Index p) { settle(part, p, unsettled); });
      sort(team, pairs);
      if (pairs < 2) return Mask(true);
      if (!any(open) || sweeps == most_sweeps) return !open;
      const Number gap = least_gap(team, pairs);
      const Number deferred =
          defers ? smaller(last_rest * last_rest / Number(100), Number(T{1} / 1000)) : Number{};
      const Found<Number> found = sweep(team, pairs, open, deferred);
      last_rest = found.rest;
      const Mask was_open = open;
      // What a sweep leaves is about a cosine times an angle, and that is a cosine over the gap.
      // A part that has waited is at most 200 times that.
      const Number harmless = gap * Number(defers ? epsilon<T> / 32 : 2 * epsilon<T>);
      open = open && found.whole > noise && found.whole > harmless;
      // A whole step leaves its pairs settled but for rounding, which only wide angles spread.
      unsettled = was_open && (!open || Mask(defers) || gap < Number(0x1p-10));
    }
  }

 private:
  /// Whether one thread has the matrix, and gains nothing from rounds of equal length.
  static constexpr bool is_serial = std::derived_from<Threads, OneThread<Threads>>;

  /// What is kept for each step of a round. The step's matrix overwrites its products.
  enum Field : int { xx, xy, yx, yy, key_difference, key_sum, p_norm = 16, q_norm, active, fields };

  /// The largest squared cosines of a sweep.
  template <class Value>
  struct Found {
    Value whole;
    Value rest;
  };

  /// The pairs (first + i, sum − first − i), for i below `count`, and then those of another sum.
  struct Round {
    struct Run {
      Index sum;
      Index first;
      Index count;
    };
    Run low;
    Run high;

    SRSCALE_HOST_DEVICE Index count() const { return low.count + high.count; }
    SRSCALE_HOST_DEVICE Index p(Index i) const {
      return is_serial || i < low.count ? low.first + i : high.first + i - low.count;
    }
    SRSCALE_HOST_DEVICE Index q(Index i) const {
      return (is_serial || i < low.count ? low.sum : high.sum) - p(i);
    }
  };

  SRSCALE_HOST_DEVICE static typename Round::Run run_of(Index sum, Index pairs) {
    const Index first = larger<Index>(0, sum - pairs + 1);
    return {sum, first, larger<Index>(0, (sum + 1) / 2 - first)};
  }

  template <class Part, class Body>
  SRSCALE_HOST_DEVICE static void each(const Part& part, Index size, const Body& body) {
    Slices<Part, T>::each(part, size, body);
  }

  SRSCALE_HOST_DEVICE Number& at(Index step, int field) const {
    const Index lane = step & (In::width - 1);
    return round_[(step - lane) * fields + field * In::width + lane];
  }

  template <class Part>
  SRSCALE_HOST_DEVICE void settle(const Part& part, Index p, Mask wanted) const {
    Number* const x = columns[2 * p];
    Number* const y = columns[2 * p + 1];
    for (int pass = 0; pass < 4 && any(wanted); ++pass) {
      auto sums = GramSums<Slice>::zero();
      each(part, height, [&](Index i) { sums.add(In::at(x + i), In::at(y + i)); });
      sums = part.join(sums, [](const auto& a, const auto& b) { return a + b; });
      const PairMove<Number> move = Steps::settle(
          GramSums<Number>{In::total(sums.zz), In::total(sums.zy), In::total(sums.yy)});
      const Slice x_factor = select(wanted, move.x_factor, Number(1));
      const Slice y_factor = select(wanted, move.y_factor, Number(1));
      const Slice x_from_y = select(wanted, move.x_from_y, Number(0));
      const Slice y_from_x = select(wanted, move.y_from_x, Number(0));
      each(part, columns.cols, [&](Index i) {
        const Slice old_x = In::at(x + i), old_y = In::at(y + i);
        store(fma(x_from_y, old_y, old_x) * x_factor, x + i);
        store(fma(y_from_x, old_x, old_y) * y_factor, y + i);
      });
      part.once([&] {
        keys[p] = select(wanted, move.key, any(!wanted) ? keys[p] : move.key);
        norms[p] = select(wanted, move.norm, any(!wanted) ? norms[p] : move.norm);
      });
      wanted = wanted && move.is_rough;
    }
  }

  /// By odd–even transposition, since the pairs are nearly in order after the first sweep.
  SRSCALE_HOST_DEVICE void sort(const Threads& team, Index pairs) const {
    for (Index phase = 0; phase < pairs; ++phase) {
      if (phase % 2 == 0 &&
          team.max(pairs - 1, [&](Index p) { return any(keys[p] < keys[p + 1]) ? 1 : 0; }) == 0) {
        return;
      }
      team.for_each_row((pairs - phase % 2) / 2, [&](const auto& part, Index place) {
        const Index p = 2 * place + phase % 2;
        const Mask swaps = keys[p] < keys[p + 1];
        if (!any(swaps)) return;
        for (Index j = 2 * p; j < 2 * p + 2; ++j) {
          Number* const first = columns[j];
          Number* const second = columns[j + 2];
          part.for_each(columns.cols, [&](Index i) { swap_if(swaps, first[i], second[i]); });
        }
        part.once([&] {
          swap_if(swaps, keys[p], keys[p + 1]);
          swap_if(swaps, norms[p], norms[p + 1]);
        });
      });
    }
  }

  /// Between neighbouring keys, relative to the squared norm.
  SRSCALE_HOST_DEVICE Number least_gap(const Threads& team, Index pairs) const {
    return team.reduce(
        pairs - 1, Number(1),
        [&](Index p) { return (keys[p] - keys[p + 1]) / (norms[p] * norms[p]); },
        [](Number a, Number b) { return smaller(a, b); });
  }

  /// Rounds of equal p + q give the row-cyclic order. Many threads take two such rounds at once.
  SRSCALE_HOST_DEVICE Found<Number> sweep(const Threads& team, Index pairs, Mask open,
                                          Number deferred) const {
    // Steps go on below the noise that ends the sweeps, or that noise would add up in Q.
    const Number negligible = select(open, Number(epsilon<T> * epsilon<T>), Number(infinity<T>));
    Found<Slice> found{};
    for (Index sum = 1; sum <= (is_serial ? 2 * pairs - 3 : pairs); ++sum) {
      if (sum % 16 == 0) team.checkpoint();
      const Round round{run_of(sum, pairs), run_of(is_serial ? 0 : sum + pairs, pairs)};
      team.for_each_row(round.count(), [&](const auto& part, Index i) {
        take_products(part, i, round.p(i), round.q(i));
      });
      for (Index i = round.count(); i < In::padded(round.count()); ++i) leave_empty(i);
      In::each(team, round.count(), [&](Index i) { form_steps(i, negligible, deferred, found); });
      team.for_each_row(round.count(), [&](const auto& part, Index i) {
        if (any(at(i, active) > Number{})) update(part, i, round.p(i), round.q(i));
      });
    }
    found = team.join(found, [](const Found<Slice>& a, const Found<Slice>& b) {
      return Found<Slice>{larger(a.whole, b.whole), larger(a.rest, b.rest)};
    });
    return {In::peak(found.whole), In::peak(found.rest)};
  }

  template <class Part>
  SRSCALE_HOST_DEVICE void take_products(const Part& part, Index step, Index p, Index q) const {
    struct Products {
      Slice of[4];
    };
    const Number* const first = columns[2 * p];
    const Number* const second = columns[2 * q];
    const Index stride = columns.stride;
    Products sums{};
    each(part, height, [&](Index i) {
      for (int j = 0; j < 4; ++j) {
        sums.of[j] = fma(In::at(first + j / 2 * stride + i), In::at(second + j % 2 * stride + i),
                         sums.of[j]);
      }
    });
    sums = part.join(sums, [](Products a, const Products& b) {
      for (int j = 0; j < 4; ++j) a.of[j] = a.of[j] + b.of[j];
      return a;
    });
    part.once([&] {
      for (int j = 0; j < 4; ++j) at(step, xx + j) = In::total(sums.of[j]);
      at(step, key_difference) = keys[p] - keys[q];
      at(step, key_sum) = keys[p] + keys[q];
      at(step, p_norm) = norms[p];
      at(step, q_norm) = norms[q];
    });
  }

  /// For the lanes after the last step of a round.
  SRSCALE_HOST_DEVICE void leave_empty(Index step) const {
    for (int field = xx; field <= key_sum; ++field) at(step, field) = Number{};
    at(step, p_norm) = at(step, q_norm) = Number(1);
  }

  /// For the slice of steps from `first`. `active` gets the squared cosine, or 0 for no step.
  SRSCALE_HOST_DEVICE void form_steps(Index first, Slice negligible, Slice deferred,
                                      Found<Slice>& found) const {
    Number* const slots = &at(first, 0);
    const auto get = [&](int field) { return In::at(slots + field * In::width); };
    const auto put = [&](int field, Slice value) { store(value, slots + field * In::width); };
    const Slice scale = Slice(0.5) / (get(p_norm) * get(q_norm));
    const Coupling<Slice> pairs{{(get(xx) + get(yy)) * scale, (get(xy) - get(yx)) * scale},
                                {(get(xx) - get(yy)) * scale, (get(xy) + get(yx)) * scale},
                                get(p_norm),
                                get(q_norm),
                                get(key_difference),
                                get(key_sum)};
    const Offness<Slice> off = Steps::offness(pairs);
    const Slice whole = off.rotating + off.rest;
    const auto moves = whole > negligible;
    put(active, select(moves, whole, Slice{}));
    if (!any(moves)) return;
    found.whole = larger(found.whole, select(moves, whole, Slice{}));
    found.rest = larger(found.rest, select(moves, off.rest, Slice{}));

    const Slice narrow = off.gap * scale * Slice(T{1} / 100);
    Step<Slice> step =
        Steps::step(pairs, off.rotating < deferred && off.rotating > narrow * narrow);
    if (In::width == 1 && any(!moves)) {
      for (int j = 0; j < 16; ++j) {
        step.t[j / 4][j % 4] = select(moves, step.t[j / 4][j % 4], Slice(j % 5 == 0 ? 1 : 0));
      }
    }
    for (int j = 0; j < 16; ++j) put(j, step.t[j / 4][j % 4]);
    put(p_norm, select(moves, step.p_norm, pairs.p_norm));
    put(q_norm, select(moves, step.q_norm, pairs.q_norm));
  }

  template <class Part>
  SRSCALE_HOST_DEVICE void update(const Part& part, Index step, Index p, Index q) const {
    Slice t[16];
    for (int j = 0; j < 16; ++j) t[j] = at(step, j);
    Number* const vectors[] = {columns[2 * p], columns[2 * p + 1], columns[2 * q],
                               columns[2 * q + 1]};
    each(part, columns.cols, [&](Index i) {
      Slice old[4];
      for (int j = 0; j < 4; ++j) old[j] = In::at(vectors[j] + i);
      for (int j = 0; j < 4; ++j) {
        // The term that is usually the largest comes last, and is rounded once.
        Slice sum = old[j ^ 3] * t[(j ^ 3) * 4 + j];
        for (int l = 2; l >= 0; --l) sum = fma(old[j ^ l], t[(j ^ l) * 4 + j], sum);
        store(sum, vectors[j] + i);
      }
    });
    part.once([&] {
      const Mask moved = at(step, active) > Number{};
      norms[p] = at(step, p_norm);
      norms[q] = at(step, q_norm);
      keys[p] = select(moved, norms[p] * norms[p], keys[p]);
      keys[q] = select(moved, norms[q] * norms[q], keys[q]);
    });
    // Only a step that is trusted has the keys right, too.
    const Mask is_stale = at(step, active) > Number(Steps::trusted);
    if (!any(is_stale)) return;
    for (int turn = 0; turn < 2; ++turn) settle(part, turn == 0 ? p : q, is_stale);
  }

  Number* round_;
};

}  // namespace srscale::algorithm
