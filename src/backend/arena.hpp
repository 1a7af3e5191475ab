// Scratch is measured and handed out by the same code, so the two cannot disagree.
#pragma once

#include <cstddef>

#include "backend/portable.hpp"
#include "srscale/types.hpp"

namespace srscale {

class Arena {
 public:
  /// An arena that hands out null pointers, and only measures.
  Arena() = default;
  SRSCALE_HOST_DEVICE explicit Arena(std::byte* memory) : memory_(memory), measures_(false) {}

  /// An uninitialised array, a multiple of `alignment` bytes into the arena.
  template <class Element>
  SRSCALE_HOST_DEVICE Element* take(Index size, Index alignment = alignof(Element)) {
    const Index begin = (bytes_ + alignment - 1) & -alignment;
    bytes_ = begin + size * Index{sizeof(Element)};
    return measures_ ? nullptr : reinterpret_cast<Element*>(memory_ + begin);
  }

  /// The bytes that Carved(arena, arguments...) takes.
  template <class Carved, class... Arguments>
  static Index measure(const Arguments&... arguments) {
    Arena arena;
    [[maybe_unused]] const Carved carved(arena, arguments...);
    return arena.bytes_;
  }

 private:
  std::byte* memory_ = nullptr;
  bool measures_ = true;
  Index bytes_ = 0;
};

}  // namespace srscale
