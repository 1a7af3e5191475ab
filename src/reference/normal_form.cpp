// The normal forms. With z = x + iy for a pair of columns, plane and hyperbolic rotations of the z
// are symplectic, and each makes ‖G‖_F no larger (Veselić, 1993). Bloch–Messiah comes from the SVD.
#include "backend/tasks/normal_form.hpp"

#include <complex>
#include <tuple>
#include <utility>

#include "reference/context.hpp"
#include "reference/factor.hpp"

namespace srscale::reference {
namespace {

using Complex = std::complex<Wide>;
constexpr Wide wide_epsilon = std::numeric_limits<Wide>::epsilon();

struct Form {
  Status status = Status::ok;
  std::vector<Wide> values{};
  std::vector<Wide> errors{};
  Dense vectors{0, 0};
};

/// G on top of I, so that the steps that make G's columns orthogonal leave their product below it.
class Sweeps {
 public:
  explicit Sweeps(const Dense& g)
      : height_(g.rows()), z_(g.cols() / 2, std::vector<Complex>(g.rows() + g.cols())) {
    for (Index p = 0; p < std::ssize(z_); ++p) {
      for (Index i = 0; i < height_; ++i) z_[p][i] = {g(i, 2 * p), g(i, 2 * p + 1)};
      z_[p][height_ + 2 * p] = 1;
      z_[p][height_ + 2 * p + 1] = {0, 1};
    }
  }

  /// Leaves the pairs by falling length.
  bool converge() {
    bool moved = true;
    for (int sweep = 0; moved && sweep < 500; ++sweep) {
      moved = false;
      for (Pair& z : z_) scale(z);
      std::ranges::stable_sort(z_, std::greater{}, [&](const Pair& z) { return square(z); });
      for (auto p = z_.begin(); p != z_.end(); ++p) {
        for (auto q = p + 1; q != z_.end(); ++q) {
          moved |= rotate(*p, *q);
          moved |= boost(*p, *q);
        }
      }
    }
    return !moved;
  }

  Wide value(Index p) const { return square(z_[p]) / 2; }
  Complex g(Index i, Index p) const { return z_[p][i]; }
  Complex s(Index i, Index p) const { return z_[p][height_ + i]; }

 private:
  using Pair = std::vector<Complex>;

  Complex product(const Pair& a, const Pair& b, bool conjugate) const {
    Complex sum;
    for (Index i = 0; i < height_; ++i) sum += (conjugate ? conj(a[i]) : a[i]) * b[i];
    return sum;
  }

  Wide square(const Pair& z) const { return product(z, z, true).real(); }

  /// Errors far below those of a double do not matter.
  static bool is_negligible(Complex product, Wide p_square, Wide q_square) {
    return !(abs(product) > 64 * wide_epsilon * std::sqrt(p_square) * std::sqrt(q_square));
  }

  /// Makes x and y orthogonal and equally long.
  void scale(Pair& z) const {
    Wide xy = 0, yy = 0, xx = 0;
    for (Index i = 0; i < height_; ++i) {
      xy += z[i].real() * z[i].imag();
      yy += z[i].imag() * z[i].imag();
    }
    for (Complex& entry : z) entry -= xy / yy * entry.imag();
    for (Index i = 0; i < height_; ++i) xx += z[i].real() * z[i].real();
    const Wide c = std::sqrt(std::sqrt(yy / xx));
    for (Complex& entry : z) entry = {entry.real() * c, entry.imag() / c};
  }

  /// Makes z̄_pᵀz_q zero.
  bool rotate(Pair& p, Pair& q) const {
    const Complex h = product(p, q, true);
    const Wide pp = square(p), qq = square(q);
    if (is_negligible(h, pp, qq)) return false;
    const Wide zeta = (pp - qq) / (2 * abs(h));
    const Wide tangent = std::copysign(Wide{1}, zeta) / (std::abs(zeta) + std::hypot(1, zeta));
    const Wide c = 1 / std::hypot(1, tangent);
    const Complex s = c * tangent * h / abs(h);
    for (std::size_t i = 0; i < p.size(); ++i) {
      q[i] = c * q[i] - s * std::exchange(p[i], c * p[i] + conj(s) * q[i]);
    }
    return true;
  }

