// hamiltonian_eigvals()
#pragma once

#include "algorithm/eigen/hamiltonian_matrix.hpp"
#include "algorithm/eigen/periodic_qr.hpp"

namespace srscale::algorithm {

/// Writes the n values of matrix k in the caller's unit, and then their negatives.
template <Team Threads, class T, class Number>
SRSCALE_HOST_DEVICE void write_pairs(const Threads& team, const Complex<Number>* values, Index n,
                                     const Unit<Number>& unit, Standing<Threads, T>& standing,
                                     T* to, Index k) {
  if (any(standing.good)) {
    const Number largest = team.max(n, [&](Index j) {
      return larger(without_nan<T>(abs(values[j].re)), without_nan<T>(abs(values[j].im)));
    });
    standing.require(isfinite(unit.restore(largest)), Status::out_of_range);
  }
  team.for_each(n, [&](Index j) {
    const Complex<Number> value = any(standing.good) ? values[j] : Complex<Number>{};
    const auto put = [&](Index place, Number part) {
      // The sum with 0 turns −0 into 0.
      const Number restored = standing.or_nan(unit.restore(part));
      team.put(to[4 * n * k + place], 4 * n, restored + Number{});
      team.put(to[4 * n * k + 2 * n + place], 4 * n, Number{} - restored);
    };
    put(2 * j, value.re);
    put(2 * j + 1, value.im);
  });
}

/// Sets the n eigenvalues with Re λ ≤ 0 of a balanced H, which is destroyed. Returns whether the
/// iteration converged.
template <class T, Team Threads, class Number>
SRSCALE_HOST_DEVICE MaskOf<Threads, T> urv_eigenvalues(const Threads& team, const Matrix<Number>& h,
                                                       Complex<Number>* values) {
  const PeriodicQr<Threads, T> qr(urv<T>(team, h));
  const MaskOf<Threads, T> converged = qr.iterate(team);
  team.for_each(h.rows / 2, [&](Index j) { values[j] = stable_root(qr.eigenvalue(j)); });
  return converged;
}

template <Team Threads, class T>
class HamiltonianValues : public Abilities {
 public:
  using Number = NumberOf<Threads, T>;
  static constexpr bool runs_in_lanes = true;

  static Demand demand(const HamiltonianValuesTask<T>& task) {
    return hamiltonian_demand(task.input.h.count, task.input.h.rows, 2);
  }

  SRSCALE_HOST_DEVICE HamiltonianValues(Arena& arena, const HamiltonianValuesTask<T>& task)
      : h_(arena, task.input.h.rows), values_(arena.take<Complex<Number>>(h_.pairs())) {}

  SRSCALE_HOST_DEVICE MaskOf<Threads, T> solve(const Threads& team,
                                               const HamiltonianValuesTask<T>& task,
                                               Index k) const {
    Standing<Threads, T> standing;
    Unit<Number> unit{};
    h_.copy_in(team, task.input, k, standing);
    if (any(standing.good)) {
      unit = h_.balance(team, true);
      standing.require(urv_eigenvalues<T, Threads, Number>(team, h_, values_),
                       Status::not_converged);
    }
    write_pairs(team, values_, h_.pairs(), unit, standing, task.values, k);
    team.once([&] { team.put(task.status[k], 1, standing.status); });
    return standing.good;
  }

 private:
  HamiltonianMatrix<Threads, T> h_;
  Complex<Number>* values_;
};

}  // namespace srscale::algorithm
