// Tests, copies and scales triangles in one pass through memory, a cacheful at a time.
#include "backend/tasks/triangles.hpp"

#include <algorithm>
#include <atomic>

#include "backend/pieces.hpp"
#include "cpu/parallel.hpp"
#include "cpu/scale/passes.hpp"
#include "cpu/triangle_screen.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

/// `in` and `out` have one layout.
template <class T>
void copy_whole(const Pairs<const T>& in, const Pairs<T>& out) {
  if (in.data == out.data) return;
  const Index order = in.length, area = order * order;
  const Index from_ld = in.vector_stride * in.entry_stride,
              to_ld = out.vector_stride * out.entry_stride;
  if (from_ld == order && to_ld == order && in.stride == area && out.stride == area) {
    std::copy_n(in.data, in.count * area, out.data);
    return;
  }
  for (Index k = 0; k < in.count; ++k) {
    for (Index line = 0; line < order; ++line) {
      std::copy_n(in.data + k * in.stride + line * from_ld, order,
                  out.data + k * out.stride + line * to_ld);
    }
  }
}

}  // namespace

template <class T>
void run(const Context& context, const ScaleTrianglesTask<T>& task) {
  const Pairs<const T>& in = task.scale.in;
  if (in.is_along() != task.scale.out.is_along()) return;
  const Index order = in.length;
  const TriangleScreen<T> screen(
      {in.data, in.count, order, order, in.stride, in.vector_stride, in.entry_stride}, in.ordering);
  const int threads = thread_count(context, in.count, order * order);
  const Context each = threads > 1 ? Context{1} : context;
  constexpr Index cached_entries = Index{128} * 1024 / sizeof(T);
  const Index most = ceil_div(cached_entries, order * order);

  std::atomic<bool> found = false;
  const auto take = [&](Index k, Index end) {
    const ScaleTask<T> whole = piece_of(task.scale, k, end - k);
    copy_whole(whole.in, whole.out);
    for (; k < end; ++k) {
      const Index first = k;
      while (k < end && screen.passes(k)) ++k;
      if (k > first) run(each, piece_of(task.scale, first, k - first));
      if (k == end) break;
      // It may not be finite, and then needs its status.
      ScaleTask<T> stray = piece_of(task.scale, k, 1);
      stray.out = {};
      run(each, stray);
      found = true;
    }
  };
  for_ranges(threads, in.count, default_grain(threads, in.count, most),
             [&](int, Index begin, Index end) {
               for (Index k = begin; k < end; k += most) take(k, smaller(k + most, end));
             });
  *task.answer = found.load();
}
SRSCALE_INSTANTIATE_RUN(ScaleTrianglesTask);

}  // namespace srscale::cpu::SRSCALE_TARGET
