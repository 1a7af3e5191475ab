// The eigenvalues of A·B, for a Hessenberg A and a triangular B, without forming the product
// (Bojanczyk, Golub and Van Dooren, 1992).
#pragma once

#include "algorithm/eigen/shifts.hpp"
#include "algorithm/eigen/urv.hpp"

namespace srscale::algorithm {

/// The entries of A and B are at most of the order of 1.
template <Team Threads, class T>
class PeriodicQr {
 public:
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;

  SRSCALE_HOST_DEVICE explicit PeriodicQr(const UrvFactors<Number>& factors)
      : a_(factors.hessenberg), b_(factors.triangle) {}

  /// Leaves only blocks of order 1 and 2 on the diagonal of A. Returns whether that succeeded.
  SRSCALE_HOST_DEVICE Mask iterate(const Threads& team) const {
    constexpr bool is_alone = std::same_as<Mask, bool>;
    const auto coupled = [a = a_](Index k) { return !(a(k, k - 1) == Number{}); };
    Mask going(true);
    Window<Number> window;
    for (deflate(team, a_.rows - 1); window.template advance<T>(a_.rows, coupled, going);
         deflate(team, window.last)) {
      team.checkpoint();
      going = going && window.idle < T(is_alone ? 400 : 15);
      if constexpr (is_alone) {
        // Shifts do not get past a tiny entry on the diagonal of B.
        const auto idle = static_cast<int>(window.idle);
        if (clear_tiny_pivots(team, window) || idle % 20 == 15) {
          move_subdiagonal(team, window, a_, b_);
          move_subdiagonal(team, window, b_, a_);
        } else {
          chase(team, window, first_column(window, idle % 10 == 9));
        }
      } else {
        chase(team, window, first_column(window, window.idle == T(9)));
      }
    }
    return going;
  }

  /// Eigenvalue k, after iterate().
  SRSCALE_HOST_DEVICE Complex<Number> eigenvalue(Index k) const {
    Complex<Number> value{a_(k, k) * b_(k, k), Number{}};
    for (Index top = larger<Index>(k - 1, 0); top <= k && top + 1 < a_.rows; ++top) {
      const Mask in_block = !(a_(top + 1, top) == Number{});
      if (!any(in_block)) continue;
      const Number of_a = a_(top, top) * a_(top + 1, top + 1) - a_(top, top + 1) * a_(top + 1, top);
      const Number determinant = of_a * (b_(top, top) * b_(top + 1, top + 1));
      value = choose(in_block, product_at(top).eigenvalue(Mask(top == k), determinant), value);
    }
    return value;
  }

 private:
  static constexpr T floor = epsilon<T> * epsilon<T>;

  /// I − τ·v·vᵀ with v = (1, y, z), which takes a Triple to (image, 0, 0).
  struct Reflector {
    Number tau, y, z, image;

    SRSCALE_HOST_DEVICE explicit Reflector(const Triple<Number>& t) {
      const Number square = multiply_add(t.x, t.x, multiply_add(t.y, t.y, t.z * t.z));
      const Mask acts = abs(t.y) + abs(t.z) > Number{} && square > negligible_square<T>;
      const Number norm = sqrt(select(acts, square, Number(1)));
      const Number beta = select(t.x < Number{}, norm, -norm), inverse = 1 / (t.x - beta);
      tau = select(acts, (beta - t.x) / beta, Number{});
      y = t.y * inverse;
      z = t.z * inverse;
      image = select(acts, beta, t.x);
    }

    /// If z is 0, `third` may be `second`.
    SRSCALE_HOST_DEVICE void apply(Number& first, Number& second, Number& third) const {
      const Number p = first, q = second, r = third;
      const Number weight = -tau * multiply_add(z, r, multiply_add(y, q, p));
      third = multiply_add(weight, z, r);
      second = multiply_add(weight, y, q);
      first = p + weight;
    }
  };

  SRSCALE_HOST_DEVICE TwoByTwo<Number> product_at(Index k) const {
    const Index l = k + 1;
    return {a_(k, k) * b_(k, k), a_(k, k) * b_(k, l) + a_(k, l) * b_(l, l), a_(l, k) * b_(k, k),
            a_(l, k) * b_(k, l) + a_(l, l) * b_(l, l)};
  }

