// Tests, copies and scales triangles in one pass through memory, a cacheful at a time.
#include "backend/tasks/triangles.hpp"

#include <atomic>

#include "backend/pieces.hpp"
#include "cpu/parallel.hpp"
#include "cpu/scale/careful.hpp"
#include "cpu/scale/passes.hpp"
#include "cpu/triangle_screen.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T>
void run(const Context& context, const ScaleTrianglesTask<T>& task) {
  const Pairs<const T>& in = task.scale.in;
  const Pairs<T>& out = task.scale.out;
  if (in.is_along() != out.is_along()) return;
  const Index order = in.length;
  const TriangleScreen<T> screen(
      {in.data, in.count, order, order, in.stride, in.vector_stride, in.entry_stride}, in.ordering);
  // With fewer matrices than threads, the scaling shares out each one.
  const bool are_few = in.count < thread_count(context, order * order, 1);
  const int threads = are_few ? 1 : thread_count(context, in.count, order * order);
  const Context each = threads > 1 ? Context{1} : context;
  constexpr Index cached_entries = Index{256} * 1024 / sizeof(T);
  const Index most = ceil_div(cached_entries, order * order);

  std::atomic<bool> found = false;
  // The scaling comes first where it can, since it fetches from memory while it computes.
  const auto take_apart = [&](Index k, Index end) {
    run(each, piece_of(task.scale, k, end - k));
    for (; k < end; ++k) {
      if (screen.passes(k, &out(k, 0, 0), out.vector_stride * out.entry_stride)) continue;
      copy_matrix(in, out, k);
      found = true;
    }
  };
  const auto take_in_place = [&](Index k, Index end) {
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
               for (Index k = begin; k < end; k += most) {
                 const Index last = smaller(k + most, end);
                 in.data == out.data ? take_in_place(k, last) : take_apart(k, last);
               }
             });
  *task.answer = found.load();
}
SRSCALE_INSTANTIATE_RUN(ScaleTrianglesTask);

}  // namespace srscale::cpu::SRSCALE_TARGET
