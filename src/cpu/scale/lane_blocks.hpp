// Forms and reports D for small matrices, one in each SIMD lane. A bundle is `lanes` matrices.
//
// The roots and divisions of a pair are a long chain. So each begins a pair early or late, and runs
// while a neighbouring pair is summed or scaled.
#pragma once

#include "cpu/scale/plain.hpp"
#include "cpu/scale/transpose.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// The most pairs in the bundles that are taken together.
inline constexpr Index most_bundled_pairs = 16;

/// Writes `width` values for each lane, lane by lane.
template <Index width, class T>
HWY_INLINE void store_interleaved(const Pack<T>* values, T* to) {
  const typename Pack<T>::Tag tag;
  const auto of = [&](Index j) SRSCALE_LAMBDA { return values[j].vector; };
  if constexpr (width == 1) hn::StoreU(of(0), tag, to);
  if constexpr (width == 2) hn::StoreInterleaved2(of(0), of(1), tag, to);
  if constexpr (width == 3) hn::StoreInterleaved3(of(0), of(1), of(2), tag, to);
  if constexpr (width == 4) hn::StoreInterleaved4(of(0), of(1), of(2), of(3), tag, to);
}

template <class T>
class LaneBlocks {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  /// Pair j of bundle b has the index b · pairs + j.
  HWY_INLINE LaneBlocks(const ScaleTask<T>& task, const Bundles& bundles)
      : task_(task), bundles_(bundles), size_(bundles.size * task.d.pairs) {}

  /// First, for each pair in turn.
  HWY_INLINE void set(Index i, const Squares<T>& squares) {
    if (i > 0) take_roots(i - 1);
    // As a whole, GCC would copy them in halves, which stalls their loads.
    waiting_.orthogonal = squares.orthogonal;
    waiting_.along = squares.along;
    waiting_.y = squares.y;
  }

  /// Second. Returns whether no matrix is left to scale_carefully().
  HWY_INLINE bool judge() {
    take_roots(size_ - 1);
    const Rule<T> rule = task_.rule;
    const Index pairs = task_.d.pairs;
    unsigned all = low_bits(bundles_.count);
    for (Index b = 0, first = 0; b < bundles_.size; ++b, first += pairs) {
      const auto [plain, target, bound] = judge_norms(rule, pairs, norm_ + first);
      all &= plain_[b] = bits_of<T>(plain) & low_bits(bundles_.count);
      bound_[b] = bound;
      for (Index i = first; rule.equal && i < first + pairs; ++i) target_[i] = target;
    }
    finish(0);
    return all == low_bits(bundles_.count);
  }

  /// A bit for each matrix that is not, bundle by bundle.
  HWY_INLINE const unsigned* plain() const { return plain_; }

  /// Third, for each pair in turn.
  HWY_INLINE const Update<Pack<T>>& update(Index i) {
    if (i + 1 < size_) finish(i + 1);
    return updates_[i];
  }

  /// Last.
  HWY_NOINLINE void publish() const {
    const Blocks<T>& d = task_.d;
    publish(c_, d.pairs, bundles_, d.c);
    publish(f_, d.pairs, bundles_, d.f);
    if (d.norms != nullptr) publish(norm_, d.pairs, bundles_, d.norms);
    if (d.bound != nullptr) publish(bound_, 1, bundles_, d.bound);
    std::fill_n(d.status + bundles_.k, bundles_.size * bundles_.count, Status::ok);
  }

 private:
  HWY_INLINE void take_roots(Index i) {
    const auto [c, f, norm] = waiting_.block();
    c_[i] = c;
    f_[i] = task_.in.columns ? Pack<T>(T{0}) - f : f;  // Not −f, which can be −0.
    norm_[i] = norm;
  }

  HWY_INLINE void finish(Index i) {
    Pack<T> c = c_[i], f = f_[i];
    if (task_.rule.equal) {
      const auto block = equal_block<Pack<T>>({c, f, norm_[i]}, target_[i], task_.rule.root);
      c_[i] = c = block.c;
      f_[i] = f = block.f;
    }
    const Update<Pack<T>> by = make_update(c, f, task_.in.sign());
    updates_[i].c = by.c;
    updates_[i].f = by.f;
    updates_[i].y_factor = by.y_factor;
  }

  /// Writes `width` values for each matrix, matrix by matrix.
  static HWY_NOINLINE void publish(const Pack<T>* values, Index width, const Bundles& bundles,
                                   T* array) {
    using Moves = Chunks<T>;
    T* to = array + bundles.k * width;
    Prefetcher ahead(to, results_ahead, 64);
    ahead.next(ceil_div<Index>(bundles.size * width * sizeof(Pack<T>), 64));
    const auto of = [&](Index j) SRSCALE_LAMBDA { return values[j].vector; };
    const auto for_bundles = [&](Index step, const auto& store) SRSCALE_LAMBDA {
      for (const T* end = to + bundles.size * step * lanes; to != end; to += step * lanes) {
        store();
        values += step;
      }
    };
    switch (bundles.count == lanes ? width : 0) {
      case 0:
        for (Index j = 0; j < width; ++j) {
          const T* entries = reinterpret_cast<const T*>(values + j);
          for (Index m = 0; m < bundles.count; ++m) to[m * width + j] = entries[m];
        }
        return;
      case 1:
        return for_bundles(1, [&]() SRSCALE_LAMBDA { store_interleaved<1>(values, to); });
      case 2:
        return for_bundles(2, [&]() SRSCALE_LAMBDA { store_interleaved<2>(values, to); });
      case 3:
        return for_bundles(3, [&]() SRSCALE_LAMBDA { store_interleaved<3>(values, to); });
      case 4:
        return for_bundles(4, [&]() SRSCALE_LAMBDA { store_interleaved<4>(values, to); });
      default:
        return for_bundles(width, [&]() SRSCALE_LAMBDA {
          const Index size = smaller(width, Moves::size);
          for (Index fresh = 0; fresh < width; fresh += size) {
            const Index j = smaller(fresh, width - size);
            typename Moves::Rows rows;
            for (Index i = 0; i < Moves::size; ++i) rows[i] = of(j + smaller(i, size - 1));
            if constexpr (has_mask_registers) {
              Moves::store(rows, to + j, width, Moves::part(low_bits(size)));
            } else {
              Moves::store(rows, to + j, width, Whole{});
            }
          }
        });
    }
  }

  static constexpr Index room = most_bundled_pairs;
  static constexpr Index results_ahead = 1024 / sizeof(T);

  const ScaleTask<T>& task_;
  Bundles bundles_;
  Index size_;
  Pack<T> c_[room], f_[room], norm_[room], target_[room];
  Update<Pack<T>> updates_[room];
  Pack<T> bound_[room];
  Squares<T> waiting_;
  unsigned plain_[room];
};

}  // namespace srscale::cpu::SRSCALE_TARGET
