// Forms D for a group of matrices. Their pairs lie in flat arrays, so that roots and divisions fill
// the SIMD lanes whatever the order is.
#pragma once

#include <span>

#include "backend/arena.hpp"
#include "cpu/scale/access.hpp"
#include "cpu/scale/plain.hpp"
#include "cpu/scale/tile.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T>
class GroupBlocks {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  /// @param pitch  the length of each array, with room for a vector that begins past the last pair
  GroupBlocks(Arena& arena, const Pairs<const T>& in, Index pitch, Weave weave)
      : in_(in), weave_(weave), pitch_(pitch) {
    for (T** array : {&c_, &f_, &norms_, &targets_, &shifts_, &corners_}) {
      *array = arena.take<T>(pitch);
    }
    const Index width = factors_for(pitch);
    updates_ = {arena.take<T>((weave == Weave::apart ? 3 : 2) * width), width};
    doubtful_ = arena.take<Index>(pitch / lanes);
    plain_ = arena.take<unsigned>(ceil_div(pitch / in.pairs, lanes));
  }

  /// Before the first call of form().
  void clear() const {
    std::fill_n(shifts_, pitch_, T{0});
    std::fill_n(corners_, pitch_, T{0});
  }

  /// Takes the D of `count` matrices from k on from the caller.
  void adopt(const ApplyTask<T>& task, Index k, Index count) const {
    const Index first = k * in_.pairs, size = count * in_.pairs;
    for (Index at = 0; at < size; at += lanes) {
      const Part<T> part = first_lanes<T>(size - at);
      set_update(weave_, updates_ + factors_for(at),
                 make_update(part.load(task.d.c + first + at), part.load(task.d.f + first + at),
                             in_.sign(), task.inverse));
    }
  }

  /// Forms and publishes it instead. Returns whether no matrix is left to scale_carefully().
  /// @param room  the matrices from k on whose results may be overwritten
  /// @param sum_shifted  called with m and its pairs' shifts, sums those that have one again
  template <class SumShifted>
  HWY_INLINE bool form(const ScaleTask<T>& task, Index k, Index count, Index room,
                       const SumArrays<T>& sums, StreamPrefetcher& fetch,
                       const SumShifted& sum_shifted) const {
    const Index size = count * in_.pairs;
    // The lanes past the last pair must not ask for a shift.
    Pack<T>(T{1}).store(sums.zz + size);
    Pack<T>(T{0}).store(sums.zy + size);
    Pack<T>(T{1}).store(sums.yy + size);
    const bool has_plain_diagonals = !in_.triangular || read_diagonals(k, count);
    const Index doubtful =
        in_.triangular ? form_local<true>(sums, size, fetch) : form_local<false>(sums, size, fetch);
    if (HWY_UNLIKELY(doubtful > 0)) reform(sums, count, doubtful, sum_shifted);
    bool all =
        task.rule.equal ? judge<true>(task, k, count, room) : judge<false>(task, k, count, room);
    for (Index m = 0; HWY_UNLIKELY(!has_plain_diagonals) && m < count; ++m) {
      if (read_diagonals(k + m, 1)) continue;
      plain_[m / lanes] &= ~(1U << m % lanes);
      all = false;
    }
    // Whole vectors are quicker to store.
    const Index written = smaller(round_up(size, lanes), room * in_.pairs);
    task.rule.equal ? publish<true>(task, k, written, fetch)
                    : publish<false>(task, k, written, fetch);
    return all;
  }

  bool is_plain(Index m) const { return (plain_[m / lanes] >> m % lanes & 1) != 0; }

  /// For the kernels, from matrix m on.
  UpdateArrays<T> updates(Index m) const { return updates_ + factors_for(m * in_.pairs); }

 private:
  using Sums = GramSums<Pack<T>>;

  /// The entries that so many pairs take in each of the UpdateArrays.
  Index factors_for(Index pairs) const { return weave_ == Weave::apart ? pairs : 2 * pairs; }

  static HWY_INLINE Sums sums_at(const SumArrays<T>& sums, Index at) {
    return {Pack<T>::load(sums.zz + at), Pack<T>::load(sums.zy + at), Pack<T>::load(sums.yy + at)};
  }

