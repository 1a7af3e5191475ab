// Kernels for vectors that lie side by side: the rows of a column-major R, or the columns of a
// row-major S. A SIMD vector holds one entry of each x, or each y, of a strip of pairs. A line is
// what is contiguous: one entry of every vector.

/// How the x and y of a strip lie in a line.
enum class Weave : std::uint8_t { apart, x_then_y, y_then_x };

template <class T, Weave weave>
class Across {
 public:
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr Index unit = lanes;

  template <bool shifted>
  static HWY_NOINLINE void sum(const core::Pairs<const T> in, const Tile tile, Index count,
                               const T* shifts, SumArrays<T> out, Lookahead ahead) {
    for (Index k = tile.k; k < tile.k + count; ++k, out = out + in.pairs) {
      const T* matrix = in.data + k * in.stride;
      for_strips(in, tile, [&](const Strip& strip) HWY_ATTR {
        const Part<T> part = first_lanes<T>(in.pairs - strip.pair);
        const Pack<T> shift = shifted ? -to_lanes(part.load(shifts + strip.pair)) : T{0};
        auto sums = GramSums<Pack<T>>::zero();
        walk(in, matrix, strip, ahead, [&](Index line, auto a_lanes, auto b_lanes) HWY_ATTR {
          const T* from = matrix + line * in.entry_stride;
          const auto [x, y] = unweave(a_lanes.load(from + strip.a), b_lanes.load(from + strip.b));
          sums.add(shifted ? fma(shift, y, x) : x, y);
        });
        const auto add_to = [&](T* array, Pack<T> sum) HWY_ATTR {
          T* to = array + strip.pair;
          part.store(strip.is_first ? to_pairs(sum) : part.load(to) + to_pairs(sum), to);
        };
        add_to(out.zz, sums.zz);
        add_to(out.zy, sums.zy);
        add_to(out.yy, sums.yy);
      });
    }
  }

  template <bool may_overflow>
  static HWY_NOINLINE void apply(const core::Pairs<const T> in, const core::Pairs<T> out,
                                 const Tile tile, Index count, UpdateArrays<T> updates,
                                 Lookahead ahead) {
    for (Index k = tile.k; k < tile.k + count; ++k, updates = updates + in.pairs) {
      const T* matrix = in.data + k * in.stride;
      T* new_matrix = out.data + k * out.stride;
      for_strips(in, tile, [&](const Strip& strip) HWY_ATTR {
        const Part<T> part = first_lanes<T>(in.pairs - strip.pair);
        const Pack<T> c = to_lanes(part.load(updates.c + strip.pair));
        const Pack<T> f = to_lanes(part.load(updates.f + strip.pair));
        const Pack<T> y_factor = to_lanes(part.load(updates.y_factor + strip.pair));
        walk(in, matrix, strip, ahead, [&](Index line, auto a_lanes, auto b_lanes) HWY_ATTR {
          const T* from = matrix + line * in.entry_stride;
          T* to = new_matrix + line * out.entry_stride;
          const auto [x, y] = unweave(a_lanes.load(from + strip.a), b_lanes.load(from + strip.b));
          const auto [a, b] = reweave(combine_lanes<may_overflow>(c, x, f, y), y_factor * y);
          a_lanes.store(a, to + strip.a);
          b_lanes.store(b, to + strip.b);
        });
      });
    }
  }

 private:
  using Tag = typename Pack<T>::Tag;

  struct Two {
    Pack<T> first;
    Pack<T> second;
  };

  /// `lanes` pairs in a panel of lines, which are counted in the interleaved ordering. In each line
  /// they fill two SIMD vectors, at the offsets a and b.
  struct Strip {
    Index pair;
    Index a;
    Index b;
    Index begin;
    Index end;
    /// No earlier panel of the tile reaches these pairs.
    bool is_first;
  };

  /// Goes through the tile in panels, so that few lines are streamed from memory at a time.
  template <class Visit>
  static HWY_INLINE void for_strips(const core::Pairs<const T>& in, const Tile& tile,
                                    const Visit& visit) {
    const Index height = in.pairs * sizeof(T) <= 512 ? 64 : 16;
    for (Index begin = tile.begin; begin < tile.end; begin += height) {
      const Index end = core::smaller(begin + height, tile.end);
      const Index last = in.triangular ? core::smaller(tile.last_pair, end / 2) : tile.last_pair;
      for (Index j = tile.first_pair; j < last; j += lanes) {
        const Index top = in.triangular ? 2 * j : tile.begin;
        const Index a = weave == Weave::apart ? in.x_index(j) : 2 * j;
        const Index b = weave == Weave::apart ? in.y_index(j) : 2 * j + lanes;
        visit(Strip{j, a, b, core::larger(begin, top), end, top >= begin});
      }
    }
  }

