// Moves small matrices between the caller's memory and "slots". A slot is a SIMD vector that holds
// the same entry of `lanes` matrices. Whatever the layout and the ordering, the slots run pair by
// pair, and within a pair x_0, y_0, x_1, y_1 and so on, in the interleaved ordering.
#pragma once

#include <bit>
#include <span>

#include "cpu/scale/chunks.hpp"
#include "cpu/scale/passes.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// The bundles of `count` matrices each from matrix k on. Only a single bundle may be short.
struct Bundles {
  Index k;
  Index size;
  Index count;
};

template <class T>
class Transposer {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  Transposer(const Pairs<const T>& in, const Pairs<T>& out) : in_(in), out_(out) {
    const bool along = in.is_along();
    const Index line_length = along ? in.length : 2 * in.pairs;
    const Index in_ld = along ? in.vector_stride : in.entry_stride;
    const Index out_ld = out.data == nullptr ? in_ld : along ? out.vector_stride : out.entry_stride;
    // Lines that lie back to back are one long run.
    const Index entries = 2 * in.pairs * in.length;
    const Index run = in_ld == line_length && out_ld == line_length ? entries : line_length;
    is_cut_ = run < chunk;
    // Only whole bundles need the lists, which take as long to make as several matrices to scale.
    if (in.count < lanes) return;

    for (Index line = 0; line * run < entries; ++line) {
      // The start of each entry's slot, or -1 outside the triangle.
      Index slots[4 * most_pairs_in_lanes * most_pairs_in_lanes];
      for (Index i = 0, major = line, minor = 0; i < run; ++i) {
        const Index vector = along ? major : minor, entry = along ? minor : major;
        slots[i] = in.holds(vector, entry) ? slot(vector, entry) * lanes : -1;
        if (++minor < line_length) continue;
        minor = 0;
        ++major;
      }
      // The last chunk overlaps the one before.
      const auto append = [&](List& list, Index begin, Index end, Index size) {
        for (Index fresh = begin; fresh < end; fresh += size) {
          const Index first = smaller(fresh, end - size);
          Chunk next{line * in_ld + first, line * out_ld + first, 0, {}};
          for (Index i = 0; i < chunk; ++i) {
            const bool held = i < size && slots[first + i] >= 0;
            next.slots[i] = static_cast<std::uint32_t>(held ? slots[first + i] : entries * lanes);
            next.held |= held ? 1U << i : 0;
          }
          if (next.held >> (fresh - first) != 0) list.chunks[list.size++] = next;
        }
      };
      append(loads_, 0, run, smaller(chunk, run));
      for (Index begin = 0, end = 0; !has_mask_registers && begin < run; begin = ++end) {
        while (end < run && slots[end] >= 0) ++end;
        const auto length = static_cast<unsigned>(smaller(chunk, end - begin));
        append(exact_, begin, end, std::bit_floor(length));
      }
    }
  }

  /// The entries in the slots of `lanes` matrices. The last slot takes the entries that do not
  /// count.
  Index size() const { return (2 * in_.pairs * in_.length + 1) * lanes; }

  /// The Prefetcher steps that load() and store() take together.
  Index steps() const { return (std::ssize(loads()) + std::ssize(stores())) * chunk_steps; }

  /// Fills the slots, and the lanes that a short bundle leaves with zeros.
  HWY_INLINE void load(const Bundles& bundles, T* slots, Prefetcher& fetch) const {
    if (bundles.count < lanes) return load_singly(bundles.k, bundles.count, slots);
    const Index stride = in_.stride;
    const bool is_cut = is_cut_;
    const T* matrices = in_.data + bundles.k * stride;
    const std::span chunks = loads();
#pragma GCC unroll 1
    for (const T* end = slots + bundles.size * size(); slots != end; slots += size()) {
      slots = opaque(slots);
      for (const Chunk& at : chunks) {
        fetch.next(chunk_steps);
        const T* from = opaque(matrices + at.in_offset);
        typename Moves::Rows rows;
        if (is_cut) {
          Moves::load(from, stride, Moves::part(at.held), rows);
        } else {
          Moves::load(from, stride, Whole{}, rows);
        }
        for (Index i = 0; i < chunk; ++i) rows[i].store(slots + at.slots[i]);
      }
      matrices += lanes * stride;
    }
  }