  /// Returns whether the diagonals of some triangles are all plain, and notes their corners.
  HWY_NOINLINE bool read_diagonals(Index k, Index count) const {
    const Index pairs = in_.pairs, step = in_.vector_stride + in_.entry_stride;
    const Index to_y = in_.y_index(0) * step, to_next = in_.x_index(1) * step;
    const T* first = in_.data + k * in_.stride;
    T* corner = corners_ + pairs - 1;
    T least = 1;
    for (Index m = 0; m < count; ++m, first += in_.stride, corner += pairs) {
      const T* const last = first + (pairs - 1) * to_next;
      T own = std::abs(last[0] * last[to_y]);
      for (const T* x = first; x != last; x += to_next)
        own = smaller(own, std::abs(x[0] * x[to_y]));
      least = smaller(least, own);  // In this order, a NaN hides nothing in other matrices.
      *corner = *last * *last;
    }
    return least >= least_diagonal_product<T>;
  }

  /// In the last pair of a triangle, the part of x that is orthogonal to y is its first entry. One
  /// such pair in 12 would need a shift otherwise.
  template <bool triangular>
  static HWY_INLINE Projection<Pack<T>> project_at(const Sums& sums, const T* corners) {
    const Projection<Pack<T>> projection = project(sums);
    if constexpr (!triangular) return projection;
    const Pack<T> corner = Pack<T>::load(corners), zero(T{0});
    const Mask<T> is_known = zero < corner && corner <= sums.zz;  // Not if that is NaN.
    return {projection.along, select(is_known, corner, projection.orthogonal_square),
            select(is_known, zero, projection.trusted_square)};
  }

  HWY_INLINE void set_block(Index at, const Block<Pack<T>>& block) const {
    block.c.store(c_ + at);
    block.f.store(f_ + at);
    block.norm.store(norms_ + at);
  }

  /// Returns how many vectors of pairs it has listed that are not all plain.
  template <bool triangular>
  HWY_NOINLINE Index form_local(const SumArrays<T> sums, Index size,
                                StreamPrefetcher& shared) const {
    const GroupBlocks own = *this;
    StreamPrefetcher fetch = shared;
    Index listed = 0;
    for (Index at = 0; at < size; at += lanes) {
      fetch.next(PrefetchPlan::steps_between);
      const Sums pairs = sums_at(sums, at);
      const Squares<T> squares =
          plain_squares(pairs, project_at<triangular>(pairs, own.corners_ + at));
      own.doubtful_[listed] = at;
      listed += any(!(squares.orthogonal == squares.orthogonal)) ? 1 : 0;
      own.set_block(at, squares.block());
    }
    shared = fetch;
    return listed;
  }

  /// Shifts the listed pairs that are too near parallel. The others get the bits that they had.
  template <class SumShifted>
  HWY_NOINLINE void reform(const SumArrays<T> sums, Index count, Index listed,
                           const SumShifted& sum_shifted) const {
    const std::span<const Index> doubtful(doubtful_, listed);
    for (const Index at : doubtful) {
      const Sums pairs = sums_at(sums, at);
      const Projection<Pack<T>> projection = project_at<true>(pairs, corners_ + at);
      select(needs_shift(pairs, projection), projection.along, Pack<T>(T{0})).store(shifts_ + at);
    }
    Index m = 0;
    for (const Index at : doubtful) {
      m = larger(m, at / in_.pairs);
      for (; m < count && m * in_.pairs < at + lanes; ++m) sum_shifted(m, shifts_ + m * in_.pairs);
    }
    for (const Index at : doubtful) {
      const Sums pairs = sums_at(sums, at);
      const Projection<Pack<T>> projection = project_at<true>(pairs, corners_ + at);
      set_block(at, shifted_squares(pairs, projection, Pack<T>::load(shifts_ + at)).block());
      Pack<T>(T{0}).store(shifts_ + at);
    }
  }

