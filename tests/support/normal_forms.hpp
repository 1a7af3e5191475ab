// The normal forms of a batch, the matrices to try them on, and how far they are from the truth.
#pragma once

#include "support/factors.hpp"
#include "support/spectra.hpp"

namespace srscale::test {

using Values = std::vector<Wide>;

/// value(j) for each of `count` pairs.
template <class Value>
Values per_pair(Index count, Value value) {
  Values values;
  for (Index j = 0; j < count; ++j) values.push_back(value(j));
  return values;
}

/// diag(v_j, v_j^power) in pair j, and zeros after the pairs.
inline Dense pair_diagonal(Index order, const Values& values, int power = 1) {
  return {order, order, [&](Index i, Index j) -> Wide {
            if (i != j || i / 2 >= std::ssize(values)) return 0;
            return i % 2 == 0 ? values[i / 2] : std::pow(values[i / 2], power);
          }};
}

inline Dense schur_form(Index order, const Values& values) {
  return pair_diagonal(order, values) * symplectic_form(order);
}

/// Interleaved matrices of the kinds that the manual lists.
struct Ensembles : Random {
  using Random::Random;

  /// Symplectic too, if `passive`.
  Dense orthogonal(Index order, bool passive = false) {
    Dense q = gaussian(order, order);
    for (Index j = 0; j < order; ++j) {
      for (Index l = 0; l < 2 * j; ++l) {
        const Wide along = column_dot(q, l % j, j);
        for (Index i = 0; i < order; ++i) q(i, j) -= along * q(i, l % j);
      }
      const Wide norm = std::sqrt(column_dot(q, j, j));
      for (Index i = 0; i < order; ++i) q(i, j) /= norm;
      if (!passive) continue;
      for (Index i = 0; i < order; ++i) q(i ^ 1, j + 1) = i % 2 == 0 ? q(i, j) : -q(i, j);
      ++j;
    }
    return q;
  }

  /// D·A·D, where D spans `decades` in a random order.
  Dense graded(const Dense& a, double decades) {
    Values d = per_pair(a.rows(), [&](Index i) {
      return std::pow(Wide{10}, decades * (Wide(i) / Wide(std::max<Index>(a.rows() - 1, 1)) - 0.5));
    });
    for (Index i = 1; i < a.rows(); ++i) {
      std::swap(d[i], d[static_cast<Index>(std::abs(normal()) * 1e9) % (i + 1)]);
    }
    return {a.rows(), a.rows(), [&](Index i, Index j) { return d[i] * d[j] * a(i, j); }};
  }

  Dense skew(Index order) {
    const Dense a = gaussian(order, order);
    return a - transpose(a);
  }

  Dense skew_with(Index order, const Values& values) {
    const Dense q = orthogonal(order);
    return q * schur_form(order, values) * transpose(q);
  }

  Dense positive(Index order) {
    const Dense g = gaussian(2 * order, order);
    return transpose(g) * g;
  }

  Dense squeezer_with(const Values& sigma) {
    const Index order = 2 * std::ssize(sigma);
    return orthogonal(order, true) * pair_diagonal(order, sigma, -1) * orthogonal(order, true);
  }

  /// Its largest σ is e^r.
  Dense squeezer(Index order, double r) {
    return squeezer_with(per_pair(order / 2, [&](Index j) {
      return j == 0 ? std::exp(Wide{r}) : magnitude(r / std::log(10.0)) * std::exp(r / 2);
    }));
  }

  /// A G such that GᵀG has the symplectic eigenvalues d.
  Dense state_factor(const Values& d, double r) {
    const Index n = std::ssize(d);
    return pair_diagonal(2 * n, per_pair(n, [&](Index j) { return std::sqrt(d[j]); })) *
           squeezer(2 * n, r);
  }

  Dense state(const Values& d, double r) {
    const Dense g = state_factor(d, r);
    return transpose(g) * g;
  }
};

/// How far the results for one matrix are from the truth.
struct Errors {
  /// The largest relative error of a value, and the largest ratio of an error to its estimate.
  Wide value = 0;
  Wide over_estimate = 0;
  /// These two are in units of u.
  Wide residual = 0;
  Wide structure = 0;
};

template <class T>
struct Spectrum {
  Spectrum(Index count, Index n, const Executor& on)
      : pairs(n), values(count * n, on), estimates(count * n, on), status(count, on) {}

