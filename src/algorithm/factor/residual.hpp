// ‖G·P − S·R‖_F / ‖G‖_F
#pragma once

#include "algorithm/factor/columns.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class Residual : public Abilities {
 public:
  using In = Slices<Threads, T>;
  using Number = typename In::Number;
  static constexpr bool runs_in_lanes = true;

  static Demand demand(const ResidualTask<T>& task) {
    return demand_of(task.g, task.permutation == nullptr);
  }

  SRSCALE_HOST_DEVICE Residual(Arena& arena, const ResidualTask<T>& task)
      : g_(arena, task.g),
        s_(arena, task.s),
        r_columns_(take_matrix<Threads, T>(arena, task.r.cols, task.r.rows)) {}

  SRSCALE_HOST_DEVICE MaskOf<Threads, T> solve(const Threads& team, const ResidualTask<T>& task,
                                               Index k) const {
    const Index order = task.g.cols;
    const auto inner = [&](Index j) { return to_interleaved(j, order / 2, task.ordering); };
    g_.copy_in(team, task.g, k, task.ordering);
    s_.copy_in(team, task.s, k, task.ordering);
    for_entries(team, task.r, k, [&](Index i, Index j, const T& entry) {
      if (inner(i) <= inner(j)) r_columns_(inner(j), inner(i)) = team.get(entry, task.r.stride);
    });

    const Number size = g_.largest_entry(team);
    const Number scale = select(size == Number{}, Number(1), 1 / unit_of<T>(size));
    const Number g_square = g_.scaled_square(team, scale);
    const Number square = team.sum(order, [&](Index j) {
      team.checkpoint();
      Index source = from_interleaved(j, order / 2, task.ordering);
      if (task.permutation != nullptr) source = task.permutation[k * order + source];
      if (source < 0 || source >= order) return Number(not_a_number<T>);
      return column_square(inner(source), j, scale);
    });
    const Number ratio = select(square == Number{}, Number{}, sqrt(square / g_square));
    const auto finite = isfinite(larger(size, s_.largest_entry(team)));
    team.once([&] { team.put(task.result[k], 1, select(finite, ratio, Number(not_a_number<T>))); });
    return MaskOf<Threads, T>(true);
  }

 private:
  /// ‖g_source − scale·S·r_j‖², or NaN if r_j is not finite.
  SRSCALE_HOST_DEVICE Number column_square(Index source, Index j, Number scale) const {
    using Slice = typename In::Slice;
    Number* const r_j = r_columns_[j];
    for (Index l = 0; l <= j; ++l) {
      r_j[l] = select(isfinite(r_j[l]), -scale * r_j[l], Number(not_a_number<T>));
    }
    Slice sum{};
    for (Index i = 0; i < g_.half; i += In::width) {
      Slice top = g_.at(source, i), bottom = g_.at(source, g_.half + i);
      for (Index l = 0; l <= j; ++l) {
        top = fma(s_.at(l, i), Slice(r_j[l]), top);
        bottom = fma(s_.at(l, s_.half + i), Slice(r_j[l]), bottom);
      }
      sum = fma(top, top, fma(bottom, bottom, sum));
    }
    return In::total(sum);
  }

  Columns<Threads, T> g_;
  Columns<Threads, T> s_;
  Matrix<Number> r_columns_;
};

}  // namespace srscale::algorithm
