// A Highway vector that reads like a scalar, so that one formula serves many pairs or matrices.
// Include it after hwy/highway.h; the guard lets it in once for each instruction set.
#if defined(SRSCALE_CPU_PACK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SRSCALE_CPU_PACK_INL
#undef SRSCALE_CPU_PACK_INL
#else
#define SRSCALE_CPU_PACK_INL
#endif

#include <hwy/highway.h>

#include "core/portable.hpp"
#include "srscale/types.hpp"

// Unless a lambda is inlined early, GCC keeps whatever it captures in memory.
// With a sanitizer's checks, all those copies would take minutes to compile.
#undef SRSCALE_LAMBDA
#ifdef __SANITIZE_ADDRESS__
#define SRSCALE_LAMBDA HWY_ATTR
#else
#define SRSCALE_LAMBDA HWY_ATTR __attribute__((always_inline))
#endif

HWY_BEFORE_NAMESPACE();
namespace srscale::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
struct Pack {
  using Tag = hn::ScalableTag<T>;
  using Vector = hn::Vec<Tag>;
  using Mask = hn::Mask<Tag>;
  static constexpr Index lanes = hn::MaxLanes(Tag{});

  Vector vector;

  Pack() = default;
  HWY_INLINE Pack(Vector raw) : vector(raw) {}
  HWY_INLINE Pack(T value) : vector(hn::Set(Tag{}, value)) {}

  HWY_INLINE static Pack load(const T* from) { return hn::LoadU(Tag{}, from); }
  HWY_INLINE void store(T* to) const { hn::StoreU(vector, Tag{}, to); }
};

// These are not friends defined in the class, which GCC would compile for the baseline.
#define SRSCALE_BINARY(name, operation)           \
  template <class T>                              \
  HWY_INLINE Pack<T> name(Pack<T> a, Pack<T> b) { \
    return hn::operation(a.vector, b.vector);     \
  }
SRSCALE_BINARY(operator+, Add)
SRSCALE_BINARY(operator-, Sub)
SRSCALE_BINARY(operator*, Mul)
SRSCALE_BINARY(operator/, Div)
SRSCALE_BINARY(larger, Max)
SRSCALE_BINARY(smaller, Min)
#undef SRSCALE_BINARY

#define SRSCALE_COMPARISON(name, operation)    \
  template <class T>                           \
  HWY_INLINE auto name(Pack<T> a, Pack<T> b) { \
    return hn::operation(a.vector, b.vector);  \
  }
SRSCALE_COMPARISON(operator<, Lt)
SRSCALE_COMPARISON(operator<=, Le)
SRSCALE_COMPARISON(operator==, Eq)
#undef SRSCALE_COMPARISON

template <class T>
HWY_INLINE Pack<T> operator-(Pack<T> a) {
  return hn::Neg(a.vector);
}

template <class T>
HWY_INLINE Pack<T> abs(Pack<T> a) {
  return hn::Abs(a.vector);
}

template <class T>
HWY_INLINE Pack<T> sqrt(Pack<T> a) {
  return hn::Sqrt(a.vector);
}

/// Rounds once only where HWY_NATIVE_FMA is 1.
template <class T>
HWY_INLINE Pack<T> fma(Pack<T> a, Pack<T> b, Pack<T> c) {
  return hn::MulAdd(a.vector, b.vector, c.vector);
}

template <class T>
HWY_INLINE Pack<T> select(typename Pack<T>::Mask mask, Pack<T> yes, Pack<T> no) {
  return hn::IfThenElse(mask, yes.vector, no.vector);
}

template <class T>
HWY_INLINE T sum_of_lanes(Pack<T> a) {
  return hn::GetLane(hn::SumOfLanes(typename Pack<T>::Tag{}, a.vector));
}

template <class T>
HWY_INLINE T largest_lane(Pack<T> a) {
  return hn::GetLane(hn::MaxOfLanes(typename Pack<T>::Tag{}, a.vector));
}

#include "core/formulas-inl.hpp"

}  // namespace srscale::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
