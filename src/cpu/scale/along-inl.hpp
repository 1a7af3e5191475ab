// Kernels for vectors that are contiguous: the rows of a row-major R, or the columns of a
// column-major S. A SIMD vector holds consecutive entries of one x or y.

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

// A walker's walk(x, y, j, step) calls step(i, x_i, y_i, lanes of x, lanes of y) for SIMD vectors
// that cover the entries of pair j.

/// For vectors of any length. The SIMD vectors are laid from the end backwards, so that only the
/// first of a run needs masks.
template <class T, Shape shape>
class LongWalker {
 public:
  HWY_INLINE LongWalker(const core::Pairs<const T>& in, const Tile& tile, const Steps& steps,
                        const Lookahead& ahead)
      : begin_(tile.begin),
        end_(tile.end),
        distance_(ahead.distance + (ahead.odd ? steps.to_y : 0)),
        fetch_(in.data + tile.k * in.stride, tile.first_pair * steps.pair + ahead.distance,
               shape == Shape::general ? ahead.step<T>(end_ - begin_, lanes) : sizeof(Pack<T>)) {}

  template <class Step>
  HWY_INLINE void walk(const T* x, const T* y, Index j, const Step& step) {
    if constexpr (shape == Shape::general) {
      run(x, y, begin_, end_, 0, step);
    } else if constexpr (shape == Shape::triangle) {
      run(x, y, 2 * j, end_, 1, step);
    } else {
      run(x, y, j, end_ / 2, 1, step);
      run(x, y, end_ / 2 + j, end_, 0, step);
    }
  }

 private:
  static constexpr Index lanes = Pack<T>::lanes;

  /// y lacks the first `y_lag` entries.
  template <class Step>
  HWY_INLINE void run(const T* x, const T* y, Index begin, Index end, Index y_lag,
                      const Step& step) {
    const Index overhang = (begin - end) & (lanes - 1);
    Index i = begin - overhang;
    if constexpr (shape != Shape::general) fetch_.move_to(x, i + distance_ + lanes - 1);
    fetch_.next();
    const Part<T> x_lanes = lanes_from<T>(overhang);
    const Part<T> y_lanes = lanes_from<T>(overhang + y_lag);
    step(i, x_lanes.load(x + i), y_lanes.load(y + i), x_lanes, y_lanes);
    for (i += lanes; i < end; i += lanes) {
      fetch_.next();
      step(i, Pack<T>::load(x + i), Pack<T>::load(y + i), Whole{}, Whole{});
    }
  }

  Index begin_;
  Index end_;
  Index distance_;
  Prefetcher fetch_;
};

/// For vectors that fill `width` SIMD vectors, where a loop would cost more than the arithmetic.
/// Masks from a table cut out any shape.
template <class T, Index width>
class ShortWalker {
 public:
  HWY_INLINE ShortWalker(const core::Pairs<const T>& in, const Tile& tile, const Steps& /*steps*/,
                         const Lookahead& ahead)
      : masks_(tile.held),
        fetch_(in.data + tile.k * in.stride, ahead.distance, ahead.step<T>(in.length, lanes)) {}

  template <class Step>
  HWY_INLINE void walk(const T* x, const T* y, Index j, const Step& step) {
    // All loads come first, as the last vector of x overlaps the first of y.
    Part<T> x_lanes[width], y_lanes[width];
    Pack<T> x_i[width], y_i[width];
    for (Index v = 0; v < width; ++v) {
      fetch_.next();
      x_lanes[v] = lanes_of<T>(masks_[2 * j] >> v * lanes);
      y_lanes[v] = lanes_of<T>(masks_[2 * j + 1] >> v * lanes);
      x_i[v] = x_lanes[v].load(x + v * lanes);
      y_i[v] = y_lanes[v].load(y + v * lanes);
    }
    for (Index v = 0; v < width; ++v) step(v * lanes, x_i[v], y_i[v], x_lanes[v], y_lanes[v]);
  }

 private:
  static constexpr Index lanes = Pack<T>::lanes;

  const std::uint64_t* masks_;
  Prefetcher fetch_;
};

