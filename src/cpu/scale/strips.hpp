// Scales whole bundles of small matrices without slots, whose stores take most of their
// time. Pieces are transposed in registers to be summed, in the order of the slots and so with the
// same bits. Then D is applied to the matrices as they lie.
#pragma once

#include "cpu/scale/lane_blocks.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// `in` and `out` have the same strides, and vectors of even length.
///
/// @tparam along  or else they are interleaved columns that lie side by side
/// @tparam triangular  they are the interleaved rows of triangles, and `along`
template <class T, bool along, bool triangular = false>
class Strips {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  /// Returns the first matrix that it leaves: one of some that need a second sum or more care, or
  /// one of the last few.
  static HWY_NOINLINE Index run(const ScaleTask<T>& task, Index k, Index end) {
    const Strips strips(task);
    const Index pairs = strips.pairs_, size = bundles_for(task.in);
    const Index step = task.in.stride <= 4 * pairs * strips.length_ &&
                               suits_streams<T>(task.in.count * strips.stride_)
                           ? ceil_div<Index>(strips.stride_ * sizeof(Pack<T>), strips.steps())
                           : 0;
    for (; k + size * lanes <= end; k += size * lanes) {
      StreamPrefetcher fetch(task.in.data, (k + size * lanes) * strips.stride_ + 256, step);
      LaneBlocks<T> blocks(task, {k, size, lanes});
#pragma GCC unroll 1
      for (Index b = 0; b < size; ++b) {
        strips.sum(k + b * lanes, fetch, [&](Index j, const Squares<T>& squares) SRSCALE_LAMBDA {
          blocks.set(b * pairs + j, squares);
        });
      }
      if (HWY_UNLIKELY(!blocks.judge())) break;
#pragma GCC unroll 1
      for (Index b = 0; b < size; ++b) {
        const auto update = [&](Index j) SRSCALE_LAMBDA -> auto& {
          return blocks.update(b * pairs + j);
        };
        along ? strips.apply_along(k + b * lanes, fetch, update)
              : strips.apply_across(k + b * lanes, fetch, update);
      }
      blocks.publish();
    }
    return k;
  }

  /// How many are taken together.
  static Index bundles_for(const Pairs<const T>& in) {
    return std::clamp<Index>(256 / (in.pairs * in.length), 1, most_bundled_pairs / in.pairs);
  }

 private:
  using Moves = Chunks<T, 16>;
  using Rows = typename Moves::Rows;
  using Sums = GramSums<Pack<T>>;
  template <Index size>
  using Size = std::integral_constant<Index, size>;
  static constexpr Index chunk = Moves::size;
  /// A strip is one pair, or else the pairs that share a chunk.
  static constexpr Index strip_pairs = along ? 1 : chunk / 2;
  static constexpr Index piece_steps =
      ceil_div<Index>(chunk * sizeof(Pack<T>), triangular ? 32 : 64);

  HWY_INLINE explicit Strips(const ScaleTask<T>& task)
      : in_(task.in.data),
        out_(task.out.data),
        pairs_(task.in.pairs),
        length_(task.in.length),
        stride_(task.in.stride),
        line_(along ? task.in.vector_stride : task.in.entry_stride),
        first_x_(task.in.x_index(0) * line_),
        to_y_(task.in.y_index(0) * line_ - first_x_),
        to_next_(task.in.x_index(1) * line_ - first_x_) {}

  /// The StreamPrefetcher steps of a bundle.
  Index steps() const {
    if constexpr (triangular) {
      Index all = 0;
      for (Index length = 2; length <= length_; length += 2) {
        all += ceil_div(length, chunk) * piece_steps + ceil_div(length, lanes) * lanes / 2;
      }
      return all;
    }
    const Index width = along ? length_ : 2 * pairs_;
    const Index vectors = width / lanes + std::popcount(static_cast<unsigned>(width % lanes));
    const Index pieces = ceil_div(width, chunk) * (along ? pairs_ : length_ / 2);
    return pieces * piece_steps + vectors * (along ? 2 * pairs_ : length_) * lanes / 4;
  }

  /// Calls found(j, squares) for each pair of the bundle that begins with matrix k.
  template <class Found>
  HWY_INLINE void sum(Index k, StreamPrefetcher& fetch, const Found& found) const {
    if constexpr (triangular) return sum_triangles(k, fetch, found);
    Index j = 0;
#pragma GCC unroll 1
    for (; j + strip_pairs <= pairs_; j += strip_pairs) sum_strip<strip_pairs>(k, j, fetch, found);
    if (strip_pairs > 1 && j < pairs_) sum_strip<1>(k, j, fetch, found);
  }

