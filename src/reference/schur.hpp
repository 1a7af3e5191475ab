// The complex Schur decomposition of a real matrix, in extended precision.
#pragma once

#include <complex>

#include "reference/dense.hpp"

namespace srscale::reference {

using WideComplex = std::complex<Wide>;
using ComplexVector = std::vector<WideComplex>;
/// By rows.
using ComplexMatrix = std::vector<ComplexVector>;

/// A = Z·T·Zᴴ, with Z unitary and T upper triangular.
class Schur {
 public:
  explicit Schur(const Dense& a);

  bool converged() const { return converged_; }
  const ComplexMatrix& z() const { return z_; }
  WideComplex value(Index k) const { return t_[k][k]; }
  /// An eigenvector, of any length, for `near`: value k, or what rounding could have made of it.
  ComplexVector vector(Index k, WideComplex near) const;
  /// By how much value k magnifies a small change of A.
  Wide condition(Index k) const;
  /// Moves the values with a negative real part to the front.
  void put_stable_first();

 private:
  /// The similarity in the plane (k, k + 1) whose left factor takes (x, y) to (·, 0).
  void rotate(Index k, WideComplex x, WideComplex y);
  void step(Index low, Index high, bool exceptional);
  /// The right vector of T, or the left one, that has 1 at k.
  ComplexVector substitute(Index k, bool left) const;

  Index order_;
  Wide negligible_;
  ComplexMatrix t_;
  ComplexMatrix z_;
  bool converged_ = true;
};

}  // namespace srscale::reference
