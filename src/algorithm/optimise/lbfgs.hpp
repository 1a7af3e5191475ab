// Search directions by L-BFGS, with a diagonal preconditioner that may change at every step.
#pragma once

#include "algorithm/optimise/workspace.hpp"

namespace srscale::algorithm::optimise {

template <class W>
class Lbfgs {
 public:
  template <Team Threads>
  SRSCALE_HOST_DEVICE Lbfgs(const Threads& team, const Workspace<W>& work) : work_(work) {
    // For the sake of the padding. The vectors from the gradient on adjoin the history.
    W* const vectors = work.vector(Vector::gradient);
    team.for_each(work.coefficients() - vectors, [&](Index i) { vectors[i] = 0; });
  }

  SRSCALE_HOST_DEVICE bool is_empty() const { return size_ == 0; }
  SRSCALE_HOST_DEVICE void forget() { size_ = 0; }

  /// Learns from the move of `length` along the direction, which led to the trial gradient.
  template <Team Threads>
  SRSCALE_HOST_DEVICE void remember(const Threads& team, W length) {
    const int next = (newest_ + 1) % memory;
    const W curvature = team.sum(work_.order(), [&](Index i) {
      const W move = length * work_.vector(Vector::direction)[i];
      const W change = work_.vector(Vector::trial_gradient)[i] - work_.vector(Vector::gradient)[i];
      work_.move(next)[i] = move;
      work_.change(next)[i] = change;
      return move * change;
    });
    if (!(curvature > 0)) {
      size_ = smaller(size_, memory - 1);
      return;
    }
    team.once([&] { work_.coefficients()[next] = 1 / curvature; });
    newest_ = next;
    size_ = smaller(size_ + 1, memory);
  }

  /// Sets the direction from the gradient, and returns the slope along it.
  ///
  /// @param first_scale  of the preconditioner, until there is a move to learn that from
  template <Team Threads>
  SRSCALE_HOST_DEVICE W choose_direction(const Threads& team, W first_scale) const {
    const Index size = work_.order();
    const W* const gradient = work_.vector(Vector::gradient);
    const W* const preconditioner = work_.vector(Vector::preconditioner);
    const W* const inverse_curvatures = work_.coefficients();
    W* const alphas = work_.coefficients() + memory;
    W* const direction = work_.vector(Vector::direction);
    team.for_each_row(1, [&](const auto& part, Index) {
      part.for_each(work_.pitch(), [&](Index i) { direction[i] = -gradient[i]; });
      for (int age = 0; age < size_; ++age) {
        const int at = place_of(age);
        const W alpha = inverse_curvatures[at] * dot(part, work_.move(at), direction, size);
        subtract(part, direction, alpha, work_.change(at), size);
        part.once([&] { alphas[at] = alpha; });
      }
      W scale = first_scale;
      if (size_ > 0) {
        const W* const change = work_.change(newest_);
        const auto term = [&](Index i) { return change[i] * preconditioner[i] * change[i]; };
        scale = 1 / (inverse_curvatures[newest_] * part.sum(size, term));
      }
      part.for_each(work_.pitch(), [&](Index i) { direction[i] *= scale * preconditioner[i]; });
      for (int age = size_ - 1; age >= 0; --age) {
        const int at = place_of(age);
        const W beta = inverse_curvatures[at] * dot(part, work_.change(at), direction, size);
        subtract(part, direction, beta - alphas[at], work_.move(at), size);
      }
    });
    return team.sum(size, [&](Index i) { return gradient[i] * direction[i]; });
  }

 private:
  SRSCALE_HOST_DEVICE int place_of(int age) const { return (newest_ + memory - age) % memory; }

  const Workspace<W>& work_;
  int newest_ = 0;
  int size_ = 0;
};

}  // namespace srscale::algorithm::optimise