  /// Finds the bound and the target of each matrix, and which of them are plain as far as the norms
  /// tell. Returns whether all are. scale_carefully() starts the others afresh.
  template <bool equal>
  HWY_NOINLINE bool judge(const ScaleTask<T>& task, Index k, Index count, Index room) const {
    const Rule<T> rule{equal, task.rule.root, task.rule.target};
    const Index pairs = in_.pairs, head_size = (pairs - 1) % lanes + 1;
    const Part<T> head = first_lanes<T>(head_size);
    const T* norms = norms_;
    bool all = true;
    for (Index m = 0; m < count; m += lanes) {
      const Index size = smaller(lanes, count - m);
      Pack<T> squares[lanes], least[lanes], most[lanes];
#pragma GCC unroll 1
      for (Index i = 0; i < size; ++i) {
        const T* const end = norms + pairs;
        Pack<T> high = head.load(norms);
        Pack<T> low = select(head.mask, high, Pack<T>(infinity<T>));
        Pack<T> sum = high * high;
        for (norms += head_size; norms != end; norms += lanes) {
          const Pack<T> norm = Pack<T>::load(norms);
          sum = fma(norm, norm, sum);
          low = smaller(low, norm);
          high = larger(high, norm);
        }
        squares[i] = sum;
        least[i] = low;
        if (equal) most[i] = high;
      }
      for (Index i = size; i < lanes; ++i) squares[i] = least[i] = most[i] = T{1};
      const auto joined = [&](const Pack<T>* vectors, auto join) SRSCALE_LAMBDA {
        return join_lanes<T>([&](Index i) SRSCALE_LAMBDA { return vectors[i]; }, join);
      };
      const Verdict<T> verdict =
          judge_norms(rule, pairs, joined(squares, Plus{}), joined(least, Least{}),
                      equal ? joined(most, Most{}) : Pack<T>(T{0}));
      const unsigned plain = plain_[m / lanes] = bits_of<T>(verdict.plain) & low_bits(size);
      all &= plain == low_bits(size);

      if (task.d.bound != nullptr) {
        prefetch(task.d.bound, k + m + 64);
        store_first(verdict.bound, room - m, task.d.bound + k + m);
      }
      prefetch(task.d.status, k + m + 128);
      Status* const status = task.d.status + k + m;
      room - m >= lanes ? std::fill_n(status, lanes, Status::ok)
                        : std::fill_n(status, size, Status::ok);

      T targets[lanes];
      verdict.target.store(targets);
      T* to = targets_ + m * pairs;
#pragma GCC unroll 1
      for (Index i = 0; equal && i < size; ++i, to += pairs) {
        for (Index j = 0; j < pairs; j += lanes) Pack<T>(targets[i]).store(to + j);
      }
    }
    return all;
  }

  static HWY_INLINE void set_update(Weave weave, UpdateArrays<T> to,
                                    const Update<Pack<T>>& update) {
    const auto store = [&](Pack<T> first, Pack<T> second, T* array) SRSCALE_LAMBDA {
      hn::StoreInterleaved2(first.vector, second.vector, typename Pack<T>::Tag{}, array);
    };
    if (weave == Weave::apart) {
      update.c.store(to.c);
      update.f.store(to.f());
      update.y_factor.store(to.y_factor());
    } else if (weave == Weave::x_then_y) {
      store(update.c, T{0}, to.c);
      store(update.f, update.y_factor, to.f());
    } else {
      store(T{0}, update.c, to.c);
      store(update.y_factor, update.f, to.f());
    }
  }

  /// Turns the local blocks into those of the rule, for the caller and for the kernels.
  template <bool equal>
  HWY_NOINLINE void publish(const ScaleTask<T>& task, Index k, Index size,
                            StreamPrefetcher fetch) const {
    const GroupBlocks own = *this;
    const Index first = k * in_.pairs, width = factors_for(lanes);
    T* const c = task.d.c + first;
    T* const f = task.d.f + first;
    // Norms that nobody wants stay where they are.
    T* const norms = task.d.norms != nullptr ? task.d.norms + first : norms_;
    const Pack<T> sign(static_cast<T>(in_.sign())), root(task.rule.root);
    const Index ahead = size + 256 / static_cast<Index>(sizeof(T));
    UpdateArrays<T> updates = updates_;
    const auto step = [&](Index at, auto held) SRSCALE_LAMBDA {
      fetch.next(PrefetchPlan::steps_between);
      prefetch(c, ahead + at);
      prefetch(f, ahead + at);
      prefetch(norms, ahead + at);
      // Adding zero turns −0 into 0.
      const Block<Pack<T>> local{Pack<T>::load(own.c_ + at),
                                 fma(sign, Pack<T>::load(own.f_ + at), Pack<T>(T{0})),
                                 Pack<T>::load(own.norms_ + at)};
      const Block<Pack<T>> block =
          equal ? equal_block(local, Pack<T>::load(own.targets_ + at), root) : local;
      held.store(block.c, c + at);
      held.store(block.f, f + at);
      held.store(local.norm, norms + at);
      set_update(own.weave_, updates, make_update(block.c, sign * block.f, 1));
      updates = updates + width;
    };
    Index at = 0;
    for (; at + lanes <= size; at += lanes) step(at, Whole{});
    if (at < size) step(at, first_lanes<T>(size - at));
  }

  const Pairs<const T>& in_;
  Weave weave_;
  Index pitch_;
  /// The local blocks, for y as it is stored.
  T* c_;
  T* f_;
  T* norms_;
  T* targets_;
  /// Zero, except during reform().
  T* shifts_;
  /// The square of x's diagonal entry for the last pair of a triangle, and zero for any other.
  T* corners_;
  UpdateArrays<T> updates_;
  /// Where each vector of pairs begins that is not all plain.
  Index* doubtful_;
  /// A bit for each matrix, `lanes` to a word.
  unsigned* plain_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
