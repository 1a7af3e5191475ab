// Which kernel suits which task. The limits are where it takes about as long as the shared
// algorithm.
#include "cpu/factor/shortcuts.hpp"

#include "algorithm/factor/columns.hpp"
#include "cpu/lapack.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T>
Done take_shortcut(const Context& context, const SrTask<T>& task) {
  if (algorithm::demand_of(task.g, task.permutation == nullptr).suits_lanes) {
    return factor_in_lanes(context, task);
  }
  const bool is_large = task.g.cols >= 224 && task.g.rows < lapack::size_limit / 2;
  return is_large ? factor_in_panels(context, task) : Done{};
}

template <class T>
Done take_shortcut(const Context& context, const SkewCholeskyTask<T>& task) {
  const Index order = task.a.rows;
  if (order == 0 || order % 2 != 0 || !task.pivot) return {};
  if (order <= largest_skew_in_lanes) return factor_in_lanes(context, task);
  return order >= 128 && task.r.data == nullptr ? pfaffians_in_panels(context, task) : Done{};
}

template Done take_shortcut(const Context&, const SrTask<float>&);
template Done take_shortcut(const Context&, const SrTask<double>&);
template Done take_shortcut(const Context&, const SkewCholeskyTask<float>&);
template Done take_shortcut(const Context&, const SkewCholeskyTask<double>&);

}  // namespace srscale::cpu::SRSCALE_TARGET
