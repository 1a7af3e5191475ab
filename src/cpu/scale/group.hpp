// The three passes over one group of matrices, for kernels of either memory pattern. Between the
// kernels, the pairs of the whole group lie in flat arrays, so that roots and divisions fill the
// SIMD lanes whatever the order is.
#pragma once

#include "backend/arena.hpp"
#include "cpu/scale/access.hpp"
#include "cpu/scale/careful.hpp"
#include "cpu/scale/plain.hpp"
#include "cpu/scale/schedule.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T>
class Group {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  Group(Arena& arena, const Kernels<T>& kernels, const Schedule& schedule, const Pairs<const T>& in)
      : kernels_(kernels),
        schedule_(schedule),
        in_(in),
        // With room for a vector that begins at the last pair.
        pitch_(round_up(schedule.group * in.pairs + lanes, Index{16})) {
    const auto take = [&](Index arrays) { return arena.take<T>(arrays * pitch_); };
    updates_ = {take(2), take(2), take(1)};
    for (T** array : {&c_, &f_, &norms_, &shifts_, &targets_}) *array = take(1);
    sums_ = {take(schedule.segments), take(schedule.segments), take(schedule.segments)};
    careful_grams_ = arena.take<Gram<T>>(in.pairs);
    plain_ = arena.take<bool>(schedule.group);
  }

  /// Turns to `count` matrices from k on.
  void move_to(Index k, Index count) {
    k_ = k;
    count_ = count;
    size_ = count * in_.pairs;
  }

  void gram(Gram<T>* gram) {
    sum(schedule_.prefetch.only_visit);
    for (Index m = 0, at = 0; m < count_; ++m) {
      for (Index j = 0; j < in_.pairs; ++j, ++at) {
        gram[k_ * in_.pairs + at] =
            finish_gram(in_, k_ + m, j, {sums_.zz[at], sums_.zy[at], sums_.yy[at]});
      }
    }
  }

  void apply(const ApplyTask<T>& task) {
    const Index first = k_ * in_.pairs;
    for (Index at = 0; at < size_; at += lanes) {
      const Part<T> part = first_lanes<T>(size_ - at);
      set_update(at, part.load(task.d.c + first + at), part.load(task.d.f + first + at),
                 task.inverse);
    }
    const auto applies = [&](Index m) {
      return task.d.status == nullptr || is_scaled(task.d.status[k_ + m]);
    };
    apply_where(kernels_.apply_in_range, task.out, schedule_.prefetch.only_visit, applies,
                [&](Index m) { copy_matrix(in_, task.out, k_ + m); });
  }

  void scale(const ScaleTask<T>& task) {
    const bool applies = task.out.data != nullptr;
    sum(applies ? schedule_.prefetch.first_visit : schedule_.prefetch.only_visit);
    Prefetcher fetch(in_.data, k_ * in_.stride + schedule_.prefetch.between, sizeof(Pack<T>));
    if (form_local(fetch)) reform_shifted();
    for (Index m = 0; m < count_; m += lanes) judge(task.rule, task.d, m);
    publish(task.rule, task.d, fetch);
    apply_where(
        kernels_.apply, task.out, schedule_.prefetch.second_visit,
        [&](Index m) { return plain_[m]; },
        [&](Index m) { scale_carefully(task, k_ + m, careful_grams_, schedule_.matrix_threads); });
  }

 private:
  SumArrays<T> partial_sums(Index segment) const { return sums_ + pitch_ * segment; }

  /// The sums of segment 0 become those of the whole vectors. They are added in a tree, so that the
  /// error grows with the logarithm of the length.
  void add_segments(Index first, Index last) const {
    for (Index gap = 1; gap < schedule_.segments; gap *= 2) {
      for (Index segment = 0; segment + gap < schedule_.segments; segment += 2 * gap) {
        const SumArrays<T> total = partial_sums(segment), part = partial_sums(segment + gap);
        for (Index j = first; j < last; ++j) {
          total.zz[j] += part.zz[j];
          total.zy[j] += part.zy[j];
          total.yy[j] += part.yy[j];
        }
      }
    }
  }

  void sum(Lookahead ahead) const {
    schedule_.for_tiles(k_, [&](const Tile& tile, Index segment) {
      kernels_.sum(in_, tile, count_, nullptr, partial_sums(segment), ahead);
    });
    add_segments(0, in_.pairs);
  }

  HWY_INLINE GramSums<Pack<T>> sums_at(Index at) const {
    return {Pack<T>::load(sums_.zz + at), Pack<T>::load(sums_.zy + at),
            Pack<T>::load(sums_.yy + at)};
  }

  HWY_INLINE void set_block(Index at, const Block<Pack<T>>& block) const {
    block.c.store(c_ + at);
    block.f.store(f_ + at);
    block.norm.store(norms_ + at);
  }