  SpectrumView<T> view() { return {values.span(), status.span(), estimates.span()}; }

  Values of(Index k) {
    return per_pair(pairs, [&](Index j) { return values[k * pairs + j]; });
  }

  Errors compare(Index k, const Values& truth) {
    Errors errors;
    EXPECT_EQ(status[k], Status::ok);
    EXPECT_TRUE(std::ranges::is_sorted(of(k), std::greater{}));
    for (Index j = 0; j < pairs; ++j) {
      const Wide value = values[k * pairs + j], error = std::abs(value - truth.at(j));
      const Wide estimate = estimates[k * pairs + j];
      EXPECT_TRUE(value >= 0 && estimate > 0);
      errors.value = std::max(errors.value, error / truth[j]);
      errors.over_estimate =
          std::max(errors.over_estimate, error / (estimate * (value == 0 ? truth[j] : value)));
    }
    return errors;
  }

  /// For comparing matrix k bit for bit.
  std::string bytes(Index k) {
    const std::size_t size = pairs * sizeof(T);
    return values.bytes().substr(k * size, size) + estimates.bytes().substr(k * size, size);
  }

  Index pairs;
  Mirrored<T> values;
  Mirrored<T> estimates;
  Mirrored<Status> status;
};

/// ‖QᵀQ − I‖_F / ‖I‖_F
inline Wide orthogonality_loss(const Dense& q) {
  return frobenius_norm(transpose(q) * q - Dense::identity(q.rows())) / std::sqrt(Wide(q.rows()));
}

/// ‖SᵀJS − J‖_F
inline Wide symplectic_defect(const Dense& s) {
  const Dense j = symplectic_form(s.rows());
  return frobenius_norm(transpose(s) * j * s - j);
}

/// The inverse of reorder(), for the columns, and for the rows unless they belong to no pairs.
inline Dense interleaved(const Dense& a, Ordering ordering, bool rows_too = true) {
  const Index paired = a.cols() / 2 * 2;
  return {a.rows(), a.cols(), [&](Index i, Index j) {
            return a(rows_too ? place(i, a.rows(), ordering) : i,
                     j < paired ? place(j, paired, ordering) : j);
          }};
}

template <class T>
struct SchurForms : Spectrum<T> {
  explicit SchurForms(const std::vector<Dense>& matrices, const SkewEigenOptions& options = {},
                      Layout layout = Layout::row_major)
      : Spectrum<T>(std::ssize(matrices), matrices[0].rows() / 2, executor()),
        ordering(options.ordering),
        a(matrices, {layout, 1, 2}),
        q(a.count(), a.rows(), a.rows(), {SrFactors<T>::other(layout), 3, 1}) {
    skew_schur(executor(), a.view(), q.view(), this->view(), options);
  }

  /// The residual is ‖A·Q − Q·T‖_F / ‖A‖_F, for the skew part of A.
  Errors errors(Index k) {
    const Dense part = 0.5L * (a.matrix(k) - transpose(a.matrix(k)));
    const Dense q_k = interleaved(q.matrix(k), ordering, false);
    Errors found = this->compare(k, true_skew_values(a.matrix(k)));
    const Wide residual = frobenius_norm(part * q_k - q_k * schur_form(a.rows(), this->of(k)));
    found.residual = residual == 0 ? 0 : residual / frobenius_norm(part) / unit_roundoff<T>;
    found.structure = orthogonality_loss(q_k) / unit_roundoff<T>;
    return found;
  }

  std::string bytes(Index k) { return Spectrum<T>::bytes(k) + q.bytes(k); }

  Ordering ordering;
  TestBatch<T> a;
  TestBatch<T> q;
};

template <class T>
struct WilliamsonForms : Spectrum<T> {
  explicit WilliamsonForms(const std::vector<Dense>& matrices,
                           const WilliamsonOptions& options = {},
                           Ordering order = Ordering::interleaved,
                           Layout layout = Layout::row_major)
      : Spectrum<T>(std::ssize(matrices), matrices[0].cols() / 2, executor()),
        ordering(order),
        is_factor(options.from_factor),
        m(matrices, {layout, 1, 2}),
        s(m.count(), m.cols(), m.cols(), {SrFactors<T>::other(layout), 3, 1}) {
    williamson(executor(), m.view(), ordering, s.view(), this->view(), options);
  }

