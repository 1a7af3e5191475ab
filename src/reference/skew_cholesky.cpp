// PᵀAP = RᵀJR by elimination with 2×2 pivots (section 5.2 of the paper).
#include <tuple>

#include "core/inspect.hpp"
#include "core/team.hpp"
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
        inherited_(order_, order_),
        norm_(frobenius_norm(rest_)),
        epsilon_(epsilon) {}

  /// False on a breakdown.
  bool factorize(bool pivot) {
    for (Index p = 0; p < order_; p += 2) {
      if (pivot) choose_pivot(p);
      if (is_noise(p, p + 1, norm_)) {
        drop_noise(p, pivot ? norm_ : 1024 * norm_);  // Small pivots magnify the errors of A.
        if (pivot) choose_pivot(p);
      }
      const Wide p_size = largest_in(rest_, p, p + 1, p, order_);
      const Wide q_size = largest_in(rest_, p + 1, p + 2, p, order_);
      if (p_size == 0 && q_size == 0) continue;
      // The rounding errors of the update would be as large as A.
      if (4 * epsilon_ * p_size * q_size >= std::abs(rest_(p, p + 1)) * norm_) return false;
      eliminate(p);
      if (pivot) hand_down(p);
    }
    return true;
  }

 private:
  /// Small beside A, and either the result of cancellation or handed down from errors in R.
  bool is_noise(Index i, Index j, Wide norm) const {
    const Wide size = std::abs(rest_(i, j));
    const Wide half_precision = std::sqrt(epsilon_);
    return size <= std::min(4 * epsilon_ * (norm + subtracted_(i, j)), half_precision * norm) &&
           size <= std::max(half_precision * subtracted_(i, j), 32 * epsilon_ * inherited_(i, j));
  }

  void drop_noise(Index from, Wide norm) {
    for (Index i = from; i < order_; ++i) {
      for (Index j = from; j < order_; ++j) {
        if (is_noise(i, j, norm)) rest_(i, j) = 0;
      }
    }
  }

  void choose_pivot(Index from) {
    Index p = from;
    Index q = from + 1;
    for (Index j = from; j < order_; ++j) {
      for (Index i = from; i < order_; ++i) {
        if (rest_(i, j) > rest_(p, q)) std::tie(p, q) = std::tuple(i, j);
      }
    }
    swap(from, p);
    swap(from + 1, q == from ? p : q);
  }

  void swap(Index p, Index q) {
    for (Dense* a : {&rest_, &subtracted_, &inherited_}) {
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

  void hand_down(Index p) {
    for (Index i = p + 2; i < order_; ++i) {
      const Wide above = largest_in(r, 0, p, i, i + 1);
      for (Index j = p + 2; j < order_; ++j) {
        inherited_(i, j) = inherited_(j, i) =
            std::max(inherited_(i, j), above * largest_in(r, p, p + 2, j, j + 1));
      }
    }
  }

  Index order_;
  /// The Schur complement, and the sum of the magnitudes of the terms that it has lost.
  Dense rest_;
  Dense subtracted_;
  /// The largest such term, had one factor been as large as the entries above it in R.
  Dense inherited_;
  Wide norm_;
  Wide epsilon_;
};

Wide sign_of(const Index* permutation, Index order) {
  Wide sign = 1;
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < j; ++i) sign *= permutation[i] > permutation[j] ? -1 : 1;
  }
  return sign;
}

template <class T>
Status factorize(const core::SkewCholeskyTask<T>& task, Index k, const Dense& a,
                 Elimination& factors) {
  if (!a.is_finite()) return Status::not_finite;
  const Index misfit = core::first_misfit(core::SerialTeam{}, task.a, k,
                                          core::Pattern::skew_symmetric, task.ordering);
  if (misfit < a.rows() * a.cols()) return Status::not_skew_symmetric;
  if (!factors.factorize(task.pivot)) return Status::breakdown;
  return fits_in<T>(factors.r) ? Status::ok : Status::out_of_range;
}

/// Pf(PᵀAP) = det P · Pf A, and Pf(RᵀJR) = det R · Pf J.
template <class T>
void report_pfaffian(const core::SkewCholeskyTask<T>& task, Index k, const Dense& r) {
  const Index order = r.rows();
  const bool reverses_sign = task.ordering == Ordering::block && order * (order - 2) / 8 % 2 == 1;
  Wide sign = sign_of(task.permutation + k * order, order) * (reverses_sign ? -1 : 1);
  Wide log_abs = 0;
  Index rank = 0;
  for (Index j = 0; j < order; ++j) {
    rank += r(j, j) != 0 ? 1 : 0;
    sign *= r(j, j) < 0 ? -1 : 1;
    log_abs += std::log(std::abs(r(j, j)));
  }
  if (rank < order) sign = 0;
  if (task.status[k] != Status::ok) sign = log_abs = std::numeric_limits<Wide>::quiet_NaN();
  if (task.rank != nullptr) task.rank[k] = rank;
  if (task.pfaffian_sign != nullptr) task.pfaffian_sign[k] = static_cast<T>(sign);
  if (task.log_abs_pfaffian != nullptr) task.log_abs_pfaffian[k] = static_cast<T>(log_abs);
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const core::SkewCholeskyTask<T>& task) {
  const Index order = task.a.rows;
  for (Index k = 0; k < task.a.count; ++k) {
    const Dense a = read_interleaved(task.a, k, task.ordering);
    Elimination factors(a, std::numeric_limits<T>::epsilon());
    task.status[k] = factorize(task, k, a, factors);
    if (task.status[k] != Status::ok) {
      factors.r = Dense(order, order);
      factors.origin = identity_permutation(order);
    }
    write_interleaved(factors.r, task.r, k, task.ordering);
    write_permutation(factors.origin, task.permutation + k * order, task.ordering);
    report_pfaffian(task, k, factors.r);
  }
}
SRSCALE_INSTANTIATE_RUN(SkewCholeskyTask);

}  // namespace srscale::reference
