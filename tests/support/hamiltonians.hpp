// Hamiltonian matrices for tests, and how their eigenvalues are compared.
#pragma once

#include <algorithm>
#include <complex>

#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace srscale::test {

using Eigenvalue = std::complex<Wide>;
using Eigenvalues = std::vector<Eigenvalue>;

inline Dense dense(const std::vector<std::vector<Wide>>& rows) {
  return {std::ssize(rows), std::ssize(rows[0]), [&](Index i, Index j) { return rows[i][j]; }};
}

inline Dense plus(const Dense& a, const Dense& b) {
  return a - -1 * b;
}

inline Dense diagonal_of(const std::vector<Wide>& entries) {
  const Index n = std::ssize(entries);
  return {n, n, [&](Index i, Index j) { return i == j ? entries[i] : 0; }};
}

/// [[A, −G], [−Q, −Aᵀ]], moved to `ordering`.
inline Dense hamiltonian(const Dense& a, const Dense& g, const Dense& q,
                         Ordering ordering = Ordering::block) {
  const Dense interleaved(2 * a.rows(), 2 * a.rows(), [&](Index row, Index col) {
    const Index i = row / 2, j = col / 2;
    if (row % 2 == 0) return col % 2 == 0 ? a(i, j) : -g(i, j);
    return col % 2 == 0 ? -q(i, j) : -a(j, i);
  });
  return reorder(interleaved, ordering);
}

/// Gaussian blocks, with the units of the states spread over `decades`.
inline Dense random_hamiltonian(Random& random, Index n, Ordering ordering = Ordering::block,
                                double decades = 0) {
  std::vector<Wide> units(n), inverses(n);
  for (Index i = 0; i < n; ++i) inverses[i] = 1 / (units[i] = random.magnitude(decades));
  const Dense d = diagonal_of(units), inverse = diagonal_of(inverses);
  const Dense a = random.gaussian(n, n), g = random.gaussian(n, n), q = random.gaussian(n, n);
  return hamiltonian(inverse * a * d, inverse * plus(g, transpose(g)) * inverse,
                     d * plus(q, transpose(q)) * d, ordering);
}

/// The results of hamiltonian_eig(), or of hamiltonian_eigvals().
template <class T>
struct Eigenpairs {
  Eigenpairs(const std::vector<Dense>& matrices, bool with_vectors,
             const HamiltonianOptions& options = {}, const Padding& padding = {},
             const Executor& on = executor())
      : h(matrices, padding, on),
        order(h.rows()),
        by_rows(padding.layout == Layout::row_major),
        values(h.count() * order, on),
        vectors(with_vectors ? h.count() * order * order : 0, on),
        bounds(with_vectors ? h.count() * order : 0, on),
        status(h.count(), on) {
    if (with_vectors) {
      hamiltonian_eig<T>(on, h.view(), values.span(), vectors.span(), bounds.span(), status.span(),
                         options);
    } else {
      hamiltonian_eigvals<T>(on, h.view(), values.span(), status.span(), options);
    }
  }

  Eigenvalues values_of(Index k) { return {&values[k * order], &values[k * order] + order}; }

  Eigenvalue vector_entry(Index k, Index i, Index j) {
    return vectors[(k * order + (by_rows ? i : j)) * order + (by_rows ? j : i)];
  }

  /// The largest ‖H·x − λ·x‖/‖H‖_F, or the largest |‖x‖ − 1| if that is more.
  Wide residual(Index k) {
    const Dense a = h.matrix(k);
    const Dense re(order, order, [&](Index i, Index j) { return vector_entry(k, i, j).real(); });
    const Dense im(order, order, [&](Index i, Index j) { return vector_entry(k, i, j).imag(); });
    const Dense a_re = a * re, a_im = a * im;
    const Wide norm = frobenius_norm(a) + std::numeric_limits<Wide>::min();
    Wide worst = 0;
    for (Index j = 0; j < order; ++j) {
      const Eigenvalue value = values[k * order + j];
      Wide square = 0;
      for (Index i = 0; i < order; ++i) {
        square += std::norm(Eigenvalue(a_re(i, j), a_im(i, j)) - value * vector_entry(k, i, j));
      }
      const Wide length = std::sqrt(column_dot(re, j, j) + column_dot(im, j, j));
      if (!std::isfinite(square + length)) return std::numeric_limits<Wide>::infinity();
      worst = std::max({worst, std::sqrt(square) / norm, std::abs(length - 1)});
    }
    return worst;
  }

  TestBatch<T> h;
  Index order;
  bool by_rows;
  Mirrored<std::complex<T>> values;
  Mirrored<std::complex<T>> vectors;
  Mirrored<T> bounds;
  Mirrored<Status> status;
};

/// For each value found, the nearest of `exact` that no earlier one has taken.
inline Eigenvalues matched(const Eigenvalues& found, Eigenvalues exact) {
  for (auto next = exact.begin(); const Eigenvalue value : found) {
    const auto distance = [&](Eigenvalue z) { return std::abs(z - value); };
    std::iter_swap(next, std::ranges::min_element(next, exact.end(), {}, distance));
    ++next;
  }
  return exact;
}

inline Wide largest_relative_error(const Eigenvalues& found, const Eigenvalues& exact) {
  const Eigenvalues nearest = matched(found, exact);
  Wide worst = 0;
  for (std::size_t j = 0; j < found.size(); ++j) {
    const Wide error = std::abs(found[j] - nearest[j]) / std::abs(nearest[j]);
    if (!(error <= worst))
      worst = std::isnan(error) ? std::numeric_limits<Wide>::infinity() : error;
  }
  return worst;
}

/// By the reference back end, in double.
inline Eigenvalues reference_eigenvalues(const Dense& h) {
  return Eigenpairs<double>({h}, false, {}, {}, Reference()).values_of(0);
}

}  // namespace srscale::test