  /// Returns whether any pair needs a shift. The others get one of zero.
  HWY_INLINE bool form_local(Prefetcher& fetch) const {
    Mask<T> any_near = hn::FirstN(typename Pack<T>::Tag{}, 0);
    for (Index at = 0; at < size_; at += lanes) {
      const GramSums<Pack<T>> sums = sums_at(at);
      fetch.next(schedule_.prefetch.lines_between);
      const Projection<Pack<T>> projection = project(sums);
      const Mask<T> near =
          needs_shift(sums, projection) && Mask<T>(first_lanes<T>(size_ - at).mask);
      set_block(at, plain_squares(sums, projection).block());
      select(near, projection.along, Pack<T>(T{0})).store(shifts_ + at);
      any_near = any_near || near;
    }
    return any(any_near);
  }

  HWY_INLINE bool has_shift(const T* shifts, Index count) const {
    for (Index i = 0; i < count; i += lanes) {
      const Pack<T> values = first_lanes<T>(count - i).load(shifts + i);
      if (any(!(values == Pack<T>(T{0})))) return true;
    }
    return false;
  }

  /// Sums again each run of units that has a shift. A pair without one gets the bits that it had.
  void sum_shifted(Index m) const {
    const T* shifts = shifts_ + m * in_.pairs;
    const auto run_end = [&](Index j, Index last) {
      while (j < last &&
             (kernels_.unit == 1 ? shifts[j] != 0
                                 : has_shift(shifts + j, smaller(kernels_.unit, last - j)))) {
        j += kernels_.unit;
      }
      return smaller(j, last);
    };
    const auto for_runs = [&](Index first, Index last, const auto& visit) {
      while (first < last) {
        const Index end = run_end(first, last);
        if (end > first) visit(first, end);
        first = end + kernels_.unit;
      }
    };
    schedule_.for_tiles(k_ + m, [&](const Tile& tile, Index segment) {
      for_runs(tile.first_pair, tile.last_pair, [&](Index first, Index last) {
        kernels_.sum_shifted(in_, {tile.k, first, last, tile.begin, tile.end, tile.spread}, 1,
                             shifts, partial_sums(segment) + m * in_.pairs, Lookahead{});
      });
    });
    if (schedule_.segments == 1) return;
    for_runs(0, in_.pairs, [&](Index first, Index last) { add_segments(first, last); });
  }

  HWY_NOINLINE void reform_shifted() const {
    for (Index m = 0; m < count_; ++m) {
      if (has_shift(shifts_ + m * in_.pairs, in_.pairs)) sum_shifted(m);
    }
    for (Index at = 0; at < size_; at += lanes) {
      if (!has_shift(shifts_ + at, lanes)) continue;
      set_block(at, shifted_squares(sums_at(at), Pack<T>::load(shifts_ + at)).block());
    }
  }

  HWY_INLINE bool has_plain_diagonal(Index k) const {
    const T* x = in_.data + k * in_.stride;
    const Index step = in_.vector_stride + in_.entry_stride;
    const Index to_y = in_.y_index(0) * step;
    const Index to_next = in_.x_index(1) * step;
    T least = 1;
    for (Index j = 0; j < in_.pairs; ++j, x += to_next) {
      least = smaller(least, std::abs(x[0] * x[to_y]));
    }
    return least >= least_diagonal_product<T>;
  }

  /// Finds the bound and the target of up to `lanes` matrices from m on, and which of them are
  /// plain. scale_carefully() starts the others afresh.
  HWY_INLINE void judge(const Rule<T>& rule, const Blocks<T>& d, Index m) const {
    const Index pairs = in_.pairs;
    const Index size = smaller(lanes, count_ - m);
    const Part<T> head = first_lanes<T>((pairs - 1) % lanes + 1);
    Pack<T> squares[lanes], least[lanes], most[lanes];
#pragma GCC unroll 1
    for (Index i = 0; i < size; ++i) {
      const T* norms = norms_ + (m + i) * pairs;
      Pack<T> high = head.load(norms);
      Pack<T> low = select(head.mask, high, Pack<T>(infinity<T>));
      Pack<T> sum = high * high;
      for (Index j = (pairs - 1) % lanes + 1; j < pairs; j += lanes) {
        const Pack<T> norm = Pack<T>::load(norms + j);
        sum = fma(norm, norm, sum);
        low = smaller(low, norm);
        high = larger(high, norm);
      }
      squares[i] = sum;
      least[i] = low;
      most[i] = high;
    }
    const auto joined = [&](const Pack<T>* vectors, auto join) SRSCALE_LAMBDA {
      if (size == 1)
        return join_lanes<T>([&](Index /*i*/) SRSCALE_LAMBDA { return vectors[0]; }, join);
      return join_lanes<T>([&](Index i) SRSCALE_LAMBDA { return vectors[smaller(i, size - 1)]; },
                           join);
    };
    const Verdict<T> verdict =
        judge_norms(rule, pairs, joined(squares, Plus{}), joined(least, Least{}),
                    rule.equal ? joined(most, Most{}) : Pack<T>(T{0}));
    if (d.bound != nullptr) store_first(verdict.bound, size, d.bound + k_ + m);

    T targets[lanes];
    verdict.target.store(targets);
    const unsigned plain = bits_of<T>(verdict.plain);
#pragma GCC unroll 1
    for (Index i = 0; i < size; ++i) {
      const Index k = k_ + m + i;
      plain_[m + i] = (plain >> i & 1) != 0 && (!in_.triangular || has_plain_diagonal(k));
      d.status[k] = Status::ok;
      for (Index j = 0; rule.equal && j < pairs; j += lanes) {
        Pack<T>(targets[i]).store(targets_ + (m + i) * pairs + j);
      }
    }
  }

