// A Hamiltonian matrix in a workspace: reading it, and balancing it.
#pragma once

#include "algorithm/dense/symmetry.hpp"
#include "algorithm/eigen/standing.hpp"
#include "backend/algorithm.hpp"
#include "backend/tasks/hamiltonian.hpp"

namespace srscale::algorithm {

/// For an algorithm whose loops run over the rows or columns of H.
inline Demand hamiltonian_demand(Index count, Index order, Index work) {
  return {count, 1 + work * order * order * (order + 8), order, order <= 64};
}

/// The largest magnitude in `a`, or an infinity if it holds NaN.
template <class T, Team Threads, class Number>
SRSCALE_HOST_DEVICE Number largest_magnitude(const Threads& team, const Matrix<Number> a) {
  return team.max(a.rows, [&](Index i) {
    Number peak{}, spoiled{};
    for (Index j = 0; j < a.cols; ++j) {
      peak = larger(peak, Number(abs(a(i, j))));
      spoiled += a(i, j) * T(0);
    }
    return without_nan<T>(peak + spoiled);
  });
}

template <class T>
SRSCALE_HOST_DEVICE constexpr T two_to_the(int exponent) {
  T power = 1;
  for (; exponent > 0; --exponent) power *= 2;
  for (; exponent < 0; ++exponent) power /= 2;
  return power;
}

/// A power of two that may lie outside the range of T, as two factors.
template <class Number>
struct Unit {
  Number fine;
  Number coarse;

  SRSCALE_HOST_DEVICE Number restore(Number value) const { return value * fine * coarse; }
};

/// H = [[A, −G], [−Q, −Aᵀ]] in the block ordering, whatever the caller's is.
template <Team Threads, class T>
class HamiltonianMatrix : public Matrix<NumberOf<Threads, T>> {
 public:
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;

  /// The diagonal of D. balance() replaces H with diag(D, D⁻¹)⁻¹·H·diag(D, D⁻¹).
  Number* d;

  SRSCALE_HOST_DEVICE HamiltonianMatrix(Arena& arena, Index order)
      : Matrix<Number>(take_matrix<Threads, T>(arena, order, order)),
        d(take_vector<Threads, T>(arena, order / 2)) {}

  SRSCALE_HOST_DEVICE Index pairs() const { return this->rows / 2; }

  /// Where the caller's index i lies here.
  SRSCALE_HOST_DEVICE Index place_of(Index i, Ordering ordering) const {
    return ordering == Ordering::block ? i : (i >> 1) + (i & 1) * pairs();
  }

  /// Reads matrix k, or zeros if it is bad. Returns whether it fits the first ordering.
  SRSCALE_HOST_DEVICE Mask copy_in(const Threads& team, const HamiltonianInput<T>& input, Index k,
                                   Standing<Threads, T>& standing) const {
    const HamiltonianMatrix h = *this;
    const Index n = pairs();
    const auto times_j = [=](Index i, Index j) { return j < n ? -h(i, j + n) : h(i, j - n); };
    Mask fits(false), fits_first(false);
    Number largest{};
    for (int attempt = 0; attempt < 2; ++attempt) {
      const Ordering ordering = attempt == 0 ? input.ordering : input.other_ordering;
      read(team, input.h, k, [&](Index i, Index j, Number value) {
        Number& entry = h(h.place_of(i, ordering), h.place_of(j, ordering));
        entry = attempt == 0 ? value : select(fits, entry, value);
      });
      if (attempt == 0) largest = largest_magnitude<T, Threads, Number>(team, h);
      if (!standing.require(isfinite(largest), Status::not_finite)) return fits;
      fits = is_symmetric(team, times_j, 2 * n, largest, input.tolerance);
      if (attempt == 0) fits_first = fits;
      if (!any(standing.good && !fits) || input.ordering == input.other_ordering) break;
    }
    standing.require(fits, Status::not_hamiltonian);
    make_exact(team, standing.good);
    return fits_first;
  }

  /// Replaces mirrored entries with their mean, and a matrix that is not `good` with zeros.
  SRSCALE_HOST_DEVICE void make_exact(const Threads& team, Mask good) const {
    const Matrix<Number> h = *this;
    const Index n = pairs();
    const auto mean = [=](Number x, Number y) {
      return select(good, x + (y - x) * T(0.5), Number{});
    };
    team.for_grid(n, n, [&](Index i, Index j) {
      h(i, j) = mean(h(i, j), -h(n + j, n + i));
      h(n + j, n + i) = -h(i, j);
      if (j > i) return;
      h(i, n + j) = h(j, n + i) = mean(h(i, n + j), h(j, n + i));
      h(n + i, j) = h(n + j, i) = mean(h(n + i, j), h(n + j, i));
    });
  }