  SRSCALE_HOST_DEVICE void deflate(const Threads& team, Index last) const {
    team.for_each(last, [a = a_](Index k) {
      const Number limit = epsilon<T> / 2 * (abs(a(k, k)) + abs(a(k + 1, k + 1))) + floor;
      a(k + 1, k) = select(abs(a(k + 1, k)) > limit, a(k + 1, k), Number{});
    });
  }

  SRSCALE_HOST_DEVICE Triple<Number> first_column(const Window<Number>& window,
                                                  Mask exceptional) const {
    return window.template first_column<T>(
        [&](Index k) { return product_at(k); },
        [&](Index k) { return a_(k + 2, k + 1) * b_(k + 1, k + 1); }, exceptional);
  }

  /// One double-shift step. B carries a bulge too, so that each factor needs only one reflector.
  SRSCALE_HOST_DEVICE void chase(const Threads& team, const Window<Number>& window,
                                 const Triple<Number>& start) const {
    const Matrix<Number> a = a_, b = b_;
    const Index first = window.first, last = window.last;
    for (Index k = first; k < last; ++k) {
      const Index third = smaller(k + 2, last);
      const auto bulge = [&](const Matrix<Number>& m, Index col) {
        return Triple<Number>{m(k, col), m(k + 1, col), k + 2 <= last ? m(third, col) : Number{}};
      };
      const auto reflect = [&](const Reflector reflector, const Matrix<Number>& by_rows, Index from,
                               const Matrix<Number>& by_columns, Index to) {
        team.for_each(last + 1 - from, [=](Index j) {
          reflector.apply(by_rows(k, from + j), by_rows(k + 1, from + j), by_rows(third, from + j));
        });
        team.for_each(to + 1 - first, [=](Index i) {
          Number* const row = by_columns[first + i];
          reflector.apply(row[k], row[k + 1], row[third]);
        });
      };
      const Mask begins = window.low == static_cast<T>(k);
      const Triple<Number> old = k > first ? bulge(a, k - 1) : Triple<Number>{};
      const Reflector q({select(begins, start.x, old.x), select(begins, start.y, old.y),
                         select(begins, start.z, old.z)});
      reflect(q, a, k, b, third);
      const Reflector z(bulge(b, k));
      reflect(z, b, k + 1, a, smaller(k + 3, last));
      team.once([&] {
        b(k, k) = z.image;
        b(k + 1, k) = b(third, k) = Number{};
        if (k == first) return;
        a(k, k - 1) = select(begins, Number{}, q.image);
        a(k + 1, k - 1) = a(third, k - 1) = Number{};
      });
    }
  }

  /// Returns whether B has a zero on its diagonal.
  SRSCALE_HOST_DEVICE bool clear_tiny_pivots(const Threads& team, const Window<T>& window) const {
    return 0 < team.max(window.last + 1 - window.first, [&](Index i) {
      const Index k = window.first + i;
      const T around = (i > 0 ? abs(b_(k - 1, k)) : 0) + (k < window.last ? abs(b_(k, k + 1)) : 0);
      if (abs(b_(k, k)) <= epsilon<T> / 2 * around + floor) b_(k, k) = 0;
      return T(b_(k, k) == 0 ? 1 : 0);
    });
  }

  /// Makes `from` triangular, and `to` Hessenberg. There and back is a step without a shift, which
  /// splits the problem at a zero on the diagonal of `to`.
  SRSCALE_HOST_DEVICE static void move_subdiagonal(const Threads& team, const Window<T>& window,
                                                   const Matrix<T> from, const Matrix<T> to) {
    for (Index k = window.first; k < window.last; ++k) {
      const Reflector q({from(k, k), from(k + 1, k), 0});
      team.for_each(window.last - k, [&](Index j) {
        q.apply(from(k, k + 1 + j), from(k + 1, k + 1 + j), from(k + 1, k + 1 + j));
      });
      team.for_each(k + 2 - window.first, [&](Index i) {
        T* const row = to[window.first + i];
        q.apply(row[k], row[k + 1], row[k + 1]);
      });
      team.once([&] {
        from(k, k) = q.image;
        from(k + 1, k) = 0;
      });
    }
  }

  Matrix<Number> a_;
  Matrix<Number> b_;
};

}  // namespace srscale::algorithm
