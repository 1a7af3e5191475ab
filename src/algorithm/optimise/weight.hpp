// The one-dimensional problem behind `frobenius` and the certificate: the weight τ between the two
// sides that minimises Σ √det(τ·A_j + B_j/τ), which is convex in log τ.
#pragma once

#include "algorithm/optimise/pair.hpp"

namespace srscale::algorithm::optimise {

/// The sum, split into τ·‖D·M‖² and ‖D·T‖²/τ (each halved), which are equal at the minimum.
template <class W>
struct Shares {
  W first;
  W second;
  W first_slope;  ///< Derivatives in log τ.
  W second_slope;

  SRSCALE_HOST_DEVICE static Shares of(const Determinant<W>& terms, W tau_squared) {
    const W rising = terms.first * tau_squared;
    const W falling = terms.second / tau_squared;
    const W determinant = rising + terms.mixed + falling;
    if (determinant < smallest_normal<W>) return {};
    const W inverse_root = 1 / sqrt(determinant);
    const W first = (rising + terms.mixed / 2) * inverse_root;
    const W second = (falling + terms.mixed / 2) * inverse_root;
    const W growth = (rising - falling) * inverse_root * inverse_root;
    return {first, second, 2 * rising * inverse_root - first * growth,
            -2 * falling * inverse_root - second * growth};
  }

  SRSCALE_HOST_DEVICE Shares operator+(const Shares& other) const {
    return {first + other.first, second + other.second, first_slope + other.first_slope,
            second_slope + other.second_slope};
  }
};

template <class W>
struct Weight {
  W tau;
  /// No τ gives a smaller sum, even if the search stopped short.
  W least_sum;
};

/// Newton's method on log(first/second), which is nearly piecewise linear in log τ, kept inside a
/// bracket. The terms are at most of order 1.
template <Team Threads, class W>
SRSCALE_HOST_DEVICE Weight<W> best_weight(const Threads& team, const Determinant<W>* terms,
                                          Index pairs) {
  constexpr W reach = 340;  // As far as τ² stays in range.
  constexpr int max_steps = 100;
  W low = -reach;
  W high = reach;
  W log_tau = 0;
  for (int step = 0;; ++step) {
    const W tau = exp(log_tau);
    const Shares<W> shares =
        team.sum(pairs, [&](Index j) { return Shares<W>::of(terms[j], tau * tau); });
    const W sum = shares.first + shares.second;
    const W slope = shares.first - shares.second;
    low = slope < 0 ? log_tau : low;
    high = slope < 0 ? high : log_tau;
    const W noise = epsilon<W> * (8 + sqrt(static_cast<W>(pairs)) + 2 * abs(log_tau));
    if (!(abs(slope) > noise * sum) || step == max_steps) {
      return {tau, larger(W{0}, sum - abs(slope) * (high - low))};
    }
    log_tau -= log(shares.first / shares.second) /
               (shares.first_slope / shares.first - shares.second_slope / shares.second);
    if (!(low < log_tau && log_tau < high)) log_tau = (low + high) / 2;
  }
}

}  // namespace srscale::algorithm::optimise
