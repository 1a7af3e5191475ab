// The Gram sums of vectors that lie side by side.
#pragma once

#include "cpu/scale/across.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T, Outline outline, Weave weave>
class AcrossSum {
  using Place = AcrossPlaces<T, outline, weave>;
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr bool woven = weave != Weave::apart;
  static constexpr bool triangular = outline != Outline::general;

 public:
  static constexpr Index unit = lanes;

  /// Goes down strips of `lanes` pairs, in panels, so that few lines are streamed at a time.
  template <bool shifted>
  static HWY_NOINLINE void sum(const Pairs<const T> in, const Tile tile, Index count,
                               const T* shifts, SumArrays<T> out, const Lookahead& ahead) {
    const Index line_bytes = 2 * in.pairs * static_cast<Index>(sizeof(T));
    // More long lines than a cache has ways would evict each other.
    const Index height = line_bytes <= 512 ? 64 : line_bytes <= 1024 ? 16 : streams;
    const Index gap = !triangular && tile.spread ? (tile.end - tile.begin) / streams : 0;
    Strip strip(in, tile, ahead);
    // Takes the lines [begin, end) of `view`, and adds to the sums unless it is the first panel.
    const auto take_panel = [&](const Pairs<const T>& view, Index k, Index begin, Index end,
                                bool is_first) SRSCALE_LAMBDA {
      const Index last = triangular ? smaller(tile.last_pair, end / 2) : tile.last_pair;
      for (Index pair = tile.first_pair; pair < last; pair += lanes) {
        const Index width = in.pairs - pair;
        const Index top = triangular ? larger(begin, 2 * pair) : begin;
        const bool starts = triangular ? top == 2 * pair : is_first;
        const Pack<T> shift = shifted ? -sort(first_lanes<T>(width).load(shifts + pair)) : T{0};
        GramSums<Pack<T>> sums = strip.template sum<shifted>(view, k, pair, top, end, shift);
        const auto add_to = [&](T* to, Pack<T> sum) SRSCALE_LAMBDA {
          sum = starts ? unsort(sum) : Pack<T>::load(to) + unsort(sum);
          store_first(sum, shifted ? width : lanes, to);
        };
        add_to(out.zz + pair, sums.zz);
        add_to(out.zy + pair, sums.zy);
        add_to(out.yy + pair, sums.yy);
      }
    };
    for (Index k = tile.k; k < tile.k + count; ++k, out = out + in.pairs) {
      for (Index i = 0; i < gap; ++i) {
        Pairs<const T> spread = in;
        spread.data += (tile.begin + i) * in.entry_stride;
        spread.entry_stride *= gap;
        take_panel(spread, k, 0, streams, i == 0);
      }
      for (Index begin = tile.begin + gap * streams; begin < tile.end; begin += height) {
        take_panel(in, k, begin, smaller(begin + height, tile.end), begin == tile.begin);
      }
    }
  }

 private:
  using Tag = typename Pack<T>::Tag;
  static constexpr Index streams = 8;

  /// Loads `lanes` pairs from each line as two SIMD vectors, a and b: x and y if they lie apart, or
  /// else the first pairs and the last.
  class Strip {
   public:
    HWY_INLINE Strip(const Pairs<const T>& in, const Tile& tile, const Lookahead& ahead)
        : to_a_(woven ? 0 : in.x_index(0)),
          to_b_(woven ? lanes : Place::to_y(in)),
          follows_(triangular && ahead.follows),
          distance_(ahead.distance),
          fetch_(&in(tile.k, 0, tile.begin), ahead.distance,
                 2 * ahead.step<T>(in.pairs, lanes, triangular)) {}

