// Chooses the kernel for bundles of small matrices, and shares the bundles among the threads.
#include "cpu/scale/lanes.hpp"

#include "cpu/parallel.hpp"
#include "cpu/scale/squares.hpp"
#include "cpu/scale/strips.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

/// Whether the matrices are square and have no gaps, or are not there.
template <class T>
bool is_packed(const Pairs<T>& view) {
  const Index order = 2 * view.pairs;
  return view.data == nullptr || (view.length == order && view.stride == order * order &&
                                  view.vector_stride * view.entry_stride == order);
}

/// A kernel for ordinary matrices that gives the bits of the slots, and is quicker.
template <class T>
using Shortcut = Index (*)(const ScaleTask<T>& task, Index begin, Index end);

/// The larger ones only repeat the code, which would take minutes to compile with a sanitizer.
#ifdef __SANITIZE_ADDRESS__
constexpr Index largest_tiny = 4;
#else
constexpr Index largest_tiny = 8;
#endif

template <class T, bool along, Index order = largest_tiny>
Shortcut<T> tiny_squares(const Pairs<const T>& in) {
  if constexpr (order > 2) {
    if (in.length < order) return tiny_squares<T, along, order - 2>(in);
  }
  return in.triangular ? TinySquares<T, order, along, true>::run
                       : TinySquares<T, order, along, false>::run;
}

template <class T, bool along>
Shortcut<T> shortcut_for(const ScaleTask<T>& task) {
  const Pairs<const T>& in = task.in;
  if (is_packed(in) && (in.triangular || in.columns) && in.ordering == Ordering::interleaved &&
      in.length <= largest_tiny) {
    return tiny_squares<T, along>(in);
  }
  if (!suits_strips(in)) return nullptr;
  if constexpr (along) {
    if (in.triangular) return Strips<T, true, true>::run;
  }
  return Strips<T, along>::run;
}

template <class T>
Shortcut<T> shortcut_for(const ScaleTask<T>& task) {
  if constexpr (has_shortcuts) {
    if (keeps_strides(task)) {
      return task.in.is_along() ? shortcut_for<T, true>(task) : shortcut_for<T, false>(task);
    }
  }
  return nullptr;
}

template <class T>
void run_range(const BundlePasses<T>& lanes, const ScaleTask<T>& task, Index k, Index end,
               T* slots) {
  const Shortcut<T> shortcut = shortcut_for(task);
  // Where the shortcut keeps failing, it is tried less and less often.
  const Index least = most_bundled_pairs / task.in.pairs * Pack<T>::lanes;
  for (Index detour = least; k < end;) {
    const Index reached = shortcut != nullptr ? shortcut(task, k, end) : k;
    detour = reached > k ? least : smaller(2 * detour, 64 * least);
    k = shortcut != nullptr ? smaller(reached + detour, end) : end;
    lanes.run(task, reached, k, slots);
  }
}

template <class T>
void run_range(const BundlePasses<T>& lanes, const ApplyTask<T>& task, Index k, Index end,
               T* slots) {
  lanes.run(task, k, end, slots);
}

template <template <class> class Task, class T>
void run_lanes(const Context& context, const Task<T>& task) {
  const BundlePasses<T> lanes(task.in, task.out);
  const Index count = task.in.count;
  const int threads = thread_count(context, count, 2 * task.in.pairs * task.in.length);
  const Index least =
      ceil_div<Index>(Index{256} * 1024 / sizeof(T), 2 * task.in.pairs * task.in.length);
  const Scratch<T> scratch(threads, lanes.scratch_size());
  for_ranges(threads, count, streaming_grain(threads, count, least, 64),
             [&](int thread, Index begin, Index end) {
               run_range(lanes, task, begin, end, scratch[thread]);
             });
}

}  // namespace

void run_in_lanes(const Context& context, const LaneTask& task) {
  std::visit([&](const auto& chosen) { run_lanes(context, chosen); }, task);
}

}  // namespace srscale::cpu::SRSCALE_TARGET
