// sr() and symplectic_qr() of a large matrix, by block Gram–Schmidt with reorthogonalisation.
//
// A panel of columns is factored by the shared algorithm, J-orthogonalised once more against all
// earlier columns, and factored again. Then it is taken out of all later ones. The second step must
// come after the first, which magnifies what is left of the earlier columns.
#include "algorithm/factor/sr.hpp"
#include "cpu/factor/panels.hpp"
#include "cpu/factor/pivot_plan.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

using namespace algorithm;

template <class T>
class PanelSr {
 public:
  PanelSr(Arena& arena, const SrTask<T>& task)
      : state_(arena, task.g),
        plan_(arena, task.permutation != nullptr ? task.g.cols : 0),
        width_(task.g.cols < 1500 ? 40 : widest),
        duals_(take_matrix<VectorTeam, T>(arena, width_, state_.w.length())),
        remnants_(take_matrix<VectorTeam, T>(arena, task.g.cols, width_)),
        first_r_(take_matrix<VectorTeam, T>(arena, width_, width_)),
        second_r_(take_matrix<VectorTeam, T>(arena, width_, width_)) {}

  bool solve(const Crew& crew, const SrTask<T>& task, Index k) const {
    const CrewTeam team{{}, &crew};
    state_.w.copy_in(team, task.g, k, task.ordering);
    if (!state_.equilibrate(team)) return false;
    const bool pivots = task.permutation != nullptr;
    for (Index first = 0; first < state_.order();) {
      const Index end = pivots ? plan_.arrange(crew, state_, first) : state_.order();
      if (end == first || !factor(crew, first, end)) return false;
      if (pivots && !plan_.has_come_true(state_, first, end)) return false;
      first = end;
    }
    if (!restore_units(team, state_)) return false;
    // S may take the place of G, so from here on the call cannot be stopped.
    const OnDuty unstoppable({});
    write_factors(team, state_, task, k, Status::ok);
    return true;
  }

 private:
  static constexpr Index widest = 64;

  bool factor(const Crew& crew, Index first, Index end) const {
    Index size = smaller(width_, end - first);
    bool good = factor_panel(first, size, first_r_);
    while (good && size > 0) {
      crew.show_share(static_cast<double>(first) / static_cast<double>(state_.order()));
      if (!finish_panel(crew, first, size)) return false;
      const Index rest = first + size, next = smaller(width_, end - rest);
      T sizes[widest / 2];
      form_duals(first, size, sizes);
      // The thread that takes the first tile goes on to the next panel, which lies in it.
      crew.share_evenly(state_.order() - rest, width_, 3 * width_, [&](Index begin, Index last) {
        take_out(first, size, sizes, rest + begin, rest + last);
        if (begin == 0) good = factor_panel(rest, next, first_r_);
      });
      first = rest;
      size = next;
    }
    return good;
  }

  bool factor_panel(Index first, Index size, const Matrix<T>& r) const {
    GramSchmidt<CrewTeam, T> panel = state_;
    panel.w.data = state_.w[first];
    panel.w.rows = size;
    panel.growth += first;
    panel.r = r;
    for (Index j = 0; j < size; j += 2) {
      if (!panel.step({}, j, /*is_whole=*/false)) return false;
    }
    for (Index i = 1; i < size; ++i) std::fill_n(r[i], i, T{0});
    return true;
  }

  /// False if the second round changes the panel so much that it would need a third.
  bool finish_panel(const Crew& crew, Index first, Index size) const {
    const Matrix<T>& r = state_.r;
    if (first == 0) {
      for (Index i = 0; i < size; ++i) std::copy_n(first_r_[i], size, r[i]);
      return true;
    }
    reorthogonalise(crew, first, size);
    std::fill_n(state_.growth + first, size, T{1});
    // Small remnants leave the pairs J-orthogonal to each other, and only their shapes need
    // mending.
    const Index part = are_remnants_small(first, size) ? 2 : size;
    set_identity(VectorTeam{}, second_r_);
    for (Index j = 0; j < size; j += part) {
      if (!factor_panel(first + j, part, {second_r_[j] + j, part, part, second_r_.stride}))
        return false;
    }
    for (Index i = 0; i < size; ++i) {
      for (Index j = i; j < size; ++j) {
        if (!(abs(second_r_(i, j) - static_cast<T>(i == j ? 1 : 0)) <= T{0.25})) return false;
      }
    }
    lapack::gemm<T>(size, size, size, 1, {second_r_.data, second_r_.stride},
                    {first_r_.data, first_r_.stride}, 0, r[first] + first, r.stride);
    return true;
  }

