// symplectic_eigvals() and williamson(). With M = GᵀG, symplectic steps make the columns of G·S
// orthogonal, and so SᵀMS diagonal.
//
// Where G is well conditioned, S is G⁻¹ times the last G. Otherwise that would ruin S, and it is
// gathered from the steps, at nearly twice the cost. The values alone need it then too, since it
// shows whether M is within rounding error of a singular matrix.
#pragma once

#include "algorithm/eigen/jacobi.hpp"
#include "algorithm/eigen/jacobi_results.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class Williamson : public Abilities {
 public:
  using In = Slices<Threads, T>;
  using Number = typename In::Number;
  using Slice = typename In::Slice;
  using Mask = MaskOf<Threads, T>;
  static constexpr bool runs_in_lanes = true;

  static Demand demand(const WilliamsonTask<T>& task) { return jacobi_demand(task.m); }

  SRSCALE_HOST_DEVICE Williamson(Arena& arena, const WilliamsonTask<T>& task)
      : jacobi_(arena, task.m.rows, task.m.cols, task.m.cols),
        inverse_(take_matrix<Threads, T>(arena, inverts(task) ? task.m.cols : 0, task.m.cols)),
        balance_(take_vector<Threads, T>(arena, task.m.cols)),
        lengths_(take_vector<Threads, T>(arena, task.m.cols)),
        errors_(arena.take<Number>(task.result.pairs)) {}

  SRSCALE_HOST_DEVICE Mask solve(const Threads& team, const WilliamsonTask<T>& task,
                                 Index k) const {
    const Index pairs = task.result.pairs;
    const auto inner = [pairs, ordering = task.ordering](Index i) {
      return to_interleaved(i, pairs, ordering);
    };
    Standing<Threads, T> standing;
    jacobi_.clear(team);
    read(team, task.m, k,
         [g = jacobi_.columns, inner, is_g = task.from_factor](Index i, Index j, Number entry) {
           g(inner(j), is_g ? i : inner(i)) = entry;
         });
    if (task.from_factor || factorize(team, task.tolerance, standing)) {
      diagonalise(team, task, standing);
    }
    write_spectrum(team, standing, task.result, k, jacobi_.keys, errors_);
    write_vectors(team, standing, task.s, k,
                  [s = jacobi_.follower(0), stride = jacobi_.columns.stride, inner](
                      Index i, Index j) { return s[inner(j) * stride + inner(i)]; });
    return standing.good;
  }

 private:
  /// For a small matrix the inverse would cost more than it saves.
  SRSCALE_HOST_DEVICE static bool inverts(const WilliamsonTask<T>& task) {
    return !task.from_factor && task.m.cols > 6;
  }

  /// Cholesky's factorization, in place. Row j of the array is column j of G.
  SRSCALE_HOST_DEVICE bool factorize(const Threads& team, T tolerance,
                                     Standing<Threads, T>& standing) const {
    const Matrix<Number> a = jacobi_.columns;
    const Index order = a.rows;
    keep_part(team, a, T{1}, tolerance, Status::not_symmetric, standing);
    Number* const column = balance_;
    for (Index j = 0; j < order && any(standing.good); ++j) {
      if (j % 16 == 15) team.checkpoint();
      // With zeros in place of its part of M, row j can be taken in whole slices.
      team.for_each(order - j, [&](Index later) {
        column[j + later] = a(j, j + later);
        a(j, j + later) = Number{};
      });
      team.for_each(order - j, [&](Index later) {
        Slice sum{};
        for (Index l = 0; l < j; l += In::width) {
          sum = fma(In::at(a[j] + l), In::at(a[j + later] + l), sum);
        }
        column[j + later] -= In::total(sum);
      });
      const Number pivot = column[j], root = sqrt(pivot), inverse = Number(1) / root;
      standing.require(pivot > Number{}, Status::not_positive_definite);
      team.for_each(order - j, [&](Index later) {
        a(j + later, j) = later == 0 ? root : column[j + later] * inverse;
      });
    }
    return any(standing.good);
  }

  SRSCALE_HOST_DEVICE void diagonalise(const Threads& team, const WilliamsonTask<T>& task,
                                       Standing<Threads, T>& standing) const {
    const Index order = task.m.cols;
    const Number scale = equilibrate(team, task.from_factor, standing);
    if (!any(standing.good)) return;
    const Mask is_mild = inverts(task) ? invert(team) : Mask(false);
    const bool gathers = any(standing.good && !is_mild);
    const Mask converged =
        (gathers ? jacobi_ : jacobi_.without_followers()).converge(team, order / 2, standing.good);
    const bool estimates = task.result.estimates != nullptr;
    if ((estimates || task.s.data != nullptr) && any(is_mild)) solve_for_s(team, is_mild);

    if (estimates || gathers) {
      const Number doubt = team.max(order / 2, [&](Index p) {
        errors_[p] = estimate(p, task.from_factor);
        return without_nan<T>(errors_[p]);
      });
      standing.require(is_mild || doubt < Number(0.25), Status::not_positive_definite);
    }
    standing.require(converged, Status::not_converged);
    const Number largest = team.max(order / 2, [&, unit = Number(1) / scale](Index p) {
      const Number value = jacobi_.keys[p] = jacobi_.keys[p] * unit * unit;
      Slice peak = value;
      for (Index i = 0; i < order; i += In::width) {
        for (Index j = 2 * p; j < 2 * p + 2; ++j) {
          const Slice entries = In::at(jacobi_.follower(j) + i) * In::at(balance_ + i);
          store(entries, jacobi_.follower(j) + i);
          peak = larger(peak, abs(entries));
        }
      }
      return select(value > Number{}, In::peak(peak), Number(infinity<T>));
    });
    standing.require(isfinite(largest), Status::out_of_range);
  }

  /// Inverts the triangular G. True where ‖G‖_F·‖G⁻¹‖_F is within four times that of I.
  SRSCALE_HOST_DEVICE Mask invert(const Threads& team) const {
    const Matrix<Number> g = jacobi_.columns, inverse = inverse_;
    const Index order = g.rows;
    const Number square = team.sum(order, [&](Index j) {
      for (Index i = 0; i < In::padded(order); i += In::width) store(Slice{}, inverse[j] + i);
      inverse(j, j) = Number(1);
      return lengths_[j] * lengths_[j];
    });
    const Number inverse_square = In::sum(team, order, [&](Slice total, Index i) {
      for (Index j = i; j < order; ++j) {
        Slice sum = In::at(inverse[j] + i);
        for (Index l = i; l < j; ++l) sum = fma(Slice(-g(j, l)), In::at(inverse[l] + i), sum);
        sum = sum * Slice(Number(1) / g(j, j));
        store(sum, inverse[j] + i);
        total = fma(sum, sum, total);
      }
      return total;
    });
    return square * inverse_square < Number(static_cast<T>(16 * order * order));
  }

  /// S ← G⁻¹ times the last G.
  SRSCALE_HOST_DEVICE void solve_for_s(const Threads& team, Mask wanted) const {
    const Matrix<Number> g = jacobi_.columns, inverse = inverse_;
    const Index order = g.rows;
    team.for_grid(order / 2, In::padded(order) / In::width, [&](Index p, Index slice) {
      const Index i = slice * In::width;
      Slice sums[2] = {};
      for (Index l = i; l < order; ++l) {
        for (int j = 0; j < 2; ++j) {
          sums[j] = fma(Slice(g(2 * p + j, l)), In::at(inverse[l] + i), sums[j]);
        }
      }
      for (int j = 0; j < 2; ++j) {
        Number* const s = jacobi_.follower(2 * p + j) + i;
        store(select(wanted, sums[j], In::at(s)), s);
      }
    });
  }

  /// Scales the columns by powers of two: each pair by a symplectic block, which goes to
  /// `balance_`, and all by the factor that is returned. Their norms after that go to `lengths_`.
  SRSCALE_HOST_DEVICE Number equilibrate(const Threads& team, bool from_factor,
                                         Standing<Threads, T>& standing) const {
    const Matrix<Number> g = jacobi_.columns;
    const Index order = g.rows, height = jacobi_.height;
    const Number largest = team.max(order, [&](Index j) {
      Slice peak{};
      for (Index i = 0; i < height; i += In::width) {
        peak = larger(peak, without_nan<T>(abs(In::at(g[j] + i))));
      }
      lengths_[j] = In::peak(peak);
      return lengths_[j];
    });
    standing.require(isfinite(largest),
                     from_factor ? Status::not_finite : Status::not_positive_definite);
    const Number size = team.max(order / 2, [&](Index p) {
      const Number x = sqrt(lengths_[2 * p]), y = sqrt(lengths_[2 * p + 1]);
      balance_[2 * p] = unit_of<T>(y / x);
      balance_[2 * p + 1] = Number(1) / balance_[2 * p];
      return select(smaller(x, y) > Number{}, x * y, Number(infinity<T>));
    });
    standing.require(isfinite(size), Status::not_positive_definite);
    const Number scale = unit_of<T>(Number(sqrt(jacobi_ceiling<T>)) / unit_of<T>(size));
    const Number shortfall = team.max(In::padded(order), [&](Index j) {
      if (j >= order) return lengths_[j] = balance_[j] = Number{};
      Slice sum{};
      for (Index i = 0; i < height; i += In::width) {
        const Slice entries = In::at(g[j] + i) * Slice(balance_[j]) * Slice(scale);
        store(entries, g[j] + i);
        sum = fma(entries, entries, sum);
      }
      lengths_[j] = sqrt(In::total(sum));
      return select(In::total(sum) > Number(jacobi_floor<T>), Number(0), Number(1));
    });
    standing.require(shortfall == Number{}, Status::out_of_range);
    return scale;
  }

  /// What rounding errors in proportion to √(m_ii·m_jj), or to each column of G, do to d_p.
  SRSCALE_HOST_DEVICE Number estimate(Index p, bool from_factor) const {
    const Index order = jacobi_.columns.rows;
    const Slice inverse = Number(1) / jacobi_.norms[p];
    Slice sum{};
    for (Index i = 0; i < order; i += In::width) {
      const Phasor<Slice> z{In::at(jacobi_.follower(2 * p) + i),
                            In::at(jacobi_.follower(2 * p + 1) + i)};
      sum = sum + (z * In::at(lengths_ + i) * inverse).square();
    }
    const Number condition =
        from_factor ? sqrt(In::total(sum) * Number(static_cast<T>(order))) : In::total(sum);
    return (condition + Number(static_cast<T>(order + jacobi_.height) / 2)) * Number(epsilon<T>);
  }

  Jacobi<Threads, T, SymplecticSteps<T>> jacobi_;
  /// Of the first G, by columns.
  Matrix<Number> inverse_;
  Number* balance_;
  Number* lengths_;
  Number* errors_;
};

}  // namespace srscale::algorithm
