// G·P = S·R by symplectic Gram–Schmidt. Each operation on the columns of S is undone on the rows of
// R, so the product never changes.
#include <tuple>

#include "reference/context.hpp"
#include "reference/factor.hpp"

namespace srscale::reference {
namespace {

class GramSchmidt {
 public:
  Dense s;
  Dense r;
  std::vector<Index> origin;

  /// @param uncertainty  of an entry of G, relative to its row and its column
  GramSchmidt(const Dense& g, Wide uncertainty)
      : s(g),
        r(Dense::identity(g.cols())),
        origin(identity_permutation(g.cols())),
        terms_(r),
        uncertainty_(uncertainty),
        row_size_(g.rows()) {
    for (Index j = 0; j < g.cols(); ++j) {
      column_size_.push_back(largest_in(g, 0, g.rows(), j, j + 1));
      for (Index i = 0; i < g.rows(); ++i) {
        if (g(i, j) != 0)
          row_size_[i] = std::max(row_size_[i], std::abs(g(i, j)) / column_size_[j]);
      }
    }
  }

  /// False if a pivot is lost in the uncertainty of G.
  bool factorize(bool pivot) {
    for (Index u = 0; u < s.cols(); u += 2) {
      if (pivot) choose_pivot(u);
      const bool stands_out = is_pivot(u, u + 1, leverage(u), leverage(u + 1));
      if (j_product(s, u, u + 1) == 0) return false;
      make_orthogonal(u);
      for (Index pair = 0; pair < u; pair += 2) {
        take_out(pair, u);
        take_out(pair, u + 1);
      }
      if (!stands_out && !is_untouched(u)) return false;
      make_orthogonal(u);
      normalise(u);
      for (Index j = u + 2; j < s.cols(); ++j) take_out(u, j);
    }
    return true;
  }

 private:
  /// How far a unit of uncertainty in another column moves its product with column j.
  Wide leverage(Index j) const {
    Wide square = 0;
    for (Index i = 0; i < s.rows(); ++i) square += std::pow(row_size_[i ^ 1] * s(i, j), 2);
    return std::sqrt(square);
  }

  bool is_pivot(Index p, Index q, Wide p_leverage, Wide q_leverage) const {
    const Wide error = column_size_[origin[p]] * q_leverage + column_size_[origin[q]] * p_leverage;
    return std::abs(j_product(s, p, q)) > uncertainty_ * error;
  }

  /// Whether a pivot that is small beside its columns has kept half of its digits all the same.
  bool is_untouched(Index u) const {
    const auto size = [&](Index j, Index i) {
      return std::abs(s(i, j)) + (j == u ? 0 : terms_(u, j) * std::abs(s(i, u)));
    };
    Wide error = 0, remnant = 0;
    for (const Index p : {u, u + 1}) {
      const std::vector<Wide> weights = error_weights(r, terms_, u, p);
      for (Index i = 0; i < s.rows(); ++i) {
        Wide sum = size(p, i);
        for (Index j = 0; j < u; ++j) sum += std::abs(s(i, j)) * weights[j];
        error += sum * size(p ^ 1, i ^ 1);
      }
    }
    for (Index j = 0; j < u; ++j)
      remnant += std::abs(j_product(s, j, u) * j_product(s, j ^ 1, u + 1));
    return std::abs(j_product(s, u, u + 1)) > std::sqrt(uncertainty_ / 4) * error + 4 * remnant;
  }

  void choose_pivot(Index u) {
    std::vector<Wide> leverages(s.cols());
    for (Index j = u; j < s.cols(); ++j) leverages[j] = leverage(j);
    std::pair<bool, Wide> best{};
    Index best_p = u;
    Index best_q = u + 1;
    for (Index q = u; q < s.cols(); ++q) {
      for (Index p = u; p < q; ++p) {
        const std::pair rank(is_pivot(p, q, leverages[p], leverages[q]),
                             std::abs(j_product(s, p, q)));
        if (rank > best) std::tie(best, best_p, best_q) = std::tuple(rank, p, q);
      }
    }
    swap(u, best_p);
    swap(u + 1, best_q);
  }

  void swap(Index p, Index q) {
    swap_columns(s, p, q);
    for (Dense* a : {&r, &terms_}) {
      swap_columns(*a, p, q);
      swap_rows(*a, p, q);
    }
    std::swap(origin[p], origin[q]);
  }

  /// s_j ← s_j − factor·s_from
  void subtract(Wide factor, Index from, Index j) {
    for (Index i = 0; i < s.rows(); ++i) s(i, j) -= factor * s(i, from);
    for (Index l = j; l < r.cols(); ++l) {
      r(from, l) += factor * r(j, l);
      terms_(from, l) += std::abs(factor) * terms_(j, l);
    }
  }

  void scale(Index j, Wide factor) {
    for (Index i = 0; i < s.rows(); ++i) s(i, j) *= factor;
    for (Index l = j; l < r.cols(); ++l) {
      r(j, l) /= factor;
      terms_(j, l) /= std::abs(factor);
    }
  }

  /// Makes column j J-orthogonal to the finished pair that begins at u.
  void take_out(Index u, Index j) {
    subtract(j_product(s, j, u + 1), u, j);
    subtract(j_product(s, u, j), u + 1, j);
  }

  void make_orthogonal(Index u) {
    subtract(column_dot(s, u, u + 1) / column_dot(s, u, u), u, u + 1);
  }

  /// Makes an orthogonal pair equally long, with uᵀJv = 1.
  void normalise(Index u) {
    const Wide u_norm = std::sqrt(column_dot(s, u, u));
    const Wide v_norm = std::sqrt(column_dot(s, u + 1, u + 1));
    const Wide product = j_product(s, u, u + 1);
    const Wide length = std::sqrt(u_norm * v_norm / std::abs(product));
    scale(u, length / u_norm);
    scale(u + 1, std::copysign(length / v_norm, product));
  }

  /// For each entry of R, the sum of the magnitudes that were added up in it.
  Dense terms_;
  Wide uncertainty_;
  std::vector<Wide> row_size_;
  std::vector<Wide> column_size_;
};

template <class T>
Status factorize(GramSchmidt& factors, bool pivot) {
  if (!factors.s.is_finite()) return Status::not_finite;
  if (!factors.factorize(pivot)) return pivot ? Status::singular : Status::breakdown;
  for (Index j = 0; j < factors.r.cols(); ++j) {
    if (static_cast<T>(factors.r(j, j)) == 0) return Status::out_of_range;
  }
  return fits_in<T>(factors.s) && fits_in<T>(factors.r) ? Status::ok : Status::out_of_range;
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const SrTask<T>& task) {
  const Index order = task.g.cols;
  for (Index k = 0; k < task.g.count; ++k) {
    GramSchmidt factors(read_interleaved(task.g, k, task.ordering),
                        4 * std::numeric_limits<T>::epsilon());
    task.status[k] = factorize<T>(factors, task.permutation != nullptr);
    if (task.status[k] == Status::ok) {
      write_interleaved(factors.s, task.s, k, task.ordering);
    } else {
      for (Index i = 0; i < task.g.rows; ++i) {
        for (Index j = 0; j < order; ++j) task.s(k, i, j) = task.g(k, i, j);
      }
      factors.r = Dense::identity(order);
      factors.origin = identity_permutation(order);
    }
    write_interleaved(factors.r, task.r, k, task.ordering);
    if (task.permutation != nullptr) {
      write_permutation(factors.origin, task.permutation + k * order, task.ordering);
    }
  }
}
SRSCALE_INSTANTIATE_RUN(SrTask);

}  // namespace srscale::reference
