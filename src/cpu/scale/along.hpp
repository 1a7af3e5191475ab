// The kernels for vectors that are contiguous: the rows of a row-major R, or the columns of a
// column-major S. A SIMD vector holds consecutive entries of one x or y.
#pragma once

#include "cpu/scale/access.hpp"
#include "cpu/scale/pacer.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T, Outline outline, Work work>
class Along {
 public:
  static HWY_NOINLINE void run(const Visit<T>& visit) {
    const Pairs<const T>& in = visit.in;
    const Tile& tile = visit.tile;
    // Adding up the lanes of one pair takes as long as adding up those of `lanes` pairs together.
    Sums waiting[2 * most_waiting];
    Sums* next = waiting;
    Index added = tile.first_pair;
    const T* first = &in(tile.k, in.x_index(tile.first_pair), tile.begin);
    Along along(visit, first);
    for (Index m = 0; m < visit.count; ++m, first += in.stride) {
      along.turn_to(visit, first, m);
      for (Index j = tile.first_pair; j < tile.last_pair;) {
        const Index stop = smaller(j + most_waiting, tile.last_pair);
        along.take_pairs(j, stop, next);
        j = stop;
        if constexpr (sums) {
          const bool is_last = j == tile.last_pair && m + 1 == visit.count;
          if (next < waiting + most_waiting && !is_last) continue;
          add_lanes(waiting, next - waiting, visit.sums + added);
          added += next - waiting;
          next = waiting;
        }
      }
    }
  }

 private:
  using Sums = GramSums<Pack<T>>;
  using Step = Offset<T>;
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr bool triangular = outline != Outline::general;
  static constexpr bool sums = takes_sums(work), applies = applies_blocks(work);
  static constexpr bool is_joint = work == Work::apply_and_sum;
  static_assert(!triangular || !is_joint);
  static constexpr Index most_waiting = 16;

  HWY_INLINE Along(const Visit<T>& visit, const T* first)
      : length_(visit.tile.end - visit.tile.begin),
        to_y_(to_y(visit.in)),
        to_pair_(to_pair(visit.in)),
        to_summed_(Step::of(is_joint ? visit.count * visit.in.stride : 0)),
        to_summed_y_(applies ? to_summed_ + to_y_ : to_y_),
        pacer_(visit, first, length_) {
    if (is_joint) aim_at_output(visit, first, 0);
    if (applies && !is_joint) drift_.bytes = to_pair(visit.out).bytes - to_pair_.bytes;
  }

  template <class View>
  static HWY_INLINE Step to_y(const View& view) {
    return Step::of((view.y_index(0) - view.x_index(0)) * view.vector_stride);
  }

  template <class View>
  static HWY_INLINE Step to_pair(const View& view) {
    return Step::of((view.ordering == Ordering::interleaved ? 2 : 1) * view.vector_stride);
  }

  HWY_INLINE void aim_at_output(const Visit<T>& visit, const T* x, Index m) {
    const Tile& tile = visit.tile;
    to_new_x_ =
        Step::between(x, &visit.out(tile.k + m, visit.in.x_index(tile.first_pair), tile.begin));
    to_new_y_ = to_new_x_ + to_y(visit.out);
  }

  /// Turns to the tile's matrix m, whose first x is `x`.
  HWY_INLINE void turn_to(const Visit<T>& visit, const T* x, Index m) {
    end_ = x + length_;
    if (applies) updates_ = visit.updates + (m * visit.in.pairs + visit.tile.first_pair);
    if (work == Work::sum_shifted) shift_ = visit.shifts + visit.tile.first_pair;
    if (applies && !is_joint) aim_at_output(visit, x, m);
  }

  /// Takes the pairs [j, stop), which come next.
  HWY_INLINE void take_pairs(Index j, Index stop, Sums*& next) {
    if constexpr (outline == Outline::triangle && sums) {
#pragma GCC unroll 1
      for (Index size = length_ - 2 * j; size != length_ - 2 * stop; size -= 2) {
        take_pair(next, [&]() SRSCALE_LAMBDA { take_from_diagonal<false>(end_, size - 1); });
      }
    } else if constexpr (outline == Outline::triangle) {
      // The last runs are shorter than a SIMD vector, and get code of their own.
      Index size = length_ - 2 * j - 1;
      const Index last = length_ - 2 * stop;
#pragma GCC unroll 1
      for (const Index least = larger(last, lanes - 1); size > least; size -= 2) {
        take_pair(next, [&]() SRSCALE_LAMBDA { take_from_diagonal<true>(end_, size); });
      }
      unrolled<lanes / 2>([&](Index i) SRSCALE_LAMBDA {
        const Index fixed = lanes - 1 - 2 * i;
        if (fixed > size || fixed < last) return;
        take_pair(next, [&]() SRSCALE_LAMBDA { take_from_diagonal<false>(end_, fixed); });
      });
    } else if constexpr (outline == Outline::block_triangle) {
#pragma GCC unroll 1
      for (const Index half = length_ / 2; j < stop; ++j) {
        take_pair(next, [&]() SRSCALE_LAMBDA {
          take_from_diagonal<false>(end_ - half, half - j - 1);
          take_run<false>(end_, half - j);
        });
      }
    } else if (length_ >= lanes) {
#pragma GCC unroll 1
      for (; j < stop; ++j) {
        take_pair(next, [&]() SRSCALE_LAMBDA { take_run<true>(end_, length_); });
      }
    } else {
#pragma GCC unroll 1
      for (; j < stop; ++j) take_pair(next, [&]() SRSCALE_LAMBDA { take_short(end_, length_); });
    }
  }

