// ‖SᵀJS − J‖_F / ‖S‖_F²
#pragma once

#include "algorithm/factor/columns.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class Symplecticity : public Abilities {
 public:
  static constexpr bool runs_in_lanes = true;

  static Demand demand(const SymplecticityTask<T>& task) { return demand_of(task.s, true); }

  SRSCALE_HOST_DEVICE Symplecticity(Arena& arena, const SymplecticityTask<T>& task)
      : s_(arena, task.s) {}

  SRSCALE_HOST_DEVICE MaskOf<Threads, T> solve(const Threads& team,
                                               const SymplecticityTask<T>& task, Index k) const {
    using Number = NumberOf<Threads, T>;
    s_.copy_in(team, task.s, k, task.ordering);
    const Number size = s_.largest_entry(team);
    // J sets the scale of a small S.
    const Number scale = 1 / unit_of<T>(larger(size, Number(1)));
    const Number square = s_.scaled_square(team, scale);
    const Number upper_square = team.sum(s_.order(), [&](Index j) {
      team.checkpoint();
      Number sum{};
      for (Index first = 0; first < j; first += 2) {
        const auto products = s_.j_products(first, j);
        const Number u = first + 1 == j ? products.u - scale * scale : products.u;
        const Number v = first + 1 == j ? Number{} : products.v;
        sum += u * u + v * v;
      }
      return sum;
    });
    const Number loss = sqrt(2 * upper_square) / square;
    team.once(
        [&] { team.put(task.loss[k], 1, select(isfinite(size), loss, Number(not_a_number<T>))); });
    return MaskOf<Threads, T>(true);
  }

 private:
  Columns<Threads, T> s_;
};

}  // namespace srscale::algorithm