  /// Whether the products of any two columns' remnants are below their own rounding errors.
  bool are_remnants_small(Index first, Index size) const {
    T squares[widest] = {};
    for (Index i = 0; i < first; ++i) {
      for (Index j = 0; j < size; ++j) squares[j] += remnants_(i, j) * remnants_(i, j);
    }
    for (Index j = 0; j < size; ++j) {
      const T* const column = state_.w[first + j];
      if (!(squares[j] <= epsilon<T> / 8 * dot(VectorTeam{}, column, column, state_.w.length())))
        return false;
    }
    return true;
  }

  /// to ← sign·J·from
  void turn(const T* from, T sign, T* to) const {
    const Index half = state_.w.half;
    for (Index i = 0; i < half; ++i) {
      to[i] = sign * from[half + i];
      to[half + i] = -sign * from[i];
    }
  }

  void reorthogonalise(const Crew& crew, Index first, Index size) const {
    const auto& w = state_.w;
    const Matrix<T>& parts = remnants_;
    for (Index j = 0; j < size; ++j) turn(w[first + j], 1, duals_[j]);
    crew.share_evenly(first, 32, 256, [&](Index begin, Index end) {
      lapack::gemm<T>(end - begin, size, w.length(), 1, {w[begin], w.stride},
                      {duals_.data, duals_.stride, true}, 0, parts[begin], parts.stride);
      // The part along a column is ± the product with that column's partner.
      for (Index i = begin; i < end; i += 2) {
        for (Index j = 0; j < size; ++j) parts(i, j) = -std::exchange(parts(i + 1, j), parts(i, j));
      }
      lapack::gemm<T>(end - begin, size, size, 1, {parts[begin], parts.stride},
                      {first_r_.data, first_r_.stride}, 1, state_.r[begin] + first,
                      state_.r.stride);
    });
    const Index length = w.length();
    const Index strip = round_up<Index>(ceil_div(length, 2 * ceil_div<Index>(length, 512)), 16);
    crew.share(length, strip, [&](Index begin, Index end) {
      lapack::gemm<T>(size, end - begin, first, -1, {parts.data, parts.stride, true},
                      {w[0] + begin, w.stride}, 1, w[first] + begin, w.stride);
    });
  }

  /// The vectors whose products with a column are its parts along the panel's columns.
  ///
  /// @param sizes  receives the largest entry of each pair
  void form_duals(Index first, Index size, T* sizes) const {
    const auto& w = state_.w;
    for (Index j = 0; j < size; j += 2) {
      turn(w[first + j + 1], 1, duals_[j]);
      turn(w[first + j], -1, duals_[j + 1]);
      sizes[j / 2] = larger(w.largest_in(first + j), w.largest_in(first + j + 1));
    }
  }

  /// Takes the panel out of the columns [begin, end).
  void take_out(Index first, Index size, const T* sizes, Index begin, Index end) const {
    const auto& w = state_.w;
    const Matrix<T>& r = state_.r;
    lapack::gemm<T>(size, end - begin, w.length(), 1, {duals_.data, duals_.stride},
                    {w[begin], w.stride, true}, 0, r[first] + begin, r.stride);
    lapack::gemm<T>(end - begin, w.length(), size, -1, {r[first] + begin, r.stride, true},
                    {w[first], w.stride}, 1, w[begin], w.stride);
    for (Index i = 0; i < size; ++i) {
      for (Index j = begin; j < end; ++j) {
        state_.growth[j] = larger(state_.growth[j], abs(r(first + i, j)) * sizes[i / 2]);
      }
    }
  }

  GramSchmidt<CrewTeam, T> state_;
  PivotPlan<T> plan_;
  Index width_;
  Matrix<T> duals_;
  /// What the panel still holds of each earlier column.
  Matrix<T> remnants_;
  /// The R of each of a panel's two rounds.
  Matrix<T> first_r_;
  Matrix<T> second_r_;
};

}  // namespace

template <class T>
Done factor_in_panels(const Context& context, const SrTask<T>& task) {
  return run_in_panels<PanelSr<T>>(context, task, task.g.count, demand_of(task.g, false).cost);
}
template decltype(factor_in_panels<float>) factor_in_panels<float>;
template decltype(factor_in_panels<double>) factor_in_panels<double>;

}  // namespace srscale::cpu::SRSCALE_TARGET
