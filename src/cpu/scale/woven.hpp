// The kernels for interleaved pairs that lie side by side: the rows of a column-major R, or the
// columns of a row-major S. A line is what is contiguous there, one entry of every vector, and a
// SIMD vector holds x and y of several pairs.
#pragma once

#include "cpu/scale/access.hpp"
#include "cpu/scale/pacer.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// What the lines cross. A column of S comes after its y.
enum class Lines : std::uint8_t { of_triangle, of_rows, of_columns };

/// Goes down strips of one or two SIMD vectors, whose sums and factors stay in registers. Line r of
/// a triangle holds the vectors up to r.
template <class T, Lines lines, Work work>
class Woven {
 public:
  static HWY_NOINLINE void run(const Visit<T>& visit) {
    const Tile& tile = visit.tile;
    const Index left = 2 * tile.first_pair, right = 2 * tile.last_pair;
    Woven woven(visit);
    for (Index m = 0; m < visit.count; ++m) {
      tile.for_panels(sums ? 8 : together, [&](const Panel& panel) SRSCALE_LAMBDA {
        woven.turn_to(visit, m, panel);
        const Index top = panel.top, bottom = smaller(top + panel.count, right);
        const Index whole = triangular ? smaller(top, right) : right;
        if (whole > left) woven.take_rectangle(left, whole);
        for (Index i = larger(top, left); triangular && i < bottom; i += lanes) {
          woven.take_from_diagonal(i, i - top);
        }
      });
    }
  }

 private:
  using Step = Offset<T>;
  static constexpr Index lanes = Pack<T>::lanes;
  static constexpr bool sums = takes_sums(work), applies = applies_blocks(work);
  static constexpr bool triangular = lines == Lines::of_triangle;
  static constexpr bool is_joint = work == Work::apply_and_sum;
  static_assert(!triangular || !is_joint);
  /// The lines that go_along() takes.
  static constexpr Index together = triangular ? 2 : 4;
  /// The lane of x in each pair.
  static constexpr Index x_lane = lines == Lines::of_columns ? 1 : 0;

  /// One SIMD vector of a strip. Even and odd lines are summed apart, which halves both the latency
  /// and the rounding errors.
  struct Column {
    Pack<T> squares[2], products[2];
    Pack<T> own, of_y, shift;
  };

  HWY_INLINE explicit Woven(const Visit<T>& visit)
      : to_summed_(Step::of(is_joint ? visit.count * visit.in.stride : 0)),
        pacer_(visit, &visit.in(visit.tile.k, 0, visit.tile.begin), 2 * visit.in.pairs),
        shifts_(visit.shifts) {}

  /// Turns to a panel of the tile's matrix m.
  HWY_INLINE void turn_to(const Visit<T>& visit, Index m, const Panel& panel) {
    const auto [top, count, gap, is_first] = panel;
    const Pairs<const T>& in = visit.in;
    const Index k = visit.tile.k + m;
    first_ = in.data + k * in.stride + top * in.entry_stride;
    line_ = gap * in.entry_stride;
    count_ = count;
    starts_ = !triangular && is_first;
    sums_ = visit.sums + m * in.pairs;
    if constexpr (applies) {
      const Pairs<T>& out = visit.out;
      updates_ = visit.updates + 2 * m * in.pairs;
      to_new_ = Step::between(first_, out.data + k * out.stride + top * out.entry_stride);
      drift_ = gap * out.entry_stride - line_;
    }
  }

  /// Takes the entries [left, right) of the panel's lines. Without sums to keep, it is quicker to
  /// go along a few lines at a time.
  HWY_INLINE void take_rectangle(Index left, Index right) {
    if constexpr (sums) return take_strips(left, right);
    Index r = 0;
    for (; r + together <= count_; r += together) go_along<together>(r, left, right);
#pragma GCC unroll 1
    for (; r < count_; ++r) go_along<1>(r, left, right);
  }

  /// Applies D to `size` lines from the panel's line r on.
  template <Index size>
  HWY_INLINE void go_along(Index r, Index left, Index right) {
    const T* from[size];
    T* to[size];
    for (Index w = 0; w < size; ++w) {
      from[w] = opaque(first_ + (r + w) * line_);
      to[w] = opaque(from[w] + to_new_ + (r + w) * drift_);
    }
    pacer_.template pace<(size + 1) / 2>(
        from[0] + left, Step::of(lanes), Step::of(line_), [&](const auto& fetch) SRSCALE_LAMBDA {
          cover<T>(
              left, right, fetch,
              [&](Index i, auto held) SRSCALE_LAMBDA {
                Column column;
                open(column, i, held);
                std::array<Pack<T>, size> results;
                for (Index w = 0; w < size; ++w) {
                  results[w] = scaled(column, held.load(from[w] + i));
                }
                return results;
              },
              [&](Index i, auto held, const auto& results) SRSCALE_LAMBDA {
                for (Index w = 0; w < size; ++w) held.store(results[w], to[w] + i);
              });
        });
  }

