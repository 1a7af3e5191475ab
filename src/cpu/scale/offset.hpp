// How a kernel finds its way: one pointer moves, and all else lies at fixed distances from it.
#pragma once

#include "cpu/scale/vectors.hpp"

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

}  // namespace srscale::cpu::SRSCALE_TARGET
