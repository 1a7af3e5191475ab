// Scales whole bundles of tiny square matrices that lie back to back, in straight code and with the
// bits that the slots give. Three bundles are under way at a time: one is summed, one takes its
// roots and one is scaled, so that the divider works while entries move.
#pragma once

#include "cpu/scale/lane_blocks.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// For the rows of triangles, or else the columns of general matrices, in the interleaved ordering.
template <class T, Index order, bool along, bool triangular>
class TinySquares {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  /// Returns the first matrix that it leaves: one of a bundle that needs a second sum or more care,
  /// or one of the last few.
  static HWY_NOINLINE Index run(const ScaleTask<T>& task, Index begin, Index end) {
    const T* const in = task.in.data;
    T* const out = task.out.data;
    const Blocks<T> d = task.d;
    const Rule<T> rule = task.rule;
    const Index fetch_step = order <= 4 || suits_streams<T>(task.in.count * area)
                                 ? ceil_div<Index>(area * sizeof(Pack<T>), steps)
                                 : 0;
    // The first two turns only fill these.
    Squares<T> squares[pairs] = {};
    Block<Pack<T>> blocks[pairs] = {};
    Index k = begin - 2 * lanes;
    for (; k + 3 * lanes <= end; k += lanes) {
      Update<Pack<T>> by[pairs];
      if (k >= begin && HWY_UNLIKELY(!finish(rule, blocks, d, k, by))) break;
      Fetcher fetch(in, (k + 2 * lanes) * area + ahead, fetch_step);
      GramSums<Pack<T>> sums[pairs];
      unrolled<pairs>([&](auto j) SRSCALE_LAMBDA { sums[j] = GramSums<Pack<T>>::zero(); });
      unrolled<pairs>([&](auto unit) SRSCALE_LAMBDA {
        const Block<Pack<T>> block = squares[unit].block();
        blocks[unit].c = block.c;
        blocks[unit].f = block.f;
        blocks[unit].norm = block.norm;
        fetch.next(steps / pairs / 2);
        sum(unit, in + (k + 2 * lanes) * area, sums, squares);
      });
      unrolled<pairs>([&](auto unit) SRSCALE_LAMBDA {
        fetch.next(steps / pairs / 2);
        if (k >= begin) apply(unit, by, in + k * area, out + k * area);
      });
    }
    k = larger(k, begin);
    std::fill(d.status + begin, d.status + k, Status::ok);
    return k;
  }

 private:
  using Moves = Chunks<T, 16>;
  static constexpr Index chunk = Moves::size;
  static constexpr Index pairs = order / 2;
  static constexpr Index area = order * order;
  static constexpr Index steps = round_up<Index>(area * sizeof(Pack<T>) / 64, order);
  static constexpr Index ahead = 2048 / sizeof(T);

  /// The smallest orders wait for the core, and not for memory.
  using Fetcher = std::conditional_t<(order > 4), StreamPrefetcher, Prefetcher>;

  /// Two lines. They are a row or a column of the matrix's 2×2 blocks.
  using Unit = std::array<Pack<T>, 2 * order>;
  /// Where the two entries of x and of y lie in a unit's first block.
  static constexpr Index to_second = along ? 1 : order, to_other = along ? order : 1;
  static constexpr Index x_0 = triangular ? 0 : to_other, x_1 = x_0 + to_second;
  static constexpr Index y_0 = to_other - x_0, y_1 = y_0 + to_second;

  /// Whether entry i of a unit counts.
  static constexpr bool holds(Index unit, Index i) {
    const Index line = 2 * unit + i / order;
    return !triangular || (along ? line <= i % order : i % order <= line);
  }

  static HWY_INLINE Unit load(Index unit, const T* from) {
    Unit entries;
    unrolled<2 * order / chunk>([&](Index piece) SRSCALE_LAMBDA {
      typename Moves::Rows rows;
      Moves::load(from + 2 * order * unit + piece * chunk, area, Whole{}, rows);
      for (Index i = 0; i < chunk; ++i) entries[piece * chunk + i] = rows[i];
    });
    return entries;
  }

  /// Stores what counts of `width` entries from `first` on, in as few pieces as need no mask.
  template <Index unit, Index first, Index width>
  static HWY_INLINE void store(const Unit& entries, T* to) {
    constexpr Index held = [] {
      Index count = 0;
      for (Index i = first; i < first + width; ++i) count += holds(unit, i) ? 1 : 0;
      return count;
    }();
    if constexpr (held == width) {
      typename Moves::Rows rows;
      for (Index i = 0; i < chunk; ++i) rows[i] = entries[first + i % width];
      Moves::store(rows, to + 2 * order * unit + first, area, Low<width>{});
    } else if constexpr (held > 0) {
      store<unit, first, width / 2>(entries, to);
      store<unit, first + width / 2, width / 2>(entries, to);
    }
  }

  /// Calls visit(pair, block column, the block's place in the unit) for the blocks that count.
  template <class Visit>
  static HWY_INLINE void for_blocks(Index unit, const Visit& visit) {
    unrolled<pairs>([&](Index block) SRSCALE_LAMBDA {
      const Index pair = along ? unit : block, column = along ? block : unit;
      if (!triangular || pair <= column) visit(pair, column, 2 * block);
    });
  }

