// What the tests of the scalings past the paper share.
#pragma once

#include "support/sides.hpp"

namespace srscale::test {

inline constexpr ScaleOptions frobenius_method{.method = Method::frobenius};
inline constexpr ScaleOptions optimal_method{.method = Method::optimal};

/// R, tall S and wide rows, which between them take each ordering and each layout.
inline std::vector<Side> three_sides() {
  return {{Kind::triangular_rows, Ordering::block, {Layout::column_major, 1, 2}},
          {Kind::columns, Ordering::interleaved, {Layout::row_major}},
          {Kind::general_rows, Ordering::block, {Layout::row_major, 0, 3}}};
}

/// κ of a pair matrix, by the reference.
inline Wide kappa_of(const Side& side, const Dense& pairs, Norm norm = Norm::two) {
  return reference_condition(pairs, {.norm = norm, .structure = side.structure()});
}

/// D·pairs, where `logs` holds log c and f/c for each block.
inline Dense scaled_by(const std::vector<Wide>& logs, const Dense& pairs) {
  return {pairs.rows(), pairs.cols(), [&](Index i, Index j) {
            const Wide c = std::exp(logs[i / 2 * 2]);
            return i % 2 == 0 ? c * (pairs(i, j) + logs[i + 1] * pairs(i + 1, j)) : pairs(i, j) / c;
          }};
}

/// The logs of scaled_by() for matrix k.
template <class T>
std::vector<Wide> logs_of(TestScaling<T>& d, Index k) {
  std::vector<Wide> logs;
  for (Index at = k * d.pairs; at < (k + 1) * d.pairs; ++at) {
    logs.push_back(std::log(Wide{d.c[at]}));
    logs.push_back(Wide{d.f[at]} / d.c[at]);
  }
  return logs;
}

/// The least cost(logs) that a random search from `logs` finds. It shares nothing with the library.
template <class Cost>
Wide search(Random& random, std::vector<Wide> logs, int steps, const Cost& cost) {
  Wide least = cost(logs);
  Wide radius = 0.03;
  for (int step = 0; step < steps; ++step) {
    std::vector<Wide> trial = logs;
    for (std::size_t i = 0; i < logs.size(); i += 2) {
      trial[i] += radius * random.normal();
      trial[i + 1] += radius * random.normal() * std::exp(-2 * logs[i]);
    }
    const Wide value = cost(trial);
    radius *= value < least ? 1.5 : 0.92;
    if (value < least) logs = trial;
    least = std::min(least, value);
  }
  return least;
}

}  // namespace srscale::test
