// What the drivers of the scaling passes hand to their kernels.
#pragma once

#include "core/views.hpp"

namespace srscale::cpu {

/// The pairs [first_pair, last_pair) of matrix k, at the entries [begin, end) of their vectors.
/// In a triangular R it spans all entries.
struct Tile {
  Index k;
  Index first_pair;
  Index last_pair;
  Index begin;
  Index end;
};

/// The Gram sums of one matrix, by pair.
template <class T>
struct SumArrays {
  T* zz;
  T* zy;
  T* yy;

  SumArrays operator+(Index offset) const { return {zz + offset, zy + offset, yy + offset}; }
};

/// The core::Update of one matrix, by pair.
template <class T>
struct UpdateArrays {
  T* c;
  T* f;
  T* y_factor;

  UpdateArrays operator+(Index offset) const { return {c + offset, f + offset, y_factor + offset}; }
};

/// While a kernel works on an entry, it prefetches the one `distance` entries further on.
///
/// A matrix is visited twice, and memory would idle during the second visit. So each visit fetches
/// half of a later matrix: the even rows or columns first, and then the odd ones.
struct Lookahead {
  enum class Lines : std::uint8_t { even, odd, all };

  Index distance;
  Lines lines;
};

/// The kernels of one memory pattern. Each takes `count` matrices from tile.k on, which is more
/// than one only if the tile is a whole matrix.
template <class T>
struct Kernels {
  using Sum = void(core::Pairs<const T> in, Tile tile, Index count, const T* shifts,
                   SumArrays<T> out, Lookahead ahead);
  using Apply = void(core::Pairs<const T> in, core::Pairs<T> out, Tile tile, Index count,
                     UpdateArrays<T> updates, Lookahead ahead);

  Sum* sum;
  /// Of x − shift·y and y.
  Sum* sum_shifted;
  /// Where no term can overflow.
  Apply* apply;
  Apply* apply_in_range;
  /// Tiles begin at a multiple of this many pairs.
  Index unit;

  template <class Pattern>
  static Kernels of() {
    return {Pattern::template sum<false>, Pattern::template sum<true>,
            Pattern::template apply<false>, Pattern::template apply<true>, Pattern::unit};
  }
};

/// The addresses need not be valid, so they are formed as integers.
template <class T>
void prefetch(const T* base, Index offset) {
  const auto address = reinterpret_cast<std::uintptr_t>(base) + offset * sizeof(T);
  __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);  // NOLINT(*-int-to-ptr)
}

}  // namespace srscale::cpu