  /// A piece is a chunk of x and one of y, or else a chunk of each of two lines.
  template <Index pairs, class Found>
  HWY_INLINE void sum_strip(Index k, Index j, StreamPrefetcher& fetch, const Found& found) const {
    Sums sums[pairs];
    for (Sums& sum : sums) sum = Sums::zero();
    const T* from = in_ + k * stride_ + (along ? first_x_ + j * to_next_ : 2 * j);
    const auto add_piece = [&]<Index width>(Size<width>) SRSCALE_LAMBDA {
      fetch.next(piece_steps);
      Rows a, b;
      Moves::load(from, stride_, Low<width>{}, a);
      Moves::load(from + (along ? to_y_ : line_), stride_, Low<width>{}, b);
      for (Index i = 0; along && i < width; ++i) sums[0].add(a[i], b[i]);
      for (Index i = 0; !along && i < pairs; ++i) {
        sums[i].add(a[2 * i + 1], a[2 * i]);
        sums[i].add(b[2 * i + 1], b[2 * i]);
      }
      from += along ? chunk : 2 * line_;
    };
    constexpr Index entries = along ? chunk : 2;
    Index left = length_;
    for (; left >= entries; left -= entries) add_piece(Size<(along ? chunk : 2 * pairs)>{});
    if (entries > 2 && left > 0) add_piece(Size<2>{});
    for (Index i = 0; i < pairs; ++i) found(j + i, plain_squares(sums[i], project(sums[i])));
  }

  /// The same for triangles. The first piece of a pair is its diagonal block.
  template <class Found>
  HWY_INLINE void sum_triangles(Index k, StreamPrefetcher& fetch, const Found& found) const {
    const T* corner = in_ + k * stride_;
#pragma GCC unroll 1
    for (Index j = 0; j < pairs_; ++j, corner += to_next_ + 2) {
      Sums sums = Sums::zero();
      Rows x, y;
      const auto load = [&]<Index width>(Size<width>, const T* from) SRSCALE_LAMBDA {
        fetch.next(piece_steps);
        Moves::load(from, stride_, Low<width>{}, x);
        Moves::load(from + to_y_, stride_, Low<width>{}, y);
      };
      Index i = 2;
      const Index length = length_ - 2 * j;
      const bool is_wide = chunk > 2 && length % chunk == 0;
      is_wide ? load(Size<chunk>{}, corner) : load(Size<2>{}, corner);
      const Pack<T> diagonal = x[0] * y[1], zero(T{0});
      sums.zz = x[0] * x[0];
      sums.add(x[1], y[1]);
      Squares<T> squares;
      if (length == 2) {
        squares = plain_squares(sums, project_in_plane(sums, x[0], zero, x[1], y[1]));
      } else {
        for (; is_wide && i < chunk; ++i) sums.add(x[i], y[i]);
#pragma GCC unroll 1
        for (; i < length; i += chunk) {
          load(Size<chunk>{}, corner + i);
          for (Index e = 0; e < chunk; ++e) sums.add(x[e], y[e]);
        }
        squares = plain_squares(sums, project(sums));
      }
      squares.require_diagonal(diagonal);
      found(j, squares);
    }
  }

  /// Calls visit(i, lanes) on vectors that cover an even number of entries, and do not overlap.
  template <Index size = lanes, class Visit>
  static HWY_INLINE void for_vectors(Index length, const Visit& visit, Index i = 0) {
    if constexpr (size == lanes) {
#pragma GCC unroll 1
      for (; i + lanes <= length; i += lanes) visit(i, Whole{});
    } else if ((length & size) != 0) {
      visit(i, Low<size>{});
      i += size;
    }
    if constexpr (size > 2) for_vectors<size / 2>(length, visit, i);
  }

  template <class UpdateOf>
  HWY_INLINE void apply_along(Index k, StreamPrefetcher& fetch, const UpdateOf& update) const {
#pragma GCC unroll 1
    for (Index j = 0; j < pairs_; ++j) {
      const Index first = k * stride_ + first_x_ + j * to_next_;
      const Update<Pack<T>>& updates = update(j);
      const auto take = [&](Index i, auto held) SRSCALE_LAMBDA {
        for_matrices(first + i, updates, fetch,
                     [&](const T* x, T* new_x, const Update<Pack<T>>& by)
                         SRSCALE_LAMBDA { store(new_x, held, scaled(x, held, by)); });
      };
      if constexpr (triangular) {
        const Index head = (length_ - 2 * j - 1) & (lanes - 1);
        unrolled<lanes / 2>([&](Index half) SRSCALE_LAMBDA {
          if (head == 2 * half + 1) apply_at_diagonal(first + 2 * j, 2 * half + 1, updates, fetch);
        });
#pragma GCC unroll 1
        for (Index i = 2 * j + 1 + head; i < length_; i += lanes) take(i, Whole{});
      } else {
        for_vectors(length_, take);
      }
    }
  }

