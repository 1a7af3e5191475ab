// Seeded test matrices, and the definitions that results are held to, in extended precision.
#pragma once

#include <random>
#include <vector>

#include "reference/dense.hpp"
#include "srscale/condition.hpp"

namespace srscale::test {

using reference::Dense;
using reference::Wide;

/// Where index i of the interleaved ordering lies in `ordering`, among `order` indices.
Index place(Index i, Index order, Ordering ordering);

/// An interleaved matrix with its rows and columns moved to `ordering`.
Dense reorder(const Dense& a, Ordering ordering);

/// J
Dense symplectic_form(Index order, Ordering ordering = Ordering::interleaved);

/// D, from the c and f of its n blocks.
Dense block_diagonal(const std::vector<Wide>& c, const std::vector<Wide>& f,
                     Ordering ordering = Ordering::interleaved);

/// κ by the reference back end, of `a` rounded to double.
Wide reference_condition(const Dense& a, const ConditionOptions& options = {});

class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  Wide normal() { return std::normal_distribution<double>()(engine_); }
  /// 10^e, with e uniform within ±decades/2.
  Wide magnitude(double decades);

  Dense gaussian(Index rows, Index cols);
  /// A Gaussian triangle with its diagonal kept from zero, and its rows spread over `decades`.
  Dense triangular(Index order, Ordering ordering = Ordering::interleaved, double decades = 0);
  /// SᵀJS = J, with the two columns of a pair pulled apart by up to `decades`.
  Dense symplectic(Index rows, Index cols, Ordering ordering = Ordering::interleaved,
                   double decades = 0);

 private:
  std::mt19937_64 engine_;
};

}  // namespace srscale::test
