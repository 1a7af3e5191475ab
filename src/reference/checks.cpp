// The two checks of a factorization, by their definitions.
#include "reference/context.hpp"
#include "reference/factor.hpp"

namespace srscale::reference {
namespace {

constexpr Wide not_a_number = std::numeric_limits<Wide>::quiet_NaN();

Wide loss_of(const Dense& s) {
  if (!s.is_finite()) return not_a_number;
  const Dense defect(s.cols(), s.cols(), [&](Index p, Index q) {
    return j_product(s, p, q) - static_cast<Wide>(p / 2 == q / 2 ? q - p : 0);
  });
  return frobenius_norm(defect) / std::pow(frobenius_norm(s), 2);
}

template <class T>
Wide residual_of(const core::ResidualTask<T>& task, Index k) {
  const Index order = task.g.cols;
  const Dense g(task.g.rows, order, [&](Index i, Index j) -> Wide {
    const Index source = task.permutation == nullptr ? j : task.permutation[k * order + j];
    return source >= 0 && source < order ? task.g(k, i, source) : not_a_number;
  });
  const Dense s(task.s.rows, order, [&](Index i, Index j) { return task.s(k, i, j); });
  const Dense r(order, order, [&](Index i, Index j) {
    return core::in_triangle(i, j, order / 2, task.ordering) ? task.r(k, i, j) : 0;
  });
  if (!g.is_finite() || !s.is_finite() || !r.is_finite()) return not_a_number;
  const Wide distance = frobenius_norm(g - s * r);
  return distance == 0 ? 0 : distance / frobenius_norm(read_interleaved(task.g, k, task.ordering));
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const core::SymplecticityTask<T>& task) {
  for (Index k = 0; k < task.s.count; ++k) {
    task.loss[k] = static_cast<T>(loss_of(read_interleaved(task.s, k, task.ordering)));
  }
}
SRSCALE_INSTANTIATE_RUN(SymplecticityTask);

template <class T>
void run(const Context& /*context*/, const core::ResidualTask<T>& task) {
  for (Index k = 0; k < task.g.count; ++k) task.result[k] = static_cast<T>(residual_of(task, k));
}
SRSCALE_INSTANTIATE_RUN(ResidualTask);

}  // namespace srscale::reference
