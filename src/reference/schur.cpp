// The QR algorithm with single shifts, all by rotations.
#include "reference/schur.hpp"

namespace srscale::reference {

Schur::Schur(const Dense& a)
    : order_(a.rows()),
      negligible_(std::numeric_limits<Wide>::epsilon() * frobenius_norm(a)),
      t_(order_, ComplexVector(order_)),
      z_(t_) {
  for (Index i = 0; i < order_; ++i) {
    for (Index j = 0; j < order_; ++j) t_[i][j] = a(i, j);
    z_[i][i] = 1;
  }
  for (Index j = 0; j < order_; ++j) {
    for (Index i = order_ - 1; i > j + 1; --i) {
      rotate(i - 1, t_[i - 1][j], t_[i][j]);
      t_[i][j] = 0;
    }
  }
  for (Index high = order_ - 1, steps = 0; high > 0 && converged_;) {
    Index low = high;
    while (low > 0 && std::abs(t_[low][low - 1]) > negligible_) --low;
    if (low > 0) t_[low][low - 1] = 0;
    if (low == high) {
      --high;
      steps = 0;
    } else {
      step(low, high, ++steps % 10 == 0);
      converged_ = steps < 1000;
    }
  }
}

void Schur::rotate(Index k, WideComplex x, WideComplex y) {
  if (y == Wide{0}) return;
  const Wide length = std::hypot(std::abs(x), std::abs(y));
  const WideComplex c = x / length, s = y / length;
  const auto mix = [](WideComplex& p, WideComplex& q, WideComplex cosine, WideComplex sine) {
    const WideComplex first = cosine * p + sine * q;
    q = std::conj(cosine) * q - std::conj(sine) * p;
    p = first;
  };
  for (Index j = 0; j < order_; ++j) mix(t_[k][j], t_[k + 1][j], std::conj(c), std::conj(s));
  for (Index i = 0; i < order_; ++i) {
    mix(t_[i][k], t_[i][k + 1], c, s);
    mix(z_[i][k], z_[i][k + 1], c, s);
  }
}

void Schur::step(Index low, Index high, bool exceptional) {
  const WideComplex gap = (t_[high - 1][high - 1] - t_[high][high]) / Wide{2};
  const WideComplex root = std::sqrt(gap * gap + t_[high - 1][high] * t_[high][high - 1]);
  const WideComplex nearer = std::abs(gap - root) < std::abs(gap + root) ? gap - root : gap + root;
  const WideComplex shift =
      t_[high][high] + (exceptional ? WideComplex(0.75, 0.5) * t_[high][high - 1] : nearer);
  rotate(low, t_[low][low] - shift, t_[low + 1][low]);
  for (Index k = low + 1; k < high; ++k) {
    rotate(k, t_[k][k - 1], t_[k + 1][k - 1]);
    t_[k + 1][k - 1] = 0;
  }
}

ComplexVector Schur::substitute(Index k, bool left) const {
  ComplexVector x(order_);
  x[k] = 1;
  const Index direction = left ? 1 : -1;
  for (Index i = k + direction; 0 <= i && i < order_; i += direction) {
    WideComplex sum = 0;
    for (Index l = k; l != i; l += direction) sum += (left ? t_[l][i] : t_[i][l]) * x[l];
    const WideComplex gap = value(k) - value(i);
    if (sum != Wide{0}) x[i] = sum / (std::abs(gap) > negligible_ ? gap : negligible_);
    // A long Jordan chain would overflow.
    if (const Wide size = std::abs(x[i]); size > 0x1p1000) {
      for (WideComplex& entry : x) entry /= size;
    }
  }
  return x;
}

ComplexVector Schur::vector(Index k, WideComplex near) const {
  ComplexVector x = substitute(k, false);
  // A defective value can lie far off, and then takes a step of inverse iteration.
  for (Index i = order_ - 1; i >= 0 && std::abs(near - value(k)) > 0x1p10 * negligible_; --i) {
    WideComplex sum = 1;
    for (Index l = i + 1; l < order_; ++l) sum += t_[i][l] * x[l];
    x[i] = sum / (near == value(i) ? negligible_ : near - value(i));
  }
  ComplexVector result(order_);
  for (Index i = 0; i < order_; ++i) {
    for (Index l = 0; l < order_; ++l) result[i] += z_[i][l] * x[l];
  }
  return result;
}

Wide Schur::condition(Index k) const {
  Wide result = 1;
  for (const bool left : {false, true}) {
    const ComplexVector x = substitute(k, left);
    Wide square = 0;
    for (const WideComplex entry : x) square += std::norm(entry);
    result *= std::sqrt(square) / std::abs(x[k]);
  }
  return result;
}

void Schur::put_stable_first() {
  for (Index next = 1; next < order_; ++next) {
    for (Index k = next - 1; k >= 0 && value(k).real() >= 0 && value(k + 1).real() < 0; --k) {
      rotate(k, t_[k][k + 1], value(k + 1) - value(k));
      t_[k + 1][k] = 0;
    }
  }
}

}  // namespace srscale::reference
