#include "support/matrices.hpp"

namespace srscale::test {

Index place(Index i, Index order, Ordering ordering) {
  if (ordering == Ordering::interleaved) return i;
  return i % 2 == 0 ? i / 2 : order / 2 + i / 2;
}

Dense reorder(const Dense& a, Ordering ordering) {
  Dense result(a.rows(), a.cols());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.cols(); ++j) {
      result(place(i, a.rows(), ordering), place(j, a.cols(), ordering)) = a(i, j);
    }
  }
  return result;
}

Dense symplectic_form(Index order, Ordering ordering) {
  return reorder({order, order, [](Index i, Index j) { return i / 2 == j / 2 ? j - i : 0; }},
                 ordering);
}

Dense block_diagonal(const std::vector<Wide>& c, const std::vector<Wide>& f, Ordering ordering) {
  const Index n = std::ssize(c);
  Dense d(2 * n, 2 * n);
  for (Index j = 0; j < n; ++j) {
    d(2 * j, 2 * j) = c[j];
    d(2 * j, 2 * j + 1) = f[j];
    d(2 * j + 1, 2 * j + 1) = 1 / c[j];
  }
  return reorder(d, ordering);
}

Wide reference_condition(const Dense& a, const ConditionOptions& options) {
  std::vector<double> entries;
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.cols(); ++j) entries.push_back(static_cast<double>(a(i, j)));
  }
  double kappa = 0;
  // With the sanitizers at -O1, GCC 12 takes the empty optionals of a default Storage for reads of
  // uninitialised memory.
  const Storage packed{.ld = a.cols(), .stride = std::ssize(entries)};
  condition(Reference{}, batch(entries.data(), 1, a.rows(), a.cols(), packed), {&kappa, 1},
            options);
  return kappa;
}

Wide Random::magnitude(double decades) {
  return std::pow(Wide{10}, decades * std::uniform_real_distribution<double>(-0.5, 0.5)(engine_));
}

Dense Random::gaussian(Index rows, Index cols) {
  return {rows, cols, [&](Index, Index) { return normal(); }};
}

Dense Random::triangular(Index order, Ordering ordering, double decades) {
  Dense r(order, order);
  for (Index i = 0; i < order; ++i) {
    const Wide scale = magnitude(decades);
    for (Index j = i; j < order; ++j) r(i, j) = scale * normal();
    r(i, i) += std::copysign(scale, r(i, i));
  }
  return reorder(r, ordering);
}

Dense Random::symplectic(Index rows, Index cols, Ordering ordering, double decades) {
  // Shears on the leading columns of I, then transvections I + v·vᵀ·J: all are symplectic.
  Dense s(rows, cols);
  for (Index j = 0; j < cols; j += 2) {
    s(j, j) = magnitude(decades);
    s(j, j + 1) = normal() * s(j, j);
    s(j + 1, j + 1) = 1 / s(j, j);
  }
  for (int step = 0; step < 4; ++step) {
    const Dense v = (1 / std::sqrt(Wide(rows))) * gaussian(rows, 1);
    const Dense v_j(1, rows,
                    [&](Index, Index i) { return i % 2 == 0 ? -v(i + 1, 0) : v(i - 1, 0); });
    s = s - v * (v_j * s);
  }
  return reorder(s, ordering);
}

}  // namespace srscale::test
