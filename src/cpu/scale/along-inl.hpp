// Kernels for vectors that are contiguous: the rows of a row-major R, or the columns of a
// column-major S. A SIMD vector holds consecutive entries of one x or y.

template <class T, Shape shape>
class Along {
 public:
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr Index unit = 1;

  template <bool shifted>
  static HWY_NOINLINE void sum(const core::Pairs<const T> in, const Tile tile, Index count,
                               const T* shifts, const SumArrays<T> out, const Lookahead ahead) {
    const Steps steps(in, tile);
    Walker walker(in, tile, steps, ahead);
    const T* x = in.data + steps.first_x;
    Index j = tile.first_pair;
    const Index end = (count - 1) * in.pairs + tile.last_pair;
    for (Index at = tile.first_pair; at < end; at += lanes) {
      // Adding up the lanes of one pair takes as long as adding up those of `lanes` pairs together.
      Pack<T> zz[lanes], zy[lanes], yy[lanes];
      const Index size = core::smaller(lanes, end - at);
      for (Index l = 0; l < size; ++l) {
        const Pack<T> shift(shifted ? -shifts[j] : T{0});
        const T* y = x + steps.to_y;
        auto sums = GramSums<Pack<T>>::zero();
        walker.walk(x, j, [&](Index i, auto x_lanes, auto y_lanes) HWY_ATTR {
          const Pack<T> x_i = x_lanes.load(x + i);
          const Pack<T> y_i = y_lanes.load(y + i);
          sums.add(shifted ? fma(shift, y_i, x_i) : x_i, y_i);
        });
        zz[l] = sums.zz;
        zy[l] = sums.zy;
        yy[l] = sums.yy;
        x += steps.pair;
        if (++j == in.pairs) {
          j = 0;
          x += steps.wrap;
        }
      }
      if (size == 1) {
        store_totals<true>(zz, zy, yy, 1, out + at);
      } else {
        for (Index l = size; l < lanes; ++l) zz[l] = zy[l] = yy[l] = T{0};
        store_totals<false>(zz, zy, yy, size, out + at);
      }
    }
  }

  template <bool may_overflow>
  static HWY_NOINLINE void apply(const core::Pairs<const T> in, const core::Pairs<T> out,
                                 const Tile tile, Index count, const UpdateArrays<T> updates,
                                 const Lookahead ahead) {
    const Steps from(in, tile);
    const Steps to(out, tile);
    Walker walker(in, tile, from, ahead);
    // A masked load waits for any store that it overlaps, masked or not. Taking one pair of every
    // matrix in turn keeps it away from the latest stores, and lets the pairs share their masks.
    const auto apply_to = [&](const T* x, T* new_x, Index j, Index at) HWY_ATTR {
      const Pack<T> c(updates.c[at]), f(updates.f[at]), y_factor(updates.y_factor[at]);
      const T* y = x + from.to_y;
      T* new_y = new_x + to.to_y;
      walker.walk(x, j, [&](Index i, auto x_lanes, auto y_lanes) HWY_ATTR {
        const Pack<T> x_i = x_lanes.load(x + i);
        const Pack<T> y_i = y_lanes.load(y + i);
        x_lanes.store(combine_lanes<may_overflow>(c, x_i, f, y_i), new_x + i);
        y_lanes.store(y_factor * y_i, new_y + i);
      });
    };
    for (Index j = tile.first_pair; j < tile.last_pair; ++j) {
      const T* x = in.data + from.first_x + (j - tile.first_pair) * from.pair;
      T* new_x = out.data + to.first_x + (j - tile.first_pair) * to.pair;
      for (Index at = j; at < count * in.pairs; at += in.pairs) {
        apply_to(x, new_x, j, at);
        x += in.stride;
        new_x += out.stride;
      }
    }
  }

 private:
  /// Offsets, in entries.
  struct Steps {
    template <class View>
    Steps(const View& view, const Tile& tile)
        : first_x(tile.k * view.stride + view.x_index(tile.first_pair) * view.vector_stride),
          to_y((view.y_index(0) - view.x_index(0)) * view.vector_stride),
          pair((view.ordering == Ordering::interleaved ? 2 : 1) * view.vector_stride),
          wrap(view.stride - view.pairs * pair) {}

    Index first_x;
    Index to_y;
    Index pair;
    /// From past the last pair of a matrix to the first of the next.
    Index wrap;
  };

  /// Calls step(i, lanes of x, lanes of y) for SIMD vectors that cover the entries of a pair. They
  /// are laid from the end backwards, so only the first of a run needs masks.
  class Walker {
   public:
    HWY_INLINE Walker(const core::Pairs<const T>& in, const Tile& tile, const Steps& steps,
                      const Lookahead& ahead)
        : begin_(tile.begin),
          end_(tile.end),
          follows_(ahead.follows),
          distance_(ahead.distance + (ahead.odd ? steps.to_y : 0)),
          fetch_(in.data + tile.k * in.stride, tile.first_pair * steps.pair + ahead.distance,
                 ahead.step<T>(end_ - begin_, lanes, shape)) {}

    template <class Step>
    HWY_INLINE void walk(const T* x, Index j, const Step& step) {
      if constexpr (shape == Shape::general) {
        run(x, begin_, end_, 0, step);
      } else if constexpr (shape == Shape::triangle) {
        run(x, 2 * j, end_, 1, step);
      } else {
        run(x, j, end_ / 2, 1, step);
        run(x, end_ / 2 + j, end_, 0, step);
      }
    }

   private:
    /// y lacks the first `y_lag` entries.
    template <class Step>
    HWY_INLINE void run(const T* x, Index begin, Index end, Index y_lag, const Step& step) {
      const Index overhang = (begin - end) & (lanes - 1);
      Index i = begin - overhang;
      if constexpr (shape != Shape::general) {
        fetch_.move_if(follows_, x, i + distance_ + lanes - 1);
      }
      fetch_.next();
      step(i, lanes_from<T>(overhang), lanes_from<T>(overhang + y_lag));
      for (i += lanes; i < end; i += lanes) {
        fetch_.next();
        step(i, Whole{}, Whole{});
      }
    }

    Index begin_;
    Index end_;
    bool follows_;
    Index distance_;
    Prefetcher fetch_;
  };

  template <bool single>
  static HWY_INLINE void store_totals(const Pack<T>* zz, const Pack<T>* zy, const Pack<T>* yy,
                                      Index size, const SumArrays<T>& out) {
    const Part<T> part = first_lanes<T>(size);
    part.store(totals<lanes, single>(zz), out.zz);
    part.store(totals<lanes, single>(zy), out.zy);
    part.store(totals<lanes, single>(yy), out.yy);
  }

  /// Adds up the lanes of each of `count` vectors, into lanes / count neighbouring lanes each.
  /// If there is but a `single` vector, it stands in for the others, and is summed in the same
  /// order.
  template <Index count, bool single>
  static HWY_INLINE Pack<T> totals(const Pack<T>* vectors) {
    if constexpr (count == 1) {
      return vectors[0];
    } else {
      const typename Pack<T>::Tag tag;
      const auto low = totals<count / 2, single>(vectors).vector;
      const auto high = single ? low : totals<count / 2, single>(vectors + count / 2).vector;
      return hn::Add(ConcatEven(tag, high, low), ConcatOdd(tag, high, low));
    }
  }
};
