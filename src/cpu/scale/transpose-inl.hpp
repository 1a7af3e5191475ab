// Moves small matrices between the caller's memory and "slots". A slot is a SIMD vector that holds
// the same entry of `lanes` matrices. Whatever the layout and the ordering, the slots run pair by
// pair, and within a pair x_0, y_0, x_1, y_1 and so on, in the interleaved ordering.

template <class T>
class Transposer {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  Transposer(const core::Pairs<const T>& in, const core::Pairs<T>& out) : in_(in), out_(out) {
    const bool along = in.entry_stride == 1;
    const Index lines = along ? 2 * in.pairs : in.length;
    const Index line_length = along ? in.length : 2 * in.pairs;
    const Index in_ld = along ? in.vector_stride : in.entry_stride;
    const Index out_ld = out.data == nullptr ? in_ld : along ? out.vector_stride : out.entry_stride;
    const bool packed = in_ld == line_length && out_ld == line_length;
    in_chunks_ = in.count >= lanes && (packed ? lines * line_length : line_length) % chunk == 0;

    Index filled = 0;
    for (Index line = 0; line < lines; ++line) {
      for (Index at = 0; at < line_length; ++at) {
        Chunk& next = chunks_[chunk_count_];
        if (filled == 0) next = {line * in_ld + at, line * out_ld + at, 0, {}};
        const Index vector = along ? line : at;
        const Index i = along ? at : line;
        next.slots[filled] = static_cast<std::uint32_t>(slot(vector, i) * lanes);
        if (in.holds(vector, i)) next.held |= 1U << filled;
        if (++filled < chunk && in_chunks_) continue;
        filled = 0;
        if (next.held != 0) ++chunk_count_;
      }
    }
  }

  /// The Prefetcher steps that load() takes, as does store().
  Index steps() const { return static_cast<Index>(chunk_count_) * core::ceil_div<Index>(chunk, 2); }

  /// Fills the slots from `count` matrices, and the remaining lanes with zeros.
  HWY_INLINE void load(Index k, Index count, T* slots, Prefetcher& fetch) const {
    if (count < lanes || !in_chunks_) return load_singly(k, count, slots);
    const Index stride = in_.stride;
    const T* matrices = in_.data + k * stride;
    for (const Chunk& at : std::span(chunks_, chunk_count_)) {
      Pack<T> rows[chunk];
      for (Index i = 0; i < chunk; ++i) {
        if (i % 2 == 0) fetch.next();
        rows[i] = gather(Tag{}, matrices + at.in_offset + i * stride, chunk * stride);
      }
      transpose(rows);
      for (Index i = 0; i < chunk; ++i) rows[i].store(slots + at.slots[i]);
    }
  }

  /// Writes back the matrices whose bit is set in `chosen`.
  HWY_INLINE void store(const T* slots, Index k, unsigned chosen, Prefetcher& fetch) const {
    if (chosen != (1U << lanes) - 1 || !in_chunks_) return store_singly(slots, k, chosen);
    const Index stride = out_.stride;
    T* matrices = out_.data + k * stride;
    for (const Chunk& at : std::span(chunks_, chunk_count_)) {
      Pack<T> rows[chunk];
      for (Index i = 0; i < chunk; ++i) rows[i] = Pack<T>::load(slots + at.slots[i]);
      transpose(rows);
      T* first = matrices + at.out_offset;
      const auto scatter_rows = [&](const auto& put) HWY_ATTR {
        for (Index i = 0; i < chunk; ++i) {
          if (i % 2 == 0) fetch.next();
          scatter(Tag{}, rows[i].vector, first + i * stride, chunk * stride, put);
        }
      };
      if (at.held == (1U << chunk) - 1) {
        scatter_rows([](auto value, T* to) HWY_ATTR { hn::StoreU(value, ChunkTag{}, to); });
      } else {
        const auto* bits = reinterpret_cast<const std::uint8_t*>(&at.held);
        const Part<T, ChunkTag> part{hn::LoadMaskBits(ChunkTag{}, bits)};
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
    Index in_offset;
    Index out_offset;
    /// A bit for each entry that lies in the triangle.
    std::uint64_t held;
    /// Where each entry's slot begins.
    std::uint32_t slots[chunk];
  };

  Index slot(Index vector, Index i) const {
    const Index rank =
        core::to_interleaved(vector, in_.pairs, in_.ordering) ^ (in_.columns ? 1 : 0);
    const Index entry = in_.triangular ? core::to_interleaved(i, in_.pairs, in_.ordering) : i;
    return 2 * (rank / 2 * in_.length + entry) + rank % 2;
  }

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

  /// Calls visit(offset in `in`, offset in `out`, start of slot) for each entry that counts.
  template <class Visit>
  HWY_INLINE void for_entries(const Visit& visit) const {
    for (const Chunk& at : std::span(chunks_, chunk_count_)) {
      for (Index i = 0; i < chunk; ++i) {
        if ((at.held >> i & 1) != 0) visit(at.in_offset + i, at.out_offset + i, at.slots[i]);
      }
    }
  }

  HWY_NOINLINE void load_singly(Index k, Index count, T* slots) const {
    for_entries([&](Index from, Index /*to*/, Index slot) HWY_ATTR {
      Pack<T>(T{0}).store(slots + slot);
      for (Index m = 0; m < count; ++m) slots[slot + m] = in_.data[(k + m) * in_.stride + from];
    });
  }

  HWY_NOINLINE void store_singly(const T* slots, Index k, unsigned chosen) const {
    for_entries([&](Index /*from*/, Index to, Index slot) {
      for (unsigned rest = chosen; rest != 0; rest &= rest - 1) {
        const int m = std::countr_zero(rest);
        out_.data[(k + m) * out_.stride + to] = slots[slot + m];
      }
    });
  }

  core::Pairs<const T> in_;
  core::Pairs<T> out_;
  /// Otherwise each chunk is a single entry, and only the scalar loops are used.
  bool in_chunks_;
  std::size_t chunk_count_ = 0;
  Chunk chunks_[most_entries_in_lanes];
};