/// Lane i of each output gets the total over the lanes of sums[i], for i below `size`.
template <class T>
HWY_NOINLINE void store_totals(const GramSums<Pack<T>>* sums, Index size, const SumArrays<T> out) {
  const Part<T> part = first_lanes<T>(size);
  part.store(join_lanes<T>(
                 size, [&](Index i) HWY_ATTR { return sums[i].zz; }, Plus{}),
             out.zz);
  part.store(join_lanes<T>(
                 size, [&](Index i) HWY_ATTR { return sums[i].zy; }, Plus{}),
             out.zy);
  part.store(join_lanes<T>(
                 size, [&](Index i) HWY_ATTR { return sums[i].yy; }, Plus{}),
             out.yy);
}

template <class T, class Walker>
struct Along {
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr Index unit = 1;
  using Sums = GramSums<Pack<T>>;

  template <bool shifted>
  static HWY_NOINLINE void sum(const core::Pairs<const T> in, const Tile& tile, Index count,
                               const T* shifts, const SumArrays<T> out, const Lookahead& ahead) {
    const Steps steps(in, tile);
    Walker walker(in, tile, steps, ahead);
    const T* x = in.data + steps.first_x;
    const Index wrap = in.stride - in.pairs * steps.pair;
    Index j = tile.first_pair;
    const Index end = (count - 1) * in.pairs + tile.last_pair;
    for (Index at = tile.first_pair; at < end; at += lanes) {
      // Adding up the lanes of one pair takes as long as adding up those of `lanes` pairs together.
      Sums waiting[lanes];
      const Index size = core::smaller(lanes, end - at);
#pragma GCC unroll 1
      for (Sums* next = waiting; next != waiting + size; ++next) {
        const Pack<T> shift(shifted ? -shifts[j] : T{0});
        const T* y = x + steps.to_y;
        Sums sums = Sums::zero();
        walker.walk(x, y, j, [&](Index, Pack<T> x_i, Pack<T> y_i, auto, auto) HWY_ATTR {
          sums.add(shifted ? fma(shift, y_i, x_i) : x_i, y_i);
        });
        next->zz = sums.zz;
        next->zy = sums.zy;
        next->yy = sums.yy;
        x += steps.pair;
        if (HWY_UNLIKELY(++j == in.pairs)) {
          j = 0;
          x += wrap;
        }
      }
      store_totals<T>(waiting, size, out + at);
    }
  }

  template <bool may_overflow>
  static HWY_NOINLINE void apply(const core::Pairs<const T> in, const core::Pairs<T> out,
                                 const Tile& tile, Index count, const UpdateArrays<T> updates,
                                 const Lookahead& ahead) {
    const Steps from(in, tile);
    const Steps to(out, tile);
    Walker walker(in, tile, from, ahead);
    const auto apply_to = [&](const T* x, T* new_x, Index j, Index at) HWY_ATTR {
      const Pack<T> c(updates.c[at]), f(updates.f[at]), y_factor(updates.y_factor[at]);
      const T* y = x + from.to_y;
      T* new_y = new_x + to.to_y;
      walker.walk(x, y, j,
                  [&](Index i, Pack<T> x_i, Pack<T> y_i, auto x_lanes, auto y_lanes) HWY_ATTR {
                    x_lanes.store(combine_lanes<may_overflow>(c, x_i, f, y_i), new_x + i);
                    y_lanes.store(y_factor * y_i, new_y + i);
                  });
    };
    // A masked load waits for any recent store that it overlaps, masked or not. Where pairs overlap
    // like that, the inner loop goes over the matrices.
    const Loop pairs{tile.last_pair - tile.first_pair, from.pair, to.pair, 1, 1};
    const Loop matrices{count, in.stride, out.stride, 0, in.pairs};
    const bool swaps = count > 1 && in.length % lanes != 0;
    const Loop outer = swaps ? pairs : matrices;
    const Loop inner = swaps ? matrices : pairs;
    for (Index o = 0; o < outer.size; ++o) {
      const T* x = in.data + from.first_x + o * outer.from;
      T* new_x = out.data + to.first_x + o * outer.to;
      Index j = tile.first_pair + o * outer.pair;
      Index at = tile.first_pair + o * outer.update;
      for (const Index end = at + inner.size * inner.update; at != end; at += inner.update) {
        apply_to(x, new_x, j, at);
        x += inner.from;
        new_x += inner.to;
        j += inner.pair;
      }
    }
  }

 private:
  /// The length of a loop, and how far each turn moves the two arrays, the pair and its update.
  struct Loop {
    Index size;
    Index from;
    Index to;
    Index pair;
    Index update;
  };
};