  /// Lowers the sum of the magnitudes by powers of two (Benner, Symplectic balancing of Hamiltonian
  /// matrices, 2001), and takes out the unit that it returns, so that the largest is near 1.
  ///
  /// @param isolate  clears the row of an empty column, and the column of an empty row, which keeps
  ///                 the eigenvalues but not the vectors
  /// @param scales   false to take out only the unit
  SRSCALE_HOST_DEVICE Unit<Number> balance(const Threads& team, bool isolate,
                                           bool scales = true) const {
    constexpr T room = two_to_the<T>(14), huge = largest_finite<T> / room;
    const Number largest = largest_magnitude<T, Threads, Number>(team, *this);
    const Number coarse = select(largest > huge, Number(room),
                                 select(largest < 1 / huge, Number(1 / room / room), Number(1)));
    if (any(!(coarse == Number(1)))) multiply_by(team, 1 / coarse);
    team.for_each(pairs(), [&](Index i) { d[i] = 1; });
    bool changed = scales;
    for (Index sweep = 0; changed && sweep < 100 + pairs(); ++sweep) {
      team.checkpoint();
      changed = false;
      for (Index i = 0; i < pairs(); ++i) changed = balance_pair(team, i, isolate) || changed;
    }
    const Number fine = unit_of<T>(largest_magnitude<T, Threads, Number>(team, *this));
    multiply_by(team, 1 / fine);
    return {fine, coarse};
  }

  /// No entry of D is further from 1, so that the product of two is in range.
  static constexpr T widest = two_to_the<T>(std::numeric_limits<T>::max_exponent / 2 - 2);

 private:
  SRSCALE_HOST_DEVICE void multiply_by(const Threads& team, Number factor) const {
    const Matrix<Number> h = *this;
    team.for_grid(h.rows, h.cols, [&](Index i, Index j) { h(i, j) *= factor; });
  }

  /// Returns whether anything changed.
  SRSCALE_HOST_DEVICE bool balance_pair(const Threads& team, Index i, bool isolate) const {
    const Matrix<Number> h = *this;
    const Index n = pairs();
    const auto off_diagonal = [&](const Number* row) {
      return team.sum(n,
                      [&](Index j) { return j == i ? Number{} : abs(row[j]) + abs(row[n + j]); });
    };
    // Row n + i mirrors column i. The entries of G and Q on their diagonals have no mirror image.
    Number row = off_diagonal(h[i]), column = off_diagonal(h[n + i]);
    Number g = abs(h(i, n + i)) * T(0.5), q = abs(h(n + i, i)) * T(0.5);
    // The diagonal counts, so that a reducible matrix is not scaled without end.
    const Number diagonal = abs(h(i, i)), before = d[i];
    const Mask one_sided = (row + g == Number{}) || (column + q == Number{});
    const Mask clear = Mask(isolate) && one_sided && row + g + column + q > Number{};
    const Mask free = !clear && !(one_sided && diagonal == Number{});
    Number up = 1, down = 1;
    while (true) {
      const Number enough = (row + g + column + q) * T(0.95) - diagonal * T(0.05);
      const Mask grow = free && before * up < widest &&
                        row * T(0.5) + g * T(0.25) + column * T(2) + q * T(4) < enough;
      const Mask shrink = free && before * up > 1 / widest &&
                          row * T(2) + g * T(4) + column * T(0.5) + q * T(0.25) < enough;
      if (!any(grow || shrink)) break;
      const Number step = select(grow, Number(2), select(shrink, Number(0.5), Number(1)));
      const Number back = select(grow, Number(0.5), select(shrink, Number(2), Number(1)));
      up *= step;
      down *= back;
      column *= step;
      row *= back;
      q *= step * step;
      g *= back * back;
    }
    if (!any(clear || !(up == Number(1)))) return false;
    const Number column_factor = select(clear, Number{}, up);
    const Number row_factor = select(clear, Number{}, down);
    team.for_each(2 * n, [&](Index j) {
      if (j == i) {
        h(i, n + i) = h(i, n + i) * row_factor * row_factor;
        h(n + i, i) = h(n + i, i) * column_factor * column_factor;
        d[i] = before * up;
      } else if (j != n + i) {
        h(i, j) *= row_factor;
        h(j, n + i) *= row_factor;
        h(j, i) *= column_factor;
        h(n + i, j) *= column_factor;
      }
    });
    return true;
  }
};

}  // namespace srscale::algorithm
