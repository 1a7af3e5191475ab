// Kernels for vectors that lie side by side: the rows of a column-major R, or the columns of a
// row-major S. A line is what is contiguous there: one entry of every vector. Lines are counted by
// their rank in the interleaved ordering, so that line r of a triangle holds the vectors up to r.

template <class T, Shape shape, Weave weave_>
class Across {
 public:
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr Index unit = lanes;
  static constexpr Weave weave = weave_;

  /// Goes down strips of `lanes` pairs, in panels, so that few lines are streamed at a time.
  template <bool shifted>
  static HWY_NOINLINE void sum(const core::Pairs<const T> in, const Tile tile, Index count,
                               const T* shifts, SumArrays<T> out, const Lookahead& ahead) {
    const Index line_bytes = 2 * in.pairs * static_cast<Index>(sizeof(T));
    // More long lines than a cache has ways would evict each other.
    const Index height = line_bytes <= 512 ? 64 : line_bytes <= 1024 ? 16 : 8;
    Strip strip(in, tile, ahead);
    for (Index k = tile.k; k < tile.k + count; ++k, out = out + in.pairs) {
      for (Index begin = tile.begin; begin < tile.end; begin += height) {
        const Index end = core::smaller(begin + height, tile.end);
        const Index last = triangular ? core::smaller(tile.last_pair, end / 2) : tile.last_pair;
        for (Index pair = tile.first_pair; pair < last; pair += lanes) {
          const Index width = in.pairs - pair;
          const Index top = triangular ? 2 * pair : tile.begin;
          const Pack<T> shift = shifted ? -sort(first_lanes<T>(width).load(shifts + pair)) : T{0};
          GramSums<Pack<T>> sums =
              strip.template sum<shifted>(in, k, pair, core::larger(begin, top), end, shift);
          const auto add_to = [&](T* to, Pack<T> sum) SRSCALE_LAMBDA {
            sum = top >= begin ? unsort(sum) : Pack<T>::load(to) + unsort(sum);
            store_first(sum, shifted ? width : lanes, to);
          };
          add_to(out.zz + pair, sums.zz);
          add_to(out.zy + pair, sums.zy);
          add_to(out.yy + pair, sums.yy);
        }
      }
    }
  }

  /// Goes along the lines.
  template <bool may_overflow>
  static HWY_NOINLINE void apply(const core::Pairs<const T> in, const core::Pairs<T> out,
                                 const Tile tile, Index count, UpdateArrays<T> updates,
                                 const Lookahead& ahead) {
    constexpr Index together = !woven ? 1 : triangular ? 2 : 4;
    const bool follows = triangular && ahead.follows;
    const Index distance = ahead.distance + (ahead.odd ? woven ? in.entry_stride : to_y(in) : 0);
    const Index width = woven ? 2 * in.pairs : in.pairs;
    Prefetcher fetch(&in(tile.k, 0, tile.begin), ahead.distance,
                     follows ? sizeof(Pack<T>) : ahead.step<T>(width, lanes, triangular));
    for (Index k = tile.k; k < tile.k + count; ++k, updates = updates + width) {
      Index rank = triangular ? 2 * tile.first_pair : tile.begin;
      const auto take = [&]<Index size>(std::integral_constant<Index, size>) SRSCALE_LAMBDA {
        const Lines lines{in.data + k * in.stride + line(in, rank) * in.entry_stride,
                          out.data + k * out.stride + line(in, rank) * out.entry_stride,
                          in.entry_stride, out.entry_stride, rank};
        if (follows) fetch.move_to(lines.from, (woven ? 2 : 1) * tile.first_pair + distance);
        if constexpr (woven) {
          apply_woven<may_overflow, size>(lines, tile, updates, fetch);
        } else {
          apply_apart<may_overflow>(in, lines.from, lines.to, tile, rank, updates, fetch);
        }
        rank += size;
      };
      while (rank + together <= tile.end) take(std::integral_constant<Index, together>{});
      if constexpr (together == 4) {
        if (rank + 2 <= tile.end) take(std::integral_constant<Index, 2>{});
        if (rank < tile.end) take(std::integral_constant<Index, 1>{});
      }
    }
  }

 private:
  using Tag = typename Pack<T>::Tag;
  static constexpr bool woven = weave != Weave::apart;
  static constexpr bool triangular = shape != Shape::general;

  static HWY_INLINE Index line(const core::Pairs<const T>& in, Index rank) {
    if constexpr (shape != Shape::block_triangle) return rank;
    return core::from_interleaved(rank, in.pairs, Ordering::block);
  }