  /// Scales the diagonal entry of x, and `size` entries after it that do not fill a SIMD vector.
  HWY_INLINE void apply_at_diagonal(Index at, Index size, const Update<Pack<T>>& updates,
                                    StreamPrefetcher& fetch) const {
    for_matrices(at, updates, fetch,
                 [&](const T* x, T* new_x, const Update<Pack<T>>& by) SRSCALE_LAMBDA {
                   *new_x = hn::GetLane(by.c.vector) * *x;
                   cover_short<lanes / 2>(
                       1, 1 + size,
                       [&](Index i, auto held) SRSCALE_LAMBDA { return scaled(x + i, held, by); },
                       [&](Index i, auto held, const Two<T>& result)
                           SRSCALE_LAMBDA { store(new_x + i, held, result); });
                 });
  }

  /// Calls scale(x, new x, update) at one place in each matrix of a bundle.
  template <class Scale>
  HWY_INLINE void for_matrices(Index at, const Update<Pack<T>>& updates, StreamPrefetcher& fetch,
                               const Scale& scale) const {
    const T* x = opaque(in_ + at);
    T* new_x = opaque(out_ + at);
    const T* const factors = opaque(reinterpret_cast<const T*>(&updates));
    for (Index m = 0; m < lanes; ++m) {
      if (m % 2 == 0) fetch.next();
      scale(x, new_x, Update<Pack<T>>{factors[m], factors[lanes + m], factors[2 * lanes + m]});
      x = opaque(x + stride_);
      new_x = opaque(new_x + stride_);
    }
  }

  template <class Lanes>
  HWY_INLINE Two<T> scaled(const T* x, Lanes held, const Update<Pack<T>>& by) const {
    return updated<false>(by, held.load(x), held.load(x + to_y_));
  }

  template <class Lanes>
  HWY_INLINE void store(T* x, Lanes held, const Two<T>& result) const {
    held.store(result.first, x);
    held.store(result.second, x + to_y_);
  }

  template <class UpdateOf>
  HWY_INLINE void apply_across(Index k, StreamPrefetcher& fetch, const UpdateOf& update) const {
    // For each matrix, the factors of each column for itself and for its y.
    constexpr Index room = round_up(2 * most_pairs_in_lanes, Index{8});
    alignas(64) T own[lanes * room], of_y[lanes * room];
    for (Index j = 0; j < pairs_; j += strip_pairs) {
      Rows first{}, second{};
      for (Index i = 0; i < strip_pairs; ++i) {
        if (j + i == pairs_) break;
        const Update<Pack<T>>& by = update(j + i);
        first[2 * i + 1] = by.c;
        second[2 * i + 1] = by.f;
        second[2 * i] = by.y_factor;
      }
      Moves::store(first, own + 2 * j, room, Whole{});
      Moves::store(second, of_y + 2 * j, room, Whole{});
    }
    constexpr Index together = smaller<Index>(lanes, 4);
    for_vectors(2 * pairs_, [&](Index i, auto held) SRSCALE_LAMBDA {
#pragma GCC unroll 1
      for (Index m = 0; m < lanes; m += together) {
        Pack<T> a[together], b[together];
        for (Index r = 0; r < together; ++r) {
          a[r] = held.load(own + (m + r) * room + i);
          b[r] = held.load(of_y + (m + r) * room + i);
        }
        const T* from = in_ + (k + m) * stride_ + i;
        T* to = out_ + (k + m) * stride_ + i;
#pragma GCC unroll 2
        for (Index line = 0; line < length_; ++line, from += line_, to += line_) {
          fetch.next();
          for (Index r = 0; r < together; ++r) {
            const Pack<T> both = opaque(held.load(from + r * stride_));
            const Pack<T> y = DupEven(both.vector);
            held.store(combine(a[r], both, b[r], y), to + r * stride_);
          }
        }
      }
    });
  }

  const T* in_;
  T* out_;
  Index pairs_;
  Index length_;
  Index stride_;
  Index line_;
  Index first_x_;
  Index to_y_;
  Index to_next_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
