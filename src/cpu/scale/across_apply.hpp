// Applies D to vectors that lie side by side.
#pragma once

#include "cpu/scale/across.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T, Outline outline, Weave weave>
class AcrossApply {
  using Place = AcrossPlaces<T, outline, weave>;
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr bool woven = weave != Weave::apart;
  static constexpr bool triangular = outline != Outline::general;

 public:
  /// Goes along the lines. Woven ones are taken several at a time, which share their factors.
  template <bool may_overflow>
  static HWY_NOINLINE void apply(const Pairs<const T> in, const Pairs<T> out, const Tile tile,
                                 Index count, UpdateArrays<T> updates, const Lookahead& ahead) {
    constexpr Index together = !triangular ? 4 : woven ? 2 : 1;
    const bool follows = triangular && ahead.follows;
    const Index distance =
        ahead.distance + (ahead.odd ? woven ? in.entry_stride : Place::to_y(in) : 0);
    const Index width = woven ? 2 * in.pairs : in.pairs;
    Prefetcher fetch(&in(tile.k, 0, tile.begin), ahead.distance,
                     follows ? sizeof(Pack<T>) : ahead.step<T>(width, lanes, triangular));
    for (Index k = tile.k; k < tile.k + count; ++k, updates = updates + width) {
      const auto lines_from = [&](Index rank, Index gap) SRSCALE_LAMBDA {
        const Index line = Place::line(in, rank);
        const T* from = in.data + k * in.stride + line * in.entry_stride;
        if (follows) fetch.move_to(from, (woven ? 2 : 1) * tile.first_pair + distance);
        return Lines{from, out.data + k * out.stride + line * out.entry_stride,
                     gap * in.entry_stride, gap * out.entry_stride, rank};
      };
      Index rank = triangular ? 2 * tile.first_pair : tile.begin;
      const Index turns = (tile.end - rank) / together;
      const bool spread = !triangular && tile.spread;
      for (Index turn = 0; turn < turns; ++turn) {
        const Lines lines =
            lines_from(rank + (spread ? turn : turn * together), spread ? turns : 1);
        apply_to<may_overflow, together>(in, lines, tile, updates, fetch);
      }
      for (rank += turns * together; !triangular && rank < tile.end; ++rank) {
        apply_to<may_overflow, 1>(in, lines_from(rank, 1), tile, updates, fetch);
      }
    }
  }

 private:
  /// Some lines from `rank` on, in the input and in the output.
  struct Lines {
    const T* from;
    T* to;
    Index from_step;
    Index to_step;
    Index rank;
  };

  template <bool may_overflow, Index size>
  static HWY_INLINE void apply_to(const Pairs<const T>& in, const Lines& lines, const Tile& tile,
                                  const UpdateArrays<T>& updates, Prefetcher& fetch) {
    if constexpr (woven) {
      apply_woven<may_overflow, size>(lines, tile, updates, fetch);
    } else {
#pragma GCC unroll 1
      for (Index r = 0; r < size; ++r) {
        apply_apart<may_overflow>(in, lines.from + r * lines.from_step,
                                  lines.to + r * lines.to_step, tile, lines.rank, updates, fetch);
      }
    }
  }

  template <bool may_overflow>
  static HWY_INLINE Pack<T> update_woven(Pack<T> own, Pack<T> of_y, Pack<T> both) {
    const Pack<T> y = weave == Weave::x_then_y ? DupOdd(both.vector) : DupEven(both.vector);
    const Pack<T> result = combine_lanes<may_overflow>(own, both, of_y, y);
    if constexpr (!may_overflow) return result;
    // Adding 0·y to y's lanes changes an infinity, and a zero if c is negative.
    const auto new_y = (of_y * y).vector;
    return weave == Weave::x_then_y ? OddEven(new_y, result.vector) : OddEven(result.vector, new_y);
  }

  template <bool may_overflow, Index size>
  static HWY_INLINE void apply_woven(const Lines& lines, const Tile& tile,
                                     const UpdateArrays<T>& updates, Prefetcher& fetch) {
    const T* from[size];
    T* to[size];
    for (Index r = 0; r < size; ++r) {
      from[r] = opaque(lines.from + r * lines.from_step);
      to[r] = opaque(lines.to + r * lines.to_step);
    }
    const Index rank = lines.rank;
    const bool has_diagonal = triangular && rank < 2 * tile.last_pair;
    cover<T, false>(
        2 * tile.first_pair, has_diagonal ? rank : 2 * tile.last_pair, fetch,
        [&](Index i, auto held) SRSCALE_LAMBDA {
          fetch.next(size / 4);
          Pack<T> own = opaque(held.load(updates.c + i)), of_y = opaque(held.load(updates.f + i));
          std::array<Pack<T>, size> results;
          for (Index r = 0; r < size; ++r) {
            results[r] = update_woven<may_overflow>(own, of_y, opaque(held.load(from[r] + i)));
          }
          return results;
        },
        [&](Index i, auto held, const auto& results) SRSCALE_LAMBDA {
          for (Index r = 0; r < size; ++r) held.store(results[r], to[r] + i);
        });
    if (has_diagonal) {
      const Low<2> pair;
      to[0][rank] = updates.c[rank] * from[0][rank];
      // Unless the entries are opaque, Clang 19 drops their shuffle for AVX-512.
      pair.store(
          update_woven<may_overflow>(pair.load(updates.c + rank), pair.load(updates.f + rank),
                                     opaque(pair.load(from[size - 1] + rank))),
          to[size - 1] + rank);
    }
  }

  template <bool may_overflow>
  static HWY_INLINE void apply_apart(const Pairs<const T>& in, const T* from, T* to,
                                     const Tile& tile, Index rank, const UpdateArrays<T>& updates,
                                     Prefetcher& fetch) {
    const Index x = in.x_index(0), y = in.y_index(0);
    const Index whole = triangular ? smaller((rank + 1) / 2, tile.last_pair) : tile.last_pair;
    cover<T, false>(
        tile.first_pair, whole, fetch,
        [&](Index j, auto held) SRSCALE_LAMBDA {
          const Pack<T> x_j = held.load(from + x + Place::to_pair(in, j));
          const Pack<T> y_j = held.load(from + y + Place::to_pair(in, j));
          return Two<T>{combine_lanes<may_overflow>(held.load(updates.c + j), x_j,
                                                    held.load(updates.f + j), y_j),
                        held.load(updates.y_factor + j) * y_j};
        },
        [&](Index j, auto held, const Two<T>& result) SRSCALE_LAMBDA {
          held.store(result.first, to + x + Place::to_pair(in, j));
          held.store(result.second, to + y + Place::to_pair(in, j));
        });
    if (triangular && rank % 2 == 0 && whole < tile.last_pair) {
      to[Place::to_pair(in, whole)] = updates.c[whole] * from[Place::to_pair(in, whole)];
    }
  }
};

}  // namespace srscale::cpu::SRSCALE_TARGET
