// Condition numbers by their definition, ‖A‖·‖A⁺‖.
#include "backend/tasks/condition.hpp"
#include "reference/context.hpp"
#include "reference/pair.hpp"

namespace srscale::reference {
namespace {

Wide largest_row_sum(const Dense& a) {
  Wide result = 0;
  for (Index i = 0; i < a.rows(); ++i) {
    Wide sum = 0;
    for (Index j = 0; j < a.cols(); ++j) sum += std::abs(a(i, j));
    result = std::max(result, sum);
  }
  return result;
}

Wide norm_of(const Dense& a, Norm norm) {
  if (norm == Norm::frobenius) return frobenius_norm(a);
  if (norm == Norm::two) return spectral_norm(a);
  return largest_row_sum(norm == Norm::inf ? a : transpose(a));
}

Wide condition_of(const Dense& a, const Dense& inverse, Norm norm) {
  if (!std::isfinite(frobenius_norm(inverse))) return std::numeric_limits<Wide>::infinity();
  return norm_of(a, norm) * norm_of(inverse, norm);
}

/// Back substitution in quadruple precision, since nearly parallel rows make it cancel.
Dense invert_precisely(const Dense& r) {
  Dense inverse(r.rows(), r.cols());
  for (Index j = 0; j < r.cols(); ++j) {
    std::vector<Quad> x(j + 1);
    x[j] = 1;
    for (Index i = j; i >= 0; --i) {
      for (Index l = i + 1; l <= j; ++l) x[i] -= r(i, l) * x[l];
      x[i] /= r(i, i);
      inverse(i, j) = static_cast<Wide>(x[i]);
    }
  }
  return inverse;
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const ConditionTask<T>& task) {
  const bool triangular = task.options.structure == Structure::triangular;
  // The shuffle that makes R upper triangular changes none of the four norms.
  const auto stored = [&](Index i) {
    return from_interleaved(i, task.a.rows / 2, task.options.ordering);
  };
  for (Index k = 0; k < task.a.count; ++k) {
    const Dense a(task.a.rows, task.a.cols, [&](Index i, Index j) {
      if (!triangular) return task.a(k, i, j);
      return i <= j ? task.a(k, stored(i), stored(j)) : 0;
    });
    if (task.status != nullptr) task.status[k] = a.is_finite() ? Status::ok : Status::not_finite;
    task.kappa[k] = std::numeric_limits<T>::quiet_NaN();
    if (!a.is_finite()) continue;
    const Dense inverse = triangular ? invert_precisely(a) : pseudo_inverse(a);
    // If extended precision is this far off, quadruple precision has few digits right.
    if (triangular && frobenius_norm(invert_upper(a)) > 0x1p42 * frobenius_norm(inverse)) {
      if (task.status != nullptr) task.status[k] = Status::not_converged;
      continue;
    }
    task.kappa[k] = static_cast<T>(condition_of(a, inverse, task.options.norm));
  }
}

template <class T>
void run(const Context& /*context*/, const BlockConditionTask<T>& task) {
  for (Index j = 0; j < task.size; ++j) {
    Dense block(2, 2);
    block(0, 0) = task.c[j];
    block(0, 1) = task.f[j];
    block(1, 1) = 1 / block(0, 0);
    const Wide kappa = condition_of(block, invert_upper(block), task.norm);
    const bool defined = !std::isnan(task.c[j]) && !std::isnan(task.f[j]);
    task.kappa[j] = defined ? static_cast<T>(kappa) : std::numeric_limits<T>::quiet_NaN();
  }
}

SRSCALE_INSTANTIATE_RUN(ConditionTask);
SRSCALE_INSTANTIATE_RUN(BlockConditionTask);

}  // namespace srscale::reference
