// How a kernel finds its way: one pointer moves, and all else lies at fixed distances from it.
#pragma once

#include "cpu/scale/access.hpp"
#include "cpu/scale/tile.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// A distance between entries, which may lie in different arrays.
template <class T>
struct Offset {
  Index bytes = 0;

  static HWY_INLINE Offset of(Index entries) { return {entries * static_cast<Index>(sizeof(T))}; }

  static HWY_INLINE Offset between(const T* from, const T* to) {
    return {static_cast<Index>(reinterpret_cast<std::uintptr_t>(to) -
                               reinterpret_cast<std::uintptr_t>(from))};
  }

  /// The sum gets a register of its own, or GCC would form it anew in each access.
  HWY_INLINE friend Offset operator+(Offset a, Offset b) { return {opaque(a.bytes + b.bytes)}; }

  HWY_INLINE friend T* operator+(const T* from, Offset offset) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return reinterpret_cast<T*>(reinterpret_cast<std::uintptr_t>(from) + offset.bytes);
  }
};

/// Prefetches for a kernel. A step of it takes one SIMD vector from each of two lines.
template <class T, bool triangular, Work work>
class Pacer {
 public:
  HWY_INLINE Pacer(const Visit<T>& visit, const T* start, Index line_length)
      : follows_(triangular && visit.ahead.follows),
        distance_(visit.ahead.distance),
        bytes_(follows_ ? 0 : visit.ahead.template step<T>(line_length, lanes, triangular)),
        streams_(start, distance_, bytes_ / fetches(1)) {}

  /// For one step.
  HWY_INLINE void next() { streams_.next(fetches(1)); }

  /// Calls loop(fetch), which calls fetch() once in `steps` steps. To follow a triangle, it begins
  /// at `from`, moves by `move` each time, and also takes the place `apart` further on.
  template <Index steps = 1, class Loop>
  HWY_INLINE void pace(const T* from, Offset<T> move, Offset<T> apart, const Loop& loop) {
    if (triangular && HWY_UNLIKELY(follows_)) {
      Prefetcher fetch(from, distance_, move.bytes);
      return loop([&]() SRSCALE_LAMBDA { fetch.next_two(apart.bytes); });
    }
    constexpr bool is_sparser = fetches(steps) < steps * fetches(1);
    if (is_sparser) streams_.set_step(steps * bytes_ / fetches(steps));
    loop([&]() SRSCALE_LAMBDA { streams_.next(fetches(steps)); });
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

  bool follows_;
  Index distance_;
  Index bytes_;
  StreamPrefetcher streams_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