  /// Makes z_pᵀz_q zero, or smaller if the pairs are nearly parallel.
  bool boost(Pair& p, Pair& q) const {
    const Complex k = product(p, q, false);
    const Wide pp = square(p), qq = square(q);
    if (is_negligible(k, pp, qq)) return false;
    const Wide angle = std::atanh(std::min(2 * abs(k) / (pp + qq), 0.999L)) / 2;
    const Wide c = std::cosh(angle);
    const Complex s = std::sinh(angle) * k / abs(k);
    for (std::size_t i = 0; i < p.size(); ++i) {
      q[i] = c * q[i] - s * conj(std::exchange(p[i], c * p[i] - s * conj(q[i])));
    }
    return true;
  }

  Index height_;
  std::vector<Pair> z_;
};

Dense column(const Dense& a, Index j) {
  return {a.rows(), 1, [&](Index i, Index) { return a(i, j); }};
}

/// x without its parts along the columns of `basis`, which are orthonormal or zero.
Dense cleared(Dense x, const Dense& basis) {
  const Dense rows = transpose(basis);
  for (int pass = 0; pass < 2; ++pass) x = x - basis * (rows * x);
  return x;
}

/// The first column of an orthogonal matrix of which `basis` leaves a fair share, cleared and of
/// unit length.
Dense next_direction(const Dense& candidates, const Dense& basis) {
  const Dense rest = candidates - basis * (transpose(basis) * candidates);
  const Wide share = std::pow(frobenius_norm(rest), 2) / static_cast<Wide>(2 * rest.cols());
  Index j = 0;
  while (column_dot(rest, j, j) < share) ++j;
  const Dense x = cleared(column(rest, j), basis);
  return 1 / frobenius_norm(x) * x;
}

/// Columns j and j + 1 become x and Jᵀx.
void set_pair(Dense& basis, Index j, const Dense& x) {
  for (Index i = 0; i < x.rows(); ++i) {
    basis(i, j) = x(i, 0);
    basis(i ^ 1, j + 1) = i % 2 == 0 ? x(i, 0) : -x(i, 0);
  }
}

/// Leaves (A + sign·Aᵀ)/2 in `a`. False if the rest is not within tolerance·‖A‖_F.
bool keep_part(Dense& a, Wide sign, Wide tolerance) {
  const Dense rest = Wide{0.5} * (a - sign * transpose(a));
  const bool is_near = frobenius_norm(rest) <= tolerance * frobenius_norm(a);
  a = Wide{0.5} * (a - -sign * transpose(a));
  return is_near;
}

/// G with A = G·J·Gᵀ, by complete pivoting, up to the first pivot that is exactly zero.
Dense skew_factor(Dense a) {
  const Index order = a.rows();
  Dense g(order, order);
  Index rank = 0;
  for (; largest_in(a, 0, order, 0, order) > 0; rank += 2) {
    Index p = 0, q = 0;
    for (Index i = 0; i < order * order; ++i) {
      if (a(i / order, i % order) > a(p, q)) std::tie(p, q) = std::pair(i / order, i % order);
    }
    for (Index i = 0; i < order; ++i) {
      g(i, rank) = a(i, q) / std::sqrt(a(p, q));
      g(i, rank + 1) = a(p, i) / std::sqrt(a(p, q));
    }
    a = Dense(order, order, [&](Index i, Index j) -> Wide {
      if (i == p || i == q || j == p || j == q) return 0;
      return a(i, j) - (g(i, rank) * g(j, rank + 1) - g(i, rank + 1) * g(j, rank));
    });
  }
  return {order, rank, [&](Index i, Index j) { return g(i, j); }};
}

Form skew_form(Dense a, Wide tolerance, Wide u) {
  if (!a.is_finite()) return {Status::not_finite};
  if (!keep_part(a, -1, tolerance)) return {Status::not_skew_symmetric};
  const Index order = a.rows();
  const Dense g = skew_factor(a);
  Sweeps sweeps(g);
  if (!sweeps.converge()) return {Status::not_converged};
  Form form{Status::ok, std::vector<Wide>(order / 2), std::vector<Wide>(order / 2), {order, order}};
  for (Index p = 0; p < g.cols() / 2; ++p) {
    form.values[p] = sweeps.value(p);
    std::vector<Wide> weights(g.cols());
    for (Index i = 0; i < order; ++i) {
      const Complex z = sweeps.g(i, p) / std::sqrt(form.values[p]);
      form.vectors(i, 2 * p) = z.real();
      form.vectors(i, 2 * p + 1) = z.imag();
      for (Index j = 0; j < g.cols(); ++j) weights[j] += std::abs(g(i, j)) * abs(z);
    }
    Wide sum = 0;
    for (Index j = 0; j < g.cols(); j += 2) sum += weights[j] * weights[j + 1];
    form.errors[p] = u * (2 * order + sum / form.values[p]);
  }
  for (Index j = g.cols(); j < order; ++j) {
    const Dense x = next_direction(Dense::identity(order), form.vectors);
    for (Index i = 0; i < order; ++i) form.vectors(i, j) = x(i, 0);
  }
  return form;
}

/// G with M = GᵀG. It is not finite unless M is positive definite.
Dense cholesky(const Dense& m) {
  Dense g(m.rows(), m.rows());
  for (Index j = 0; j < m.rows(); ++j) {
    for (Index i = 0; i <= j; ++i) {
      const Wide rest = m(i, j) - column_dot(g, i, j);
      g(i, j) = rest / (i == j ? std::sqrt(rest) : g(i, i));
    }
  }
  return g;
}

Form williamson_form(Dense m, bool from_factor, Wide tolerance, Wide u) {
  if (!m.is_finite()) return {Status::not_finite};
  if (!from_factor && !keep_part(m, 1, tolerance)) return {Status::not_symmetric};
  const Dense g = from_factor ? m : cholesky(m);
  if (!g.is_finite()) return {Status::not_positive_definite};
  const Index order = g.cols();
  Sweeps sweeps(g);
  Form form{sweeps.converge() ? Status::ok : Status::not_converged, {}, {}, {order, order}};
  for (Index p = 0; p < order / 2; ++p) {
    Wide sum = 0;
    for (Index i = 0; i < order; ++i) {
      form.vectors(i, 2 * p) = sweeps.s(i, p).real();
      form.vectors(i, 2 * p + 1) = sweeps.s(i, p).imag();
      sum += column_dot(g, i, i) * norm(sweeps.s(i, p)) / sweeps.value(p);
    }
    form.values.push_back(sweeps.value(p));
    form.errors.push_back(u *
                          (g.rows() + order + 2 * (from_factor ? std::sqrt(order * sum) : sum)));
    if (!(form.errors.back() < 0.25)) return {Status::not_positive_definite};
  }
  return form;
}

/// Whether each entry of SᵀJS − J is at most √share, plus `share` of the magnitudes of its terms.
bool keeps_form(const Dense& s, Wide share) {
  for (Index q = 0; q < s.cols(); ++q) {
    for (Index p = 0; p < q; ++p) {
      Wide form = 0, allowed = std::sqrt(share);
      for (Index i = 0; i < s.rows(); ++i) {
        const Wide term = s(i, p) * s(i ^ 1, q);
        form += i % 2 == 0 ? term : -term;
        allowed += share * std::abs(term);
      }
      if (std::abs(form - (p / 2 == q / 2 ? 1 : 0)) > allowed) return false;
    }
  }
  return true;
}

/// V comes from the right singular vectors, largest first, and O from S·V.
Form bloch_messiah_form(const Dense& s, Wide tolerance, Wide u, Wide largest_entry, Dense& o) {
  const Index order = s.rows();
  if (!s.is_finite()) return {Status::not_finite};
  if (largest_in(s, 0, order, 0, order) > largest_entry) return {Status::out_of_range};
  const Wide share = std::max(tolerance, std::sqrt(u)), size = frobenius_norm(s);
  if (!keeps_form(s, share)) return {Status::not_symplectic};
  const Svd factors = svd(s);
  std::vector<Index> ranks = identity_permutation(order);
  std::ranges::sort(ranks, std::greater{}, [&](Index j) { return column_dot(factors.w, j, j); });
  const Dense candidates(order, order, [&](Index i, Index j) { return factors.v(i, ranks[j]); });
  Form form{Status::ok, {}, {}, {order, order}};
  Dense sigma(order, order);
  for (Index j = 0; j < order; j += 2) {
    const Dense v = next_direction(candidates, form.vectors), x = cleared(s * v, o);
    set_pair(form.vectors, j, v);
    set_pair(o, j, 1 / frobenius_norm(x) * x);
    sigma(j, j) = std::clamp<Wide>(frobenius_norm(x), 1, j > 0 ? form.values.back() : HUGE_VALL);
    sigma(j + 1, j + 1) = 1 / sigma(j, j);
    form.values.push_back(sigma(j, j));
  }
  const Dense rest = s * form.vectors - o * sigma;
  bool fits = frobenius_norm(rest) <= tolerance * size;
  for (Index j = 0; j < order; ++j) {
    fits = fits && column_dot(rest, j, j) <= share * std::pow(sigma(j, j) + share * size, 2);
  }
  return fits ? form : Form{Status::not_symplectic};
}

/// Writes the values, and gives a bad matrix NaN for vectors of this order.
template <class T>
void report(Form& form, Index order, const Spectra<T>& to, Index k) {
  const bool overflows = !form.values.empty() && std::isinf(static_cast<T>(form.values.front()));
  if (form.status == Status::ok && (overflows || !fits_in<T>(form.vectors))) {
    form.status = Status::out_of_range;
  }
  to.status[k] = form.status;
  const bool ok = form.status == Status::ok;
  if (!ok) form.vectors = not_a_number<Wide> * Dense(order, order);
  for (Index j = 0; j < to.pairs; ++j) {
    const T value = ok ? static_cast<T>(form.values[j]) : not_a_number<T>;
    to.values[k * to.pairs + j] = value;
    if (to.estimates == nullptr) continue;
    Wide widest = std::numeric_limits<T>::denorm_min();
    for (Index i = 0; ok && i < to.pairs; ++i) {
      const Wide reach = form.errors[i] * form.values[i];
      if (std::abs(form.values[i] - form.values[j]) / 2 <=
          reach + form.errors[j] * form.values[j]) {
        widest = std::max(widest, reach);
      }
    }
    to.estimates[k * to.pairs + j] = value == 0 ? 1 : static_cast<T>(widest / value);
  }
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const SkewSchurTask<T>& task) {
  const Index order = task.a.rows;
  for (Index k = 0; k < task.a.count; ++k) {
    Form form = skew_form(read_interleaved(task.a, k, Ordering::interleaved), task.tolerance,
                          epsilon<T> / 2);
    report(form, order, task.result, k);
    for (Index i = 0; task.q.data != nullptr && i < order; ++i) {
      for (Index j = 0; j < order; ++j) {
        task.q(k, i, j) =
            static_cast<T>(form.vectors(i, schur_column(j, order / 2, task.ordering)));
      }
    }
  }
}
SRSCALE_INSTANTIATE_RUN(SkewSchurTask);

template <class T>
void run(const Context& /*context*/, const WilliamsonTask<T>& task) {
  const auto outer = [&](Index j) { return from_interleaved(j, task.result.pairs, task.ordering); };
  for (Index k = 0; k < task.m.count; ++k) {
    const Dense m(task.m.rows, task.m.cols, [&](Index i, Index j) {
      return task.m(k, task.from_factor ? i : outer(i), outer(j));
    });
    Form form = williamson_form(m, task.from_factor, task.tolerance, epsilon<T> / 2);
    if (form.status == Status::ok && static_cast<T>(form.values.back()) == 0) {
      form.status = Status::out_of_range;
    }
    report(form, m.cols(), task.result, k);
    if (task.s.data != nullptr) write_interleaved(form.vectors, task.s, k, task.ordering);
  }
}
SRSCALE_INSTANTIATE_RUN(WilliamsonTask);

template <class T>
void run(const Context& /*context*/, const BlochMessiahTask<T>& task) {
  const Index order = task.s.rows;
  for (Index k = 0; k < task.s.count; ++k) {
    Dense o(order, order);
    Form form = bloch_messiah_form(read_interleaved(task.s, k, task.ordering), task.tolerance,
                                   epsilon<T> / 2, sizeof(T) == 8 ? 0x1p384 : 0x1p48, o);
    report(form, order, task.result, k);
    write_interleaved(form.status == Status::ok ? o : form.vectors, task.o, k, task.ordering);
    write_interleaved(form.vectors, task.v, k, task.ordering);
  }
}
SRSCALE_INSTANTIATE_RUN(BlochMessiahTask);

}  // namespace srscale::reference