  /// Adds a unit to the sums, and turns those that are complete into squares.
  static HWY_INLINE void sum(Index unit, const T* from, GramSums<Pack<T>>* sums,
                             Squares<T>* squares) {
    Unit a = load(unit, from);
    for_blocks(unit, [&](Index j, Index column, Index at) SRSCALE_LAMBDA {
      const bool is_diagonal = triangular && column == j;
      if (is_diagonal) a[at + y_0] = T{0};
      sums[j].add(a[at + x_0], a[at + y_0]);
      sums[j].add(a[at + x_1], a[at + y_1]);
      if (column + 1 < pairs) return;
      const bool is_plane = is_diagonal || pairs == 1;
      Squares<T> found = plain_squares(
          sums[j],
          is_plane ? project_in_plane(sums[j], a[at + x_0], a[at + y_0], a[at + x_1], a[at + y_1])
                   : project(sums[j]));
      if (triangular) {
        const Unit own = load(j, from);
        found.require_diagonal(own[2 * j + x_0] * own[2 * j + y_1]);
      }
      squares[j].orthogonal = found.orthogonal;
      squares[j].along = found.along;
      squares[j].y = found.y;
    });
  }

  /// Turns local blocks into those of `equal`.
  static HWY_INLINE void equalise(const Rule<T>& rule, Pack<T> target, const Pack<T>* norms,
                                  Pack<T>* c, Pack<T>* f) {
    if constexpr (pairs == 2) {
      // The pair that sets the target keeps its block, which spares the divider a fifth.
      if (rule.target == 0) {
        const Mask<T> first = norms[0] < norms[1];
        const Block<Pack<T>> block = equal_block<Pack<T>>(
            {select(first, c[0], c[1]), select(first, f[0], f[1]), smaller(norms[0], norms[1])},
            target, rule.root);
        c[0] = select(first, block.c, c[0]);
        f[0] = select(first, block.f, f[0]);
        c[1] = select(first, c[1], block.c);
        f[1] = select(first, f[1], block.f);
        return;
      }
    }
    unrolled<pairs>([&](Index j) SRSCALE_LAMBDA {
      const Block<Pack<T>> block = equal_block<Pack<T>>({c[j], f[j], norms[j]}, target, rule.root);
      c[j] = block.c;
      f[j] = block.f;
    });
  }

  /// Publishes D and sets the updates, unless a matrix is not plain.
  static HWY_INLINE bool finish(const Rule<T>& rule, const Block<Pack<T>>* local,
                                const Blocks<T>& d, Index k, Update<Pack<T>>* by) {
    Pack<T> c[pairs], f[pairs], norms[pairs];
    unrolled<pairs>([&](Index j) SRSCALE_LAMBDA { norms[j] = local[j].norm; });
    // With one pair and no target, `equal` is `local` but for its bound.
    const bool is_trivial = pairs == 1 && rule.equal && rule.target == 0;
    const Rule<T> needed{rule.equal && !is_trivial, rule.root, rule.target};
    const Verdict<T> verdict = judge_norms(needed, pairs, norms);
    if (any(!verdict.plain) || (is_trivial && any(norms[0] > Pack<T>(Range<T>::plain))))
      return false;
    const Pack<T> bound = is_trivial ? equal_bound<T>(2, 1) : verdict.bound;
    unrolled<pairs>([&](Index j) SRSCALE_LAMBDA {
      c[j] = local[j].c;
      f[j] = triangular ? local[j].f : Pack<T>(T{0}) - local[j].f;
    });
    if (needed.equal) equalise(rule, verdict.target, norms, c, f);
    unrolled<pairs>([&](Index j)
                        SRSCALE_LAMBDA { by[j] = make_update(c[j], f[j], triangular ? 1 : -1); });
    const auto publish = [&]<Index width>(const Pack<T>(&values)[width], T* array) SRSCALE_LAMBDA {
      if (array == nullptr) return;
      Prefetcher(array + k * width, ahead / 2, 64).next(ceil_div<Index>(sizeof(values), 64));
      store_interleaved<width>(values, array + k * width);
    };
    publish(c, d.c);
    publish(f, d.f);
    publish(norms, d.norms);
    publish({bound}, d.bound);
    return true;
  }

  template <Index unit>
  static HWY_INLINE void apply(std::integral_constant<Index, unit> /*unit*/,
                               const Update<Pack<T>>* by, const T* from, T* to) {
    Unit a = load(unit, from);
    for_blocks(unit, [&](Index j, Index column, Index at) SRSCALE_LAMBDA {
      const auto& [c, f, y_factor] = by[j];
      a[at + x_0] =
          triangular && column == j ? c * a[at + x_0] : combine(c, a[at + x_0], f, a[at + y_0]);
      a[at + x_1] = combine(c, a[at + x_1], f, a[at + y_1]);
      a[at + y_0] *= y_factor;
      a[at + y_1] *= y_factor;
    });
    unrolled<2 * order / chunk>([&](auto piece)
                                    SRSCALE_LAMBDA { store<unit, piece * chunk, chunk>(a, to); });
  }
};

}  // namespace srscale::cpu::SRSCALE_TARGET
