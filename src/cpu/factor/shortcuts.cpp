// Which kernel suits which task. The limits are where it takes about as long as the shared
// algorithm.
#include "cpu/factor/shortcuts.hpp"

#include <new>

#include "cpu/lapack.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

namespace {

/// The shared algorithm has its scratch already, so it can go on where this kernel finds no room.
template <class Task>
Done if_room(Done kernel(const Context&, const Task&), const Context& context, const Task& task) {
  try {
    return kernel(context, task);
  } catch (const std::bad_alloc&) {
    return {};
  }
}

}  // namespace

template <class T>
Done take_shortcut(const Context& context, const SrTask<T>& task) {
  if (task.permutation == nullptr && task.g.rows * task.g.cols <= 576)
    return factor_in_lanes(context, task);
  const bool is_large = task.g.cols >= 224 && task.g.rows < lapack::size_limit / 2;
  return is_large ? if_room(factor_in_panels<T>, context, task) : Done{};
}

template <class T>
Done take_shortcut(const Context& context, const SkewCholeskyTask<T>& task) {
  const Index order = task.a.rows;
  if (order == 0 || order % 2 != 0 || !task.pivot) return {};
  if (order <= largest_skew_in_lanes) return factor_in_lanes(context, task);
  return order >= 128 && task.r.data == nullptr ? if_room(pfaffians_in_panels<T>, context, task)
                                                : Done{};
}

template Done take_shortcut(const Context&, const SrTask<float>&);
template Done take_shortcut(const Context&, const SrTask<double>&);
template Done take_shortcut(const Context&, const SkewCholeskyTask<float>&);
template Done take_shortcut(const Context&, const SkewCholeskyTask<double>&);

}  // namespace srscale::cpu::SRSCALE_TARGET
