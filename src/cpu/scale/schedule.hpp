// How a batch is cut up for the cache and for the threads.
#pragma once

#include "cpu/parallel.hpp"
#include "cpu/scale/tile.hpp"

namespace srscale::cpu {

/// Matrices are taken in groups that stay in cache between the passes, and a large matrix in tiles.
/// Only the segments change how a sum is rounded, and they depend on the shape alone.
class Schedule {
 public:
  template <class T>
  Schedule(const Context& context, const core::Pairs<const T>& in, const Kernels<T>& kernels)
      : pairs_(in.pairs), length_(in.length), is_short_(kernels.is_short) {
    const Index entries = 2 * in.pairs * in.length;
    const Index bytes = entries * static_cast<Index>(sizeof(T));
    segment_length_ = in.triangular ? in.length : longest_segment;
    segments = core::ceil_div(in.length, segment_length_);
    group = core::smaller(core::larger<Index>(group_bytes / bytes, 1), in.count);

    batch_threads = thread_count(context, in.count, entries);
    const int within = thread_count(context, entries, 1);
    if (bytes > cached_bytes && in.count < Index{4} * within && in.count % within != 0) {
      batch_threads = 1;
      matrix_threads = within;
    }
    const Index wanted_bands =
        matrix_threads == 1 ? 1 : core::ceil_div(Index{8} * within, segments);
    band_ = core::round_up(core::ceil_div(pairs_, wanted_bands), band_multiple);

    plan_prefetch(in, bytes <= cached_bytes);
    if (kernels.is_short) list_held(in);
  }

  /// Calls body(thread, k, count) for the groups of a batch of `size` matrices.
  template <class Body>
  void for_groups(Index size, const Body& body) const {
    for_ranges(batch_threads, size, default_grain(batch_threads, size, group),
               [&](int thread, Index begin, Index end) {
                 for (Index k = begin; k < end; k += group) {
                   body(thread, k, core::smaller(group, end - k));
                 }
               });
  }

  /// Calls body(tile, segment) for the tiles of matrix k.
  template <class Body>
  void for_tiles(Index k, const Body& body) const {
    if (segments == 1 && band_ >= pairs_) return body(Tile{k, 0, pairs_, 0, length_, held_}, 0);
    const Index bands = core::ceil_div(pairs_, band_);
    const Index tiles = bands * segments;
    for_ranges(matrix_threads, tiles, default_grain(matrix_threads, tiles),
               [&](int, Index begin, Index end) {
                 for (Index i = begin; i < end; ++i) {
                   const Index pair = i % bands * band_;
                   const Index entry = i / bands * segment_length_;
                   body(Tile{k, pair, core::smaller(pair + band_, pairs_), entry,
                             core::smaller(entry + segment_length_, length_), held_},
                        i / bands);
                 }
               });
  }

  /// The most matrices in a group. It is 1 whenever a matrix has several tiles.
  Index group;
  /// Long vectors are summed in this many parts, which also keeps the rounding errors small.
  Index segments;
  /// One of these is 1.
  int batch_threads;
  int matrix_threads = 1;
  Lookahead first_visit;
  Lookahead second_visit;
  Lookahead only_visit;
  /// Each of the two loops between the visits fetches this many cache lines for each line of pairs,
  /// from `between` entries past the start of the group.
  Index lines_between = 0;
  Index between = 0;

 private:
  template <class T>
  void list_held(const core::Pairs<const T>& in) {
    for (Index j = 0; j < pairs_; ++j) {
      held_[2 * j] = held_[2 * j + 1] = 0;
      for (Index i = 0; i < length_; ++i) {
        held_[2 * j] |= std::uint64_t{in.holds(in.x_index(j), i)} << i;
        held_[2 * j + 1] |= std::uint64_t{in.holds(in.y_index(j), i)} << i;
      }
    }
  }

  template <class T>
  void plan_prefetch(const core::Pairs<const T>& in, bool cached) {
    const bool along = in.entry_stride == 1;
    const Index ld = along ? in.vector_stride : in.entry_stride;
    const Index extent = cached && in.count > 1 ? in.stride : ld * (along ? 2 * pairs_ : length_);
    // Address order would fetch more gaps than entries, or another thread's tile.
    double pace = static_cast<double>(extent) / static_cast<double>(2 * pairs_ * length_);
    if (pace > 1.5 || (along ? segments > 1 : band_ < pairs_)) pace = 0;

    const Index near = along ? 1024 : core::larger<Index>(8 * ld, 4096);
    const Index distance = cached ? group * in.stride : near;
    const bool follows = in.triangular && !is_short_ && (pace == 0 || length_ * sizeof(T) > 128);
    only_visit = first_visit = second_visit = {distance, pace, follows, false};
    if (!cached) return;
    second_visit.odd = true;
    if (follows || pace == 0) return;

    // Forming D for a cache line of pairs takes about as long as visiting twelve lines.
    lines_between = core::smaller<Index>(6, length_ * 2 / 5);
    const double share =
        (1 - static_cast<double>(lines_between) / static_cast<double>(length_) / pace) / 2;
    first_visit.pace = second_visit.pace = pace * share;
    between = distance + static_cast<Index>(share * static_cast<double>(distance));
    second_visit.distance += static_cast<Index>((1 - share) * static_cast<double>(distance));
  }

  /// A quarter of a first-level cache, and of a second-level one.
  static constexpr Index group_bytes = Index{8} * 1024;
  static constexpr Index cached_bytes = Index{256} * 1024;
  static constexpr Index longest_segment = 4096;
  /// No SIMD vector has more lanes.
  static constexpr Index band_multiple = 16;

  Index pairs_;
  Index length_;
  bool is_short_;
  Index segment_length_;
  Index band_;
  std::uint64_t held_[most_short_vectors];
};

}  // namespace srscale::cpu
