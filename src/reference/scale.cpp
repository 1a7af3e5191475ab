// Sections 3 and 4 of the paper.
#include "backend/tasks/scale.hpp"
#include "reference/context.hpp"
#include "reference/pair.hpp"

namespace srscale::reference {
namespace {

template <class T>
Gram<T> to_gram(const PairFactor& pair) {
  const auto exponent = [](Wide norm) { return norm > 0 ? 2 * (std::ilogb(norm) / 2) : 0; };
  const int x_exponent = exponent(pair.l11);
  const int y_exponent = exponent(pair.l22);
  const Wide y_norm = std::ldexp(pair.l22, -y_exponent);
  return {static_cast<T>(std::ldexp(pair.l11, -x_exponent)),
          static_cast<T>(y_norm == 0 ? 0 : std::ldexp(pair.l21, -x_exponent) / y_norm),
          static_cast<T>(y_norm),
          static_cast<T>(pair.x_diagonal),
          static_cast<T>(pair.y_diagonal),
          static_cast<std::int16_t>(x_exponent),
          static_cast<std::int16_t>(y_exponent),
          pair.status};
}

template <class T>
PairFactor from_gram(const Gram<T>& gram) {
  return {std::ldexp(Wide{gram.orthogonal_norm}, gram.x_exponent),
          std::ldexp(Wide{gram.along} * gram.scaled_y_norm, gram.x_exponent),
          std::ldexp(Wide{gram.scaled_y_norm}, gram.y_exponent),
          gram.x_diagonal,
          gram.y_diagonal,
          gram.status};
}

/// √(β⁴ − β_j⁴)
Wide excess(Wide beta, Wide beta_j) {
  return std::sqrt(std::max(std::pow(beta, 4) - std::pow(beta_j, 4), Wide{0}));
}

template <class T>
void form(const std::vector<PairFactor>& pairs, const Rule<T>& rule, const Blocks<T>& d, Index k) {
  Status status = Status::ok;
  Wide beta = 0;
  Wide gamma = std::numeric_limits<Wide>::infinity();
  Wide sum_of_squares = 0;
  for (const PairFactor& pair : pairs) {
    status = worse(status, pair.status);
    beta = std::max(beta, pair.block_norm());
    gamma = std::min(gamma, pair.block_norm());
    sum_of_squares += std::pow(pair.block_norm(), 2);
  }
  if (rule.target != 0) {
    const Wide slack = 16 * std::numeric_limits<T>::epsilon();
    if (rule.target < beta * (1 - slack)) status = worse(status, Status::out_of_range);
    beta = rule.target;
  }

  for (Index j = 0; j < d.pairs && status == Status::ok; ++j) {
    // Theorem 3.6, which is Theorem 3.1 when the norm asked for is β_j itself.
    const PairFactor& pair = pairs[static_cast<std::size_t>(j)];
    const Wide norm = rule.equal ? beta : pair.block_norm();
    const Wide c = pair.l22 / norm;
    const Wide f =
        (-pair.l21 * pair.l22 + rule.root * excess(norm, pair.block_norm())) / (norm * pair.l22);
    if (!fits<T>(pair, c, f, norm)) status = Status::out_of_range;
    d.c[k * d.pairs + j] = static_cast<T>(c);
    d.f[k * d.pairs + j] = static_cast<T>(f);
    if (d.norms != nullptr) d.norms[k * d.pairs + j] = static_cast<T>(pair.block_norm());
  }
  // Theorem 3.8, and the same argument for Theorem 3.1.
  Wide bound = rule.equal ? std::sqrt(Wide(2 * d.pairs)) * beta *
                                std::sqrt(beta * beta + excess(beta, gamma)) / (gamma * gamma)
                          : std::sqrt(sum_of_squares) / gamma;

  if (status != Status::ok) {
    bound = std::numeric_limits<Wide>::quiet_NaN();
    std::fill_n(d.c + k * d.pairs, d.pairs, T{1});
    std::fill_n(d.f + k * d.pairs, d.pairs, T{0});
    if (d.norms != nullptr) std::fill_n(d.norms + k * d.pairs, d.pairs, static_cast<T>(bound));
  }
  d.status[k] = status;
  if (d.bound != nullptr) d.bound[k] = static_cast<T>(bound);
}

template <class T>
void apply(const ApplyTask<T>& task, Index k, Index j) {
  const auto& [in, out, d, inverse] = task;
  const bool scaled = d.status == nullptr || is_scaled(d.status[k]);
  const Wide c = inverse ? 1 / Wide{d.c[k * d.pairs + j]} : d.c[k * d.pairs + j];
  const Wide f = in.sign() * (inverse ? -1 : 1) * Wide{d.f[k * d.pairs + j]};
  const Index x = in.x_index(j);
  const Index y = in.y_index(j);
  for (Index i = 0; i < in.length; ++i) {
    const T x_i = in.value(k, x, i);
    const T y_i = in.value(k, y, i);
    if (in.holds(x, i)) out(k, x, i) = scaled ? static_cast<T>(c * x_i + f * y_i) : x_i;
    if (in.holds(y, i)) out(k, y, i) = scaled ? static_cast<T>(y_i / c) : y_i;
  }
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const GramTask<T>& task) {
  for (Index k = 0; k < task.in.count; ++k) {
    for (Index j = 0; j < task.in.pairs; ++j) {
      task.gram[k * task.in.pairs + j] = to_gram<T>(factor_pair(task.in, k, j));
    }
  }
}

template <class T>
void run(const Context& /*context*/, const FormTask<T>& task) {
  std::vector<PairFactor> pairs;
  for (Index k = 0; k < task.d.count; ++k) {
    pairs.clear();
    for (Index j = 0; j < task.d.pairs; ++j) {
      pairs.push_back(from_gram(task.gram[k * task.d.pairs + j]));
    }
    form(pairs, task.rule, task.d, k);
  }
}

template <class T>
void run(const Context& /*context*/, const ApplyTask<T>& task) {
  for (Index k = 0; k < task.in.count; ++k) {
    for (Index j = 0; j < task.in.pairs; ++j) apply(task, k, j);
  }
}

template <class T>
void run(const Context& context, const ScaleTask<T>& task) {
  std::vector<PairFactor> pairs;
  for (Index k = 0; k < task.in.count; ++k) {
    pairs.clear();
    for (Index j = 0; j < task.in.pairs; ++j) pairs.push_back(factor_pair(task.in, k, j));
    form(pairs, task.rule, task.d, k);
  }
  if (task.out.data != nullptr) run(context, ApplyTask<T>{task.in, task.out, task.d, false});
}

SRSCALE_INSTANTIATE_RUN(GramTask);
SRSCALE_INSTANTIATE_RUN(FormTask);
SRSCALE_INSTANTIATE_RUN(ApplyTask);
SRSCALE_INSTANTIATE_RUN(ScaleTask);

}  // namespace srscale::reference
