// The checks of a factorization, by their definitions.
#include "reference/context.hpp"
#include "reference/factor.hpp"

namespace srscale::reference {
namespace {

Wide loss_of(const Dense& s) {
  if (!s.is_finite()) return not_a_number<Wide>;
  const Dense defect(s.cols(), s.cols(), [&](Index p, Index q) {
    return j_product(s, p, q) - static_cast<Wide>(p / 2 == q / 2 ? q - p : 0);
  });
  return frobenius_norm(defect) / std::pow(frobenius_norm(s), 2);
}

template <class T>
Dense triangle_of(const Matrices<const T>& r, Index k, Ordering ordering) {
  return {r.rows, r.cols, [&](Index i, Index j) {
            return in_triangle(i, j, r.rows / 2, ordering) ? r(k, i, j) : 0;
          }};
}

/// A·P, or PᵀAP, with NaN for an index outside A.
template <class T>
Dense permuted(const Matrices<const T>& a, Index k, const Index* permutation, bool rows_too) {
  const auto source = [&](Index j) { return permutation ? permutation[k * a.cols + j] : j; };
  return {a.rows, a.cols, [&](Index i, Index j) -> Wide {
            const Index row = rows_too ? source(i) : i, col = source(j);
            const bool inside = std::min(row, col) >= 0 && row < a.rows && col < a.cols;
            return inside ? a(k, row, col) : not_a_number<Wide>;
          }};
}

Wide relative_distance(const Dense& a, const Dense& product) {
  if (!a.is_finite() || !product.is_finite()) return not_a_number<Wide>;
  const Wide distance = frobenius_norm(a - product);
  return distance == 0 ? 0 : distance / frobenius_norm(a);
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const SymplecticityTask<T>& task) {
  for (Index k = 0; k < task.s.count; ++k) {
    task.loss[k] = static_cast<T>(loss_of(read_interleaved(task.s, k, task.ordering)));
  }
}
SRSCALE_INSTANTIATE_RUN(SymplecticityTask);

template <class T>
void run(const Context& /*context*/, const ResidualTask<T>& task) {
  for (Index k = 0; k < task.g.count; ++k) {
    const Dense s = permuted(task.s, k, nullptr, false);
    task.result[k] = static_cast<T>(relative_distance(permuted(task.g, k, task.permutation, false),
                                                      s * triangle_of(task.r, k, task.ordering)));
  }
}
SRSCALE_INSTANTIATE_RUN(ResidualTask);

template <class T>
void run(const Context& /*context*/, const SkewResidualTask<T>& task) {
  const Index n = task.a.rows / 2;
  const Dense j_form(2 * n, 2 * n, [&](Index i, Index j) {
    const Index p = to_interleaved(i, n, task.ordering), q = to_interleaved(j, n, task.ordering);
    return static_cast<Wide>(p / 2 == q / 2 ? q - p : 0);
  });
  for (Index k = 0; k < task.a.count; ++k) {
    const Dense r = triangle_of(task.r, k, task.ordering);
    task.result[k] = static_cast<T>(
        relative_distance(permuted(task.a, k, task.permutation, true), transpose(r) * j_form * r));
  }
}
SRSCALE_INSTANTIATE_RUN(SkewResidualTask);

}  // namespace srscale::reference
