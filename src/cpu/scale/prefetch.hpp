// Ways to prefetch, one step of a loop at a time.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "backend/portable.hpp"
#include "srscale/types.hpp"

namespace srscale::cpu {

/// The address need not be valid. Unless this is inlined early, GCC drops it as having no effect.
[[gnu::always_inline]] inline void prefetch(std::uintptr_t address) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(address));
}

template <class T>
[[gnu::always_inline]] inline void prefetch(const T* base, Index offset) {
  prefetch(reinterpret_cast<std::uintptr_t>(base) + offset * sizeof(T));
}

/// Prefetches one address for each step of a loop.
class Prefetcher {
 public:
  template <class T>
  Prefetcher(const T* base, Index offset, Index bytes_per_step)
      : address_(reinterpret_cast<std::uintptr_t>(base) + offset * sizeof(T)),
        step_(bytes_per_step) {}

  template <class T>
  void move_to(const T* base, Index offset) {
    *this = {base, offset, step_};
  }

  void next() {
    prefetch(address_);
    address_ += step_;
  }

  void next(Index steps) {
    for (Index i = 0; i < steps; ++i) next();
  }

  /// One step that also fetches `apart` bytes further on.
  void next_two(Index apart) {
    prefetch(address_ + apart);
    next();
  }

 private:
  std::uintptr_t address_;
  Index step_;
};

/// Prefetches like a Prefetcher, but takes each 64 kB as four streams. One core gets up to a third
/// more from memory that way than in address order.
class StreamPrefetcher {
 public:
  /// It runs this far ahead of where it is told to, since the first stream lags by up to 48 kB.
  static constexpr Index lead = Index{56} * 1024;

  /// @param bytes_per_step  about a cache line at most. With 0, it stays at `base`.
  template <class T>
  StreamPrefetcher(const T* base, Index offset, Index bytes_per_step) {
    const auto start = reinterpret_cast<std::uintptr_t>(base);
    count_ = bytes_per_step == 0 ? rotated(start, -2) : start + offset * sizeof(T) + lead;
    set_step(bytes_per_step);
  }

  void next() {
    prefetch(address());
    count_ += step_;
  }

  void next(Index steps) {
    for (Index i = 0; i < steps; ++i) next();
  }

  /// Also brings what has arrived in the second-level cache into the first, in address order.
  void next_with_near(Index steps) {
    for (Index i = 0; i < steps; ++i) {
      prefetch(count_ - lead);
      next();
    }
  }

  void set_step(Index bytes) { step_ = bytes == 0 ? 0 : bytes | 1; }

 private:
  static std::uintptr_t rotated(std::uintptr_t word, int bits) {
    return (word & ~std::uintptr_t{0xFFFF}) | std::rotr(static_cast<std::uint16_t>(word), bits);
  }

  /// The count's lowest two bits, which an odd step runs through, choose the stream.
  std::uintptr_t address() const {
#ifdef __x86_64__
    // Compilers need three instructions for this.
    std::uintptr_t address = count_;
    asm("rorw $2, %w0" : "+r"(address) : : "cc");
    return address;
#else
    return rotated(count_, 2);
#endif
  }

  std::uintptr_t count_;
  Index step_;
};

/// Whether so many entries are enough for a StreamPrefetcher to fetch some of them.
template <class T>
bool suits_streams(Index entries) {
  return entries * static_cast<Index>(sizeof(T)) > 2 * StreamPrefetcher::lead;
}

/// Like default_grain(), but with at least `least` items in a range if there are enough. The ends
/// of a range are not prefetched well.
inline Index streaming_grain(int threads, Index items, Index least, Index multiple) {
  const Index ranges = std::clamp<Index>(items / (least * threads), 1, 16);
  return round_up(ceil_div(items, ranges * threads), multiple);
}

}  // namespace srscale::cpu