  /// If the SIMD vectors do not come out even, the last overlaps the one before.
  HWY_INLINE void take_strips(Index left, Index right) {
    const Index vectors = ceil_div(right - left, lanes);
    if (!triangular && right - left < lanes) return take_narrow<lanes / 2>(left, right);
    // Only a cache line's worth can follow a triangle.
    constexpr bool in_twos = !triangular || 2 * sizeof(Pack<T>) <= 64;
    for (Index single = in_twos ? vectors % 2 : vectors; single > 0; --single, left += lanes) {
      take_strip<1, lanes>(left, 0);
    }
#pragma GCC unroll 1
    for (; in_twos && left < right; left += 2 * lanes) {
      take_strip<2, lanes>(left, triangular ? lanes : smaller(lanes, right - lanes - left));
    }
  }

  template <Index size>
  HWY_INLINE void take_narrow(Index left, Index right) {
    if constexpr (size >= 2) {
      if (right - left < size) return take_narrow<size / 2>(left, right);
      take_strip<(size > 2 ? 2 : 1), size>(left, right - size - left);
    }
  }

  /// Takes `size` entries from i on and, if `width` is 2, as many that begin `second` further on.
  /// These may overlap.
  template <Index width, Index size>
  HWY_INLINE void take_strip(Index i, Index second) {
    Column columns[width];
    for (Index w = 0; w < width; ++w) open(columns[w], i + w * second, Low<size>{});
    go_down<width, size>(columns, first_ + i, second, count_, to_new_);
    GramSums<Pack<T>> totals[width];
    const Index pairs[2] = {i >> 1, (i + second) >> 1};
    for (Index w = 0; w < width; ++w) {
      total(columns[w], totals[w]);
      if (!starts_) add_earlier(totals[w], pairs[w], Low<size / 2>{});
    }
    for (Index w = 0; w < width; ++w) keep(totals[w], pairs[w], Low<size / 2>{});
  }

  /// Takes the SIMD vector that begins at entry i, from the panel's line `skipped` on, where it
  /// meets the diagonal.
  HWY_INLINE void take_from_diagonal(Index i, Index skipped) {
    Column column;
    open(column, i, Whole{});
    const T* from = first_ + skipped * line_ + i;
    Step to_new{to_new_.bytes + Step::of(skipped * drift()).bytes};
    const Index count = count_ - skipped;
    unrolled<lanes>([&](auto r) SRSCALE_LAMBDA {
      if (r >= 2 && r / 2 * 2 >= count) return;
      constexpr Index held = r + 1;
      if (r % 2 == 0) pacer_.next();
      if constexpr (sums) add(column, r % 2, load_first<held>(from));
      if constexpr (applies) {
        const Pack<T> both = load_first<held>(from);
        Pack<T> result = scaled(column, both);
        // Adding f·0 would change the sign of a zero.
        if (work == Work::apply_in_range && r % 2 == 0) {
          result = select(lanes_from<T>(r).mask, column.own * both, result);
        }
        store_first<held>(result, from + to_new);
      }
      from = opaque(from + line_);
      to_new.bytes += Step::of(drift()).bytes;
    });
    if (count > lanes) go_down<1, lanes>(&column, from, 0, count - lanes, to_new);
    if constexpr (sums) {
      GramSums<Pack<T>> totals;
      total(column, totals);
      if (work == Work::sum_shifted && count < lanes) {
        keep(totals, i >> 1, first_lanes<T>(count / 2));
      } else {
        keep(totals, i >> 1, Low<lanes / 2>{});
      }
    }
  }

