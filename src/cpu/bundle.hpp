// Moves whole small matrices between the caller's memory and slots, which are SIMD vectors with one
// matrix in each lane. Where each entry goes is worked out once for the batch.
#pragma once

#include <bit>
#include <vector>

#include "backend/views.hpp"
#include "cpu/parallel.hpp"
#include "cpu/scale/chunks.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class Entry>
class BundleMover {
  using T = std::remove_const_t<Entry>;
  using Moves = Chunks<T>;

 public:
  static constexpr Index lanes = Pack<T>::lanes;

  /// Entry (i, j) belongs in slot slot_of(i, j).
  template <class SlotOf>
  BundleMover(const Matrices<Entry>& a, const SlotOf& slot_of) : a_(a) {
    const bool by_rows = a.col_stride == 1;
    const Index lines = by_rows ? a.rows : a.cols, length = by_rows ? a.cols : a.rows;
    const Index ld = by_rows ? a.row_stride : a.col_stride;
    places_.reserve(lines * length);
    for (Index line = 0; line < lines; ++line) {
      for (Index i = 0; i < length; ++i) {
        places_.push_back({line * ld + i, by_rows ? slot_of(line, i) : slot_of(i, line)});
      }
    }
    in_chunks_ = (ld == length ? lines * length : length) % Moves::size == 0;
  }

  /// `count` matrices from k on. Spare lanes repeat the last one.
  HWY_NOINLINE void load(Index k, Index count, Pack<T>* slots) const {
    const Index stride = a_.stride;
    const T* const first = a_.data + k * stride;
    if (count < lanes || !in_chunks_) {
      for (const Place& at : places_) {
        for (Index m = 0; m < lanes; ++m) {
          lane(slots[at.slot], m) = first[smaller(m, count - 1) * stride + at.offset];
        }
      }
      return;
    }
    Prefetcher fetch = prefetcher(first);
    for (const Place *at = places_.data(), *end = at + places_.size(); at != end;
         at += Moves::size) {
      fetch.next(lines_per_chunk);
      typename Moves::Rows rows;
      Moves::load(first + at->offset, stride, Whole{}, rows);
      for (Index i = 0; i < Moves::size; ++i) slots[at[i].slot] = rows[i];
    }
  }

  /// Writes the matrices from k on whose bit is set in `chosen`.
  HWY_NOINLINE void store(Pack<T>* slots, Index k, unsigned chosen) const {
    const Index stride = a_.stride;
    T* const first = a_.data + k * stride;
    if (chosen != low_bits(lanes) || !in_chunks_) {
      for (; chosen != 0; chosen &= chosen - 1) {
        const int m = std::countr_zero(chosen);
        for (const Place& at : places_) first[m * stride + at.offset] = lane(slots[at.slot], m);
      }
      return;
    }
    Prefetcher fetch = prefetcher(first);
    for (const Place *at = places_.data(), *end = at + places_.size(); at != end;
         at += Moves::size) {
      fetch.next(lines_per_chunk);
      typename Moves::Rows rows;
      for (Index i = 0; i < Moves::size; ++i) rows[i] = slots[at[i].slot];
      Moves::store(rows, first + at->offset, stride, Whole{});
    }
  }

 private:
  struct Place {
    Index offset;
    Index slot;
  };

  static constexpr Index lines_per_chunk = ceil_div<Index>(Moves::size * sizeof(Pack<T>), 64);

  /// For a later bundle, in the order of memory unless its gaps outweigh its entries.
  Prefetcher prefetcher(const T* bundle) const {
    const bool is_dense = a_.stride <= 2 * std::ssize(places_);
    return {bundle, lanes * a_.stride + 64, is_dense ? 64 : 0};
  }

  static T& lane(Pack<T>& slot, Index m) { return reinterpret_cast<T*>(&slot)[m]; }

  Matrices<Entry> a_;
  std::vector<Place> places_;
  bool in_chunks_;
};

/// Shares the bundles of a batch among threads. solve(thread, k, size) returns a bit for each of
/// its matrices that is done, and the result has a flag for each.
template <class T, class Solve>
std::vector<std::uint8_t> for_bundles(int threads, Index count, const Solve& solve) {
  constexpr Index lanes = Pack<T>::lanes;
  std::vector<std::uint8_t> done(count, 1);
  for_ranges(threads, count, smaller<Index>(default_grain(threads, count, 64), 4096),
             [&](int thread, Index begin, Index end) {
               for (Index k = begin; k < end; k += lanes) {
                 const Index size = smaller(lanes, end - k);
                 for (unsigned left = low_bits(size) & ~solve(thread, k, size); left != 0;
                      left &= left - 1) {
                   done[k + std::countr_zero(left)] = 0;
                 }
               }
             });
  return done;
}

}  // namespace srscale::cpu::SRSCALE_TARGET
