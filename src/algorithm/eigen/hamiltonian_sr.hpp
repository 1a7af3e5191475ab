// The SR algorithm (Bunse-Gerstner and Mehrmann, 1986), in the parameters of the J-tridiagonal
// form (Faßbender, 2007). It is fast but not backward stable, so its results must be checked.
#pragma once

#include "algorithm/eigen/hamiltonian_pairs.hpp"
#include "algorithm/eigen/shifts.hpp"

namespace srscale::algorithm {

/// S⁻¹HS = [[Δ, T], [N, −Δ]], with diagonal Δ and N and a symmetric tridiagonal T. The λ² are the
/// eigenvalues of the tridiagonal K = Δ² + T·N.
template <Team Threads, class T>
class SrIteration {
 public:
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;
  using Entry = Complex<Number>;

  /// `basis` and `work` have the size of H, and `lines` has line_count rows of its order plus 1.
  SRSCALE_HOST_DEVICE SrIteration(const Matrix<Number>& basis, const Matrix<Number>& work,
                                  const Matrix<Number>& lines)
      : basis_(basis), work_(work), lines_(lines) {}

  /// @param seed  chooses the first column of S
  SRSCALE_HOST_DEVICE void solve(const Threads& team, const Matrix<Number> h, Index seed,
                                 const EigenPairs<Threads, T>& pairs) const {
    const Index n = h.rows / 2;
    reduce(team, h, seed);
    team.once([&] { iterate(n); });
    team.for_each(n, [&](Index j) {
      Entry square = eigenvalue(j, n);
      for (int pass = 0; pass < 2; ++pass) {
        square =
            square + twisted_vector(square, n, split_row(pairs.vectors, j), split_row(work_, j));
      }
      pairs.values[j] = stable_root(square);
    });
    // With K·u = λ²·u, p = S·[u; 0] and q = H·p, the vectors of ±λ are q ± λ·p.
    team.for_grid(n, 2 * n, [&](Index j, Index i) {
      Number& w = basis_(2 * j + 1, i);
      w = multiply_add(line(delta)[j], basis_(2 * j, i), line(nu)[j] * w);
    });
    for (Index half = 0; half < 2; ++half) {
      product(team, block_of(pairs.vectors, 2 * n * half, 0, 2 * n, 2 * n),
              plain(block_of(work_, 0, 0, 2 * n, n)),
              Factor<Number>{basis_[half], 2 * n, 2 * basis_.stride, 1});
    }
    team.for_grid(n, 2 * n, [&](Index j, Index i) {
      const SplitVector<Number> p = split_row(pairs.vectors, j),
                                q = split_row(pairs.vectors, n + j);
      const Entry part = pairs.values[j] * p[i], mean = q[i];
      p.set(i, mean + part);
      q.set(i, mean - part);
    });
  }

  enum Line : std::uint8_t {
    delta,
    nu,
    /// Entry (j, j − 1) of T.
    zeta,
    /// The diagonal of K.
    diagonal,
    /// The diagonal, and the products K(j, j − 1)·K(j − 1, j), as the steps change them.
    a_line,
    b_line,
    line_count
  };

 private:
  SRSCALE_HOST_DEVICE Number* line(Line which) const { return lines_[which]; }

