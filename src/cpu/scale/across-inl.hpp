// Kernels for vectors that lie side by side: the rows of a column-major R, or the columns of a
// row-major S. A line is what is contiguous there: one entry of every vector. The kernels go down a
// strip of pairs, and each step loads two SIMD vectors, a and b.

/// How x and y lie in a line. If apart, a holds the x and b the y of one line. If woven, a and b
/// are the same stretch of two lines, which a shuffle turns into x and y with each pair in two
/// lanes.
enum class Weave : std::uint8_t { apart, x_then_y, y_then_x };

template <class T, Shape shape, Weave weave>
class Across {
  static constexpr bool woven = weave != Weave::apart;

 public:
  static constexpr Index lanes = Pack<T>::lanes;
  /// The pairs of a strip.
  static constexpr Index unit = woven ? lanes / 2 : lanes;

  template <bool shifted>
  static HWY_NOINLINE void sum(const core::Pairs<const T> in, const Tile& tile, Index count,
                               const T* shifts, const SumArrays<T> out, const Lookahead& ahead) {
    for_strips(in, tile, ahead, [&](Strip& strip) HWY_ATTR {
      const Pack<T> shift = shifted ? -spread(strip.pairs.load(shifts + strip.pair)) : T{0};
      const Index to_b = strip.to_b(in);
      const T* a = in.data + tile.k * in.stride + strip.to_a(in);
      for (Index at = strip.pair; at < count * in.pairs; at += in.pairs, a += in.stride) {
        auto sums = GramSums<Pack<T>>::zero();
        strip.walk(in, a, [&](Index line, auto a_lanes, auto b_lanes) HWY_ATTR {
          const T* from = a + line * in.entry_stride;
          const auto [x, y] = unweave(a_lanes.load(from), b_lanes.load(from + to_b));
          sums.add(shifted ? fma(shift, y, x) : x, y);
        });
        const auto add_to = [&](T* to, Pack<T> sum) HWY_ATTR {
          strip.pairs.store(strip.is_first ? fold(sum) : strip.pairs.load(to) + fold(sum), to);
        };
        add_to(out.zz + at, sums.zz);
        add_to(out.zy + at, sums.zy);
        add_to(out.yy + at, sums.yy);
      }
    });
  }

  template <bool may_overflow>
  static HWY_NOINLINE void apply(const core::Pairs<const T> in, const core::Pairs<T> out,
                                 const Tile& tile, Index count, const UpdateArrays<T> updates,
                                 const Lookahead& ahead) {
    for_strips(in, tile, ahead, [&](Strip& strip) HWY_ATTR {
      const Index to_b = strip.to_b(in);
      const Index to_new_b = strip.to_b(out);
      const T* a = in.data + tile.k * in.stride + strip.to_a(in);
      T* new_a = out.data + tile.k * out.stride + strip.to_a(in);
      for (Index at = strip.pair; at < count * in.pairs; at += in.pairs) {
        const Pack<T> c = spread(strip.pairs.load(updates.c + at));
        const Pack<T> f = spread(strip.pairs.load(updates.f + at));
        const Pack<T> y_factor = spread(strip.pairs.load(updates.y_factor + at));
        strip.walk(in, a, [&](Index line, auto a_lanes, auto b_lanes) HWY_ATTR {
          const T* from = a + line * in.entry_stride;
          T* to = new_a + line * out.entry_stride;
          const auto [x, y] = unweave(a_lanes.load(from), b_lanes.load(from + to_b));
          const Two result = reweave(combine_lanes<may_overflow>(c, x, f, y), y_factor * y);
          a_lanes.store(result.first, to);
          b_lanes.store(result.second, to + to_new_b);
        });
        a += in.stride;
        new_a += out.stride;
      }
    });
  }

 private:
  using Tag = typename Pack<T>::Tag;
  static constexpr bool triangular = shape != Shape::general;
  static constexpr Index lines_per_step = woven ? 2 : 1;

  struct Two {
    Pack<T> first;
    Pack<T> second;
  };

  /// Up to `unit` pairs, in the lines [begin, end) of the interleaved ordering.
  struct Strip {
    Index pair;
    Index width;
    Part<T> pairs;
    Index begin;
    Index end;
    /// No earlier lines of the tile reach these pairs.
    bool is_first;
    Lookahead ahead;
    Prefetcher fetch;

    HWY_INLINE Index to_a(const core::Pairs<const T>& view) const {
      return woven ? 2 * pair : view.x_index(pair);
    }
    template <class View>
    HWY_INLINE Index to_b(const View& view) const {
      return woven ? view.entry_stride : view.y_index(0) - view.x_index(0);
    }

    /// Calls step(line, lanes of a, lanes of b).
    template <class Step>
    HWY_INLINE void walk(const core::Pairs<const T>& in, const T* a, const Step& step) {
      if constexpr (triangular) {
        walk_triangle(in, a, step);
      } else if (width == unit && (end - begin) % lines_per_step == 0) {
        for (Index line = begin; line < end; line += lines_per_step) {
          fetch.next();
          step(line, Whole{}, Whole{});
        }
      } else {
        const Part<T> held = first_lanes<T>(lines_per_step * width);
        Index line = begin;
        for (; line + lines_per_step <= end; line += lines_per_step) {
          fetch.next();
          step(line, held, held);
        }
        if (woven && line < end) step(line, held, first_lanes<T>(0));
      }
    }

