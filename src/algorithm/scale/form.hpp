// The second pass: from the Gram matrices of one matrix to its D, bound and status.
#pragma once

#include "algorithm/scale/formulas.hpp"

namespace srscale::algorithm {

/// What the pairs of one matrix decide together.
template <class T>
struct Extremes {
  T least_norm = infinity<T>;
  T largest_norm = 0;
  Status status = Status::ok;

  SRSCALE_HOST_DEVICE static Extremes join(const Extremes& a, const Extremes& b) {
    return {smaller(a.least_norm, b.least_norm), larger(a.largest_norm, b.largest_norm),
            worse(a.status, b.status)};
  }
};

template <class T>
SRSCALE_HOST_DEVICE void store_block(const Blocks<T>& d, Index at, T c, T f, T block_norm) {
  d.c[at] = c;
  d.f[at] = f;
  if (d.norms != nullptr) d.norms[at] = block_norm;
}

template <class T>
SRSCALE_HOST_DEVICE void store_outcome(const Blocks<T>& d, Index k, Status status, T bound) {
  d.status[k] = status;
  if (d.bound != nullptr) d.bound[k] = bound;
}

/// Gives matrix k a bad status and D = I.
template <class Threads, class T>
SRSCALE_HOST_DEVICE void reject(const Threads& team, const Blocks<T>& d, Index k, Status status) {
  team.for_each(d.pairs,
                [&](Index j) { store_block(d, k * d.pairs + j, T{1}, T{0}, not_a_number<T>); });
  team.once([&] { store_outcome(d, k, status, not_a_number<T>); });
}

/// Writes all of `d` for matrix k, whose Gram matrices begin at `gram`, and returns its status.
template <class Threads, class T>
SRSCALE_HOST_DEVICE Status form(const Threads& team, const Gram<T>* gram, Rule<T> rule,
                                const Blocks<T>& d, Index k) {
  const auto extremes_with = [&](int lift) {
    return team.reduce(
        d.pairs, Extremes<T>{},
        [&](Index j) {
          const T norm = local_block(gram[j], lift).norm;
          return Extremes<T>{norm, norm, gram[j].status};
        },
        [](const Extremes<T>& a, const Extremes<T>& b) { return Extremes<T>::join(a, b); });
  };
  Extremes<T> extremes = extremes_with(0);
  if (extremes.status != Status::ok) {
    reject(team, d, k, extremes.status);
    return extremes.status;
  }

  const int lift = lift_for(rule, extremes.least_norm, extremes.largest_norm);
  if (lift != 0) {
    extremes = extremes_with(lift);
    rule.target = ldexp(rule.target, lift);
  }
  const T target = common_norm(rule, extremes.largest_norm);
  // In units of the largest block norm, so that the squares stay in range. NaN marks a misfit.
  const T sum_of_squares = team.sum(d.pairs, [&](Index j) {
    const Block<T> local = local_block(gram[j], lift);
    const Block<T> block = ruled_block(local, rule, target);
    const T norm = lift == 0 ? local.norm : ldexp(local.norm, -lift);
    store_block(d, k * d.pairs + j, block.c, block.f, norm);
    const T ratio = local.norm / extremes.largest_norm;
    return fits(gram[j], block) ? ratio * ratio : not_a_number<T>;
  });
  if (!isfinite(sum_of_squares)) {
    reject(team, d, k, Status::out_of_range);
    return Status::out_of_range;
  }

  const T ratio = extremes.least_norm / target;
  const T bound = rule.equal ? equal_bound(static_cast<T>(2 * d.pairs), ratio)
                             : local_bound(sum_of_squares, ratio);
  team.once([&] { store_outcome(d, k, Status::ok, bound); });
  return Status::ok;
}

}  // namespace srscale::algorithm