  template <class TakeRuns>
  HWY_INLINE void take_pair(Sums*& next, const TakeRuns& take_runs) {
    if constexpr (applies) {
      by_.c = *updates_.c;
      by_.f = *updates_.f();
      by_.y_factor = *updates_.y_factor();
      updates_.c = opaque(updates_.c + 1);
    }
    sums_.zz = sums_.zy = sums_.yy = T{0};
    take_runs();
    if constexpr (sums) {
      next->zz = sums_.zz;
      next->zy = sums_.zy;
      next->yy = sums_.yy;
      ++next;
    }
    if (work == Work::sum_shifted) ++shift_;
    end_ = end_ + to_pair_;
    if (applies && !is_joint) {
      to_new_x_ = to_new_x_ + drift_;
      to_new_y_ = to_new_y_ + drift_;
    }
  }

  /// Takes a run, and the entry before it that x alone has.
  template <bool is_long>
  HWY_INLINE void take_from_diagonal(const T* end, Index size) {
    const T* const diagonal = end - size - 1;
    if constexpr (applies) {
      *(diagonal + to_new_x_) = hn::GetLane(by_.c.vector) * *diagonal;
      take_run<is_long>(end, size);
    } else {
      const Index overhang = ~size & (lanes - 1);
      pacer_.pace(diagonal, Step::of(lanes), to_y_, [&](const auto& fetch) SRSCALE_LAMBDA {
        const T* x = diagonal - overhang;
        fetch();
        add(x, lanes_from<T>(overhang), lanes_from<T>(overhang + 1));
#pragma GCC unroll 1
        for (x += lanes; x != end; x = opaque(x + lanes)) {
          fetch();
          add(x, Whole{}, Whole{});
        }
      });
    }
  }

  /// Takes the `size` entries before `end`. The SIMD vectors are laid from there backwards, and the
  /// first overlaps the second.
  /// @tparam is_long  they are known to fill a SIMD vector
  template <bool is_long>
  HWY_INLINE void take_run(const T* end, Index size) {
    const T* const begin = end - size;
    if (!is_long && size < lanes) return take_short(end, size);
    const Index head = ((size - 1) & (lanes - 1)) + 1;
    pacer_.pace(begin, Step::of(lanes), to_y_, [&](const auto& fetch) SRSCALE_LAMBDA {
      fetch();
      add(begin, first_lanes<T>(head), first_lanes<T>(head));
      const Two<T> first = scaled(begin, Whole{});
#pragma GCC unroll 1
      for (const T* x = begin + head; x != end; x = opaque(x + lanes)) {
        fetch();
        add(x, Whole{}, Whole{});
        store(x, Whole{}, scaled(x, Whole{}));
      }
      store(begin, Whole{}, first);
    });
  }

  HWY_INLINE void take_short(const T* end, Index size) {
    const T* const begin = end - size;
    pacer_.next();
    add(begin, first_lanes<T>(size), first_lanes<T>(size));
    cover_short<lanes / 2>(
        0, size, [&](Index i, auto held) SRSCALE_LAMBDA { return scaled(begin + i, held); },
        [&](Index i, auto held, const Two<T>& result)
            SRSCALE_LAMBDA { store(begin + i, held, result); });
  }

  template <class Lanes>
  HWY_INLINE void add(const T* x, Lanes x_lanes, Lanes y_lanes) {
    if constexpr (sums) {
      const Pack<T> x_i = opaque(x_lanes.load(x + to_summed_));
      const Pack<T> y_i = opaque(y_lanes.load(x + to_summed_y_));
      sums_.add(work == Work::sum_shifted ? fma(Pack<T>(-*shift_), y_i, x_i) : x_i, y_i);
    }
  }

  template <class Lanes>
  HWY_INLINE Two<T> scaled(const T* x, Lanes held) const {
    if constexpr (!applies) return {};
    const Pack<T> y_i = opaque(held.load(x + to_y_));
    return updated<work == Work::apply_in_range>(by_, held.load(x), y_i);
  }

  template <class Lanes>
  HWY_INLINE void store(const T* x, Lanes held, const Two<T>& result) const {
    if constexpr (applies) {
      held.store(result.first, x + to_new_x_);
      held.store(result.second, x + to_new_y_);
    }
  }

  static HWY_INLINE void add_lanes(Sums* waiting, Index size, const SumArrays<T> to) {
    for (Index i = size; i % lanes != 0; ++i) waiting[i] = Sums::zero();
#pragma GCC unroll 1
    for (Index at = 0; at < size; at += lanes, waiting += lanes) {
      const auto store_totals = [&](Pack<T> Sums::*sum, T* array) SRSCALE_LAMBDA {
        const auto of_pair = [&](Index i) SRSCALE_LAMBDA { return waiting[i].*sum; };
        store_first(join_lanes<T>(of_pair, Plus{}), work == Work::sum_shifted ? size - at : lanes,
                    array + at);
      };
      store_totals(&Sums::zz, to.zz);
      store_totals(&Sums::zy, to.zy);
      store_totals(&Sums::yy, to.yy);
    }
  }

  Index length_;
  /// From an entry of x to its partners, to the next x, and to where the results go.
  Step to_y_, to_pair_, to_summed_, to_summed_y_, to_new_x_, to_new_y_;
  /// How much further apart the pairs lie in the output.
  Step drift_;
  Pacer<T, triangular, work> pacer_;

  /// Of the pair at hand.
  const T* end_ = nullptr;
  const T* shift_ = nullptr;
  UpdateArrays<T> updates_{};
  Update<Pack<T>> by_;
  Sums sums_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
