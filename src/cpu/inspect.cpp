// Searches and counts over a batch.
#include <atomic>
#include <bit>

#include "backend/host_inspect.hpp"
#include "backend/tasks/triangles.hpp"
#include "cpu/parallel.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

template <class T>
using Bits = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;

/// Whether any of the entries is other than ±0. Integer operations let the compiler vectorise this.
template <class T>
bool any_nonzero(const T* entries, Index begin, Index end) {
  Bits<T> bits = 0;
  for (Index i = begin; i < end; ++i) bits |= std::bit_cast<Bits<T>>(entries[i]);
  return bits << 1 != 0;
}

/// A quick screen, in storage order, that nearly every matrix passes.
template <class T>
bool is_triangular(const Matrices<const T>& r, Index k, Ordering ordering) {
  const bool by_rows = r.col_stride == 1;
  const Index n = r.rows / 2;
  bool found = false;
  for (Index line = 0; line < r.rows; ++line) {
    const T* entries = by_rows ? &r(k, line, 0) : &r(k, 0, line);
    // Zeros are due at the interleaved indices below `edge` in a row, and from it in a column.
    const Index edge = to_interleaved(line, n, ordering) + (by_rows ? 0 : 1);
    const auto scan = [&](Index begin, Index split, Index end) {
      found |= by_rows ? any_nonzero(entries, begin, split) : any_nonzero(entries, split, end);
    };
    if (ordering == Ordering::interleaved) {
      scan(0, edge, 2 * n);
    } else {
      scan(0, (edge + 1) / 2, n);
      scan(n, n + edge / 2, 2 * n);
    }
  }
  return !found;
}

/// The same for small packed matrices, whose lines are too short for loops of their own.
template <class T>
class MaskedScreen {
 public:
  MaskedScreen(const Matrices<const T>& r, Ordering ordering) {
    const bool is_packed = larger(r.row_stride, r.col_stride) == r.rows;
    if (!is_packed || r.rows > 64 || r.count < 16) return;
    masks_.resize(r.rows * r.cols);
    for (Index row = 0; row < r.rows; ++row) {
      for (Index col = 0; col < r.cols; ++col) {
        const bool inside = in_triangle(row, col, r.rows / 2, ordering);
        masks_[row * r.row_stride + col * r.col_stride] = inside ? 0 : ~Bits<T>{0} >> 1;
      }
    }
  }

  bool applies() const { return !masks_.empty(); }

  bool is_triangular(const T* entries) const {
    Bits<T> bits = 0;
    for (std::size_t i = 0; i < masks_.size(); ++i) {
      bits |= std::bit_cast<Bits<T>>(entries[i]) & masks_[i];
    }
    return bits == 0;
  }

 private:
  std::vector<Bits<T>> masks_;
};

}  // namespace

template <class T>
void run(const Context& context, const FindEntryTask<T>& task) {
  const Matrices<const T>& a = task.a;
  const int threads = thread_count(context, a.count, a.rows * a.cols);
  const MaskedScreen<T> screen(a, task.ordering);
  const auto passes = [&](Index k) {
    if (task.pattern != Pattern::triangular) return false;
    return screen.applies() ? screen.is_triangular(&a(k, 0, 0))
                            : is_triangular(a, k, task.ordering);
  };
  std::atomic<Index> first = a.count;
  for_ranges(threads, a.count, default_grain(threads, a.count), [&](int, Index begin, Index end) {
    for (Index k = begin; k < end && k < first; ++k) {
      if (passes(k) || !find_entry(task, k)) continue;
      for (Index seen = first; k < seen && !first.compare_exchange_weak(seen, k);) {
      }
    }
  });
  if (first < a.count) *task.answer = find_entry(task, first);
}

template <class T>
void run(const Context& /*context*/, const FindLargestTask<T>& task) {
  find_largest(task);
}

/// On the host, the test and the scaling are passes of their own.
template <class T>
void run(const Context& /*context*/, const ScaleTrianglesTask<T>& /*task*/) {}

void run(const Context& /*context*/, const CountStatusTask& task) {
  count_status(task);
}

SRSCALE_INSTANTIATE_RUN(FindEntryTask);
SRSCALE_INSTANTIATE_RUN(FindLargestTask);
SRSCALE_INSTANTIATE_RUN(ScaleTrianglesTask);

}  // namespace srscale::cpu::SRSCALE_TARGET
