// How a batch is cut up for the cache and for the threads.
#pragma once

#include <algorithm>

#include "cpu/parallel.hpp"
#include "cpu/scale/tile.hpp"

namespace srscale::cpu {

/// Matrices are taken in groups that stay in cache between the passes, and a large matrix in tiles.
/// Only the segments and Tile::spread change how a sum is rounded, and they depend on the shape
/// alone.
class Schedule {
 public:
  template <class T>
  Schedule(const Context& context, const Pairs<const T>& in, Index lanes)
      : pairs_(in.pairs), length_(in.length), height_(panel_height(in, lanes)) {
    const Index entries = 2 * in.pairs * in.length;
    const Index bytes = entries * static_cast<Index>(sizeof(T));
    const Index line_bytes = bytes / in.length;
    spread_ = !in.is_along() && !in.triangular && 2 * bytes >= cached_bytes && line_bytes >= 64;
    segment_length_ = in.triangular ? in.length : longest_segment;
    if (spread_) segment_length_ = std::clamp<Index>(cached_bytes / line_bytes, 512, 2048);
    segments = ceil_div(in.length, segment_length_);
    group = smaller(larger<Index>(group_bytes / bytes, 1), in.count);

    batch_threads = thread_count(context, in.count, entries);
    const int within = thread_count(context, entries, 1);
    // Sharing a matrix is the last resort, as a tile's second visit may fall to another core.
    if (bytes > cached_bytes && in.count < Index{4} * within && in.count % within != 0) {
      batch_threads = 1;
      matrix_threads = within;
    }
    const Index wanted_bands = matrix_threads == 1 ? 1 : ceil_div(Index{8} * within, segments);
    band_ = round_up(ceil_div(pairs_, wanted_bands), band_multiple);

    const bool in_order = in.is_along() ? segments == 1 : band_ >= pairs_;
    if (!spread_) prefetch = PrefetchPlan(in, group, lanes, bytes <= cached_bytes, in_order);
  }

  /// Calls body(thread, begin, end) on whole groups of a batch of `size` matrices.
  template <class Body>
  void for_runs(Index size, const Body& body) const {
    for_ranges(batch_threads, size, streaming_grain(batch_threads, size, 8 * group, group), body);
  }

  /// Calls body(tile, segment) for the tiles of matrix k.
  template <class Body>
  void for_tiles(Index k, const Body& body) const {
    if (segments == 1 && band_ >= pairs_)
      return body(Tile{k, 0, pairs_, 0, length_, spread_, height_}, 0);
    const Index bands = ceil_div(pairs_, band_);
    const Index tiles = bands * segments;
    for_ranges(matrix_threads, tiles, default_grain(matrix_threads, tiles),
               [&](int, Index begin, Index end) {
                 for (Index i = begin; i < end; ++i) {
                   const Index pair = i % bands * band_;
                   const Index entry = i / bands * segment_length_;
                   body(Tile{k, pair, smaller(pair + band_, pairs_), entry,
                             smaller(entry + segment_length_, length_), spread_, height_},
                        i / bands);
                 }
               });
  }

  /// Whether Work::apply_and_sum pays. It would double the streams of a Tile::spread.
  bool joins() const { return !spread_; }

  /// The most matrices in a group. It is 1 whenever a matrix has several tiles.
  Index group;
  /// Long vectors are summed in this many parts, which also keeps the rounding errors small.
  Index segments;
  /// One of these is 1.
  int batch_threads;
  int matrix_threads = 1;
  PrefetchPlan prefetch;

 private:
  /// A first-level cache, and all of a small second-level one.
  static constexpr Index group_bytes = Index{32} * 1024;
  static constexpr Index cached_bytes = Index{512} * 1024;
  static constexpr Index longest_segment = 4096;
  /// No SIMD vector has more lanes.
  static constexpr Index band_multiple = 16;

  Index pairs_;
  Index length_;
  Index height_;
  Index segment_length_;
  Index band_;
  bool spread_;
};

}  // namespace srscale::cpu
