// The work on one pair of a tile: summing over it, and scaling it.
#pragma once

#include <functional>

#include "algorithm/scale/gram.hpp"
#include "scale/quick.cuh"
#include "scale/tile.cuh"
#include "team.cuh"

namespace srscale::cuda {

/// The pair that falls to the calling thread. The first threads of a tile have one each, or one
/// for each group of Tiling::lanes; the rest only copy.
template <class T>
class TilePair {
 public:
  using Sums = algorithm::GramSums<T>;

  __device__ TilePair(const Tile<T>& tile, const Pairs<const T>& view)
      : tile_(tile),
        tiling_(tile.tiling),
        window_(tile.window),
        view_(view),
        lanes_(tiling_.lanes),
        // The threads that only copy come after the last crew, and begin no crew of their own.
        slot_(smaller(tiling_.crew.divide(static_cast<int>(threadIdx.x)).quotient,
                      tiling_.slots - 1)),
        pair_(lanes_.teams_before(rank())),
        exists_(slot_ < window_.slots && pair_ < window_.pairs) {}

  /// Whether there is such a pair. Its entries may be touched only if there is.
  __device__ bool exists() const { return exists_; }
  /// Among the threads that work on the matrix.
  __device__ int rank() const { return static_cast<int>(threadIdx.x) - slot_ * tiling_.crew.value; }
  __device__ bool leads() const { return exists() && lanes_.rank() == 0; }

  /// This is pair j of matrix k.
  __device__ Index k() const { return window_.k + slot_; }
  __device__ Index j() const { return window_.j + pair_; }
  __device__ Index index() const { return k() * view_.pairs + j(); }

  /// The sums of the first pass, whose probe changes nothing.
  __device__ Sums sums() const {
    Runs runs;
    for_each<false, run_length>([&](T x, T y) { runs.run.add(x, y); }, [&] { runs.end_run(); });
    return lanes_.join(runs.total, std::plus<>{});
  }

  __device__ Sums sums(const algorithm::Probe<T>& probe) const {
    return later_sums([&](Sums& run, T x, T y) { probe.add(run, x, y); });
  }

  // These two are for a tile that holds the whole length of its vectors.

  __device__ quick::Measures<T> measure() const {
    const Sums first = sums();
    const bool is_last = view_.triangular && j() == view_.pairs - 1;
    return quick::measure<T>(first, {view_.triangular, is_last, diagonal(0), diagonal(1)},
                             [&](const auto& z) {
                               return later_sums([&](Sums& run, T x, T y) { run.add(z(x, y), y); });
                             });
  }

  __device__ Gram<T> gram() const {
    algorithm::GramIteration<T> iteration;
    bool is_settled = iteration.accept(sums());
    while (!is_settled) is_settled = iteration.accept(sums(iteration.probe()));
    return iteration.result(view_.sign(), view_.triangular, diagonal(0), diagonal(1));
  }

  /// `is_plain` promises that neither term of c·x + f·y overflows.
  template <bool is_plain = false>
  __device__ void apply(const algorithm::Update<T>& update) const {
    if (lanes_.size() > 1) lanes_.synchronize();  // Each of them has read the diagonal.
    const auto scale = [&](T& x, T& y) {
      x = is_plain ? algorithm::combine(update.c, x, update.f, y)
                   : algorithm::combine_in_range(update.c, x, update.f, y);
      y *= update.y_factor;
    };
    for_each<true, is_plain ? run_length : 2>(scale, [] {});
  }

 private:
  /// The iteration lets a pass magnify the rounding errors of its sums 64 times, so even a few
  /// dozen terms are summed in runs.
  static constexpr int run_length = 8;

  struct Runs {
    __device__ void end_run() {
      total = total + run;
      run = {};
    }

    Sums total{};
    Sums run{};
  };

  /// Later passes are rare, so one plain loop, which holds few registers, serves every layout.
  template <class Add>
  __device__ Sums later_sums(const Add& add) const {
    const TileVector<T> x = vector(0);
    const TileVector<T> y = vector(1);
    Runs runs;
    for_own<run_length, 1>(
        0, window_.length, tiling_.layout.entry_stride, [&] { runs.end_run(); },
        [&](int offset) { add(runs.run, x[offset], y[offset]); });
    return lanes_.join(runs.total, std::plus<>{});
  }

