// How a batch is cut into tiles, and how a tile lies in shared memory.
//
// A tile is as many small matrices as give one warp a pair for each lane, or a window on one large
// matrix. All its threads copy it in and out in the order of memory, so that global accesses
// coalesce whatever the layout. In between, one lane works on each pair, or a few on a long one.
//
// The cut depends on the matrices' shape and layout alone, and so do the bits of a result.
#pragma once

#include <cstdint>
#include <optional>

#include "backend/views.hpp"

namespace srscale::cuda {

/// The most threads that a block of tiles has.
inline constexpr int max_tile_threads = 512;

inline constexpr int sector_bytes = 32;

/// Division by one multiplication. It is exact while dividend · divisor < 2³¹.
struct Divisor {
  Divisor() = default;
  explicit Divisor(int divisor)
      : value(divisor),
        negated(-divisor),
        reciprocal(static_cast<std::uint32_t>(ceil_div<Index>(Index{1} << 31, divisor))) {}

#ifdef __CUDACC__
  struct Result {
    int quotient;
    int remainder;
  };

  __device__ Result divide(int dividend) const {
    const auto quotient = static_cast<int>(__umulhi(2 * dividend, reciprocal));
    return {quotient, dividend + quotient * negated};
  }
#endif

  int value = 1;
  int negated = -1;  ///< So that the remainder is one multiply-add.
  std::uint32_t reciprocal = 1U << 31;
};

/// A tile in shared memory. It keeps the input's order, padded or swizzled so that the lanes of a
/// warp meet different banks. Strides and the mask count bytes. One stride is a single entry, and
/// the others are whole cells of two entries.
struct TileLayout {
  int slot_stride;
  int vector_stride;
  int entry_stride;
  /// The swizzle changes every 2^swizzle_shift vectors, and a slot counts as swizzle_vectors.
  int swizzle_vectors = 0;
  int swizzle_shift = 0;
  int swizzle_mask = 0;
};

/// A copy of packed whole matrices as one array. From an offset in it, in bytes, the reciprocals
/// give the numbers of the line and of the slot, and these give the gaps that the tile has before
/// it.
struct FlatWalk {
  std::uint32_t line_reciprocal;  ///< 2³² over the bytes, rounded up.
  std::uint32_t slot_reciprocal;  ///< 0 if the slot makes no difference.
  int line_gap;
  int slot_gap;
};

enum class Axis : int { slots, vectors, entries };

/// A copy of any tile, in runs of equal steps along one axis. The runs start from a box, which is
/// the tile cut down to one step on that axis. Threads share the box in the order of memory.
struct RunWalk {
  Divisor line_length;  ///< Of the box.
  Divisor lines;        ///< Of the box, in a matrix.

  int starts;  ///< The entries of the box.
  /// No run passes from one half of the block ordering's vectors to the other, so the box has a
  /// part of each. This is its first vector of the second half, or else its number of vectors.
  int second_half;
  Axis axis;
  int axis_stride;  ///< In the tile.

  /// What a step adds to the addresses, to the swizzle's count of vectors, and to an entry's column
  /// less its row in the interleaved ordering.
  Index batch_step;
  int tile_step;
  int swizzle_step;
  int margin_step;
};

/// How threads copy a tile from or to one batch.
struct Walk {
  bool along;  ///< Whether a line of the batch is a vector, or crosses the vectors.
  bool wide;   ///< Whether the alignment lets them move cells, and not single entries.
  bool is_flat;
  FlatWalk flat;
  RunWalk runs;
};

struct Tiling {
  /// What a full tile holds.
  int slots;
  int pairs;
  int length;
  /// The windows that cover a matrix's pairs, and those that cover its vectors' length.
  int pair_windows;
  int length_windows;
  /// The block ordering, unless there is only one pair. A window's second half begins at `pairs`.
  bool has_halves;

  int lanes;     ///< That share a pair: a power of two.
  Divisor crew;  ///< pairs · lanes, the threads that work on one matrix.
  int threads;   ///< That copy one tile.
  int tiles_per_block;

  int bytes;  ///< That a tile takes in shared memory.
  TileLayout layout;
  Walk in;
  Walk out;
};

/// The cheapest walk for a tiling that is otherwise complete. `transposed` says that the tile does
/// not have the view's layout. The walk has no bearing on the bits of a result.
template <class T>
Walk plan_walk(const Pairs<const T>& view, const Tiling& tiling, bool transposed);

/// Tiles of whole matrices, if one fits in `shared_bytes`. `out.data` may be null.
template <class T>
std::optional<Tiling> whole_tiling(const Pairs<const T>& in, const Pairs<T>& out,
                                   Index shared_bytes);

/// Tiles of about 4,096 entries, for matrices of any size. A window is as long as it can be with
/// `least_pairs` pairs in it, or with all of them if there are fewer.
template <class T>
Tiling window_tiling(const Pairs<const T>& in, const Pairs<T>& out, int least_pairs);

}  // namespace srscale::cuda
