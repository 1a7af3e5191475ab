// Vector building blocks of the scaling kernels.
#pragma once

#include <array>
#include <utility>

#include "algorithm/scale/formulas.hpp"
#include "cpu/pack.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

using namespace algorithm;

/// Whether to build the kernels that only give the bits of others sooner. They take as long to
/// compile as all the rest, which a first run should not wait for.
#ifdef SRSCALE_QUICK_BUILD
inline constexpr bool has_shortcuts = false;
#else
inline constexpr bool has_shortcuts = HWY_NATIVE_FMA != 0 && Pack<double>::lanes > 1;
#endif

template <class T>
using Mask = typename Pack<T>::Mask;

template <class T>
HWY_INLINE unsigned bits_of(Mask<T> mask) {
  std::uint32_t words[2] = {};
  hn::StoreMaskBits(typename Pack<T>::Tag{}, typename Mask<T>::Raw(mask),
                    reinterpret_cast<std::uint8_t*>(words));
  return static_cast<std::uint16_t>(words[0]);
}

HWY_INLINE constexpr unsigned low_bits(Index count) {
  return (1U << count) - 1;
}

/// Hides how a pointer or an index was formed. GCC would keep the terms apart, and add them in
/// every access.
template <class Word>
requires std::is_scalar_v<Word> HWY_INLINE Word opaque(Word word) {
  asm("" : "+r"(word));
  return word;
}

/// Keeps a vector in a register. GCC would load it again for each use.
template <class T>
HWY_INLINE Pack<T> opaque(Pack<T> value) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  asm("" : "+v"(value.vector.raw));
#endif
  return value;
}

/// Calls body(i) for each i below `count`, as a constant.
template <Index count, class Body>
HWY_INLINE void unrolled(const Body& body) {
  [&]<Index... i>(std::integer_sequence<Index, i...>) SRSCALE_LAMBDA {
    (body(std::integral_constant<Index, i>{}), ...);
  }
  (std::make_integer_sequence<Index, count>{});
}

/// Lane i of the result is lane source(i).
template <class T, class Source>
HWY_INLINE Pack<T> permute(Pack<T> values, Source /*source*/) {
  static constexpr auto indices = [] {
    std::array<hwy::MakeSigned<T>, Pack<T>::lanes> all{};
    for (Index i = 0; i < Pack<T>::lanes; ++i) all[i] = static_cast<int>(Source{}(i));
    return all;
  }();
  return TableLookupLanes(values.vector, SetTableIndices(typename Pack<T>::Tag{}, indices.data()));
}

struct Plus {
  template <class T>
  HWY_INLINE Pack<T> operator()(Pack<T> a, Pack<T> b) const {
    return a + b;
  }
};
struct Least {
  template <class T>
  HWY_INLINE Pack<T> operator()(Pack<T> a, Pack<T> b) const {
    return smaller(a, b);
  }
};
struct Most {
  template <class T>
  HWY_INLINE Pack<T> operator()(Pack<T> a, Pack<T> b) const {
    return larger(a, b);
  }
};

/// Lane i of the result joins all lanes of vector(i), in an order that is the same for every i.
/// Each step of the recursion packs two vectors into one. Most steps stay within blocks of 128
/// bits, where shuffles are cheap.
template <class T, Index count = Pack<T>::lanes, class Vectors, class Join>
HWY_INLINE Pack<T> join_lanes(const Vectors& vector, Join join, Index first = 0) {
  if constexpr (count == 1) {
    return vector(first);
  } else {
    constexpr Index block = 16 / sizeof(T);
    const Index apart = count <= block ? block / count : count / 2;
    const auto a = join_lanes<T, count / 2>(vector, join, first).vector;
    const auto b = join_lanes<T, count / 2>(vector, join, first + apart).vector;
    const typename Pack<T>::Tag tag;
    if constexpr (count <= block) {
      return join(Pack<T>(InterleaveLower(tag, a, b)), Pack<T>(InterleaveUpper(tag, a, b)));
    } else if constexpr (count == 2 * block) {
      return join(Pack<T>(OddEvenBlocks(b, a)), Pack<T>(SwapAdjacentBlocks(OddEvenBlocks(a, b))));
    } else {
      return join(Pack<T>(ConcatLowerLower(tag, b, a)), Pack<T>(ConcatUpperUpper(tag, b, a)));
    }
  }
}

/// The vector form of combine_in_range(), or of combine() where overflow is ruled out.
template <bool may_overflow, class T>
HWY_INLINE Pack<T> combine_lanes(Pack<T> c, Pack<T> x, Pack<T> f, Pack<T> y) {
  const Pack<T> result = combine(c, x, f, y);
  if constexpr (may_overflow) {
    const Mask<T> finite = hn::IsFinite(result.vector);
    if (HWY_UNLIKELY(any(!finite))) {
      return select(finite, result, combine_shrunk(c, x, f, y, Pack<T>(shrink<T>)));
    }
  }
  return result;
}

}  // namespace srscale::cpu::SRSCALE_TARGET