  /// S is the symplectic factor of the Krylov matrix [v, H·v, H²·v, …]. Row 2j of the basis is its
  /// column vⱼ, and the next row wⱼ. The two are orthogonal, which gives the least condition.
  SRSCALE_HOST_DEVICE void reduce(const Threads& team, const Matrix<Number> h, Index seed) const {
    const Index order = h.rows;
    const auto inner = [&](const auto& left, const Number* right) {
      return team.sum(order, [&](Index i) { return left(i) * right[i]; });
    };
    // The last H·w is needed only for its part along v.
    const auto row = [&](Index i) { return i < order ? basis_[i] : lines_[a_line]; };
    team.for_each(order, [&](Index i) { basis_(0, i) = scattered<T>(seed, i); });
    for (Index i = 0; i < order; ++i) {
      const Index j = i / 2;
      Number *const z = row(i), *const next = row(i + 1);
      const Number* const v = basis_[2 * j];
      const Number size = i % 2 == 0 ? sqrt(inner([=](Index l) { return v[l]; }, v))
                                     : inner([=](Index l) { return -times_j(v, l, order); }, z);
      team.for_each(order, [=, scale = 1 / size](Index l) { z[l] *= scale; });
      product<1>(team, as_row(next, order), plain(as_row(z, order)), transposed(h));
      Number along{};
      if (i % 2 == 0) {
        along = inner([=](Index l) { return v[l]; }, next);
        team.for_each(order, [=](Index l) { next[l] = multiply_add(-along, v[l], next[l]); });
      }
      for (Index pass = 0; pass <= i % 2 && i > 0; ++pass) {
        const Number last = orthogonalise(team, next, (i + 1) / 2);
        if (i % 2 == 1) along += last;
      }
      team.once([&] {
        line(i % 2 == 0 ? zeta : nu)[j] = size;
        line(i % 2 == 0 ? delta : diagonal)[j] =
            i % 2 == 0 ? along : multiply_add(size, along, line(delta)[j] * line(delta)[j]);
      });
    }
  }

  SRSCALE_HOST_DEVICE static Matrix<Number> as_row(Number* data, Index length) {
    return {data, 1, length, length};
  }

  SRSCALE_HOST_DEVICE static Number times_j(const Number* z, Index i, Index order) {
    return i < order / 2 ? z[i + order / 2] : -z[i - order / 2];
  }

  /// Makes z J-orthogonal to the first `done` pairs. Returns the multiple of the last v in it.
  SRSCALE_HOST_DEVICE Number orthogonalise(const Threads& team, Number* z, Index done) const {
    const Index order = basis_.cols;
    const Matrix<Number> earlier = block_of(basis_, 0, 0, 2 * done, order);
    Number *const turned = work_[0], *const parts = work_[1];
    team.for_each(order, [=](Index i) { turned[i] = times_j(z, i, order); });
    product<1>(team, as_row(parts, 2 * done), plain(as_row(turned, order)), transposed(earlier));
    team.for_each(done, [=](Index j) {
      const Number of_w = parts[2 * j];
      parts[2 * j] = -parts[2 * j + 1];
      parts[2 * j + 1] = of_w;
    });
    product<1>(team, as_row(z, order), plain(as_row(parts, 2 * done)), plain(earlier),
               Into::subtract);
    return parts[2 * done - 2];
  }

  SRSCALE_HOST_DEVICE Number coupling(Index j) const {
    return line(zeta)[j] * line(nu)[j] * (line(zeta)[j] * line(nu)[j - 1]);
  }

  SRSCALE_HOST_DEVICE TwoByTwo<Number> block_at(Index k) const {
    return {line(a_line)[k], Number(1), line(b_line)[k + 1], line(a_line)[k + 1]};
  }

  /// SR steps with the shifts ±σ₁ and ±σ₂, until blocks of order 1 and 2 are left in K.
  SRSCALE_HOST_DEVICE void iterate(Index n) const {
    Number *const a = line(a_line), *const b = line(b_line);
    for (Index k = 0; k < n + 2; ++k) {
      a[k] = k < n ? line(diagonal)[k] : Number{};
      b[k] = 0 < k && k < n ? coupling(k) : Number{};
    }
    const auto coupled = [=](Index k) {
      const Number size = abs(a[k]) + abs(a[k - 1]);
      const Mask counts = abs(b[k]) > epsilon<T> / 16 * size * size;
      b[k] = select(counts, b[k], Number{});
      return counts;
    };
    Mask going(true);
    for (Window<Number> window; window.template advance<T>(n, coupled, going);) {
      going = going && window.idle < T(30);
      const auto below = [=](Index k) { return b[k + 2]; };
      chase(window, window.template first_column<T>([&](Index k) { return block_at(k); }, below,
                                                    window.idle == T(9) || window.idle == T(19)));
    }
  }