  HWY_INLINE void set_update(Index at, Pack<T> c, Pack<T> f, bool inverse) const {
    const Update<Pack<T>> update = make_update(c, f, in_.sign(), inverse);
    if (kernels_.weave == Weave::apart) {
      update.c.store(updates_.c + at);
      update.f.store(updates_.f + at);
      update.y_factor.store(updates_.y_factor + at);
      return;
    }
    const auto store = [&](Pack<T> of_x, Pack<T> of_y, T* to) SRSCALE_LAMBDA {
      if (kernels_.weave == Weave::y_then_x) std::swap(of_x, of_y);
      hn::StoreInterleaved2(of_x.vector, of_y.vector, typename Pack<T>::Tag{}, to + 2 * at);
    };
    store(update.c, T{0}, updates_.c);
    store(update.f, update.y_factor, updates_.f);
  }

  /// Turns the local blocks into those of the rule, for the caller and for the kernels.
  HWY_INLINE void publish(const Rule<T> rule, const Blocks<T> d, Prefetcher& fetch) const {
    const Index first = k_ * in_.pairs;
    for (const T* array : {d.c, d.f, d.norms}) {
      Prefetcher results(array != nullptr ? array : d.c, first + 2 * size_ + 64, 64);
      for (Index at = 0; at < size_; at += 64 / sizeof(T)) results.next();
    }
    const Pack<T> sign(static_cast<T>(in_.sign()));
    for (Index at = 0; at < size_; at += lanes) {
      fetch.next(schedule_.prefetch.lines_between);
      // Adding zero turns −0 into 0.
      const Block<Pack<T>> local{Pack<T>::load(c_ + at),
                                 sign * Pack<T>::load(f_ + at) + Pack<T>(T{0}),
                                 Pack<T>::load(norms_ + at)};
      const Block<Pack<T>> block =
          rule.equal ? equal_block(local, Pack<T>::load(targets_ + at), Pack<T>(rule.root)) : local;
      store_first(block.c, size_ - at, d.c + first + at);
      store_first(block.f, size_ - at, d.f + first + at);
      if (d.norms != nullptr) store_first(local.norm, size_ - at, d.norms + first + at);
      set_update(at, block.c, block.f, false);
    }
  }

  /// Applies D to each run of matrices that are chosen, and calls otherwise(m) for the rest.
  template <class Chosen, class Otherwise>
  HWY_INLINE void apply_where(typename Kernels<T>::Apply* kernel, const Pairs<T>& out,
                              Lookahead ahead, const Chosen& chosen,
                              const Otherwise& otherwise) const {
    for (Index m = 0; m < count_; ++m) {
      const Index first = m;
      while (m < count_ && chosen(m)) ++m;
      if (m > first && out.data != nullptr) {
        schedule_.for_tiles(k_ + first, [&](const Tile& tile, Index /*segment*/) {
          kernel(in_, out, tile, m - first,
                 updates_ + first * in_.pairs * (kernels_.weave == Weave::apart ? 1 : 2), ahead);
        });
      }
      if (m < count_) otherwise(m);
    }
  }

  const Kernels<T>& kernels_;
  const Schedule& schedule_;
  const Pairs<const T>& in_;
  Index k_ = 0;
  Index count_ = 0;
  Index size_ = 0;
  Index pitch_;
  UpdateArrays<T> updates_;
  /// The local blocks, for y as it is stored.
  T* c_;
  T* f_;
  T* norms_;
  T* shifts_;
  T* targets_;
  /// Each has an array for every segment.
  SumArrays<T> sums_;
  Gram<T>* careful_grams_;
  bool* plain_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
