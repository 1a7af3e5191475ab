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

/// The kernels are compiled for each of these, which keeps their loops short.
enum class Shape : std::uint8_t { general, triangle, block_triangle };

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

/// What a kernel prefetches while it works. A matrix is visited twice, and memory would idle during
/// the second visit, so each visit fetches half of what comes later.
struct Lookahead {
  /// In entries, from the start of the tile.
  Index distance;
  /// The entries to fetch, in address order, for each entry of the tile.
  double pace;
  /// A large triangle is followed line by line instead, at `distance` from the entry at hand, so
  /// that the rest of the matrix stays in memory. Each visit takes the even or the odd lines.
  bool follows;
  bool odd;

  /// The bytes to fetch in each step of a kernel that takes two lines of `length` entries in
  /// ceil(length / lanes) steps, and on a triangle about half of those.
  template <class T>
  Index step(Index length, Index lanes, Shape shape) const {
    if (follows) return lanes * static_cast<Index>(sizeof(T));
    const auto whole = static_cast<double>(core::ceil_div(length, lanes));
    const double steps = shape == Shape::general ? whole : (whole + 1) / 2;
    return static_cast<Index>(pace * static_cast<double>(2 * sizeof(T) * length) / steps);
  }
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

/// Prefetches one address for each step of a loop. The addresses need not be valid.
class Prefetcher {
 public:
  template <class T>
  Prefetcher(const T* base, Index offset, Index bytes_per_step)
      : address_(reinterpret_cast<std::uintptr_t>(base) + offset * sizeof(T)),
        step_(bytes_per_step) {}

  /// Goes on from another address, if `jumps`.
  template <class T>
  void move_if(bool jumps, const T* base, Index offset) {
    address_ = jumps ? Prefetcher(base, offset, 0).address_ : address_;
  }

  void next() {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(address_), 0, 3);
    address_ += step_;
  }

 private:
  std::uintptr_t address_;
  Index step_;
};

}  // namespace srscale::cpu
