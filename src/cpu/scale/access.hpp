// Ways to load and store some lanes of a vector, and to cover a run of entries with them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "cpu/scale/prefetch.hpp"
#include "cpu/scale/vectors.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// Without them, a masked store can take as long as a dozen plain ones, as with AMD's AVX2.
inline constexpr bool has_mask_registers = HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3;

/// Loads and stores of all lanes.
struct Whole {
  template <class T>
  HWY_INLINE Pack<T> load(const T* from) const {
    return Pack<T>::load(from);
  }
  template <class T>
  HWY_INLINE void store(Pack<T> value, T* to) const {
    value.store(to);
  }
  template <class Tag>
  HWY_INLINE hn::Vec<Tag> raw_load(Tag tag, const hn::TFromD<Tag>* from) const {
    return hn::LoadU(tag, from);
  }
  template <class Tag>
  HWY_INLINE void raw_store(hn::Vec<Tag> value, Tag tag, hn::TFromD<Tag>* to) const {
    hn::StoreU(value, tag, to);
  }
};

/// Loads and stores that touch only the lanes of a mask. The other lanes read as zero.
template <class T, class Tag = typename Pack<T>::Tag>
struct Part {
  hn::Mask<Tag> mask;

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  HWY_INLINE hn::Vec<Tag> raw_load(Tag /*tag*/, const T* from) const {
    return hn::MaskedLoad(mask, Tag{}, from);
  }
  HWY_INLINE void raw_store(hn::Vec<Tag> value, Tag /*tag*/, T* to) const {
    hn::BlendedStore(value, mask, Tag{}, to);
  }
#else
  // Elsewhere Highway may touch the other lanes, which can lie outside the caller's array.
  static constexpr std::size_t lanes = hn::MaxLanes(Tag{});

  HWY_INLINE void copy(const T* from, T* to) const {
    T chosen[lanes];
    hn::StoreU(hn::IfThenElseZero(mask, hn::Set(Tag{}, T{1})), Tag{}, chosen);
    for (std::size_t i = 0; i < lanes; ++i) {
      if (chosen[i] != 0) to[i] = from[i];
    }
  }
  HWY_INLINE hn::Vec<Tag> raw_load(Tag /*tag*/, const T* from) const {
    T values[lanes] = {};
    copy(from, values);
    return hn::LoadU(Tag{}, values);
  }
  HWY_INLINE void raw_store(hn::Vec<Tag> value, Tag /*tag*/, T* to) const {
    T values[lanes];
    hn::StoreU(value, Tag{}, values);
    copy(values, to);
  }
#endif

  HWY_INLINE Pack<T> load(const T* from) const {
    return raw_load(Tag{}, from);
  }
  HWY_INLINE void store(Pack<T> value, T* to) const {
    raw_store(value.vector, Tag{}, to);
  }
};

/// The lanes whose bit is set.
template <class T, class Tag = typename Pack<T>::Tag>
HWY_INLINE Part<T, Tag> lanes_of(std::uint64_t bits) {
  return {hn::LoadMaskBits(Tag{}, reinterpret_cast<const std::uint8_t*>(&bits))};
}

/// The lanes from `first` on, which is at most `lanes`.
template <class T>
HWY_INLINE Part<T> lanes_from(Index first) {
  constexpr Index lanes = Pack<T>::lanes;
  if constexpr (has_mask_registers) {
    return lanes_of<T>(~std::uint64_t{0} << first);
  } else {
    alignas(64) static constexpr auto window = [] {
      std::array<hwy::MakeSigned<T>, 2 * lanes> words{};
      std::fill_n(words.begin() + lanes, lanes, -1);
      return words;
    }();
    const typename Pack<T>::Tag tag;
    const hn::RebindToSigned<decltype(tag)> words;
    return {hn::MaskFromVec(hn::BitCast(tag, hn::LoadU(words, window.data() + lanes - first)))};
  }
}

/// All lanes, if there are no more than `count`.
template <class T>
HWY_INLINE Part<T> first_lanes(Index count) {
  return {hn::Not(lanes_from<T>(smaller(count, Pack<T>::lanes)).mask)};
}