    /// Over the lines [rank, end). Even and odd lines are summed apart, which halves both the
    /// latency and the rounding errors.
    template <bool shifted>
    HWY_INLINE GramSums<Pack<T>> sum(const Pairs<const T>& in, Index k, Index pair, Index rank,
                                     Index end, Pack<T> shift) {
      auto even = GramSums<Pack<T>>::zero(), odd = even;
      const T* a = in.data + k * in.stride + Place::line(in, rank) * in.entry_stride + to_a_ +
                   Place::to_pair(in, pair);
      const Index to_odd = Place::line(in, 1) * in.entry_stride,
                  to_even = Place::line(in, 2) * in.entry_stride;
      const auto add = [&](auto& sums, const T* from, auto a_lanes, auto b_lanes) SRSCALE_LAMBDA {
        auto [x, y] = unweave(a_lanes.load(from), b_lanes.load(from + (woven ? lanes : to_b_)));
        sums.add(shifted ? fma(shift, y, x) : x, y);
      };
      if (follows_) fetch_ = Prefetcher(a, distance_, to_even * sizeof(T));
      const Index ragged_end = triangular                ? smaller(2 * (pair + lanes), end)
                               : pair + lanes > in.pairs ? end - 1
                                                         : 0;
      // The ranks, within the strip, of the vectors in a and b and of the last that a line holds.
      const Pack<T> index = hn::Iota(Tag{}, 0), one(T{1});
      const Pack<T> in_a = woven ? index : index + index;
      const Pack<T> in_b = in_a + Pack<T>(woven ? lanes : 1);
      const auto last_in = [&](Index of) SRSCALE_LAMBDA {
        return Pack<T>(static_cast<T>((triangular ? of : 2 * in.pairs - 1) - 2 * pair));
      };
      if (rank < ragged_end) {
#pragma GCC unroll 1
        for (Pack<T> last = last_in(rank); rank < ragged_end; rank += 2, a += to_even) {
          fetch_.next();
          add(even, a, Part<T>{in_a <= last}, Part<T>{in_b <= last});
          const Pack<T> next = triangular ? last + one : last;
          add(odd, a + to_odd, Part<T>{in_a <= next}, Part<T>{in_b <= next});
          if (triangular) last = last + Pack<T>(T{2});
        }
      }
      for (; rank + 1 < end; rank += 2, a += to_even) {
        fetch_.next();
        add(even, a, Whole{}, Whole{});
        add(odd, a + to_odd, Whole{}, Whole{});
      }
      if (!triangular && rank < end) {
        add(even, a, Part<T>{in_a <= last_in(rank)}, Part<T>{in_b <= last_in(rank)});
      }
      return even + odd;
    }

   private:
    Index to_a_;
    Index to_b_;
    bool follows_;
    Index distance_;
    Prefetcher fetch_;
  };

  /// x and y. If woven, the even lanes get the pairs of a and the odd lanes those of b.
  static HWY_INLINE Two<T> unweave(Pack<T> a, Pack<T> b) {
    if constexpr (woven) {
      const Pack<T> even = sizeof(T) == 8 ? InterleaveLower(Tag{}, a.vector, b.vector)
                                          : OddEven(DupEven(b.vector), a.vector);
      const Pack<T> odd = sizeof(T) == 8 ? InterleaveUpper(Tag{}, a.vector, b.vector)
                                         : OddEven(b.vector, DupOdd(a.vector));
      return weave == Weave::x_then_y ? Two<T>{even, odd} : Two<T>{odd, even};
    } else {
      return {a, b};
    }
  }

  /// From the order of the pairs to that of unweave(), and back.
  static HWY_INLINE Pack<T> sort(Pack<T> values) {
    return permute(values, [](Index i) { return i / 2 + i % 2 * (lanes / 2); });
  }
  static HWY_INLINE Pack<T> unsort(Pack<T> values) {
    return permute(values, [](Index i) { return 2 * i % lanes + 2 * i / lanes; });
  }

  template <class Source>
  static HWY_INLINE Pack<T> permute(Pack<T> values, Source /*source*/) {
    if constexpr (woven) {
      static constexpr auto indices = [] {
        std::array<hwy::MakeSigned<T>, lanes> all{};
        for (Index i = 0; i < lanes; ++i) all[i] = static_cast<int>(Source{}(i));
        return all;
      }();
      return TableLookupLanes(values.vector, SetTableIndices(Tag{}, indices.data()));
    } else {
      return values;
    }
  }
};

}  // namespace srscale::cpu::SRSCALE_TARGET
