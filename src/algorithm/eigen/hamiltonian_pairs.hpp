// The eigenpairs of a Hamiltonian matrix in a workspace, and the test that they must pass.
#pragma once

#include "algorithm/dense/general.hpp"
#include "algorithm/eigen/complex.hpp"
#include "algorithm/eigen/hamiltonian_matrix.hpp"

namespace srscale::algorithm {

/// A complex vector whose parts are two rows of a matrix.
template <class Number>
struct SplitVector {
  Number* re;
  Number* im;

  SRSCALE_HOST_DEVICE Complex<Number> operator[](Index i) const { return {re[i], im[i]}; }
  SRSCALE_HOST_DEVICE void set(Index i, const Complex<Number>& value) const {
    re[i] = value.re;
    im[i] = value.im;
  }
};

template <class Number>
SRSCALE_HOST_DEVICE SplitVector<Number> split_row(const Matrix<Number>& a, Index j) {
  return {a[2 * j], a[2 * j + 1]};
}

/// Entry i of a fixed vector in [−1, 1] that no structure of a matrix will match.
template <class T>
SRSCALE_HOST_DEVICE T scattered(Index seed, Index i) {
  auto bits = static_cast<std::uint32_t>(seed * 40503 + i + 1) * 0x9E3779B1U;
  bits = (bits ^ bits >> 15) * 0x85EBCA6BU;
  bits = (bits ^ bits >> 13) * 0xC2B2AE35U;
  const T size = T(0.25) + static_cast<T>(bits >> 12 & 0xFFFFU) * T(0.75 / 0x10000);
  return bits >> 31 == 0 ? size : -size;
}

/// value + shift, but no part becomes zero, ceases to be zero, or changes its sign.
template <class Number>
SRSCALE_HOST_DEVICE Complex<Number> on_same_axes(const Complex<Number>& value,
                                                 const Complex<Number>& shift) {
  const auto move = [](Number part, Number by) {
    return select(abs(by) < abs(part), part + by, part);
  };
  return {move(value.re, shift.re), move(value.im, shift.im)};
}

template <Team Threads, class T>
struct EigenPairs {
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;

  /// Of a residual, relative to ‖H‖_F.
  static constexpr T tolerance = two_to_the<T>(-3 * std::numeric_limits<T>::digits / 4);

  /// The n eigenvalues with Re λ ≤ 0.
  Complex<Number>* values;
  Number* bounds;
  /// Its split_row() j belongs to value j, and n + j to the negative of that.
  Matrix<Number> vectors;

  SRSCALE_HOST_DEVICE EigenPairs(Arena& arena, Index order)
      : values(arena.take<Complex<Number>>(order / 2)),
        bounds(arena.take<Number>(order / 2)),
        vectors(take_matrix<Threads, T>(arena, 2 * order, order)) {}

  /// Refines the values by two-sided Rayleigh quotients, and sets their bounds. Returns whether
  /// every residual is small. A matrix that is not `wanted` keeps its values and bounds.
  SRSCALE_HOST_DEVICE Mask certify(const Threads& team, const Matrix<Number> h, Mask wanted) const {
    const Number norm = sqrt(square_norm(team, h));
    const Number allowed = tolerance * norm;
    return allowed >= team.max(h.rows / 2, [&](Index j) {
      team.checkpoint();
      const Complex<Number> value = values[j];
      const Quality quality = measure(h, j);
      const Number distance = without_nan<T>(quality.shift.size());
      values[j] = choose(wanted && distance <= allowed, on_same_axes(value, quality.shift), value);
      // The margin covers the shift, the errors of the residual, and a short Jordan chain. No error
      // exceeds twice the norm.
      const Number bound = 4 * (quality.residual + epsilon<T> * norm) * quality.condition;
      const Number capped = select(bound < 2 * norm, bound, 2 * norm);
      bounds[j] = any(!wanted) ? select(wanted, capped, bounds[j]) : capped;
      return larger(distance, quality.residual);
    });
  }

  /// Whether the bounds keep all 2n values well apart, so that none was found twice.
  SRSCALE_HOST_DEVICE Mask are_distinct(const Threads& team) const {
    const Index n = vectors.cols / 2;
    const Number clashes = team.max(n, [&](Index j) {
      Mask apart = values[j].size() > 4 * bounds[j];
      for (Index i = 0; i < j; ++i) {
        const Number gap = smaller((values[j] - values[i]).size(), (values[j] + values[i]).size());
        apart = apart && gap > 4 * (bounds[i] + bounds[j]);
      }
      return select(apart, Number{}, Number(1));
    });
    return clashes == Number{};
  }

 private:
  struct Quality {
    /// The larger of those of ±λ, for vectors of norm 1.
    Number residual;
    Number condition;
    /// From λ to the Rayleigh quotient.
    Complex<Number> shift;
  };

  struct Images {
    Complex<Number> x_top, x_bottom, y_top, y_bottom;
  };

  SRSCALE_APART SRSCALE_HOST_DEVICE static Images rows_times(const Number* top,
                                                             const Number* bottom,
                                                             const SplitVector<Number> x,
                                                             const SplitVector<Number> y,
                                                             Index length) {
    Complex<Number> x_top{}, x_bottom{}, y_top{}, y_bottom{};
    SRSCALE_ROLLED
    for (Index l = 0; l < length; ++l) {
      x_top = x_top.plus(top[l], x[l]);
      x_bottom = x_bottom.plus(bottom[l], x[l]);
      y_top = y_top.plus(top[l], y[l]);
      y_bottom = y_bottom.plus(bottom[l], y[l]);
    }
    return {x_top, x_bottom, y_top, y_bottom};
  }

  /// The left vector of λ is J times the right vector of −λ.
  SRSCALE_HOST_DEVICE Quality measure(const Matrix<Number>& h, Index j) const {
    using Entry = Complex<Number>;
    const Index n = h.rows / 2;
    const SplitVector<Number> x = split_row(vectors, j), y = split_row(vectors, n + j);
    const Entry value = values[j];
    Number x_square{}, y_square{}, x_residual{}, y_residual{};
    Entry overlap{}, defect{};
    for (Index i = 0; i < n; ++i) {
      const Images images = rows_times(h[i], h[n + i], x, y, 2 * n);
      const Entry x_top = images.x_top.plus(-value, x[i]);
      const Entry x_bottom = images.x_bottom.plus(-value, x[n + i]);
      const Entry y_top = images.y_top.plus(value, y[i]);
      const Entry y_bottom = images.y_bottom.plus(value, y[n + i]);
      x_square += x[i].square() + x[n + i].square();
      y_square += y[i].square() + y[n + i].square();
      x_residual += x_top.square() + x_bottom.square();
      y_residual += y_top.square() + y_bottom.square();
      overlap = overlap.plus(y[n + i], x[i]).plus(-y[i], x[n + i]);
      defect = defect.plus(y[n + i], x_top).plus(-y[i], x_bottom);
    }
    const Entry inverse = overlap.inverse();
    return {
        sqrt(larger(without_nan<T>(x_residual / x_square), without_nan<T>(y_residual / y_square))),
        sqrt(x_square) * sqrt(y_square) * sqrt(inverse.square()), defect * inverse};
  }
};

}  // namespace srscale::algorithm
