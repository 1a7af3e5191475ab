// The kernels for vectors that lie side by side, where a SIMD vector holds either x or y of several
// pairs: in the block ordering, or with a single lane. A line is what is contiguous, one entry of
// every vector. Lines are counted by their rank in the interleaved ordering, so that line r of a
// triangle holds the vectors up to r.
#pragma once

#include "cpu/scale/access.hpp"
#include "cpu/scale/tile.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T, Outline outline, Work work>
class Apart {
 public:
  static HWY_NOINLINE void run(const Visit<T>& visit) {
    Apart apart(visit);
    for (Index m = 0; m < visit.count; ++m) {
      if constexpr (takes_sums(work)) {
        apart.sum(visit, m);
      } else {
        apart.apply(visit, m);
      }
    }
  }

 private:
  using Sums = GramSums<Pack<T>>;
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr bool triangular = outline != Outline::general;
  static constexpr bool shifted = work == Work::sum_shifted;

  HWY_INLINE explicit Apart(const Visit<T>& visit)
      : in_(visit.in),
        tile_(visit.tile),
        ahead_(visit.ahead),
        to_x_(in_.x_index(0)),
        to_y_(in_.y_index(0)),
        follows_(triangular && ahead_.follows),
        fetch_(&in_(tile_.k, 0, tile_.begin), ahead_.distance,
               follows_
                   ? sizeof(Pack<T>)
                   : (takes_sums(work) ? 2 : 1) * ahead_.step<T>(in_.pairs, lanes, triangular)) {}

  HWY_INLINE Index line(Index rank) const {
    if constexpr (outline != Outline::block_triangle) return rank;
    return from_interleaved(rank, in_.pairs, Ordering::block);
  }

  /// Where x_j lies in a line, past x_0.
  HWY_INLINE Index to_pair(Index j) const {
    return lanes == 1 && in_.ordering == Ordering::interleaved ? 2 * j : j;
  }

  /// Goes down strips of `lanes` pairs, in panels, so that few lines are streamed at a time.
  HWY_INLINE void sum(const Visit<T>& visit, Index m) {
    const T* const matrix = in_.data + (tile_.k + m) * in_.stride;
    const SumArrays<T> out = visit.sums + m * in_.pairs;
    tile_.for_panels(8, [&](const Panel& panel) SRSCALE_LAMBDA {
      const Index end = panel.top + panel.count;
      const Index last = triangular ? smaller(tile_.last_pair, end / 2) : tile_.last_pair;
      for (Index pair = tile_.first_pair; pair < last; pair += lanes) {
        const Index width = in_.pairs - pair;
        const Index top = triangular ? larger(panel.top, 2 * pair) : panel.top;
        const bool starts = triangular ? top == 2 * pair : panel.is_first;
        const Pack<T> shift = shifted ? -first_lanes<T>(width).load(visit.shifts + pair) : T{0};
        const Sums sums = sum_strip(matrix, pair, top, end, panel.gap, shift);
        const auto add_to = [&](T* to, Pack<T> sum) SRSCALE_LAMBDA {
          store_first(starts ? sum : Pack<T>::load(to) + sum, shifted ? width : lanes, to);
        };
        add_to(out.zz + pair, sums.zz);
        add_to(out.zy + pair, sums.zy);
        add_to(out.yy + pair, sums.yy);
      }
    });
  }

