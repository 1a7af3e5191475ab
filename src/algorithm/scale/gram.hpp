// The shifted Gram pass: what to sum over a pair, and whether the sums can be trusted.
//
//   GramIteration<T> iteration;
//   while (!iteration.accept(sums of iteration.probe().add(sums, x[i], y[i]) over all i)) {}
//   Gram<T> gram = iteration.result(...);
//
// The back end decides how to sum. Most pairs need one pass, which may skip the probe.
#pragma once

#include "algorithm/scale/formulas.hpp"

namespace srscale::algorithm {

/// Turns entries of (x, y) into entries of (z, y), z = x − shift·y, each scaled into range.
template <class T>
struct Probe {
  T x_scale = 1;
  T y_scale = 1;
  T z_scale = 1;
  T shift = 0;
  T shift_tail = 0;  ///< A second word, which resolves angles below u.

  SRSCALE_HOST_DEVICE void add(GramSums<T>& sums, T x, T y) const {
    y *= y_scale;
    sums.add(fma(-shift_tail, y, fma(-shift, y, x * x_scale)) * z_scale, y);
  }
};

template <class T>
class GramIteration {
 public:
  /// The first, one for the range of x and y, two shifts, and one for the range of z.
  static constexpr int max_passes = 5;

  SRSCALE_HOST_DEVICE const Probe<T>& probe() const { return probe_; }

  /// Takes the sums of a pass. False asks for another, with the probe as it now is.
  SRSCALE_HOST_DEVICE bool accept(const GramSums<T>& sums) {
    if (first_pass_) {
      first_pass_ = false;
      probe_.x_scale = scale_for(sums.zz);
      probe_.y_scale = scale_for(sums.yy);
      if (probe_.x_scale != 1 || probe_.y_scale != 1) return false;
    }
    finite_ = isfinite(sums.zz) && isfinite(sums.yy);
    y_norm_ = sqrt(sums.yy);
    if (!finite_) return true;
    if (sums.yy == 0) {
      orthogonal_norm_ = sqrt(sums.zz);
      return true;
    }
    if (shifts_ > 0 && probe_.z_scale == 1 && sums.zz < 1 / Range<T>::square) {
      probe_.z_scale = Range<T>::step;
      return false;
    }

    const Projection<T> projection = project(sums);
    // z cannot be formed more finely than the rounding of the shift's second word.
    const T noise = 2 * epsilon<T> * abs(probe_.shift_tail) * probe_.z_scale * y_norm_;
    move_shift(probe_.z_scale == 1 ? projection.along : projection.along * (1 / Range<T>::step));
    if (projection.orthogonal_square < projection.trusted_square) return ++shifts_ > 2;
    orthogonal_norm_ = sqrt(projection.orthogonal_square);
    if (orthogonal_norm_ <= noise) orthogonal_norm_ = 0;
    return true;
  }

  /// After accept() has returned true. The arguments are those of the Pairs view.
  SRSCALE_HOST_DEVICE Gram<T> result(int sign, bool triangular, T x_diagonal, T y_diagonal) const {
    Gram<T> gram{orthogonal_norm_,
                 sign < 0 ? -probe_.shift : probe_.shift,
                 y_norm_,
                 x_diagonal,
                 y_diagonal,
                 0,
                 0,
                 Status::ok};
    if (!finite_) {
      gram.orthogonal_norm = gram.along = gram.scaled_y_norm = not_a_number<T>;
      gram.status = Status::not_finite;
      return gram;
    }
    const bool rescaled = probe_.x_scale != 1 || probe_.y_scale != 1;
    if (rescaled || shifts_ > 0) normalise(gram);
    if (gram.orthogonal_norm == 0 || y_norm_ == 0 ||
        (triangular && (x_diagonal == 0 || y_diagonal == 0))) {
      gram.status = Status::singular;
    }
    return gram;
  }

 private:
  SRSCALE_HOST_DEVICE static T scale_for(T square) {
    if (square > Range<T>::square) return 1 / Range<T>::step;
    return square < 1 / Range<T>::square ? Range<T>::step : 1;
  }

  /// The exponent that undoes one of the probe's scales.
  SRSCALE_HOST_DEVICE static int exponent_of(T scale) {
    if (scale == 1) return 0;
    return scale < 1 ? Range<T>::step_exponent : -Range<T>::step_exponent;
  }

  /// Brings `value` near 1, and returns the even exponent taken out of it.
  SRSCALE_HOST_DEVICE static int extract_exponent(T& value) {
    const int exponent = value == 0 ? 0 : std::ilogb(value) & ~1;
    value = ldexp(value, -exponent);
    return exponent;
  }

  /// Adds to the shift, and keeps in its second word what the first cannot hold.
  SRSCALE_HOST_DEVICE void move_shift(T step) {
    const T tail = probe_.shift_tail + step;
    const T sum = probe_.shift + tail;
    probe_.shift_tail = tail - (sum - probe_.shift);
    probe_.shift = sum;
  }

  /// Chooses the exponents that bring both norms near 1.
  SRSCALE_HOST_DEVICE void normalise(Gram<T>& gram) const {
    int x_exponent = exponent_of(probe_.x_scale) + exponent_of(probe_.z_scale);
    // y is zero below x's diagonal entry, so no shift can cancel that entry.
    const T floor = abs(gram.x_diagonal);
    if (floor > 0 && (orthogonal_norm_ == 0 || ldexp(floor, -x_exponent) > orthogonal_norm_)) {
      gram.orthogonal_norm = floor;
      x_exponent = 0;
    }
    x_exponent += extract_exponent(gram.orthogonal_norm);
    const int y_step = extract_exponent(gram.scaled_y_norm);
    gram.along = ldexp(gram.along, exponent_of(probe_.x_scale) - x_exponent + y_step);
    gram.x_exponent = static_cast<std::int16_t>(x_exponent);
    gram.y_exponent = static_cast<std::int16_t>(exponent_of(probe_.y_scale) + y_step);
  }

  Probe<T> probe_;
  T orthogonal_norm_ = 0;
  T y_norm_ = 0;
  int shifts_ = 0;
  bool first_pass_ = true;
  bool finite_ = true;
};

/// The Gram matrix of pair j of matrix k, summed by a team. Every member gets the result.
template <class Threads, class T>
SRSCALE_HOST_DEVICE Gram<T> pair_gram(const Threads& team, const Pairs<const T>& in, Index k,
                                      Index j, GramIteration<T> iteration = {}) {
  const Index x = in.x_index(j);
  const Index y = in.y_index(j);
  const auto term = [&](Index i) {
    GramSums<T> sums{};
    iteration.probe().add(sums, in.value(k, x, i), in.value(k, y, i));
    return sums;
  };
  while (!iteration.accept(team.sum(in.length, term))) {
  }
  return iteration.result(in.sign(), in.triangular, in.diagonal(k, x), in.diagonal(k, y));
}

}  // namespace srscale::algorithm