  /// Calls step(line, lanes of a, lanes of b) for the even lines, and then for the odd ones. That
  /// keeps a masked load away from the latest stores, which it would wait for if they overlapped.
  template <class Step>
  static HWY_INLINE void walk(const core::Pairs<const T>& in, const T* matrix, const Strip& strip,
                              Lookahead ahead, const Step& step) {
    const Index width = 2 * (in.pairs - strip.pair);
    const Index ragged_end = in.triangular ? 2 * (strip.pair + lanes) : 0;
    const Index masked_end = width < 2 * lanes ? strip.end : core::smaller(ragged_end, strip.end);
    const Ordering line_order = in.triangular ? in.ordering : Ordering::interleaved;
    const Index leap = line_order == Ordering::interleaved ? 2 : 1;
    const Index to_odd = core::from_interleaved(1, in.pairs, line_order) * in.entry_stride;

    // Where the entries of a and b come in the interleaved ordering, from the strip's first.
    const Pack<T> iota = hn::Iota(Tag{}, 0);
    const Pack<T> a_rank = weave == Weave::apart ? iota + iota : iota;
    const Pack<T> b_rank = a_rank + Pack<T>(weave == Weave::apart ? 1 : lanes);
    const Pack<T> growth(in.triangular ? 2 : 0);

    for (Index parity = 0; parity < 2; ++parity) {
      // To fetch half of the lines, the even lines take on their a, and the odd lines their b.
      Index first = ahead.distance + strip.a;
      Index second = ahead.distance + strip.b;
      if (ahead.lines != Lookahead::Lines::all) {
        const Index wanted = ahead.lines == Lookahead::Lines::odd ? 1 : 0;
        first = second = (parity == 0 ? first : second) + (wanted - parity) * to_odd;
      }
      const auto fetch = [&](Index line) {
        prefetch(matrix + line * in.entry_stride, first);
        if (first != second) prefetch(matrix + line * in.entry_stride, second);
      };

      Index rank = strip.begin + parity;
      Index line = core::from_interleaved(strip.begin, in.pairs, line_order) +
                   parity * core::from_interleaved(1, in.pairs, line_order);
      Pack<T> held(static_cast<T>(in.triangular ? rank + 1 - 2 * strip.pair : width));
      for (; rank < masked_end; rank += 2, line += leap, held = held + growth) {
        fetch(line);
        step(line, Part<T>{a_rank < held}, Part<T>{b_rank < held});
      }
      for (; rank < strip.end; rank += 2, line += leap) {
        fetch(line);
        step(line, Whole{}, Whole{});
      }
    }
  }

  /// Swaps the odd lanes of a with the even lanes of b.
  static HWY_INLINE Two exchange(Pack<T> a, Pack<T> b) {
#if HWY_TARGET != HWY_SCALAR
    if constexpr (weave != Weave::apart && sizeof(T) == 8) {
      return {hn::InterleaveLower(Tag{}, a.vector, b.vector),
              hn::InterleaveUpper(Tag{}, a.vector, b.vector)};
    } else if constexpr (weave != Weave::apart) {
      return {hn::OddEven(hn::DupEven(b.vector), a.vector),
              hn::OddEven(b.vector, hn::DupOdd(a.vector))};
    }
#endif
    return {a, b};
  }

  /// From (a, b) to (x, y). Woven pairs end up in the lanes in the order 0, lanes/2, 1, and so on.
  static HWY_INLINE Two unweave(Pack<T> a, Pack<T> b) {
    const Two parts = exchange(a, b);
    return weave == Weave::y_then_x ? Two{parts.second, parts.first} : parts;
  }

  static HWY_INLINE Two reweave(Pack<T> x, Pack<T> y) {
    return weave == Weave::y_then_x ? exchange(y, x) : exchange(x, y);
  }

  template <Index (*source)(Index, Index, Ordering)>
  static HWY_INLINE Pack<T> permute(Pack<T> values) {
    if constexpr (weave == Weave::apart || lanes == 1) {
      return values;
    } else {
      static constexpr auto indices = [] {
        std::array<hwy::MakeSigned<T>, lanes> result{};
        for (int i = 0; i < lanes; ++i) {
          result[i] = static_cast<int>(source(i, lanes / 2, Ordering::block));
        }
        return result;
      }();
      return hn::TableLookupLanes(values.vector, hn::SetTableIndices(Tag{}, indices.data()));
    }
  }

  /// Between the order of the pairs and that of unweave(), which is a perfect shuffle of it.
  static HWY_INLINE Pack<T> to_lanes(Pack<T> values) {
    return permute<core::from_interleaved>(values);
  }
  static HWY_INLINE Pack<T> to_pairs(Pack<T> values) {
    return permute<core::to_interleaved>(values);
  }
};
