// PᵀAP = RᵀJR by elimination with 2×2 pivots (section 5.2 of the paper).
#include <tuple>

#include "reference/context.hpp"
#include "reference/factor.hpp"

namespace srscale::reference {
namespace {

class Elimination {
 public:
  Dense r;
  std::vector<Index> origin;

  /// @param epsilon  of the type that A was rounded to
  Elimination(const Dense& a, Wide epsilon)
      : r(a.rows(), a.cols()),
        origin(identity_permutation(a.rows())),
        order_(a.rows()),
        rest_(Wide{0.5} * (a - transpose(a))),
        subtracted_(order_, order_),
        norm_(frobenius_norm(rest_)),
        epsilon_(epsilon) {}

  /// False on a breakdown.
  bool factorize(bool pivot) {
    Elimination again = *this;
    const bool done = run(pivot);
    if (!pivot || !has_cancelled_ || again.find_leaf(0) == order_) return done;
    again.prefers_leaves_ = true;
    *this = again;
    return run(pivot);
  }

 private:
  bool run(bool pivot) {
    for (Index p = 0; p < order_; p += 2) {
      if (pivot) choose_pivot(p);
      const Wide terms = crossed(weights(p, p), weights(p, p + 1));
      has_cancelled_ |= 1024 * std::abs(rest_(p, p + 1)) < std::min(terms, norm_);
      if (is_noise(p, p + 1, norm_, terms)) {
        drop_noise(p, pivot ? norm_ : 1024 * norm_);  // Small pivots magnify the errors of A.
        if (pivot) choose_pivot(p);
      }
      const Wide p_size = largest_in(rest_, p, p + 1, p, order_);
      const Wide q_size = largest_in(rest_, p + 1, p + 2, p, order_);
      if (p_size == 0 && q_size == 0) continue;
      // The rounding errors of the update would be as large as A.
      if (4 * epsilon_ * p_size * q_size >= std::abs(rest_(p, p + 1)) * norm_) return false;
      eliminate(p);
    }
    return true;
  }

  /// A row with a single entry, which is a pivot that changes nothing else; or else the order.
  Index find_leaf(Index from) const {
    for (Index i = from; i < order_; ++i) {
      Index entries = 0;
      for (Index j = from; j < order_; ++j) entries += rest_(i, j) != 0 ? 1 : 0;
      if (entries == 1) return i;
    }
    return order_;
  }

  using Weights = std::vector<Wide>;

  Weights weights(Index done, Index p) const { return error_weights(r, r, done, p); }

  /// The terms that the error of an entry is proportional to, from the weights of its row and
  /// column.
  static Wide crossed(const Weights& of_i, const Weights& of_j) {
    Wide terms = 0;
    for (std::size_t l = 0; l < of_i.size(); ++l) terms += of_i[l] * of_j[l ^ 1];
    return terms;
  }

  /// Small beside A, and far below those terms.
  bool is_noise(Index i, Index j, Wide norm, Wide terms) const {
    return std::abs(rest_(i, j)) <=
           std::min({4 * epsilon_ * (norm + subtracted_(i, j)), std::sqrt(epsilon_) * norm,
                     (epsilon_ < 1e-10 ? 4096 : 128) * epsilon_ * terms});
  }

  void drop_noise(Index from, Wide norm) {
    std::vector<Weights> all(order_);
    for (Index i = from; i < order_; ++i) all[i] = weights(from, i);
    for (Index i = from; i < order_; ++i) {
      for (Index j = from; j < i; ++j) {
        if (is_noise(i, j, norm, crossed(all[i], all[j]))) rest_(i, j) = rest_(j, i) = 0;
      }
    }
  }

  void choose_pivot(Index from) {
    Index p = from;
    Index q = from + 1;
    const Index leaf = prefers_leaves_ ? find_leaf(from) : order_;
    Wide largest = 0;
    for (Index j = from; j < order_; ++j) {
      for (Index i = from; i < order_; ++i) {
        if (leaf < order_ && i != leaf && j != leaf) continue;
        if (rest_(i, j) > largest) std::tie(largest, p, q) = std::tuple(rest_(i, j), i, j);
      }
    }
    swap(from, p);
    swap(from + 1, q == from ? p : q);
  }

  void swap(Index p, Index q) {
    for (Dense* a : {&rest_, &subtracted_}) {
      swap_rows(*a, p, q);
      swap_columns(*a, p, q);
    }
    swap_columns(r, p, q);
    std::swap(origin[p], origin[q]);
  }