  /// The residual is the largest entry of SᵀMS − D, over what rounding S alone could do to it:
  /// entry (p, q) is divided by ‖W·s_p‖·‖W·s_q‖ + √(d_p·d_q), with W² the diagonal of M.
  Errors errors(Index k) {
    const Dense given = interleaved(m.matrix(k), ordering, !is_factor);
    const Dense m_k = is_factor ? transpose(given) * given : given;
    const Dense s_k = interleaved(s.matrix(k), ordering), d = pair_diagonal(m.cols(), this->of(k));
    Errors found = this->compare(k, true_symplectic_values(given, is_factor));
    const Dense weighted(m.cols(), m.cols(),
                         [&](Index i, Index j) { return std::sqrt(m_k(i, i)) * s_k(i, j); });
    const Dense rest = transpose(s_k) * m_k * s_k - d;
    const Values size = per_pair(m.cols(), [&](Index j) { return column_dot(weighted, j, j); });
    for (Index p = 0; p < m.cols(); ++p) {
      for (Index q = 0; q < m.cols(); ++q) {
        const Wide scale = std::sqrt(size[p] * size[q]) + std::sqrt(d(p, p) * d(q, q));
        found.residual = std::max(found.residual, std::abs(rest(p, q)) / scale / unit_roundoff<T>);
      }
    }
    found.structure = symplectic_defect(s_k) / std::pow(frobenius_norm(s_k), 2) / unit_roundoff<T>;
    return found;
  }

  std::string bytes(Index k) { return Spectrum<T>::bytes(k) + s.bytes(k); }

  Ordering ordering;
  bool is_factor;
  TestBatch<T> m;
  TestBatch<T> s;
};

template <class T>
struct BlochMessiahForms : Spectrum<T> {
  explicit BlochMessiahForms(const std::vector<Dense>& matrices,
                             const BlochMessiahOptions& options = {},
                             Layout layout = Layout::row_major)
      : Spectrum<T>(std::ssize(matrices), matrices[0].rows() / 2, executor()),
        ordering(options.ordering),
        s(matrices, {layout, 1, 2}),
        o(s.count(), s.rows(), s.rows(), {SrFactors<T>::other(layout), 3, 1}),
        v(s.count(), s.rows(), s.rows(), {layout, 2, 0}) {
    bloch_messiah<T>(executor(), s.view(), o.view(), this->values.span(), v.view(),
                     this->status.span(), options);
  }

  /// The residual is ‖S − O·Σ·Vᵀ‖_F / ‖S‖_F. Each loss of O and V is relative to ‖I‖_F.
  Errors errors(Index k) {
    const Values sigma = this->of(k);
    EXPECT_EQ(this->status[k], Status::ok);
    EXPECT_TRUE(std::ranges::is_sorted(sigma, std::greater{}) && sigma.back() >= 1);
    const Dense s_k = interleaved(s.matrix(k), ordering), o_k = interleaved(o.matrix(k), ordering);
    const Dense v_k = interleaved(v.matrix(k), ordering);
    const Dense product = o_k * pair_diagonal(s.rows(), sigma, -1) * transpose(v_k);
    const Wide defect = std::max(symplectic_defect(o_k), symplectic_defect(v_k));
    return {.residual = frobenius_norm(s_k - product) / frobenius_norm(s_k) / unit_roundoff<T>,
            .structure = std::max({orthogonality_loss(o_k), orthogonality_loss(v_k),
                                   defect / std::sqrt(Wide(s.rows()))}) /
                         unit_roundoff<T>};
  }

  std::string bytes(Index k) { return Spectrum<T>::bytes(k) + o.bytes(k) + v.bytes(k); }

  Ordering ordering;
  TestBatch<T> s;
  TestBatch<T> o;
  TestBatch<T> v;
};

/// The promises of the manual.
inline void expect_accurate(const Errors& errors, Wide of_values = HUGE_VALL) {
  EXPECT_LE(errors.value, of_values);
  EXPECT_LE(errors.over_estimate, 2);
  EXPECT_LE(errors.residual, 100);
  EXPECT_LE(errors.structure, 100);
}

}  // namespace srscale::test
