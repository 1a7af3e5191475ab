// What the drivers of the scaling passes hand to their kernels.
#pragma once

#include "core/views.hpp"

namespace srscale::cpu {

/// The most vectors, and the most entries in each, that Tile::held can describe.
inline constexpr Index most_short_vectors = 64;

/// The pairs [first_pair, last_pair) of matrix k, at the entries [begin, end) of their vectors.
/// In a triangular R it spans all entries.
struct Tile {
  Index k;
  Index first_pair;
  Index last_pair;
  Index begin;
  Index end;
  /// For short vectors: a bit for each entry that counts, of x_0, y_0, x_1 and so on.
  const std::uint64_t* held;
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

/// What a kernel prefetches while it works. A matrix is visited twice, with D formed in between,
/// and memory must not idle during any of that. So each stage fetches a share of what comes later.
struct Lookahead {
  /// In entries, from the start of the tile.
  Index distance;
  /// The entries to fetch, in address order, for each entry of the tile.
  double pace;
  /// A large triangle is followed line by line instead, at `distance` from the entry at hand, so
  /// that the rest of the matrix stays in memory. Each visit takes the even or the odd lines.
  bool follows;
  bool odd;

  /// The bytes to fetch in each step of a kernel that takes two lines in steps of `lanes` entries.
  template <class T>
  Index step(Index length, Index lanes) const {
    return static_cast<Index>(pace * static_cast<double>(2 * sizeof(T) * length) /
                              static_cast<double>(core::ceil_div(length, lanes)));
  }
};

/// The kernels of one memory pattern. Each takes `count` matrices from tile.k on, which is more
/// than one only if the tile is a whole matrix.
template <class T>
struct Kernels {
  using Sum = void(core::Pairs<const T> in, const Tile& tile, Index count, const T* shifts,
                   SumArrays<T> out, const Lookahead& ahead);
  using Apply = void(core::Pairs<const T> in, core::Pairs<T> out, const Tile& tile, Index count,
                     UpdateArrays<T> updates, const Lookahead& ahead);

  Sum* sum;
  /// Of x − shift·y and y.
  Sum* sum_shifted;
  /// Where no term can overflow.
  Apply* apply;
  Apply* apply_in_range;
  /// Tiles begin at a multiple of this many pairs.
  Index unit;
  /// They need Tile::held.
  bool is_short;

  template <class Pattern>
  static Kernels of(bool is_short = false) {
    return {Pattern::template sum<false>,
            Pattern::template sum<true>,
            Pattern::template apply<false>,
            Pattern::template apply<true>,
            Pattern::unit,
            is_short};
  }
};

/// Prefetches one address for each step of a loop. The addresses need not be valid.
class Prefetcher {
 public:
  template <class T>
  Prefetcher(const T* base, Index offset, Index bytes_per_step)
      : address_(reinterpret_cast<std::uintptr_t>(base) + offset * sizeof(T)),
        step_(bytes_per_step) {}

  template <class T>
  void move_to(const T* base, Index offset) {
    *this = {base, offset, step_};
  }

  void next() {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(address_), 0, 3);
    address_ += step_;
  }

  void next(Index steps) {
    for (Index i = 0; i < steps; ++i) next();
  }

 private:
  std::uintptr_t address_;
  Index step_;
};

}  // namespace srscale::cpu
