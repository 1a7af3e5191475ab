// Which ordering a matrix belongs to, for the warnings of the program and of Python.
//
// Each test reads matrix k of a batch in host memory, in O(entries). Sums are in long double, whose
// range holds the fourth power of any entry. A matrix that is empty or not finite, or whose shape
// does not suit the test, fits nothing.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <random>
#include <vector>

#include "srscale/batch.hpp"

namespace srscale {

constexpr Ordering other_than(Ordering ordering) {
  return ordering == Ordering::block ? Ordering::interleaved : Ordering::block;
}

/// How nearly a matrix is symplectic, or Hamiltonian, in one ordering.
struct Fit {
  /// The relative defect, or NaN.
  long double loss = std::numeric_limits<long double>::quiet_NaN();
  /// Whether rounding explains it, be it that of the type or that of printing five digits.
  bool holds = false;
};

namespace detail {

template <Real T>
constexpr long double rounding_loss = 1000.0L * std::numeric_limits<T>::epsilon();
constexpr long double printing_loss = 1e-3;

/// One matrix of a batch, with its rows and columns numbered as in the interleaved ordering.
template <Real T>
class Interleaved {
 public:
  Interleaved(const ConstBatch<T>& a, Index k, Ordering ordering)
      : data_(a.data() + k * a.stride()),
        rows_(axis(a.rows(), a.layout() == Layout::row_major ? a.ld() : 1, ordering)),
        cols_(axis(a.cols(), a.layout() == Layout::row_major ? 1 : a.ld(), ordering)) {}

  long double operator()(Index row, Index col) const { return data_[rows_(row) + cols_(col)]; }

 private:
  struct Axis {
    Index between_pairs;
    Index within_pair;

    Index operator()(Index i) const { return (i >> 1) * between_pairs + (i & 1) * within_pair; }
  };

  static Axis axis(Index length, Index stride, Ordering ordering) {
    if (ordering == Ordering::block) return {stride, length / 2 * stride};
    return {2 * stride, stride};
  }

  const T* data_;
  Axis rows_;
  Axis cols_;
};

template <Real T>
bool has_pairs(const ConstBatch<T>& a) {
  return a.cols() > 0 && a.rows() >= a.cols() && a.rows() % 2 == 0 && a.cols() % 2 == 0;
}

/// Whether xᵀJy is about 1 for each pair of columns, or for the `first_only`. Unlike a norm of
/// SᵀJS − J, this is blind to a symplectic scaling of the rows or columns.
template <Real T>
bool pairs_are_conjugate(const ConstBatch<T>& batch, Index k, Ordering ordering,
                         bool first_only = false) {
  if (!has_pairs(batch)) return false;
  const Interleaved<T> s(batch, k, ordering);
  for (Index j = 0; j < (first_only ? 2 : batch.cols()); j += 2) {
    long double product = 0;
    long double terms = 0;
    for (Index i = 0; i < batch.rows(); i += 2) {
      const long double plus = s(i, j) * s(i + 1, j + 1);
      const long double minus = s(i + 1, j) * s(i, j + 1);
      product += plus - minus;
      terms += std::abs(plus) + std::abs(minus);
    }
    const bool near = std::abs(product - 1) < std::max(0.5L, printing_loss * terms);
    if (!near) return false;
  }
  return true;
}

/// Entry (i, j) of J·H.
template <Real T>
long double times_j(const Interleaved<T>& h, Index i, Index j) {
  return i % 2 == 0 ? h(i + 1, j) : -h(i - 1, j);
}

/// Whether the first two rows of JH are at all like its first two columns.
template <Real T>
bool begins_symmetrically(const ConstBatch<T>& batch, Index k, Ordering ordering) {
  if (!has_pairs(batch) || batch.rows() != batch.cols()) return false;
  const Interleaved<T> h(batch, k, ordering);
  long double defect = 0;
  long double size = 0;
  for (Index i = 0; i < batch.rows(); ++i) {
    for (Index j = 0; j < 2; ++j) {
      defect += std::abs(times_j(h, i, j) - times_j(h, j, i));
      size += std::abs(times_j(h, i, j));
    }
  }
  return defect <= size / 8;
}

/// One row of a matrix whose four columns are probe vectors, or their images.
template <class T>
using Probes = std::array<T, 4>;

/// Fixed, and of magnitude ½ to 1½, so that no column goes unseen.
inline std::vector<Probes<double>> make_probes(Index length) {
  std::minstd_rand generator(20140419);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  std::vector<Probes<double>> probes(length);
  for (Probes<double>& row : probes) {
    for (double& entry : row) {
      const double uniform = static_cast<double>(generator()) * 0x1p-30 - 1;
      entry = uniform + std::copysign(0.5, uniform);
    }
  }
  return probes;
}

/// The strict lower triangle of XᵀJX, for four columns X.
class ProbeProducts {
 public:
  template <class T>
  void add_rows(const Probes<T>& upper, const Probes<T>& lower) {
    auto* sum = sums_.data();
    for (std::size_t p = 0; p < upper.size(); ++p) {
      for (std::size_t q = 0; q < p; ++q) *sum++ += upper[p] * lower[q] - lower[p] * upper[q];
    }
  }