  /// A step depends on K only up to a diagonal similarity, so K is kept with ones above its
  /// diagonal. The Gauss transformations then need no square root.
  SRSCALE_HOST_DEVICE void chase(const Window<Number>& window, const Triple<Number>& start) const {
    Number *const a = line(a_line), *const b = line(b_line);
    Number y{}, z{};
    for (Index k = window.first; k < window.last; ++k) {
      const Mask begins = window.low == static_cast<T>(k);
      const Mask inside = window.low <= static_cast<T>(k) && window.high > static_cast<T>(k);
      const Mask far = inside && window.high > static_cast<T>(k + 1);
      const Number inverse = 1 / select(begins, start.x, b[k]);
      const Number first = select(begins, start.y, y) * inverse;
      const Number second = select(far, select(begins, start.z, z) * inverse, Number{});
      const Number pivot = a[k], next = a[k + 1] - first;
      b[k + 2] -= second;
      y = multiply_add(first, b[k + 2], second * (a[k + 2] - pivot));
      z = second * b[k + 3];
      a[k] = select(inside, pivot + first, pivot);
      a[k + 1] = select(inside, next, a[k + 1]);
      b[k + 1] = select(inside, multiply_add(first, next - pivot, b[k + 1] + second), b[k + 1]);
    }
  }

  SRSCALE_HOST_DEVICE Entry eigenvalue(Index k, Index n) const {
    Entry value{line(a_line)[k], Number{}};
    for (Index top = larger<Index>(k - 1, 0); top <= k && top + 1 < n; ++top) {
      const TwoByTwo<Number> block = block_at(top);
      const Mask in_block = !(block.a21 == Number{});
      if (!any(in_block)) continue;
      const Number determinant = block.a11 * block.a22 - block.a21;
      value = choose(in_block, block.eigenvalue(Mask(top == k), determinant), value);
    }
    return value;
  }

  /// Sets u to the vector of K for an eigenvalue near `shift`, and returns the way to that
  /// eigenvalue. A twisted factorization (Parlett and Dhillon, 1997) of the first K takes the place
  /// of the steps' transformations, so their errors do no harm. `pivots` has room for 2n.
  SRSCALE_HOST_DEVICE Entry twisted_vector(const Entry shift, Index n,
                                           const SplitVector<Number> pivots,
                                           const SplitVector<Number> u) const {
    const auto shifted = [&](Index k) { return Entry{line(diagonal)[k] - shift.re, -shift.im}; };
    const auto inverse = [](Entry pivot) {
      constexpr T tiny = epsilon<T> * epsilon<T>;
      pivot.re = select(pivot.size() < tiny, Number(tiny), pivot.re);
      return pivot.conj() * (1 / pivot.square());
    };
    const auto from_above = [&](Entry sum, Index k) {
      return k == 0 ? sum : sum.plus(-coupling(k), pivots[k - 1]);
    };
    const auto from_below = [&](Entry sum, Index k) {
      return k == n - 1 ? sum : sum.plus(-coupling(k + 1), pivots[n + k + 1]);
    };
    for (Index k = 0, l = n - 1; k + 1 < n; ++k, --l) {
      pivots.set(k, inverse(from_above(shifted(k), k)));
      pivots.set(n + l, inverse(from_below(shifted(l), l)));
    }
    Number least = infinity<T>, twist{};
    Entry defect{};
    for (Index k = 0; k < n; ++k) {
      const Entry gamma = from_below(from_above(shifted(k), k), k);
      const Mask better = gamma.size() < least;
      least = select(better, gamma.size(), least);
      twist = select(better, Number(static_cast<T>(k)), twist);
      defect = choose(better, gamma * line(nu)[k], defect);
    }
    const Entry one{Number(1), Number{}};
    u.set(n - 1, one);
    for (Index k = n - 1; k-- > 0;) {
      const Entry entry = pivots[k] * u[k + 1] * -(line(zeta)[k + 1] * line(nu)[k + 1]);
      u.set(k, choose(twist > static_cast<T>(k), entry, one));
    }
    Entry square = u[0] * u[0] * line(nu)[0];
    for (Index k = 1; k < n; ++k) {
      const Entry entry = pivots[n + k] * u[k - 1] * -(line(zeta)[k] * line(nu)[k - 1]);
      u.set(k, choose(twist < static_cast<T>(k), entry, u[k]));
      square = square.plus(line(nu)[k], u[k] * u[k]);
    }
    return defect * square.conj() * (1 / square.square());
  }

  Matrix<Number> basis_;
  Matrix<Number> work_;
  Matrix<Number> lines_;
};

}  // namespace srscale::algorithm