template <class T>
HWY_INLINE void store_first(Pack<T> value, Index count, T* to) {
  HWY_LIKELY(count >= Pack<T>::lanes) ? value.store(to) : first_lanes<T>(count).store(value, to);
}

/// Loads and stores of the first `size` lanes, a power of two. The other lanes read as zero.
template <Index size>
struct Low {
  template <class T>
  HWY_INLINE Pack<T> load(const T* from) const {
    return raw_load(typename Pack<T>::Tag{}, from);
  }
  template <class T>
  HWY_INLINE void store(Pack<T> value, T* to) const {
    raw_store(value.vector, typename Pack<T>::Tag{}, to);
  }
  template <class Tag>
  HWY_INLINE hn::Vec<Tag> raw_load(Tag tag, const hn::TFromD<Tag>* from) const {
    if constexpr (hn::MaxLanes(Tag{}) == size) {
      return hn::LoadU(tag, from);
    } else {
      return ZeroExtendVector(tag, raw_load(hn::Half<Tag>{}, from));
    }
  }
  template <class Tag>
  HWY_INLINE void raw_store(hn::Vec<Tag> value, Tag tag, hn::TFromD<Tag>* to) const {
    if constexpr (hn::MaxLanes(Tag{}) == size) {
      hn::StoreU(value, tag, to);
    } else {
      raw_store(LowerHalf(hn::Half<Tag>{}, value), hn::Half<Tag>{}, to);
    }
  }
};

/// Loads the first `size` lanes. The others read as zero.
template <Index size, class T>
HWY_INLINE Pack<T> load_first(const T* from) {
  if constexpr ((size & (size - 1)) == 0)
    return Low<size>{}.load(from);
  else
    return first_lanes<T>(size).load(from);
}

/// Stores the first `size` lanes.
template <Index size, class T>
HWY_INLINE void store_first(Pack<T> value, T* to) {
  constexpr Index head = std::bit_floor(std::size_t{size});
  if constexpr (head != size && has_mask_registers) {
    first_lanes<T>(size).store(value, to);
  } else {
    Low<head>{}.store(value, to);
    if constexpr (head != size) {
      // The rest, in one piece that may overlap the first.
      constexpr Index tail = std::bit_ceil(std::size_t{size - head});
      const auto source = [](Index i) { return (i + size - tail) % Pack<T>::lanes; };
      Low<tail>{}.store(permute(value, source), to + size - tail);
    }
  }
}

template <class T>
struct Two {
  Pack<T> first;
  Pack<T> second;
};

/// The new x and y.
template <bool may_overflow, class T>
HWY_INLINE Two<T> updated(const Update<Pack<T>>& by, Pack<T> x, Pack<T> y) {
  return {combine_lanes<may_overflow>(by.c, x, by.f, y), by.y_factor * y};
}

/// cover() for a run that is shorter than 2 · size.
template <Index size, class Compute, class Store>
HWY_INLINE void cover_short(Index begin, Index end, const Compute& compute, const Store& store) {
  if constexpr (size > 0) {
    if (end - begin < size) return cover_short<size / 2>(begin, end, compute, store);
    auto head = compute(begin, Low<size>{});
    if (end - begin > size) store(end - size, Low<size>{}, compute(end - size, Low<size>{}));
    store(begin, Low<size>{}, head);
  }
}

/// Calls store(i, lanes, compute(i, lanes)) on vectors that cover the entries [begin, end). Two of
/// them may overlap, and are both computed before either is stored.
template <class T, class Fetch, class Compute, class Store>
HWY_INLINE void cover(Index begin, Index end, const Fetch& fetch, const Compute& compute,
                      const Store& store) {
  constexpr Index lanes = Pack<T>::lanes;
  fetch();
  if (end - begin < lanes) return cover_short<lanes / 2>(begin, end, compute, store);
  const Index edge = end - lanes;
  auto at_edge = compute(edge, Whole{});
  for (Index i = begin; i < edge; i += lanes) {
    fetch();
    store(i, Whole{}, compute(i, Whole{}));
  }
  store(edge, Whole{}, at_edge);
}

}  // namespace srscale::cpu::SRSCALE_TARGET