  /// Where x_j lies in a line, past x_0. Only a single lane can take interleaved pairs apart.
  static HWY_INLINE Index to_pair(const core::Pairs<const T>& in, Index j) {
    return woven || (lanes == 1 && in.ordering == Ordering::interleaved) ? 2 * j : j;
  }

  static HWY_INLINE Index to_y(const core::Pairs<const T>& in) {
    return in.y_index(0) - in.x_index(0);
  }

  /// Loads `lanes` pairs from each line as two SIMD vectors, a and b: x and y if they lie apart, or
  /// else the first pairs and the last.
  class Strip {
   public:
    HWY_INLINE Strip(const core::Pairs<const T>& in, const Tile& tile, const Lookahead& ahead)
        : to_a_(woven ? 0 : in.x_index(0)),
          to_b_(woven ? lanes : to_y(in)),
          follows_(triangular && ahead.follows),
          distance_(ahead.distance),
          fetch_(&in(tile.k, 0, tile.begin), ahead.distance,
                 2 * ahead.step<T>(in.pairs, lanes, triangular)) {}

    /// Over the lines [rank, end). Even and odd lines are summed apart, which halves both the
    /// latency and the rounding errors.
    template <bool shifted>
    HWY_INLINE GramSums<Pack<T>> sum(const core::Pairs<const T>& in, Index k, Index pair,
                                     Index rank, Index end, Pack<T> shift) {
      auto even = GramSums<Pack<T>>::zero(), odd = even;
      const T* a =
          in.data + k * in.stride + line(in, rank) * in.entry_stride + to_a_ + to_pair(in, pair);
      const Index to_odd = line(in, 1) * in.entry_stride, to_even = line(in, 2) * in.entry_stride;
      const auto add = [&](auto& sums, const T* from, auto a_lanes, auto b_lanes) SRSCALE_LAMBDA {
        auto [x, y] = unweave(a_lanes.load(from), b_lanes.load(from + (woven ? lanes : to_b_)));
        sums.add(shifted ? fma(shift, y, x) : x, y);
      };
      if (follows_) fetch_ = Prefetcher(a, distance_, to_even * sizeof(T));
      const Index ragged_end = triangular                ? core::smaller(2 * (pair + lanes), end)
                               : pair + lanes > in.pairs ? end - 1
                                                         : 0;
      // The ranks of the vectors in a and b, and of the last one in the line, past the strip's
      // first.
      const Pack<T> index = hn::Iota(Tag{}, 0), one(T{1});
      const Pack<T> in_a = woven ? index : index + index;
      const Pack<T> in_b = in_a + Pack<T>(woven ? lanes : 1);
      const auto last_in = [&](Index line) SRSCALE_LAMBDA {
        return Pack<T>(static_cast<T>((triangular ? line : 2 * in.pairs - 1) - 2 * pair));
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

  /// Some lines from `rank` on, in the input and in the output.
  struct Lines {
    const T* from;
    T* to;
    Index from_step;
    Index to_step;
    Index rank;
  };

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
      pair.store(
          update_woven<may_overflow>(pair.load(updates.c + rank), pair.load(updates.f + rank),
                                     pair.load(from[size - 1] + rank)),
          to[size - 1] + rank);
    }
  }

  template <bool may_overflow>
  static HWY_INLINE void apply_apart(const core::Pairs<const T>& in, const T* from, T* to,
                                     const Tile& tile, Index rank, const UpdateArrays<T>& updates,
                                     Prefetcher& fetch) {
    const Index x = in.x_index(0), y = in.y_index(0);
    const Index whole = triangular ? core::smaller((rank + 1) / 2, tile.last_pair) : tile.last_pair;
    cover<T, false>(
        tile.first_pair, whole, fetch,
        [&](Index j, auto held) SRSCALE_LAMBDA {
          const Pack<T> x_j = held.load(from + x + to_pair(in, j));
          const Pack<T> y_j = held.load(from + y + to_pair(in, j));
          return Two<T>{combine_lanes<may_overflow>(held.load(updates.c + j), x_j,
                                                    held.load(updates.f + j), y_j),
                        held.load(updates.y_factor + j) * y_j};
        },
        [&](Index j, auto held, const Two<T>& result) SRSCALE_LAMBDA {
          held.store(result.first, to + x + to_pair(in, j));
          held.store(result.second, to + y + to_pair(in, j));
        });
    if (triangular && rank % 2 == 0 && whole < tile.last_pair) {
      to[to_pair(in, whole)] = updates.c[whole] * from[to_pair(in, whole)];
    }
  }
};