  /// Over the lines [rank, end), which lie `gap` apart. Even and odd lines are summed apart, which
  /// halves both the latency and the rounding errors.
  HWY_INLINE Sums sum_strip(const T* matrix, Index pair, Index rank, Index end, Index gap,
                            Pack<T> shift) {
    Sums even = Sums::zero(), odd = even;
    const T* a = matrix + line(rank) * in_.entry_stride + to_x_ + to_pair(pair);
    const Index to_odd = line(1) * gap * in_.entry_stride,
                to_even = line(2) * gap * in_.entry_stride;
    const auto add = [&](Sums& sums, const T* from, auto x_lanes, auto y_lanes) SRSCALE_LAMBDA {
      const Pack<T> x = x_lanes.load(from), y = y_lanes.load(from + to_y_ - to_x_);
      sums.add(shifted ? fma(shift, y, x) : x, y);
    };
    if (follows_) fetch_ = Prefetcher(a, ahead_.distance, to_even * sizeof(T));
    const Index ragged_end = triangular                 ? smaller(2 * (pair + lanes), end)
                             : pair + lanes > in_.pairs ? end - 1
                                                        : 0;
    // The ranks, within the strip, of x and y and of the last vector that a line holds.
    const Pack<T> one(T{1}), index = hn::Iota(typename Pack<T>::Tag{}, 0);
    const Pack<T> of_x = index + index, of_y = of_x + one;
    const auto add_up_to = [&](Sums& sums, const T* from, Pack<T> last) SRSCALE_LAMBDA {
      add(sums, from, Part<T>{of_x <= last}, Part<T>{of_y <= last});
    };
    Pack<T> last(static_cast<T>((triangular ? rank : 2 * in_.pairs - 1) - 2 * pair));
#pragma GCC unroll 1
    for (; rank < ragged_end; rank += 2, a += to_even) {
      fetch_.next();
      add_up_to(even, a, last);
      add_up_to(odd, a + to_odd, triangular ? last + one : last);
      if (triangular) last = last + Pack<T>(T{2});
    }
    for (; rank + 1 < end; rank += 2, a += to_even) {
      fetch_.next();
      add(even, a, Whole{}, Whole{});
      add(odd, a + to_odd, Whole{}, Whole{});
    }
    if (!triangular && rank < end) add_up_to(even, a, last);
    return even + odd;
  }

  /// Goes along the lines.
  HWY_INLINE void apply(const Visit<T>& visit, Index m) {
    const Index k = tile_.k + m;
    const Pairs<T> out = visit.out;
    const UpdateArrays<T> updates = visit.updates + m * in_.pairs;
    tile_.for_panels(4, [&](const Panel& panel) SRSCALE_LAMBDA {
#pragma GCC unroll 1
      for (Index r = triangular ? larger<Index>(2 * tile_.first_pair - panel.top, 0) : 0;
           r < panel.count; ++r) {
        const Index rank = panel.top + r * panel.gap;
        apply_to_line(in_.data + k * in_.stride + line(rank) * in_.entry_stride,
                      out.data + k * out.stride + line(rank) * out.entry_stride, rank, updates);
      }
    });
  }

  HWY_INLINE void apply_to_line(const T* from, T* to, Index rank, const UpdateArrays<T> updates) {
    if (follows_)
      fetch_.move_to(from, tile_.first_pair + ahead_.distance + (ahead_.odd ? to_y_ : 0));
    const Index whole = triangular ? smaller((rank + 1) / 2, tile_.last_pair) : tile_.last_pair;
    cover<T>(
        tile_.first_pair, whole, [&]() SRSCALE_LAMBDA { fetch_.next(); },
        [&](Index j, auto held) SRSCALE_LAMBDA {
          const Pack<T> x = held.load(from + to_x_ + to_pair(j));
          const Pack<T> y = held.load(from + to_y_ + to_pair(j));
          const Update<Pack<T>> by{held.load(updates.c + j), held.load(updates.f() + j),
                                   held.load(updates.y_factor() + j)};
          return updated<work == Work::apply_in_range>(by, x, y);
        },
        [&](Index j, auto held, const Two<T>& result) SRSCALE_LAMBDA {
          held.store(result.first, to + to_x_ + to_pair(j));
          held.store(result.second, to + to_y_ + to_pair(j));
        });
    if (triangular && rank % 2 == 0 && whole < tile_.last_pair) {
      to[to_pair(whole)] = updates.c[whole] * from[to_pair(whole)];
    }
  }

  Pairs<const T> in_;
  Tile tile_;
  Lookahead ahead_;
  Index to_x_;
  Index to_y_;
  bool follows_;
  Prefetcher fetch_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