  long double root_mean_square() const {
    long double squares = 0;
    for (const long double sum : sums_) squares += sum * sum;
    return std::sqrt(squares / sums_.size());
  }

 private:
  std::array<long double, 6> sums_{};
};

/// The fit of S as a whole, without the test of each pair.
template <Real T>
Fit probe(const ConstBatch<T>& batch, Index k, Ordering ordering,
          const std::vector<Probes<double>>& x) {
  const Interleaved<T> s(batch, k, ordering);
  long double squares = 0;
  const auto image = [&](Index i) {
    Probes<long double> row{};
    for (Index j = 0; j < batch.cols(); ++j) {
      const long double entry = s(i, j);
      if (entry == 0) continue;
      squares += entry * entry;
      for (std::size_t p = 0; p < row.size(); ++p) row[p] += entry * x[j][p];
    }
    return row;
  };
  // (S·X)ᵀJ(S·X) − XᵀJX. Exchanging the rows of a pair changes the sign.
  ProbeProducts products;
  for (Index i = 0; i < batch.rows(); i += 2) products.add_rows(image(i), image(i + 1));
  for (Index j = 0; j < batch.cols(); j += 2) products.add_rows(x[j + 1], x[j]);
  const long double defect = products.root_mean_square();
  const long double loss = defect / squares;
  // A large S is not symplectic just because J is small beside it.
  return {loss, loss <= rounding_loss<T> || (loss < printing_loss && defect < 0.5)};
}

/// Whether `chosen` is too poor to be rounding where `other` is.
template <Real T>
bool is_far_worse(const Fit& chosen, const Fit& other) {
  return chosen.loss > std::max(100 * other.loss, rounding_loss<T>);
}

}  // namespace detail

/// For a 2m × 2n S with m >= n. The loss estimates ‖SᵀJS − J‖_F / ‖S‖_F², within a small factor.
template <Real T>
Fit symplectic_fit(const ConstBatch<T>& s, Index k, Ordering ordering) {
  if (!detail::has_pairs(s)) return {};
  const Fit fit = detail::probe(s, k, ordering, detail::make_probes(s.cols()));
  return {fit.loss, fit.holds && detail::pairs_are_conjugate(s, k, ordering)};
}

/// For a 2n × 2n H. The loss is ‖JH − (JH)ᵀ‖_F / ‖H‖_F.
template <Real T>
Fit hamiltonian_fit(const ConstBatch<T>& batch, Index k, Ordering ordering) {
  if (!detail::has_pairs(batch) || batch.rows() != batch.cols()) return {};
  const detail::Interleaved<T> h(batch, k, ordering);
  const auto jh = [&](Index i, Index j) { return detail::times_j(h, i, j); };
  long double defect = 0;
  long double diagonal = 0;
  long double rest = 0;
  for (Index i = 0; i < batch.rows(); ++i) {
    diagonal += jh(i, i) * jh(i, i);
    for (Index j = 0; j < i; ++j) {
      const long double below = jh(i, j);
      const long double above = jh(j, i);
      defect += 2 * (below - above) * (below - above);
      rest += below * below + above * above;
    }
  }
  if (!std::isfinite(diagonal + rest)) return {};
  const long double loss = defect == 0 ? 0 : std::sqrt(defect / (diagonal + rest));
  // A large diagonal of JH is no evidence of symmetry.
  constexpr long double printing = detail::printing_loss;
  return {loss, loss <= detail::rounding_loss<T> || defect < printing * printing * rest};
}

/// Whether S is symplectic in the other ordering, and not in `chosen`. Where it is not, the answer
/// usually comes from two columns.
template <Real T>
bool is_symplectic_only_in_other(const ConstBatch<T>& s, Index k, Ordering chosen) {
  const Ordering other = other_than(chosen);
  if (!detail::pairs_are_conjugate(s, k, other, /*first_only=*/true)) return false;
  const auto probes = detail::make_probes(s.cols());
  const Fit fit = detail::probe(s, k, other, probes);
  return fit.holds &&
         (detail::is_far_worse<T>(detail::probe(s, k, chosen, probes), fit) ||
          !detail::pairs_are_conjugate(s, k, chosen)) &&
         detail::pairs_are_conjugate(s, k, other);
}

/// Whether H is Hamiltonian in the other ordering, and not in `chosen`. It is as quick to say no.
template <Real T>
bool is_hamiltonian_only_in_other(const ConstBatch<T>& h, Index k, Ordering chosen) {
  if (!detail::begins_symmetrically(h, k, other_than(chosen))) return false;
  const Fit other = hamiltonian_fit(h, k, other_than(chosen));
  return other.holds && detail::is_far_worse<T>(hamiltonian_fit(h, k, chosen), other);
}

}  // namespace srscale
