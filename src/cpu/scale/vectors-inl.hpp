// Vector building blocks of the scaling kernels. Like its neighbours, this file is included once
// for each instruction set, inside that set's namespace and after cpu/pack-inl.hpp.

template <class T>
using Mask = typename Pack<T>::Mask;

template <class T>
HWY_INLINE bool any(Mask<T> mask) {
  return !hn::AllFalse(typename Pack<T>::Tag{}, mask);
}

template <class T>
HWY_INLINE unsigned bits_of(Mask<T> mask) {
  std::uint32_t words[2] = {};
  hn::StoreMaskBits(typename Pack<T>::Tag{}, mask, reinterpret_cast<std::uint8_t*>(words));
  return static_cast<std::uint16_t>(words[0]);
}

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
};

/// Loads and stores that touch only the lanes of a mask. The other lanes read as zero.
template <class T, class Tag = typename Pack<T>::Tag>
struct Part {
  hn::Mask<Tag> mask;

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  HWY_INLINE hn::Vec<Tag> raw_load(const T* from) const {
    return hn::MaskedLoad(mask, Tag{}, from);
  }
  HWY_INLINE void raw_store(hn::Vec<Tag> value, T* to) const {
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
  HWY_INLINE hn::Vec<Tag> raw_load(const T* from) const {
    T values[lanes] = {};
    copy(from, values);
    return hn::LoadU(Tag{}, values);
  }
  HWY_INLINE void raw_store(hn::Vec<Tag> value, T* to) const {
    T values[lanes];
    hn::StoreU(value, Tag{}, values);
    copy(values, to);
  }
#endif

  HWY_INLINE Pack<T> load(const T* from) const {
    return raw_load(from);
  }
  HWY_INLINE void store(Pack<T> value, T* to) const {
    raw_store(value.vector, to);
  }
};

/// The lanes whose bit is set.
template <class T>
HWY_INLINE Part<T> lanes_of(std::uint64_t bits) {
  return {hn::LoadMaskBits(typename Pack<T>::Tag{}, reinterpret_cast<const std::uint8_t*>(&bits))};
}

/// All lanes, if there are no more than `count`.
template <class T>
HWY_INLINE Part<T> first_lanes(Index count) {
  return lanes_of<T>(~(~std::uint64_t{0} << core::smaller(count, Pack<T>::lanes)));
}

template <class T>
HWY_INLINE Part<T> lanes_from(Index first) {
  return lanes_of<T>(~std::uint64_t{0} << first);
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

/// Lane i of the result joins all lanes of vector(i), for i below `size`, in an order that is the
/// same for every i and `size`. Each step of the recursion packs two vectors into one.
template <class T, Index count = Pack<T>::lanes, class Vectors, class Join>
HWY_INLINE Pack<T> join_lanes(Index size, const Vectors& vector, Join join, Index first = 0) {
  if constexpr (count == 1) {
    return vector(first);
  } else {
    const Index middle = first + count / 2;
    const Pack<T> low = join_lanes<T, count / 2>(size, vector, join, first);
    const Pack<T> high = middle < size ? join_lanes<T, count / 2>(size, vector, join, middle) : low;
    const typename Pack<T>::Tag tag;
    return join(Pack<T>(ConcatEven(tag, high.vector, low.vector)),
                Pack<T>(ConcatOdd(tag, high.vector, low.vector)));
  }
}

/// The vector form of core::combine_in_range(), or of combine() where overflow is ruled out.
template <bool may_overflow, class T>
HWY_INLINE Pack<T> combine_lanes(Pack<T> c, Pack<T> x, Pack<T> f, Pack<T> y) {
  const Pack<T> result = combine(c, x, f, y);
  if constexpr (may_overflow) {
    const Mask<T> finite = hn::IsFinite(result.vector);
    if (HWY_UNLIKELY(any<T>(hn::Not(finite)))) {
      return select(finite, result, combine_shrunk(c, x, f, y, Pack<T>(core::shrink<T>)));
    }
  }
  return result;
}