  void eliminate(Index p) {
    const Index q = p + 1;
    r(p, p) = std::sqrt(std::abs(rest_(p, q)));
    r(q, q) = std::copysign(r(p, p), rest_(p, q));
    for (Index j = q + 1; j < order_; ++j) {
      r(p, j) = -rest_(q, j) / r(q, q);
      r(q, j) = rest_(p, j) / r(p, p);
    }
    for (Index i = q + 1; i < order_; ++i) {
      for (Index j = q + 1; j < order_; ++j) {
        rest_(i, j) -= r(p, i) * r(q, j) - r(q, i) * r(p, j);
        subtracted_(i, j) += std::abs(r(p, i) * r(q, j)) + std::abs(r(q, i) * r(p, j));
      }
    }
  }

  Index order_;
  /// The Schur complement, and the sum of the magnitudes of the terms that it has lost.
  Dense rest_;
  Dense subtracted_;
  Wide norm_;
  Wide epsilon_;
  bool has_cancelled_ = false;
  bool prefers_leaves_ = false;
};

Wide sign_of(const std::vector<Index>& permutation) {
  Wide sign = 1;
  for (std::size_t j = 0; j < permutation.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) sign *= permutation[i] > permutation[j] ? -1 : 1;
  }
  return sign;
}

template <class T>
Status factorize(const SkewCholeskyTask<T>& task, const Dense& a, Elimination& factors) {
  if (!a.is_finite()) return Status::not_finite;
  const Wide defect = frobenius_norm(a - Wide{-1} * transpose(a)) / 2;
  if (defect > task.tolerance * frobenius_norm(a)) return Status::not_skew_symmetric;
  if (a.rows() % 2 == 0 && !factors.factorize(task.pivot)) return Status::breakdown;
  if (task.r.data == nullptr) return Status::ok;
  for (Index j = 0; j < a.rows(); ++j) {
    if (factors.r(j, j) != 0 && static_cast<T>(factors.r(j, j)) == 0) return Status::out_of_range;
  }
  return fits_in<T>(factors.r) ? Status::ok : Status::out_of_range;
}

/// Pf(PᵀAP) = det P · Pf A, and Pf(RᵀJR) = det R · Pf J.
template <class T>
void report_pfaffian(const SkewCholeskyTask<T>& task, Index k, const Elimination& factors) {
  const Index order = task.a.rows;
  const bool reverses_sign = task.ordering == Ordering::block && order * (order - 2) / 8 % 2 == 1;
  Wide sign = sign_of(factors.origin) * (reverses_sign ? -1 : 1);
  Wide log_abs = 0;
  Index rank = 0;
  for (Index j = 0; j < order; ++j) {
    rank += factors.r(j, j) != 0 ? 1 : 0;
    sign *= factors.r(j, j) < 0 ? -1 : 1;
    log_abs += std::log(std::abs(factors.r(j, j)));
  }
  if (rank < order) sign = 0;
  if (task.status[k] != Status::ok) sign = log_abs = not_a_number<Wide>;
  if (task.rank != nullptr) task.rank[k] = rank;
  if (task.pfaffian_sign != nullptr) task.pfaffian_sign[k] = static_cast<T>(sign);
  if (task.log_abs_pfaffian != nullptr) task.log_abs_pfaffian[k] = static_cast<T>(log_abs);
  if (task.pfaffian == nullptr) return;
  task.pfaffian[k] = static_cast<T>(sign * std::exp(log_abs));
  if (std::abs(sign) == 1 && !std::isnormal(task.pfaffian[k])) {
    task.status[k] = Status::out_of_range;
  }
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const SkewCholeskyTask<T>& task) {
  const Index order = task.a.rows;
  for (Index k = 0; k < task.a.count; ++k) {
    const Dense a = read_interleaved(task.a, k, task.ordering);
    Elimination factors(a, epsilon<T>);
    task.status[k] = factorize(task, a, factors);
    if (task.status[k] != Status::ok) {
      factors.r = Dense(order, order);
      factors.origin = identity_permutation(order);
    }
    report_pfaffian(task, k, factors);
    if (task.r.data == nullptr) continue;
    write_interleaved(factors.r, task.r, k, task.ordering);
    write_permutation(factors.origin, task.permutation + k * order, task.ordering);
  }
}
SRSCALE_INSTANTIATE_RUN(SkewCholeskyTask);

}  // namespace srscale::reference
