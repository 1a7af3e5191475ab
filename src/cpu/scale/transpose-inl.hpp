// Moves small matrices between the caller's memory and "slots". A slot is a SIMD vector that holds
// the same entry of `lanes` matrices; slots are in storage order, without padding.

template <class T>
class Transposer {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  Transposer(const core::Pairs<const T>& in, const core::Pairs<T>& out)
      : in_(in),
        out_(out),
        along_(in.entry_stride == 1),
        line_length_(along_ ? in.length : 2 * in.pairs),
        slots_(2 * in.pairs * in.length) {
    const Index in_ld = along_ ? in.vector_stride : in.entry_stride;
    const Index out_ld = out.data == nullptr ? in_ld
                         : along_            ? out.vector_stride
                                             : out.entry_stride;
    const bool packed = in_ld == line_length_ && out_ld == line_length_;
    if (in.count < lanes || slots_ % chunk != 0 || (!packed && line_length_ % chunk != 0)) return;
    for (Index slot = 0; slot < slots_; slot += chunk) {
      Chunk next{slot, slot / line_length_ * in_ld + slot % line_length_,
                 slot / line_length_ * out_ld + slot % line_length_, 0};
      for (Index i = 0; i < chunk; ++i) {
        const Index line = (slot + i) / line_length_;
        const Index at = (slot + i) % line_length_;
        if (along_ ? in.holds(line, at) : in.holds(at, line)) next.held |= 1 << i;
      }
      if (next.held != 0) chunks_[chunk_count_++] = next;
    }
  }

  Index slots() const { return slots_; }

  Index slot(Index vector, Index i) const {
    return along_ ? vector * line_length_ + i : i * line_length_ + vector;
  }

  /// Fills the slots from `count` matrices, and the remaining lanes with zeros.
  HWY_INLINE void load(Index k, Index count, Pack<T>* slots, Prefetcher& fetch) const {
    if (count < lanes || chunk_count_ == 0) return load_singly(k, count, slots);
    const Index stride = in_.stride;
    const T* matrices = in_.data + k * stride;
    for (const Chunk& at : std::span(chunks_, chunk_count_)) {
      fetch.advance(chunk);
      Pack<T> rows[chunk];
      for (Index i = 0; i < chunk; ++i) {
        rows[i] = gather(Tag{}, matrices + at.in_offset + i * stride, chunk * stride);
      }
      transpose(rows);
      for (Index i = 0; i < chunk; ++i) slots[at.slot + i] = rows[i];
    }
  }

  /// Writes back the matrices whose bit is set in `chosen`.
  HWY_INLINE void store(const Pack<T>* slots, Index k, unsigned chosen, Prefetcher& fetch) const {
    if (chosen != (1U << lanes) - 1 || chunk_count_ == 0) return store_singly(slots, k, chosen);
    const Index stride = out_.stride;
    T* matrices = out_.data + k * stride;
    for (const Chunk& at : std::span(chunks_, chunk_count_)) {
      fetch.advance(chunk);
      Pack<T> rows[chunk];
      for (Index i = 0; i < chunk; ++i) rows[i] = slots[at.slot + i];
      transpose(rows);
      const auto scatter_rows = [&](const auto& put) HWY_ATTR {
        for (Index i = 0; i < chunk; ++i) {
          scatter(Tag{}, rows[i].vector, matrices + at.out_offset + i * stride, chunk * stride,
                  put);
        }
      };
      if (at.held == (1 << chunk) - 1) {
        scatter_rows([](auto value, T* to) HWY_ATTR { hn::StoreU(value, ChunkTag{}, to); });
      } else {
        const Part<T, ChunkTag> part{hn::LoadMaskBits(ChunkTag{}, &at.held)};
        scatter_rows([&](auto value, T* to) HWY_ATTR { part.raw_store(value, to); });
      }
    }
  }

 private:
  using Tag = typename Pack<T>::Tag;
  /// Entries move in chunks of 128 bits, which loads and stores can place without a shuffle.
  static constexpr Index chunk = core::smaller<Index>(16 / sizeof(T), lanes);
  using ChunkTag = hn::CappedTag<T, chunk>;

  struct Chunk {
    Index slot;
    Index in_offset;
    Index out_offset;
    /// A bit for each entry that lies in the triangle.
    std::uint8_t held;
  };

  template <class D>
  static HWY_INLINE hn::Vec<D> gather(D tag, const T* from, Index step) {
    constexpr Index chunks = hn::MaxLanes(D{}) / chunk;
    if constexpr (chunks == 1) {
      return hn::LoadU(tag, from);
    } else {
      const hn::Half<D> half;
      return Combine(tag, gather(half, from + chunks / 2 * step, step), gather(half, from, step));
    }
  }

  template <class D, class Put>
  static HWY_INLINE void scatter(D /*tag*/, hn::Vec<D> value, T* to, Index step, const Put& put) {
    constexpr Index chunks = hn::MaxLanes(D{}) / chunk;
    if constexpr (chunks == 1) {
      put(value, to);
    } else {
      const hn::Half<D> half;
      scatter(half, LowerHalf(half, value), to, step, put);
      scatter(half, UpperHalf(half, value), to + chunks / 2 * step, step, put);
    }
  }

  /// Transposes the square of chunks in each 128-bit block of the rows.
  static HWY_INLINE void transpose(Pack<T>* rows) {
    if constexpr (chunk > 1) {
      for (Index round = 1; round < chunk; round *= 2) {
        Pack<T> next[chunk];
        for (Index i = 0; i < chunk / 2; ++i) {
          next[2 * i] = InterleaveLower(Tag{}, rows[i].vector, rows[i + chunk / 2].vector);
          next[2 * i + 1] = InterleaveUpper(Tag{}, rows[i].vector, rows[i + chunk / 2].vector);
        }
        for (Index i = 0; i < chunk; ++i) rows[i] = next[i];
      }
    }
  }

  template <class Visit>
  HWY_INLINE void for_entries(const Visit& visit) const {
    for (Index vector = 0; vector < 2 * in_.pairs; ++vector) {
      for (Index i = 0; i < in_.length; ++i) {
        if (in_.holds(vector, i)) visit(vector, i, slot(vector, i) * lanes);
      }
    }
  }

  HWY_NOINLINE void load_singly(Index k, Index count, Pack<T>* slots) const {
    T* entries = reinterpret_cast<T*>(slots);
    for_entries([&](Index vector, Index i, Index at) HWY_ATTR {
      Pack<T>(T{0}).store(entries + at);
      for (Index m = 0; m < count; ++m) entries[at + m] = in_(k + m, vector, i);
    });
  }

  HWY_NOINLINE void store_singly(const Pack<T>* slots, Index k, unsigned chosen) const {
    const T* entries = reinterpret_cast<const T*>(slots);
    for_entries([&](Index vector, Index i, Index at) {
      for (unsigned rest = chosen; rest != 0; rest &= rest - 1) {
        const int m = std::countr_zero(rest);
        out_(k + m, vector, i) = entries[at + m];
      }
    });
  }

  core::Pairs<const T> in_;
  core::Pairs<T> out_;
  bool along_;
  Index line_length_;
  Index slots_;
  /// There are none where the matrices must be moved entry by entry.
  std::size_t chunk_count_ = 0;
  Chunk chunks_[most_entries_in_lanes / chunk];
};
