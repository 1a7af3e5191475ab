// The work on one pair of a tile: summing over it, and scaling it.
#pragma once

#include "core/gram.hpp"
#include "lanes.cuh"
#include "tile.cuh"

namespace srscale::gpu {

/// The pair that falls to the calling thread. The first threads of a tile have one each, or one
/// for each group of Tiling::lanes; the rest only copy.
template <class T>
class TilePair {
 public:
  __device__ TilePair(const Tile<T>& tile, const core::Pairs<const T>& view)
      : tile_(tile),
        view_(view),
        lanes_(Lanes::aligned(tile.tiling().lanes)),
        slot_(tile.tiling().slots > 1 ? tile.tiling().crew.quotient(tile.thread()) : 0),
        pair_(lanes_.group_of(rank())) {}

  /// Whether there is such a pair. Nothing below may be called without one, but for rank().
  __device__ bool exists() const {
    return slot_ < tile_.window().slots && pair_ < tile_.window().pairs;
  }
  /// Among the threads that work on the matrix.
  __device__ int rank() const { return tile_.thread() - slot_ * tile_.tiling().crew.value; }
  __device__ bool leads() const { return exists() && lanes_.rank == 0; }

  /// This is pair j of matrix k.
  __device__ Index k() const { return tile_.window().k + slot_; }
  __device__ Index j() const { return tile_.window().j + pair_; }
  __device__ Index index() const { return k() * view_.pairs + j(); }

  /// Zeroes what Tile::load() may have left outside the triangle, which is within two places of the
  /// diagonal. It must precede sums() and apply(); gram() calls it.
  __device__ void trim() const {
    const Walk& loaded = tile_.tiling().in;
    if (!view_.triangular || !loaded.wide) return;
    const auto clear = [&](int side, int before_diagonal) {
      const Index place = 2 * j() + side - before_diagonal;
      const Index i = core::from_interleaved(place, view_.pairs, view_.ordering) - tile_.window().i;
      const bool is_cut = loaded.along ? i % 2 == 0 : vector(side) % 2 == 1;
      if (lanes_.rank == 0 && is_cut && place >= 0 && i >= 0 && i < tile_.window().length) {
        *tile_.at(slot_, vector(side), static_cast<int>(i)) = 0;
      }
    };
    // Along a block-ordered y, only one of the two places can be cut, so one store serves both.
    const bool has_halves = view_.ordering == Ordering::block;
    clear(1, has_halves && loaded.along && j() % 2 == 1 ? 2 : 1);
    if (has_halves) {
      if (!loaded.along) clear(1, 2);
      clear(0, 1);
      clear(0, 2);
    }
    lanes_.synchronize();
  }

  /// The sums of the first pass, whose probe changes nothing.
  __device__ core::GramSums<T> sums() const {
    Sums sums;
    for_each<false>([&](T x, T y) { sums.run.add(x, y); }, [&] { sums.end_run(); });
    return lanes_.sum(sums.total);
  }

  /// Later passes are rare, so one plain loop, which holds few registers, serves every layout.
  __device__ core::GramSums<T> sums(const core::Probe<T>& probe) const {
    Sums sums;
    for_own(
        tile_.window().length, 1, run_length, [&] { sums.end_run(); },
        [&](int i) {
          probe.add(sums.run, *tile_.at(slot_, vector(0), i), *tile_.at(slot_, vector(1), i));
        });
    return lanes_.sum(sums.total);
  }

  /// For a tile that holds the whole length of its vectors.
  __device__ Gram<T> gram() const {
    trim();
    core::GramIteration<T> iteration;
    for (core::GramSums<T> pass = sums(); !iteration.accept(pass);) pass = sums(iteration.probe());
    const auto diagonal = [&](int side, Index i) {
      return view_.triangular ? *tile_.at(slot_, vector(side), static_cast<int>(i)) : 0;
    };
    return iteration.result(view_.sign(), view_.triangular, diagonal(0, view_.x_index(j())),
                            diagonal(1, view_.y_index(j())));
  }

  __device__ void apply(const core::Update<T>& update) const {
    lanes_.synchronize();  // Each of them has read the diagonal.
    const auto scale = [&](T& x, T& y) {
      x = core::combine_in_range(update.c, x, update.f, y);
      y *= update.y_factor;
    };
    for_each<true>(scale, [] {});
  }

 private:
  /// The iteration lets a pass magnify the rounding errors of its sums 256 times, so even a few
  /// dozen terms are summed in runs.
  static constexpr int run_length = 8;

  struct Sums {
    __device__ void end_run() {
      total = total + run;
      run = {};
    }

    core::GramSums<T> total{};
    core::GramSums<T> run{};
  };

  /// The window's vector that is x for side 0, and y for side 1.
  __device__ int vector(int side) const {
    const int interleaved = 2 * pair_ + (view_.columns ? 1 - side : side);
    return static_cast<int>(
        core::from_interleaved(interleaved, tile_.window().pairs, view_.ordering));
  }

  /// visit(x_i, y_i) for this lane's share of the entries, which are put back if `changes`.
  template <bool changes, class Visit, class AfterRun>
  __device__ void for_each(const Visit& visit, const AfterRun& after_run) const {
    const TileVector<T> x = tile_.vector(slot_, vector(0));
    const TileVector<T> y = tile_.vector(slot_, vector(1));
    const int length = tile_.window().length;
    const int stride = tile_.tiling().layout.entry_stride;
    const auto visit_entries = [&](int offset) {
      T x_i = x[offset];
      T y_i = y[offset];
      visit(x_i, y_i);
      if (changes) {
        x[offset] = x_i;
        y[offset] = y_i;
      }
    };

    if (stride == 1) {
      for_own(length / 2, 2, run_length / 2, after_run, [&](int offset) {
        Cell<T> xs = x.cell(offset);
        Cell<T> ys = y.cell(offset);
        visit(xs.first, ys.first);
        visit(xs.second, ys.second);
        if (changes) {
          x.cell(offset) = xs;
          y.cell(offset) = ys;
        }
      });
      if (length % 2 == 1 && lanes_.rank == 0) {
        visit_entries(length - 1);
        after_run();
      }
    } else if (view_.ordering == Ordering::block) {
      for_own(length, stride, run_length, after_run, visit_entries);
    } else if (view_.columns) {
      for_own(length, stride, run_length, after_run, [&](int offset) {
        Cell<T> both = y.cell(offset);
        visit(both.second, both.first);
        if (changes) y.cell(offset) = both;
      });
    } else {
      for_own(length, stride, run_length, after_run, [&](int offset) {
        Cell<T> both = x.cell(offset);
        visit(both.first, both.second);
        if (changes) x.cell(offset) = both;
      });
    }
  }

  /// body(i · stride) for each i below `size` that is this lane's, and after_run() every `run`
  /// calls.
  template <class AfterRun, class Body>
  __device__ void for_own(int size, int stride, int run, const AfterRun& after_run,
                          const Body& body) const {
    const int end = size * stride;
    const int step = lanes_.size * stride;
#pragma unroll 1
    for (int offset = lanes_.rank * stride; offset < end; after_run()) {
      const int end_of_run = core::smaller(offset + run * step, end);
#pragma unroll 1
      for (; offset < end_of_run; offset += step) body(offset);
    }
  }

  const Tile<T>& tile_;
  const core::Pairs<const T>& view_;
  Lanes lanes_;
  int slot_;
  int pair_;
};

}  // namespace srscale::gpu
