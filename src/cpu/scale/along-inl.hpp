// Kernels for vectors that are contiguous: the rows of a row-major R, or the columns of a
// column-major S. A SIMD vector holds consecutive entries of one x or y.

template <class T>
class Along {
 public:
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr Index unit = 1;

  template <bool shifted>
  static HWY_NOINLINE void sum(const core::Pairs<const T> in, const Tile tile, Index count,
                               const T* shifts, const SumArrays<T> out, Lookahead ahead) {
    // Adding up the lanes of one pair takes as long as adding up those of `lanes` pairs together.
    Pack<T> zz[lanes], zy[lanes], yy[lanes];
    Index waiting = 0;
    Index at = tile.first_pair;
    const auto flush = [&]() HWY_ATTR {
      const Part<T> part = first_lanes<T>(waiting);
      for (Index i = waiting; i < lanes; ++i) zz[i] = zy[i] = yy[i] = T{0};
      part.store(totals<lanes>(zz), out.zz + at);
      part.store(totals<lanes>(zy), out.zy + at);
      part.store(totals<lanes>(yy), out.yy + at);
      at += std::exchange(waiting, 0);
    };

    const Steps steps(in);
    const Fetch fetch(steps, ahead);
    for (Index k = tile.k; k < tile.k + count; ++k) {
      const T* x = &in(k, in.x_index(tile.first_pair), 0);
      for (Index j = tile.first_pair; j < tile.last_pair; ++j, x += steps.pair) {
        const Pack<T> shift(shifted ? -shifts[j] : T{0});
        auto sums = GramSums<Pack<T>>::zero();
        walk(in, tile, j, [&](Index i, auto x_lanes, auto y_lanes) HWY_ATTR {
          fetch(x + i);
          const Pack<T> x_i = x_lanes.load(x + i);
          const Pack<T> y_i = y_lanes.load(x + steps.to_y + i);
          sums.add(shifted ? fma(shift, y_i, x_i) : x_i, y_i);
        });
        zz[waiting] = sums.zz;
        zy[waiting] = sums.zy;
        yy[waiting] = sums.yy;
        if (++waiting == lanes) flush();
      }
    }
    if (waiting > 0) flush();
  }

  template <bool may_overflow>
  static HWY_NOINLINE void apply(const core::Pairs<const T> in, const core::Pairs<T> out,
                                 const Tile tile, Index count, UpdateArrays<T> updates,
                                 Lookahead ahead) {
    const Steps from(in);
    const Steps to(out);
    const Fetch fetch(from, ahead);
    // A masked load waits for any store that it overlaps, masked or not. Taking every other pair
    // keeps it away from the latest stores.
    const Index leap = in.length % lanes == 0 ? 1 : 2;
    for (Index k = tile.k; k < tile.k + count; ++k, updates = updates + in.pairs) {
      for (Index first = tile.first_pair; first < tile.first_pair + leap; ++first) {
        const T* x = in.data + k * in.stride + from.first_x + first * from.pair;
        T* new_x = out.data + k * out.stride + to.first_x + first * to.pair;
        for (Index j = first; j < tile.last_pair; j += leap) {
          const Pack<T> c(updates.c[j]), f(updates.f[j]), y_factor(updates.y_factor[j]);
          walk(in, tile, j, [&](Index i, auto x_lanes, auto y_lanes) HWY_ATTR {
            fetch(x + i);
            const Pack<T> x_i = x_lanes.load(x + i);
            const Pack<T> y_i = y_lanes.load(x + from.to_y + i);
            x_lanes.store(combine_lanes<may_overflow>(c, x_i, f, y_i), new_x + i);
            y_lanes.store(y_factor * y_i, new_x + to.to_y + i);
          });
          x += leap * from.pair;
          new_x += leap * to.pair;
        }
      }
    }
  }

 private:
  struct Steps {
    template <class View>
    explicit Steps(const View& view)
        : first_x(view.x_index(0) * view.vector_stride),
          to_y(view.y_index(0) * view.vector_stride - first_x),
          pair((view.ordering == Ordering::interleaved ? 2 : 1) * view.vector_stride) {}

    Index first_x;
    Index to_y;
    Index pair;
  };

  struct Fetch {
    Fetch(const Steps& steps, Lookahead ahead)
        : first(ahead.distance + (ahead.lines == Lookahead::Lines::odd ? steps.to_y : 0)),
          second(ahead.distance + (ahead.lines == Lookahead::Lines::even ? 0 : steps.to_y)) {}

    HWY_INLINE void operator()(const T* x) const {
      prefetch(x, first);
      if (first != second) prefetch(x, second);
    }

    Index first;
    Index second;
  };

  /// Calls step(i, lanes of x, lanes of y) for SIMD vectors that cover [begin, end). They are laid
  /// from the end backwards, so only the first needs masks. y lacks the first `y_lag` entries.
  template <class Step>
  static HWY_INLINE void walk_run(Index begin, Index end, Index y_lag, const Step& step) {
    const Index overhang = (begin - end) & (lanes - 1);
    Index i = begin - overhang;
    step(i, lanes_from<T>(overhang), lanes_from<T>(overhang + y_lag));
    for (i += lanes; i < end; i += lanes) step(i, Whole{}, Whole{});
  }

  template <class Step>
  static HWY_INLINE void walk(const core::Pairs<const T>& in, const Tile& tile, Index j,
                              const Step& step) {
    if (!in.triangular) {
      walk_run(tile.begin, tile.end, 0, step);
    } else if (in.ordering == Ordering::interleaved) {
      walk_run(2 * j, in.length, 1, step);
    } else {
      walk_run(j, in.pairs, 1, step);
      walk_run(in.pairs + j, in.length, 0, step);
    }
  }

  /// Adds up the lanes of each of `count` vectors, into lanes / count neighbouring lanes each.
  template <Index count>
  static HWY_INLINE Pack<T> totals(const Pack<T>* vectors) {
#if HWY_TARGET != HWY_SCALAR
    if constexpr (count > 1) {
      const typename Pack<T>::Tag tag;
      const auto low = totals<count / 2>(vectors).vector;
      const auto high = totals<count / 2>(vectors + count / 2).vector;
      return hn::Add(hn::ConcatEven(tag, high, low), hn::ConcatOdd(tag, high, low));
    }
#endif
    return vectors[0];
  }
};