  /// The entry of x for side 0, and of y for side 1, or 0 if there is no triangle.
  __device__ T diagonal(int side) const {
    if (!view_.triangular) return 0;
    const int i = place(side, static_cast<int>(view_.pairs), static_cast<int>(window_.j));
    return vector(side)[i * tiling_.layout.entry_stride];
  }

  /// The index of the pair's first or second vector among `pairs` pairs, of which `before` precede
  /// the window.
  __device__ int place(int side, int pairs, int before = 0) const {
    return tiling_.has_halves ? before + pair_ + side * pairs : 2 * (before + pair_) + side;
  }

  /// How many entries at the start of the window, an even number, are outside the triangle for
  /// every pair of the warp. If each pair had its own, its lanes would meet the others' banks.
  __device__ int skipped() const {
    if (!view_.triangular) return 0;
    const int pair = static_cast<int>(window_.j) + (pair_ & -lanes_.teams_before(warp_size));
    const int diagonal = tiling_.has_halves ? pair : 2 * pair;
    return min(max(diagonal - static_cast<int>(window_.i), 0), window_.length) & ~1;
  }

  /// x for side 0, and y for side 1.
  __device__ TileVector<T> vector(int side, bool swizzled = true) const {
    return tile_.vector(slot_, place(view_.columns ? 1 - side : side, tiling_.pairs), swizzled);
  }

  /// visit(x_i, y_i) for this lane's share of the entries, which are put back if `changes`, and
  /// after_run() after every `run` of them and after the last.
  template <bool changes, int run, class Visit, class AfterRun>
  __device__ void for_each(const Visit& visit, const AfterRun& after_run) const {
    const int begin = skipped();
    const int length = window_.length;
    const int stride = tiling_.layout.entry_stride;
    const auto visit_entries = [&](const TileVector<T>& x, const TileVector<T>& y, int offset) {
      T x_i = x[offset];
      T y_i = y[offset];
      visit(x_i, y_i);
      if (changes) {
        x[offset] = x_i;
        y[offset] = y_i;
      }
    };

    if (tiling_.in.along) {
      const TileVector<T> x = vector(0);
      const TileVector<T> y = vector(1);
      for_own<run / 2>(begin / 2, length / 2, sizeof(Cell<T>), after_run, [&](int offset) {
        Cell<T> xs = x.cell(offset);
        Cell<T> ys = y.cell(offset);
        visit(xs.first, ys.first);
        visit(xs.second, ys.second);
        if (changes) {
          x.cell(offset) = xs;
          y.cell(offset) = ys;
        }
      });
      if (length % 2 == 1 && lanes_.rank() == 0) {
        visit_entries(x, y, (length - 1) * stride);
        after_run();
      }
      return;
    }

    // Across the vectors nothing is swizzled, and in the interleaved ordering x and y share cells.
    const TileVector<T> x = vector(0, false);
    const TileVector<T> y = vector(1, false);
    if (tiling_.has_halves) {
      for_own<run>(begin, length, stride, after_run,
                   [&](int offset) { visit_entries(x, y, offset); });
    } else if (view_.columns) {
      for_own<run>(begin, length, stride, after_run, [&](int offset) {
        Cell<T> both = y.cell(offset);
        visit(both.second, both.first);
        if (changes) y.cell(offset) = both;
      });
    } else {
      for_own<run>(begin, length, stride, after_run, [&](int offset) {
        Cell<T> both = x.cell(offset);
        visit(both.first, both.second);
        if (changes) x.cell(offset) = both;
      });
    }
  }

  /// body(i · stride) for each i in [begin, size) that is this lane's, in runs of `run` calls.
  template <int run, int unrolled = run, class AfterRun, class Body>
  __device__ void for_own(int begin, int size, int stride, const AfterRun& after_run,
                          const Body& body) const {
    const int end = size * stride;
    const int step = lanes_.size() * stride;
    int offset = (begin + lanes_.rank()) * stride;
#pragma unroll 1
    for (; offset < end - (run - 1) * step; after_run()) {
#pragma unroll unrolled
      for (int call = 0; call < run; ++call, offset += step) body(offset);
    }
    if (offset >= end) return;
#pragma unroll 1
    for (; offset < end; offset += step) body(offset);
    after_run();
  }

  const Tile<T>& tile_;
  const Tiling& tiling_;
  const Window& window_;
  const Pairs<const T>& view_;
  WarpTeam lanes_;
  int slot_;
  int pair_;
  bool exists_;
};

}  // namespace srscale::cuda
