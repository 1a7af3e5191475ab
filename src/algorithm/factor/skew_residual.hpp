// ‖PᵀAP − RᵀJR‖_F / ‖A‖_F
#pragma once

#include "algorithm/factor/columns.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class SkewResidual : public Abilities {
 public:
  static Demand demand(const SkewResidualTask<T>& task) { return demand_of(task.r, false); }

  SRSCALE_HOST_DEVICE SkewResidual(Arena& arena, const SkewResidualTask<T>& task)
      : r_(arena, task.r) {}

  SRSCALE_HOST_DEVICE void solve(const Threads& team, const SkewResidualTask<T>& task,
                                 Index k) const {
    const Index order = task.a.rows;
    const auto source = [&](Index j) {
      return task.permutation[k * order + from_interleaved(j, order / 2, task.ordering)];
    };
    r_.copy_in(team, task.r, k, task.ordering);
    const T a_size = team.max(order, [&](Index j) {
      for (Index i = j + 1; i < order; ++i) r_(j, i / 2 + i % 2 * r_.half) = 0;
      T size = source(j) < 0 || source(j) >= order ? infinity<T> : 0;
      for (Index i = 0; i < order; ++i) size = larger(size, without_nan<T>(abs(task.a(k, i, j))));
      return size;
    });
    if (!isfinite(larger(a_size, r_.largest_entry(team)))) {
      return team.once([&] { task.result[k] = not_a_number<T>; });
    }

    const T scale = a_size == 0 ? 1 : 1 / unit_of<T>(sqrt(a_size));
    const auto a = [&](Index i, Index j) {
      return task.a(k, source(i), source(j)) * scale * scale;
    };
    const T a_square = team.sum(order, [&](Index j) {
      r_.scale(j, scale);
      T sum = 0;
      for (Index i = 0; i < order; ++i) sum += a(i, j) * a(i, j);
      return sum;
    });
    const T square = team.sum(order, [&](Index j) {
      team.checkpoint();
      T sum = 0;
      for (Index first = 0; first < order; first += 2) {
        const auto products = r_.j_products(first, j);
        const T u = a(first, j) - products.u, v = a(first + 1, j) - products.v;
        sum += u * u + v * v;
      }
      return sum;
    });
    team.once([&] { task.result[k] = square == 0 ? 0 : sqrt(square / a_square); });
  }

 private:
  Columns<Threads, T> r_;
};

}  // namespace srscale::algorithm