  /// Writes back the matrices whose bit is set in `chosen`, which has a word for each bundle.
  HWY_INLINE void store(const T* slots, const Bundles& bundles, const unsigned* chosen,
                        Prefetcher& fetch) const {
    const Index stride = out_.stride;
    T* matrices = out_.data + bundles.k * stride;
    const std::span chunks = stores();
#pragma GCC unroll 1
    for (Index b = 0; b < bundles.size; ++b, slots += size(), matrices += lanes * stride) {
      if (HWY_UNLIKELY(chosen[b] != low_bits(lanes))) {
        store_singly(slots, bundles.k + b * lanes, chosen[b]);
        continue;
      }
      slots = opaque(slots);
      for (const Chunk& at : chunks) {
        fetch.next(chunk_steps);
        T* to = opaque(matrices + at.out_offset);
        const auto store = [&](Index size, auto entries) SRSCALE_LAMBDA {
          typename Moves::Rows rows;
          for (Index i = 0; i < chunk; ++i) rows[i] = Pack<T>::load(slots + at.slots[i % size]);
          Moves::store(rows, to, stride, entries);
        };
        if (at.held == low_bits(chunk)) {
          store(chunk, Whole{});
        } else if constexpr (has_mask_registers) {
          store(chunk, Moves::part(at.held));
        } else if constexpr (chunk == 4) {
          at.held == 1 ? store(1, Low<1>{}) : store(2, Low<2>{});
        } else {
          store(1, Low<1>{});
        }
      }
    }
  }

 private:
  using Moves = Chunks<T>;
  static constexpr Index chunk = Moves::size;
  static constexpr Index chunk_steps = ceil_div<Index>(chunk, 2);

  struct Chunk {
    Index in_offset;
    Index out_offset;
    /// A bit for each entry that lies in the matrix, and in its triangle.
    std::uint32_t held;
    /// Where each entry's slot begins.
    std::uint32_t slots[chunk];
  };

  struct List {
    std::size_t size = 0;
    Chunk chunks[most_pieces_in_lanes];
  };

  HWY_INLINE std::span<const Chunk> loads() const {
    return {loads_.chunks, loads_.size};
  }

  HWY_INLINE std::span<const Chunk> stores() const {
    return has_mask_registers ? loads() : std::span(exact_.chunks, exact_.size);
  }

  Index slot(Index vector, Index i) const {
    const Index rank = to_interleaved(vector, in_.pairs, in_.ordering) ^ (in_.columns ? 1 : 0);
    const Index entry = in_.triangular ? to_interleaved(i, in_.pairs, in_.ordering) : i;
    return 2 * (rank / 2 * in_.length + entry) + rank % 2;
  }

  /// Calls visit(offset in `in`, offset in `out`, start of slot) for each entry that counts.
  template <class Visit>
  HWY_INLINE void for_entries(const Visit& visit) const {
    const Pairs<const T> in = in_;
    const Index out_vector = out_.vector_stride, out_entry = out_.entry_stride;
    const Ordering ordering = in.triangular ? in.ordering : Ordering::interleaved;
    for (Index vector = 0; vector < 2 * in.pairs; ++vector) {
      const Index first_slot = slot(vector, 0);
      const Index first = in.triangular ? to_interleaved(vector, in.pairs, ordering) : 0;
      for (Index rank = first; rank < in.length; ++rank) {
        const Index i = from_interleaved(rank, in.pairs, ordering);
        visit(vector * in.vector_stride + i * in.entry_stride, vector * out_vector + i * out_entry,
              (first_slot + 2 * rank) * lanes);
      }
    }
  }

  HWY_NOINLINE void load_singly(Index k, Index count, T* slots) const {
    for_entries([&](Index from, Index /*to*/, Index slot) SRSCALE_LAMBDA {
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

  Pairs<const T> in_;
  Pairs<T> out_;
  /// The runs are shorter than a chunk.
  bool is_cut_;
  List loads_;
  /// Chunks, halves and quarters that hold only entries that count, and so need no mask.
  List exact_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
