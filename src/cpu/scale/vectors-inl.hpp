// Vector building blocks of the scaling kernels. Like its neighbours, this file is included once
// for each instruction set, inside that set's namespace and after cpu/pack-inl.hpp.

template <class T>
using Mask = typename Pack<T>::Mask;

template <class T>
HWY_INLINE bool any(Mask<T> mask) {
  return !hn::AllFalse(typename Pack<T>::Tag{}, mask);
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

/// The first pass of core::GramIteration, and its test, for a vector of pairs.
template <class T>
struct FirstPass {
  Projection<Pack<T>> projection;
  /// The pairs that are in range, but too near parallel.
  Mask<T> needs_shift;
};

template <class T>
inline constexpr T plain_square = core::Range<T>::plain* core::Range<T>::plain;

template <class T>
HWY_INLINE FirstPass<T> first_pass(const GramSums<Pack<T>>& sums) {
  const Projection<Pack<T>> projection = project(sums);
  // A shift is exact only with a fused multiply-add.
  const Pack<T> limit(HWY_NATIVE_FMA ? plain_square<T> : T{-1});
  return {projection,
          hn::And(projection.orthogonal_square < projection.trusted_square, sums.zz <= limit)};
}

/// The local blocks, with a NaN norm for each pair that is left to scale_carefully(): one that two
/// passes do not resolve, or that lies outside Range::plain.
template <class T>
HWY_INLINE Block<Pack<T>> plain_block(const GramSums<Pack<T>>& sums,
                                      const Projection<Pack<T>>& projection, Pack<T> shift) {
  const Pack<T> low(1 / plain_square<T>);
  const Pack<T> high(plain_square<T>);
  // A NaN or an infinity in any sum makes orthogonal_square NaN or fails the last test.
  const Mask<T> plain =
      hn::And(hn::And(larger(projection.trusted_square, low) <= projection.orthogonal_square,
                      low <= sums.yy),
              larger(sums.zz, sums.yy) <= high);
  Block<Pack<T>> block =
      local_block(sqrt(projection.orthogonal_square), shift + projection.along, sqrt(sums.yy));
  block.norm = select(plain, block.norm, Pack<T>(core::not_a_number<T>));
  return block;
}
