// Eigenvectors for known eigenvalues, by inverse iteration on the Hessenberg form.
#pragma once

#include "algorithm/eigen/hamiltonian_pairs.hpp"
#include "algorithm/eigen/urv.hpp"

namespace srscale::algorithm {

/// For one matrix at a time, whose largest entry is near 1. Each member takes whole vectors.
template <Team Threads, class T>
class InverseIteration {
 public:
  using Entry = Complex<T>;

  /// `work` has the size of the matrix `a`, `swaps` half as many entries, and `heads` a row's.
  SRSCALE_HOST_DEVICE InverseIteration(const Matrix<T>& a, const Matrix<T>& work, bool* swaps,
                                       T* heads)
      : a_(a), work_(work), swaps_(swaps), heads_(heads) {}

  /// Sets the vectors of `pairs`. Row j of `a` is column j of the matrix, and is destroyed.
  SRSCALE_HOST_DEVICE void solve(const Threads& team, const EigenPairs<Threads, T>& pairs) const {
    const Index n = a_.rows / 2;
    reduce(team);
    for (Index half = 0; half < 2; ++half) {
      team.for_each(n, [&](Index j) {
        team.checkpoint();
        const Entry value = pairs.values[j];
        // Conjugate values start from conjugate vectors, and equal ones from different vectors.
        const bool is_second = value.re != 0 && value.im < 0;
        const bool is_shared = value.re == 0 && value.im != 0;
        const Index seed = (is_second ? j - 1 : j) + (is_shared ? 0 : half * n);
        const SplitVector<T> x = split_row(pairs.vectors, half * n + j);
        find(half == 0 ? value : -value, seed, j, x);
        SRSCALE_ROLLED
        for (Index k = a_.rows - 2; k-- > 0;) {
          reflect(k, x.re, 1);
          reflect(k, x.im, 1);
        }
      });
    }
  }

 private:
  static constexpr int attempts = 4;

  /// y ← (I − v·vᵀ)·y, for the v of column k. All of v but its head lies below the subdiagonal.
  SRSCALE_HOST_DEVICE void reflect(Index k, T* y, Index step) const {
    const T* const v = a_[k];
    T sum = heads_[k] * y[(k + 1) * step];
    SRSCALE_ROLLED
    for (Index i = k + 2; i < a_.rows; ++i) sum = multiply_add(v[i], y[i * step], sum);
    y[(k + 1) * step] -= sum * heads_[k];
    SRSCALE_ROLLED
    for (Index i = k + 2; i < a_.rows; ++i) y[i * step] = multiply_add(-sum, v[i], y[i * step]);
  }

  SRSCALE_HOST_DEVICE void reduce(const Threads& team) const {
    const Index order = a_.rows;
    SRSCALE_ROLLED
    for (Index k = 0; k + 2 < order; ++k) {
      team.checkpoint();
      T* const x = a_[k] + k + 1;
      const T square = team.sum(order - k - 1, [&](Index i) { return x[i] * x[i]; });
      const T first = x[0], beta = -copysign(sqrt(square), first);
      const T scale = square > negligible_square<T> ? 1 / sqrt(square - first * beta) : 0;
      team.for_each(order - k - 1, [&](Index i) {
        if (i == 0) heads_[k] = (first - beta) * scale;
        x[i] = i == 0 ? beta : x[i] * scale;
      });
      team.for_each(order - k - 1, [&](Index j) { reflect(k, a_[k + 1 + j], 1); });
      team.for_each(order, [&](Index i) { reflect(k, a_.data + i, a_.stride); });
    }
  }

  /// One solve is enough from nearly any start, and a second would harm a defective eigenvalue. If
  /// no start grows enough, the best is taken again.
  SRSCALE_HOST_DEVICE void find(Entry value, Index seed, Index slot, SplitVector<T> x) const {
    const Index order = a_.rows;
    const T sign = value.im > 0 ? 1 : value.im < 0 ? -1 : 0;
    T most = 0;
    for (int attempt = 0, best = 0; attempt <= attempts; ++attempt) {
      const Index start = seed + (attempt < attempts ? attempt : best) * order;
      SRSCALE_ROLLED
      for (Index i = 0; i < order; ++i) {
        x.set(i, {scattered<T>(start, i), sign * scattered<T>(start, order + i)});
      }
      const T growth = solve_shifted(value, slot, x);
      if (growth * epsilon<T> * static_cast<T>(4 * order) >= 1) return;
      if (growth > most) best = attempt;
      most = larger(most, growth);
    }
  }

  /// Sets x to the direction of (A − value)⁻¹·x, and returns how much it grew. Eliminating the
  /// columns from the last needs no more room than one of them (Henry, 1994).
  SRSCALE_HOST_DEVICE T solve_shifted(Entry value, Index slot, SplitVector<T> x) const {
    constexpr T large = 1 / (epsilon<T> * epsilon<T>);
    const Index order = a_.rows;
    const SplitVector<T> c = split_row(work_, slot);
    bool* const swaps = swaps_ + slot * order;
    const auto entry = [&](Index i, Index j) {
      return i == j ? Entry{a_(j, i), 0} - value : Entry{a_(j, i), 0};
    };
    const auto shrink = [&](T size) {
      SRSCALE_ROLLED
      for (Index i = 0; i < order; ++i) x.set(i, x[i] * (1 / size));
      return size;
    };
    T growth = 1;
    SRSCALE_ROLLED
    for (Index i = 0; i < order; ++i) c.set(i, entry(i, order - 1));
    SRSCALE_ROLLED
    for (Index k = order - 1; k >= 0; --k) {
      const Entry left = k > 0 ? entry(k, k - 1) : Entry{};
      if (c[k].size() < epsilon<T> && left.size() < epsilon<T>) c.set(k, {epsilon<T>, 0});
      const bool swap = swaps[k] = left.size() > c[k].size();
      const Entry inverse = (swap ? left : c[k]).inverse();
      c.set(k, -(swap ? c[k] : left) * inverse);
      x.set(k, x[k] * inverse);
      if (x[k].size() > large) growth *= shrink(x[k].size());
      const Entry factor = c[k], weight = -x[k];
      SRSCALE_ROLLED
      for (Index i = 0; i < k; ++i) {
        const Entry pivot = swap ? entry(i, k - 1) : c[i], other = swap ? c[i] : entry(i, k - 1);
        c.set(i, other.plus(factor, pivot));
        x.set(i, x[i].plus(weight, pivot));
      }
    }
    T size = 0;
    SRSCALE_ROLLED
    for (Index k = 1; k < order; ++k) {
      const Entry carried = x[k - 1], mixed = x[k].plus(c[k], carried);
      x.set(k - 1, swaps[k] ? mixed : carried);
      x.set(k, swaps[k] ? carried : mixed);
      size = larger(size, larger(carried.size(), mixed.size()));
    }
    return growth * shrink(size);
  }

  Matrix<T> a_;
  Matrix<T> work_;
  bool* swaps_;
  T* heads_;
};

}  // namespace srscale::algorithm
