// Kernels for vectors that are contiguous: the rows of a row-major R, or the columns of a
// column-major S. A SIMD vector holds consecutive entries of one x or y.
#pragma once

#include "cpu/scale/access.hpp"
#include "cpu/scale/tile.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// Offsets between the vectors of a tile, in entries.
struct Steps {
  template <class View>
  HWY_INLINE Steps(const View& view, const Tile& tile)
      : first_x(tile.k * view.stride + view.x_index(tile.first_pair) * view.vector_stride),
        to_y((view.y_index(0) - view.x_index(0)) * view.vector_stride),
        pair((view.ordering == Ordering::interleaved ? 2 : 1) * view.vector_stride) {}

  Index first_x;
  Index to_y;
  Index pair;
};

template <class T, Outline outline>
class Along {
 public:
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr Index unit = 1;

  template <bool shifted>
  static HWY_NOINLINE void sum(const Pairs<const T> in, const Tile tile, Index count,
                               const T* shifts, const SumArrays<T> out, const Lookahead& ahead) {
    const Steps steps(in, tile);
    Runs runs(in, tile, steps, ahead);
    const T* x = in.data + steps.first_x;
    const Index wrap = in.stride - in.pairs * steps.pair;
    Index j = tile.first_pair;
    const Index end = (count - 1) * in.pairs + tile.last_pair;
    for (Index at = tile.first_pair; at < end; at += lanes) {
      // Adding up the lanes of one pair takes as long as adding up those of `lanes` pairs together.
      Sums waiting[lanes];
      const Index size = smaller(lanes, end - at);
#pragma GCC unroll 1
      for (Sums* next = waiting; next != waiting + size; ++next) {
        Sums sums = sum_pair<shifted>(runs, x, x + steps.to_y, j, shifted ? shifts[j] : 0);
        next->zz = sums.zz;
        next->zy = sums.zy;
        next->yy = sums.yy;
        x += steps.pair;
        if (HWY_UNLIKELY(++j == in.pairs)) {
          j = 0;
          x += wrap;
        }
      }
      for (Index i = size; HWY_UNLIKELY(i < lanes); ++i) waiting[i] = waiting[0];
      const auto store_totals = [&](Pack<T> Sums::*sum, T* to) SRSCALE_LAMBDA {
        const auto of_pair = [&](Index i) SRSCALE_LAMBDA { return waiting[i].*sum; };
        store_first(join_lanes<T>(of_pair, Plus{}), shifted ? size : lanes, to + at);
      };
      store_totals(&Sums::zz, out.zz);
      store_totals(&Sums::zy, out.zy);
      store_totals(&Sums::yy, out.yy);
    }
  }

  template <bool may_overflow>
  static HWY_NOINLINE void apply(const Pairs<const T> in, const Pairs<T> out, const Tile tile,
                                 Index count, UpdateArrays<T> updates, const Lookahead& ahead) {
    const Steps from(in, tile), to(out, tile);
    Runs runs(in, tile, from, ahead);
    for (Index m = 0; m < count; ++m, updates = updates + in.pairs) {
      const T* x = in.data + from.first_x + m * in.stride;
      T* new_x = out.data + to.first_x + m * out.stride;
      for (Index j = tile.first_pair; j < tile.last_pair; ++j, x += from.pair, new_x += to.pair) {
        const Pack<T> c(updates.c[j]), f(updates.f[j]), y_factor(updates.y_factor[j]);
        const T* y = opaque(x + from.to_y);
        T* new_y = opaque(new_x + to.to_y);
        const auto compute = [&](Index i, auto held) SRSCALE_LAMBDA {
          Pack<T> y_i = opaque(held.load(y + i));
          return Two<T>{combine_lanes<may_overflow>(c, held.load(x + i), f, y_i), y_factor * y_i};
        };
        const auto store = [&](Index i, auto held, const Two<T>& result) SRSCALE_LAMBDA {
          held.store(result.first, new_x + i);
          held.store(result.second, new_y + i);
        };
        runs.of_pair(x, j, [&](Index begin, Index end, Index y_lag) SRSCALE_LAMBDA {
          if (y_lag > 0) new_x[begin] = hn::GetLane(c.vector) * x[begin];
          cover<T, true>(begin + y_lag, end, runs.fetch, compute, store);
        });
      }
    }
  }

 private:
  using Sums = GramSums<Pack<T>>;

  /// The runs of consecutive entries that count.
  struct Runs {
    HWY_INLINE Runs(const Pairs<const T>& in, const Tile& tile, const Steps& steps,
                    const Lookahead& ahead)
        : begin(tile.begin),
          end(tile.end),
          follows(outline != Outline::general && ahead.follows),
          distance(ahead.distance + (ahead.odd ? steps.to_y : 0)),
          fetch(in.data + tile.k * in.stride, tile.first_pair * steps.pair + ahead.distance,
                follows ? sizeof(Pack<T>) : ahead.step<T>(end - begin, lanes, in.triangular)) {}

    /// Calls visit(begin, end, y_lag), where y lacks the first `y_lag` entries.
    template <class Visit>
    HWY_INLINE void of_pair(const T* x, Index j, const Visit& visit) {
      const auto run = [&](Index first, Index last, Index y_lag) SRSCALE_LAMBDA {
        if (follows) fetch.move_to(x, first + distance);
        visit(first, last, y_lag);
      };
      if constexpr (outline == Outline::general) {
        visit(begin, end, 0);
      } else if constexpr (outline == Outline::triangle) {
        run(2 * j, end, 1);
      } else {
        run(j, end / 2, 1);
        run(end / 2 + j, end, 0);
      }
    }

    Index begin;
    Index end;
    bool follows;
    Index distance;
    Prefetcher fetch;
  };

  /// The SIMD vectors are laid from the end backwards, so that only the first of a run needs masks.
  template <bool shifted>
  static HWY_INLINE Sums sum_pair(Runs& runs, const T* x, const T* y, Index j, T shift) {
    Sums sums = Sums::zero();
    const auto add = [&](Pack<T> x_i, Pack<T> y_i) SRSCALE_LAMBDA {
      runs.fetch.next();
      sums.add(shifted ? fma(Pack<T>(-shift), y_i, x_i) : x_i, y_i);
    };
    runs.of_pair(x, j, [&](Index begin, Index end, Index y_lag) SRSCALE_LAMBDA {
      const Index overhang = (begin - end) & (lanes - 1);
      Index i = begin - overhang;
      add(lanes_from<T>(overhang).load(x + i), lanes_from<T>(overhang + y_lag).load(y + i));
      for (i += lanes; i < end; i += lanes) add(Pack<T>::load(x + i), Pack<T>::load(y + i));
    });
    return sums;
  }
};

}  // namespace srscale::cpu::SRSCALE_TARGET
