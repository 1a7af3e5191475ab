// A Highway vector that reads like a scalar, so that one formula serves many pairs or matrices.
//
// CMake compiles the sources that use it once for each instruction set, and SRSCALE_TARGET names
// the namespace of the set at hand.
#pragma once

#include <hwy/highway.h>

#include "backend/portable.hpp"
#include "srscale/types.hpp"

// Unless a lambda is inlined early, GCC keeps whatever it captures in memory.
// With a sanitizer's checks, all those copies would take minutes to compile.
#ifdef __SANITIZE_ADDRESS__
#define SRSCALE_LAMBDA
#else
#define SRSCALE_LAMBDA __attribute__((always_inline))
#endif

namespace srscale::cpu::SRSCALE_TARGET {

namespace hn = hwy::HWY_NAMESPACE;

/// A bool for each lane. Unlike a bool's, its && and || evaluate both sides.
template <class T>
struct PackMask : hn::Mask<hn::ScalableTag<T>> {
  using Tag = hn::ScalableTag<T>;
  using Raw = hn::Mask<Tag>;

  PackMask() = default;
  HWY_INLINE PackMask(Raw mask) : Raw(mask) {}
  HWY_INLINE explicit PackMask(bool all) : Raw(hn::FirstN(Tag{}, all ? hn::MaxLanes(Tag{}) : 0)) {}

  bool operator[](Index lane) const {
    std::uint8_t bytes[8] = {};
    hn::StoreMaskBits(Tag{}, Raw(*this), bytes);
    return (bytes[lane / 8] >> lane % 8 & 1) != 0;
  }

  HWY_INLINE friend PackMask operator!(PackMask a) { return hn::Not(Raw(a)); }
  HWY_INLINE friend PackMask operator&&(PackMask a, PackMask b) { return hn::And(Raw(a), Raw(b)); }
  HWY_INLINE friend PackMask operator||(PackMask a, PackMask b) { return hn::Or(Raw(a), Raw(b)); }
  HWY_INLINE friend bool any(PackMask a) { return !hn::AllFalse(Tag{}, Raw(a)); }
};

template <class T>
struct Pack {
  using Real = T;
  using Tag = hn::ScalableTag<T>;
  using Vector = hn::Vec<Tag>;
  using Mask = PackMask<T>;
  static constexpr Index lanes = hn::MaxLanes(Tag{});

  Vector vector;

  Pack() = default;
  HWY_INLINE Pack(Vector raw) : vector(raw) {}
  HWY_INLINE Pack(T value) : vector(hn::Set(Tag{}, value)) {}

  HWY_INLINE static Pack load(const T* from) { return hn::LoadU(Tag{}, from); }
  HWY_INLINE void store(T* to) const { hn::StoreU(vector, Tag{}, to); }

#define SRSCALE_BINARY(Result, name, operation)   \
  HWY_INLINE friend Result name(Pack a, Pack b) { \
    return hn::operation(a.vector, b.vector);     \
  }
  SRSCALE_BINARY(Pack, operator+, Add)
  SRSCALE_BINARY(Pack, operator-, Sub)
  SRSCALE_BINARY(Pack, operator*, Mul)
  SRSCALE_BINARY(Pack, operator/, Div)
  SRSCALE_BINARY(Pack, larger, Max)
  SRSCALE_BINARY(Pack, smaller, Min)
  SRSCALE_BINARY(Pack, copysign, CopySign)
  SRSCALE_BINARY(Mask, operator<, Lt)
  SRSCALE_BINARY(Mask, operator<=, Le)
  SRSCALE_BINARY(Mask, operator>, Gt)
  SRSCALE_BINARY(Mask, operator>=, Ge)
  SRSCALE_BINARY(Mask, operator==, Eq)
#undef SRSCALE_BINARY

  HWY_INLINE Pack& operator+=(Pack b) {
    return *this = *this + b;
  }
  HWY_INLINE Pack& operator-=(Pack b) {
    return *this = *this - b;
  }
  HWY_INLINE Pack& operator*=(Pack b) {
    return *this = *this * b;
  }
  HWY_INLINE friend Pack operator-(Pack a) {
    return hn::Neg(a.vector);
  }
  HWY_INLINE friend Pack abs(Pack a) {
    return hn::Abs(a.vector);
  }
  HWY_INLINE friend Pack sqrt(Pack a) {
    return hn::Sqrt(a.vector);
  }
  HWY_INLINE friend Mask isfinite(Pack a) {
    return hn::IsFinite(a.vector);
  }

  /// Rounds once only where HWY_NATIVE_FMA is 1.
  HWY_INLINE friend Pack fma(Pack a, Pack b, Pack c) {
    return hn::MulAdd(a.vector, b.vector, c.vector);
  }
  HWY_INLINE friend Pack select(Mask mask, Pack yes, Pack no) {
    return hn::IfThenElse(typename Mask::Raw(mask), yes.vector, no.vector);
  }
  HWY_INLINE friend Pack without_fraction(Pack a) {
    return hn::And(a.vector, Pack(infinity<T>).vector);
  }
  HWY_INLINE friend T sum_of_lanes(Pack a) {
    return hn::GetLane(hn::SumOfLanes(Tag{}, a.vector));
  }
  HWY_INLINE friend T largest_lane(Pack a) {
    return hn::GetLane(hn::MaxOfLanes(Tag{}, a.vector));
  }
  /// The first lane that equals `value`, or −1.
  HWY_INLINE friend Index lane_of(Pack a, T value) {
    return hn::FindFirstTrue(Tag{}, typename Mask::Raw(a == value));
  }
};

}  // namespace srscale::cpu::SRSCALE_TARGET