  /// Takes `count` lines of a strip.
  template <Index width, Index size>
  HWY_INLINE void go_down(Column* columns, const T* from, Index second, Index count, Step to_new) {
    const Low<size> held;
    // Sums alone leave enough registers to reach all of two lines from one pointer.
    constexpr Index pointers = applies ? width : 1;
    const T* at[2] = {from, from + second};
    const Step to_second = Step::of(second), to_odd = Step::of(line_);
    const Step places[2][2] = {{{}, to_second}, {to_odd, to_odd + to_second}};
    const auto take_line = [&](Index parity) SRSCALE_LAMBDA {
      Pack<T> results[width];
      for (Index w = 0; w < width; ++w) {
        const T* const summed = applies ? at[w] + to_summed_ : at[0] + places[parity][w];
        if constexpr (sums) add(columns[w], parity, held.load(summed));
        if constexpr (applies) results[w] = scaled(columns[w], held.load(at[w]));
      }
      for (Index w = 0; w < pointers; ++w) {
        if constexpr (applies) held.store(results[w], at[w] + to_new);
        at[w] = opaque(at[w] + (applies ? 1 : 2 * parity) * line_);
      }
      to_new.bytes += Step::of(drift()).bytes;
    };
    pacer_.template pace<width>(
        from, Step::of(2 * line_), Step::of(line_), [&](const auto& fetch) SRSCALE_LAMBDA {
#pragma GCC unroll 1
          for (const T* const end = from + (count & -2) * line_; at[0] != end;) {
            fetch();
            take_line(0);
            take_line(1);
          }
        });
    if (!triangular && count % 2 != 0) take_line(0);
  }

  HWY_INLINE Index drift() const {
    return is_joint || !applies ? 0 : drift_;
  }

  template <class Lanes>
  HWY_INLINE void open(Column& column, Index i, Lanes held) const {
    for (Index parity = 0; parity < 2; ++parity) {
      column.squares[parity] = column.products[parity] = T{0};
    }
    if constexpr (applies) {
      column.own = opaque(held.load(updates_.c + i));
      column.of_y = opaque(held.load(updates_.f() + i));
    }
    if constexpr (work == Work::sum_shifted) {
      const Pack<T> twice = permute(Pack<T>::load(shifts_ + i / 2), [](Index l) { return l / 2; });
      column.shift = join(-twice, T{0});
    }
  }

  /// Unless `both` is opaque(), Clang 19 can drop this shuffle for AVX-512.
  static HWY_INLINE Pack<T> y_of(Pack<T> both) {
    return x_lane == 0 ? DupOdd(both.vector) : DupEven(both.vector);
  }

  static HWY_INLINE Pack<T> join(Pack<T> for_x, Pack<T> for_y) {
    return x_lane == 0 ? OddEven(for_y.vector, for_x.vector) : OddEven(for_x.vector, for_y.vector);
  }

  /// As GramSums::add(), with the squares of x and y in one SIMD vector.
  static HWY_INLINE void add(Column& column, Index parity, Pack<T> both) {
    both = opaque(both);
    const Pack<T> y = y_of(both);
    if (work == Work::sum_shifted) both = fma(column.shift, y, both);
    column.squares[parity] = fma(both, both, column.squares[parity]);
    column.products[parity] = fma(both, y, column.products[parity]);
  }

  static HWY_INLINE Pack<T> scaled(const Column& column, Pack<T> both) {
    both = opaque(both);
    const Pack<T> y = y_of(both);
    constexpr bool may_overflow = work == Work::apply_in_range;
    const Pack<T> result = combine_lanes<may_overflow>(column.own, both, column.of_y, y);
    // Adding 0·y to y's lanes changes an infinity, and a zero if c is negative.
    return may_overflow ? join(result, column.of_y * y) : result;
  }

  /// By pair, in the lower half of the lanes.
  static HWY_INLINE void total(const Column& column, GramSums<Pack<T>>& totals) {
    const auto of_x = [](Index l) { return (2 * l + x_lane) % lanes; };
    const auto of_y = [](Index l) { return (2 * l + 1 - x_lane) % lanes; };
    const Pack<T> squares = column.squares[0] + column.squares[1];
    totals.zz = permute(squares, of_x);
    totals.zy = permute(column.products[0] + column.products[1], of_x);
    totals.yy = permute(squares, of_y);
  }

  template <class Lanes>
  HWY_INLINE void add_earlier(GramSums<Pack<T>>& totals, Index j, Lanes held) const {
    totals.zz += held.load(sums_.zz + j);
    totals.zy += held.load(sums_.zy + j);
    totals.yy += held.load(sums_.yy + j);
  }

  template <class Lanes>
  HWY_INLINE void keep(const GramSums<Pack<T>>& totals, Index j, Lanes held) const {
    held.store(totals.zz, sums_.zz + j);
    held.store(totals.zy, sums_.zy + j);
    held.store(totals.yy, sums_.yy + j);
  }

  Step to_summed_;
  Pacer<T, triangular, work> pacer_;
  const T* shifts_;

  /// Of the panel at hand.
  const T* first_ = nullptr;
  Index line_ = 0;
  Index count_ = 0;
  bool starts_ = true;
  Step to_new_;
  /// How many entries further apart the lines lie in the output.
  Index drift_ = 0;
  SumArrays<T> sums_{};
  UpdateArrays<T> updates_{};
};

}  // namespace srscale::cpu::SRSCALE_TARGET
