// Spreads the prefetches of a visit over the steps of its kernel.
#pragma once

#include "cpu/scale/offset.hpp"
#include "cpu/scale/tile.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// A step takes one SIMD vector from each of two lines.
template <class T, bool triangular, Work work>
class Pacer {
 public:
  HWY_INLINE Pacer(const Visit<T>& visit, const T* start, Index line_length)
      : follows_(triangular && visit.ahead.follows),
        distance_(visit.ahead.distance),
        bytes_(follows_ ? 0 : visit.ahead.template step<T>(line_length, lanes, triangular)),
        streams_(start, distance_, bytes_ / fetches(1)) {}

  /// For one step.
  HWY_INLINE void next() { fetch(fetches(1)); }

  /// Calls loop(fetch), which calls fetch() once in `steps` steps. To follow a triangle, it begins
  /// at `from`, moves by `move` each time, and also takes the place `apart` further on.
  template <Index steps = 1, class Loop>
  HWY_INLINE void pace(const T* from, Offset<T> move, Offset<T> apart, const Loop& loop) {
    if (triangular && HWY_UNLIKELY(follows_)) {
      Prefetcher lines(from, distance_, move.bytes);
      return loop([&]() SRSCALE_LAMBDA { lines.next_two(apart.bytes); });
    }
    constexpr bool is_sparser = fetches(steps) < steps * fetches(1);
    if (is_sparser) streams_.set_step(steps * bytes_ / fetches(steps));
    loop([&]() SRSCALE_LAMBDA { fetch(fetches(steps)); });
    if (is_sparser) streams_.set_step(bytes_ / fetches(1));
  }

 private:
  static constexpr Index lanes = Pack<T>::lanes;

  /// One for each cache line. Two visits share those of a matrix, but a triangle takes half as many
  /// steps.
  static constexpr Index fetches(Index steps) {
    const Index visits = triangular || work == Work::apply_and_sum ? 1 : 2;
    return ceil_div<Index>(2 * steps * sizeof(Pack<T>), 64 * visits);
  }

  HWY_INLINE void fetch(Index count) {
    work == Work::apply_and_sum ? streams_.next_with_near(count) : streams_.next(count);
  }

  bool follows_;
  Index distance_;
  Index bytes_;
  StreamPrefetcher streams_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