    /// Line r holds the vectors up to r.
    template <class Step>
    HWY_INLINE void walk_triangle(const core::Pairs<const T>& in, const T* a, const Step& step) {
      constexpr Ordering ordering =
          shape == Shape::triangle ? Ordering::interleaved : Ordering::block;
      const Index distance = ahead.distance + (ahead.odd ? to_b(in) : 0);
      const auto fetched = [&](Index rank) {
        const Index line = core::from_interleaved(rank, in.pairs, ordering);
        if (ahead.follows) fetch.move_to(a, line * in.entry_stride + distance);
        fetch.next();
        return line;
      };
      const Index ragged_end = core::smaller(2 * (pair + unit), end);
      const Index held = begin + 1 - 2 * pair;
      const auto low_bits = [](Index count) { return ~(~std::uint64_t{0} << count); };
      Index rank = begin;
      if (rank < ragged_end) {
        std::uint64_t a_bits = low_bits(woven ? held : (held + 1) / 2);
        std::uint64_t b_bits = low_bits(woven ? held + 1 : held / 2);
#pragma GCC unroll 1
        for (; rank < ragged_end; rank += lines_per_step) {
          step(fetched(rank), lanes_of<T>(a_bits), lanes_of<T>(b_bits));
          const std::uint64_t next = 2 * b_bits + 1;
          b_bits = woven ? 2 * next + 1 : a_bits;
          a_bits = next;
        }
      }
      for (; rank < end; rank += lines_per_step) step(fetched(rank), Whole{}, Whole{});
    }
  };

  /// Goes through the tile in panels, so that few lines are streamed from memory at a time.
  template <class Visit>
  static HWY_INLINE void for_strips(const core::Pairs<const T>& in, const Tile& tile,
                                    const Lookahead& ahead, const Visit& visit) {
    const Index line_bytes = 2 * in.pairs * static_cast<Index>(sizeof(T));
    // More long lines than a cache has ways would evict each other.
    const Index height = line_bytes <= 512 ? 64 : line_bytes <= 1024 ? 16 : 8;
    // With x and y apart, a step takes twice the lanes of one line.
    Index step = ahead.step<T>(woven ? 2 * in.pairs : in.pairs, lanes);
    if (triangular && !ahead.follows) {
      const Index strips = core::ceil_div(in.pairs, unit);
      step = static_cast<int>(2 * strips * step) / static_cast<int>(strips + 1);
    }
    Strip strip{0, 0,     {},    0,
                0, false, ahead, Prefetcher(&in(tile.k, 0, tile.begin), ahead.distance, step)};
    for (Index begin = tile.begin; begin < tile.end; begin += height) {
      strip.end = core::smaller(begin + height, tile.end);
      const Index last = triangular ? core::smaller(tile.last_pair, strip.end / 2) : tile.last_pair;
      for (strip.pair = tile.first_pair; strip.pair < last; strip.pair += unit) {
        const Index top = triangular ? 2 * strip.pair : tile.begin;
        strip.width = core::smaller(unit, in.pairs - strip.pair);
        strip.pairs = first_lanes<T>(strip.width);
        strip.begin = core::larger(begin, top);
        strip.is_first = top >= begin;
        visit(strip);
      }
    }
  }

  /// Swaps the odd lanes of a with the even lanes of b.
  static HWY_INLINE Two exchange(Pack<T> a, Pack<T> b) {
    if constexpr (!woven) {
      return {a, b};
    } else if constexpr (sizeof(T) == 8) {
      return {InterleaveLower(Tag{}, a.vector, b.vector),
              InterleaveUpper(Tag{}, a.vector, b.vector)};
    } else {
      return {OddEven(DupEven(b.vector), a.vector), OddEven(b.vector, DupOdd(a.vector))};
    }
  }

  static HWY_INLINE Two unweave(Pack<T> a, Pack<T> b) {
    const Two parts = exchange(a, b);
    return weave == Weave::y_then_x ? Two{parts.second, parts.first} : parts;
  }

  static HWY_INLINE Two reweave(Pack<T> x, Pack<T> y) {
    return weave == Weave::y_then_x ? exchange(y, x) : exchange(x, y);
  }

  /// From one lane for each pair to the lanes that unweave() gives it.
  static HWY_INLINE Pack<T> spread(Pack<T> values) {
    if constexpr (woven) {
      const auto halves = hn::ShiftRight<1>(hn::Iota(hn::RebindToUnsigned<Tag>{}, 0));
      return TableLookupLanes(values.vector, IndicesFromVec(Tag{}, halves));
    } else {
      return values;
    }
  }

  /// The other way, adding up.
  static HWY_INLINE Pack<T> fold(Pack<T> sums) {
    if constexpr (woven) {
      return hn::Add(ConcatEven(Tag{}, sums.vector, sums.vector),
                     ConcatOdd(Tag{}, sums.vector, sums.vector));
    } else {
      return sums;
    }
  }
};
