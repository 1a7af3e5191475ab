// Forms and reports D for small matrices, one in each SIMD lane. A bundle is `lanes` matrices. Each
// loop takes a few bundles, so that it has enough independent roots and divisions to hide their
// latency.
#pragma once

#include "cpu/scale/plain.hpp"
#include "cpu/scale/transpose.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// The most pairs in the bundles that are taken together.
inline constexpr Index most_bundled_pairs = 16;

template <class T>
class LaneBlocks {
 public:
  static constexpr Index lanes = Pack<T>::lanes;
  /// The Prefetcher steps that form() takes for each pair. Memory must not idle while the divider
  /// works.
  static constexpr Index root_steps = 3, update_steps = 1, steps = root_steps + update_steps;

  /// Pair j of bundle b has the index b · pairs + j.
  HWY_INLINE Squares<T>& squares(Index i) { return squares_[i]; }
  HWY_INLINE Update<Pack<T>> update(Index i) const { return {c_[i], signed_f_[i], y_factor_[i]}; }
  /// A bit for each matrix that is not left to scale_carefully(), bundle by bundle.
  HWY_INLINE const unsigned* plain() const { return plain_; }

  /// From the squares to the updates, and to the caller's arrays.
  HWY_NOINLINE Prefetcher form(const ScaleTask<T>& task, const Bundles& bundles, Prefetcher fetch) {
    const Blocks<T>& d = task.d;
    const Index size = bundles.size * d.pairs;
    const bool columns = task.in.columns;
    const auto results = [&](const T* array, Index width) {
      return Prefetcher(array != nullptr ? array : d.c, bundles.k * width + results_ahead,
                        sizeof(Pack<T>));
    };
    Prefetcher c_lines = results(d.c, d.pairs), f_lines = results(d.f, d.pairs);
    for (Index i = 0; i < size; ++i) {
      fetch.next(root_steps);
      c_lines.next();
      f_lines.next();
      const auto [c, f, norm] = squares_[i].block();
      c_[i] = c;
      f_[i] = columns ? Pack<T>(T{0}) - f : f;  // Not −f, which can be −0.
      norm_[i] = norm;
    }
    judge(task.rule, d.pairs, bundles, results(d.bound, 1));
    Prefetcher norm_lines = results(d.norms, d.pairs);
    for (Index i = 0; i < size; ++i) {
      fetch.next(update_steps);
      norm_lines.next();
      if (task.rule.equal) {
        const auto block =
            equal_block<Pack<T>>({c_[i], f_[i], norm_[i]}, target_[i], task.rule.root);
        c_[i] = block.c;
        f_[i] = block.f;
      }
      const Update<Pack<T>> by = make_update(c_[i], f_[i], columns ? -1 : 1);
      signed_f_[i] = by.f;
      y_factor_[i] = by.y_factor;
    }
    publish(c_, d.pairs, bundles, d.c);
    publish(f_, d.pairs, bundles, d.f);
    if (d.norms != nullptr) publish(norm_, d.pairs, bundles, d.norms);
    if (d.bound != nullptr) publish(bound_, 1, bundles, d.bound);
    std::fill_n(d.status + bundles.k, bundles.size * bundles.count, Status::ok);
    return fetch;
  }

 private:
  HWY_INLINE void judge(const Rule<T> rule, Index pairs, const Bundles bundles, Prefetcher fetch) {
    for (Index b = 0, first = 0; b < bundles.size; ++b, first += pairs) {
      fetch.next();
      Pack<T> least = norm_[first], most = least, squares = least * least;
      for (Index i = first + 1; i < first + pairs; ++i) {
        squares = fma(norm_[i], norm_[i], squares);
        least = smaller(least, norm_[i]);
        most = larger(most, norm_[i]);
      }
      const auto [plain, target, bound] = judge_norms(rule, pairs, squares, least, most);
      plain_[b] = bits_of<T>(plain) & low_bits(bundles.count);
      bound_[b] = bound;
      for (Index i = first; rule.equal && i < first + pairs; ++i) target_[i] = target;
    }
  }

  /// Writes `width` values for each matrix, matrix by matrix.
  static HWY_NOINLINE void publish(const Pack<T>* values, Index width, const Bundles& bundles,
                                   T* array) {
    using Moves = Chunks<T>;
    const typename Pack<T>::Tag tag;
    T* to = array + bundles.k * width;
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
        return for_bundles(1, [&]() SRSCALE_LAMBDA { hn::StoreU(of(0), tag, to); });
      case 2:
        return for_bundles(2,
                           [&]() SRSCALE_LAMBDA { hn::StoreInterleaved2(of(0), of(1), tag, to); });
      case 3:
        return for_bundles(
            3, [&]() SRSCALE_LAMBDA { hn::StoreInterleaved3(of(0), of(1), of(2), tag, to); });
      case 4:
        return for_bundles(4, [&]() SRSCALE_LAMBDA {
          hn::StoreInterleaved4(of(0), of(1), of(2), of(3), tag, to);
        });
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

  Squares<T> squares_[room];
  Pack<T> c_[room], f_[room], norm_[room], target_[room], signed_f_[room], y_factor_[room];
  Pack<T> bound_[room];
  unsigned plain_[room];
};

}  // namespace srscale::cpu::SRSCALE_TARGET
