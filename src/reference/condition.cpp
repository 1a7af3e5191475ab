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

/// A = L·U, apart from permutations, which change none of the four norms.
struct Lu {
  Dense l;
  Dense u;
};

/// Complete pivoting leaves all grading on the diagonal of U. A difference that has lost 90 of its
/// 113 bits is the rounding error of a zero. If A is singular, that diagonal ends in zeros.
Lu factor_lu(const Dense& a) {
  std::vector<std::vector<Quad>> x(a.rows(), std::vector<Quad>(a.cols()));
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.cols(); ++j) x[i][j] = a(i, j);
  }
  const auto size = [](Quad value) { return value < 0 ? -value : value; };
  for (Index k = 0; k < a.cols(); ++k) {
    Index p = k, q = k;
    for (Index i = k; i < a.rows(); ++i) {
      for (Index j = k; j < a.cols(); ++j) {
        if (size(x[i][j]) > size(x[p][q])) p = i, q = j;
      }
    }
    if (x[p][q] == 0) break;
    std::swap(x[k], x[p]);
    for (auto& row : x) std::swap(row[k], row[q]);
    for (Index i = k + 1; i < a.rows(); ++i) {
      x[i][k] /= x[k][k];
      for (Index j = k + 1; j < a.cols(); ++j) {
        const Quad rest = x[i][j] - x[i][k] * x[k][j];
        x[i][j] = size(rest) < 0x1p-90 * size(x[i][j]) ? 0 : rest;
      }
    }
  }
  return {{a.rows(), a.cols(), [&](Index i, Index j) { return i > j ? Wide(x[i][j]) : i == j; }},
          {a.cols(), a.cols(), [&](Index i, Index j) { return i > j ? 0 : Wide(x[i][j]); }}};
}

/// A⁺, apart from permutations.
Dense invert_general(const Dense& a) {
  const auto [l, u] = factor_lu(a);
  if (a.rows() > a.cols()) return invert_upper<Quad>(u) * pseudo_inverse(l);
  return invert_upper<Quad>(u) * transpose(invert_upper<Quad>(transpose(l)));
}

Index nonzero_columns(const Dense& a) {
  Index count = 0;
  for (Index j = 0; j < a.cols(); ++j) count += column_dot(a, j, j) > 0 ? 1 : 0;
  return count;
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
    if (task.reliable != nullptr) task.reliable[k] = 1;
    if (!a.is_finite()) continue;
    // Nearly parallel rows make back substitution cancel.
    const Dense inverse = triangular ? invert_upper<Quad>(a) : invert_general(a);
    // If extended precision is this far off, quadruple precision has few digits right.
    if (triangular && frobenius_norm(invert_upper(a)) > 0x1p42 * frobenius_norm(inverse)) {
      if (task.status != nullptr) task.status[k] = Status::not_converged;
      continue;
    }
    task.kappa[k] = static_cast<T>(condition_of(a, inverse, task.options.norm));
    const bool proven = std::min(nonzero_columns(a), nonzero_columns(transpose(a))) < a.cols();
    if (task.reliable != nullptr && !proven) {
      task.reliable[k] = is_reliable(task.kappa[k], task.options.structure) ? 1 : 0;
    }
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
