// Hamiltonian eigenvalues and Riccati equations from a Schur form that knows nothing of J.
#include "backend/tasks/hamiltonian.hpp"

#include <numeric>

#include "reference/context.hpp"
#include "reference/schur.hpp"

namespace srscale::reference {
namespace {

template <class T>
Dense read(const Matrices<const T>& a, Index k) {
  return {a.rows, a.cols, [&](Index i, Index j) { return a(k, i, j); }};
}

bool is_symmetric(const Dense& m, Wide tolerance) {
  std::vector<Wide> sizes(m.rows());
  for (Index i = 0; i < m.rows(); ++i) {
    for (Index j = 0; j < m.rows(); ++j) sizes[i] = std::max(sizes[i], std::abs(m(i, j)));
  }
  const Wide noise = 16 * tolerance * std::ranges::max(sizes);
  for (Index i = 0; i < m.rows(); ++i) {
    for (Index j = 0; j < i; ++j) {
      const Wide allowed = tolerance * (std::sqrt(sizes[i] * sizes[j]) + noise);
      if (std::abs(m(i, j) - m(j, i)) > allowed) return false;
    }
  }
  return true;
}

Dense symmetric_part(const Dense& m) {
  return {m.rows(), m.rows(), [&](Index i, Index j) { return (m(i, j) + m(j, i)) / 2; }};
}

/// M·J, in the block ordering.
Dense times_j(const Dense& m) {
  const Index n = m.rows() / 2;
  return {2 * n, 2 * n, [&](Index i, Index j) { return j < n ? -m(i, j + n) : m(i, j - n); }};
}

/// The caller's index for index i of the block ordering.
Index place_of(Index i, Index n, Ordering ordering) {
  return from_interleaved(to_interleaved(i, n, Ordering::block), n, ordering);
}

/// H in the block ordering.
struct Problem {
  Status status;
  Dense h{0, 0};
  Ordering ordering{};
};

template <class T>
Problem read_hamiltonian(const HamiltonianInput<T>& input, Index k) {
  const Index n = input.h.rows / 2;
  for (const Ordering ordering : {input.ordering, input.other_ordering}) {
    const Dense m =
        times_j({2 * n, 2 * n, [&](Index i, Index j) {
                   return input.h(k, place_of(i, n, ordering), place_of(j, n, ordering));
                 }});
    if (!m.is_finite()) return {Status::not_finite};
    if (is_symmetric(m, input.tolerance)) {
      return {Status::ok, -1 * times_j(symmetric_part(m)), ordering};
    }
  }
  return {Status::not_hamiltonian};
}

/// Osborne's balancing. Replaces h with D⁻¹·h·D, and returns the diagonal of D.
std::vector<Wide> balance(Dense& h) {
  std::vector<Wide> d(h.rows(), 1);
  for (bool changed = true; changed;) {
    changed = false;
    for (Index i = 0; i < h.rows(); ++i) {
      Wide row = 0, column = 0;
      for (Index j = 0; j < h.rows(); ++j) {
        row += std::abs(h(i, j));
        column += std::abs(h(j, i));
      }
      if (row == 0 || column == 0) continue;
      const Wide factor = std::exp2(std::trunc(std::log2(row / column) / 2));
      changed = changed || factor != 1;
      d[i] *= factor;
      for (Index j = 0; j < h.rows(); ++j) {
        h(i, j) /= factor;
        h(j, i) *= factor;
      }
    }
  }
  return d;
}

/// A value with exact symmetry, and the place in the Schur form of the one that it stands for.
struct Eigenvalue {
  WideComplex value;
  Index source;
};

/// A value that is the nearest to its own mirror image in an axis lies on that axis.
std::vector<Eigenvalue> in_pairs(const Schur& schur) {
  std::vector<Index> left(schur.z().size());
  std::iota(left.begin(), left.end(), 0);
  const auto nearest = [&](WideComplex to) {
    return std::ranges::min_element(left, {},
                                    [&](Index k) { return std::abs(schur.value(k) - to); });
  };
  std::vector<Eigenvalue> halves[2];
  while (!left.empty()) {
    const WideComplex z = schur.value(left.front());
    bool is_real = nearest(std::conj(z)) == left.begin();
    bool is_imaginary = nearest(-std::conj(z)) == left.begin();
    if (is_real == is_imaginary && (is_real || left.size() < 4)) {
      is_real = std::abs(z.real()) > std::abs(z.imag());
      is_imaginary = !is_real;
    }
    WideComplex value(is_imaginary ? 0 : -std::abs(z.real()), is_real ? 0 : std::abs(z.imag()));
    for (int pair = 0; pair < (is_real || is_imaginary ? 1 : 2); ++pair) {
      for (const int half : {0, 1}) {
        const auto found = nearest(half == 0 ? value : -value);
        halves[half].push_back({half == 0 ? value : -value, *found});
        left.erase(found);
      }
      value = std::conj(value);
    }
  }
  halves[0].insert(halves[0].end(), halves[1].begin(), halves[1].end());
  return halves[0];
}

template <class T>
void put(T* to, WideComplex value) {
  to[0] = static_cast<T>(value.real()) + 0;
  to[1] = static_cast<T>(value.imag()) + 0;
}

/// Without `error_bounds`, only the values are written.
template <class T>
Status eigenpairs(const HamiltonianVectorsTask<T>& task, Index k) {
  auto [status, h, ordering] = read_hamiltonian(task.input, k);
  if (status != Status::ok) return status;
  const Index order = h.rows();
  const std::vector<Wide> d = balance(h);
  const Schur schur(h);
  if (!schur.converged()) return Status::not_converged;
  const std::vector<Eigenvalue> values = in_pairs(schur);
  const Wide norm = frobenius_norm(h);
  for (Index j = 0; j < order; ++j) {
    const auto [value, source] = values[j];
    T* const to = task.values + 2 * (k * order + j);
    put(to, value);
    if (!isfinite(to[0]) || !isfinite(to[1])) return Status::out_of_range;
    if (task.error_bounds == nullptr) continue;

    const Wide own_error = 4 * Wide(order) * epsilon<Wide> * norm * schur.condition(source);
    const Wide bound = std::abs(WideComplex(to[0], to[1]) - schur.value(source)) + own_error;
    task.error_bounds[k * order + j] = std::nextafter(T(std::min(2 * norm, bound)), infinity<T>);
    ComplexVector x = schur.vector(source, value);
    Wide length = 0;
    for (Index i = 0; i < order; ++i) length = std::hypot(length, std::abs(x[i] *= d[i]));
    for (Index i = 0; i < order; ++i) {
      put(&task.vectors(k, place_of(i, order / 2, ordering), j), x[i] / length);
    }
  }
  return Status::ok;
}

/// X = Z₂·Z₁⁻¹, for a basis [Z₁; Z₂] of the stable invariant subspace.
///
/// @param h_error, a_error  relative errors of all of H, and of A, that must not reach the axis
Status stabilizing_solution(Dense h, Wide h_error, Wide a_error, Dense& x) {
  const Index n = h.rows() / 2;
  std::vector<Wide> d = balance(h);
  // With G as large as the rest, only a plant that can hardly be stabilized has a large X.
  const Wide g = frobenius_norm({n, n, [&](Index i, Index j) { return h(i, n + j); }});
  const Wide factor = g > 0 ? std::exp2(std::logb(frobenius_norm(h) / g)) : 1;
  for (Index i = 0; i < n; ++i) {
    d[n + i] *= factor;
    for (Index j = 0; j < n; ++j) {
      h(i, n + j) *= factor;
      h(n + i, j) /= factor;
    }
  }
  Schur schur(h);
  if (!schur.converged()) return Status::not_converged;
  schur.put_stable_first();
  const Wide a = frobenius_norm({n, n, [&](Index i, Index j) { return h(i, j); }});
  for (Index j = 0; j < 2 * n; ++j) {
    const Wide reach = 4 * std::min(h_error * schur.condition(j), sqrt(h_error));
    const Wide distance = j < n ? -schur.value(j).real() : schur.value(j).real();
    if (!(distance > std::max(reach * frobenius_norm(h), 4 * sqrt(a_error) * a)))
      return Status::no_stabilizing_solution;
  }
  // The real and imaginary parts of the basis, side by side, span the same subspace.
  const auto half = [&](Index first) {
    return Dense(2 * n, n, [&](Index j, Index i) {
      const WideComplex entry = schur.z()[first + i][j / 2];
      return j % 2 == 0 ? entry.real() : entry.imag();
    });
  };
  const Dense inverse = pseudo_inverse(half(0));
  if (!(frobenius_norm(inverse) < 0x1p52)) return Status::no_stabilizing_solution;
  const Dense balanced = inverse * half(n);
  x = symmetric_part({n, n, [&](Index i, Index j) { return balanced(i, j) * d[n + j] / d[i]; }});
  return Status::ok;
}

/// The inverse of a symmetric matrix, with its rows and columns brought to one size first.
Dense inverse_of(const Dense& r) {
  Dense units = Dense::identity(r.rows());
  for (Index i = 0; i < r.rows(); ++i) {
    if (r(i, i) != 0) units(i, i) = 1 / std::sqrt(std::abs(r(i, i)));
  }
  return units * pseudo_inverse(units * r * units) * units;
}

template <class T>
Status solve_riccati(const RiccatiTask<T>& task, Index k, Dense& x, Dense& gain) {
  if (!task.has_plant()) {
    const Problem problem = read_hamiltonian(task.input, k);
    return problem.status == Status::ok ? stabilizing_solution(problem.h, epsilon<T>, 0, x)
                                        : problem.status;
  }
  const Index n = task.b.rows, m = task.b.cols;
  const Dense a = read(task.a, k), b = read(task.b, k), q = read(task.q, k), r = read(task.r, k);
  const Dense s = task.s.data == nullptr ? Dense(n, m) : read(task.s, k);
  for (const Dense* given : {&a, &b, &q, &r, &s}) {
    if (!given->is_finite()) return Status::not_finite;
  }
  if (!is_symmetric(q, task.input.tolerance) || !is_symmetric(r, task.input.tolerance)) {
    return Status::not_symmetric;
  }
  const Dense inverse = inverse_of(symmetric_part(r));
  Wide condition = 0;
  for (Index i = 0; i < m * m; ++i) condition += std::abs(r(i / m, i % m) * inverse(i / m, i % m));
  if (!(condition * epsilon<T> < 0.25)) return Status::singular;

  const Dense state = a - b * inverse * transpose(s), g = b * inverse * transpose(b);
  const Dense cost = symmetric_part(q) - s * inverse * transpose(s);
  const auto h = [&](Wide change) {
    return Dense(2 * n, 2 * n, [&](Index i, Index j) {
      if (i < n) return j < n ? state(i, j) : -g(i, j - n);
      if (j >= n) return -state(j - n, i - n);
      Wide row = 0;
      for (Index l = 0; i - n == j && l < n; ++l) row += std::abs(q(j, l));
      return -cost(i - n, j) - change * row;
    });
  };
  Status status = stabilizing_solution(h(0), epsilon<T>, 0, x);
  if (status == Status::no_stabilizing_solution) {
    // Cheap control makes G huge, but G is no datum and keeps its rank. So it is enough if the
    // solution stands the rounding errors of A and Q, and those that are made here.
    for (const int sign : {-1, 1, 0}) {
      status = stabilizing_solution(h(4 * sign * epsilon<T>), epsilon<double>, epsilon<T>, x);
      if (status != Status::ok) break;
    }
  }
  if (task.gain.rows > 0) gain = inverse * transpose(x * b - -1 * s);
  return status;
}

/// Returns whether all entries are finite in T.
template <class T>
bool write(const Dense& from, const Matrices<T>& to, Index k) {
  bool fits = true;
  for (Index i = 0; i < to.rows; ++i) {
    for (Index j = 0; j < to.cols; ++j) {
      to(k, i, j) = static_cast<T>(from(i, j));
      fits = fits && isfinite(to(k, i, j));
    }
  }
  return fits;
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const HamiltonianVectorsTask<T>& task) {
  const Index order = task.input.h.rows;
  for (Index k = 0; k < task.input.h.count; ++k) {
    task.status[k] = eigenpairs(task, k);
    if (task.status[k] == Status::ok) continue;
    std::fill_n(task.values + 2 * k * order, 2 * order, not_a_number<T>);
    if (task.error_bounds == nullptr) continue;
    std::fill_n(task.error_bounds + k * order, order, not_a_number<T>);
    std::fill_n(&task.vectors(k, 0, 0), 2 * order * order, not_a_number<T>);
  }
}
SRSCALE_INSTANTIATE_RUN(HamiltonianVectorsTask);

template <class T>
void run(const Context& context, const HamiltonianValuesTask<T>& task) {
  run(context, HamiltonianVectorsTask<T>{task.input, task.values, {}, nullptr, task.status});
}
SRSCALE_INSTANTIATE_RUN(HamiltonianValuesTask);

template <class T>
void run(const Context& /*context*/, const RiccatiTask<T>& task) {
  for (Index k = 0; k < task.x.count; ++k) {
    Dense x(task.x.rows, task.x.cols), gain(task.gain.rows, task.gain.cols);
    Status& status = task.status[k] = solve_riccati(task, k, x, gain);
    if (status == Status::ok && write(x, task.x, k) && write(gain, task.gain, k)) continue;
    if (status == Status::ok) status = Status::out_of_range;
    write(not_a_number<Wide> * x, task.x, k);
    write(not_a_number<Wide> * gain, task.gain, k);
  }
}
SRSCALE_INSTANTIATE_RUN(RiccatiTask);

}  // namespace srscale::reference
