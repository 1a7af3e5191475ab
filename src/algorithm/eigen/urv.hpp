// The symplectic URV decomposition (Benner, Mehrmann and Xu, 1998), without U and V.
#pragma once

#include "algorithm/dense/matrix.hpp"
#include "algorithm/eigen/complex.hpp"

namespace srscale::algorithm {

/// Sums of squares below this have lost digits. In a matrix of size 1 their vectors count as zero.
template <class T>
inline constexpr T negligible_square = smallest_normal<T> / epsilon<T>;

/// Entry i of a vector has its real part at i·step, and its imaginary part `half` further on.
struct PairLayout {
  Index step;
  Index half;
};

/// An orthogonal symplectic matrix is a unitary one in disguise. So one complex reflector does the
/// work of two real ones and a rotation: it takes x to a real multiple of e₀.
template <Team Threads, class T>
class PairReflector {
 public:
  using Number = NumberOf<Threads, T>;
  using Entry = Complex<Number>;

  /// All of x but its first entry must stay as it is while the reflector is in use.
  SRSCALE_HOST_DEVICE PairReflector(const Threads& team, const Number* x, PairLayout layout,
                                    Index length)
      : x_(x), layout_(layout), length_(length) {
    const Number square = team.sum(length, [&](Index i) { return at(x, layout, i).square(); });
    const Entry first = at(x, layout, 0);
    const auto acts = square > negligible_square<T>;
    const Number norm = sqrt(select(acts, square, Number(1)));
    const Number beta = select(first.re < Number{}, norm, -norm);
    head_ = {first.re - beta, first.im};
    factor_ = head_.conj() * (1 / head_.square()) * select(acts, 1 / beta, Number{});
    image_ = select(acts, beta, first.re);
  }

  /// The one entry that is left of x.
  SRSCALE_HOST_DEVICE Number image() const { return image_; }

  SRSCALE_HOST_DEVICE void apply(Number* y, PairLayout layout) const {
    // Four sums, so that none waits for another.
    const Entry first = at(y, layout, 0);
    Entry by_re = first * head_.re, by_im = first * head_.im;
    for (Index i = 1; i < length_; ++i) {
      const Entry v = at(x_, layout_, i), entry = at(y, layout, i);
      by_re = {multiply_add(v.re, entry.re, by_re.re), multiply_add(v.re, entry.im, by_re.im)};
      by_im = {multiply_add(v.im, entry.re, by_im.re), multiply_add(v.im, entry.im, by_im.im)};
    }
    const Entry weight = factor_ * Entry{by_re.re + by_im.im, by_re.im - by_im.re};
    const auto update = [&](Index i, const Entry& v) {
      const Entry entry = at(y, layout, i).plus(weight, v);
      y[i * layout.step] = entry.re;
      y[i * layout.step + layout.half] = entry.im;
    };
    update(0, head_);
    for (Index i = 1; i < length_; ++i) update(i, at(x_, layout_, i));
  }

 private:
  SRSCALE_HOST_DEVICE static Entry at(const Number* x, PairLayout layout, Index i) {
    return {x[i * layout.step], x[i * layout.step + layout.half]};
  }

  const Number* x_;
  PairLayout layout_;
  Index length_;
  Entry head_;
  Entry factor_;
  Number image_;
};

/// Two n × n matrices. The eigenvalues of hessenberg·triangle are the λ² of H.
template <class Number>
struct UrvFactors {
  Matrix<Number> hessenberg;
  Matrix<Number> triangle;
};

/// UᵀHV = [[R₁₁, R₁₂], [0, R₂₂]]. The factors −R₂₂ᵀ and R₁₁ take the place of the top half of `h`.
template <class T, Team Threads, class Number>
SRSCALE_HOST_DEVICE UrvFactors<Number> urv(const Threads& team, const Matrix<Number> h) {
  const Index n = h.rows / 2;
  for (Index j = 0; j < n; ++j) {
    team.checkpoint();
    const PairLayout down{h.stride, n * h.stride}, across{1, -n};
    const PairReflector<Threads, T> left(team, &h(j, j), down, n - j);
    team.for_each(2 * n - j - 1, [&](Index i) { left.apply(&h(j, j + 1 + i), down); });
    team.once([&] { h(j, j) = left.image(); });
    if (j + 1 == n) break;

    const PairReflector<Threads, T> right(team, &h(n + j, n + j + 1), across, n - j - 1);
    team.for_each(2 * n - j - 1,
                  [&](Index i) { right.apply(&h(i < n ? i : i + j + 1, n + j + 1), across); });
    team.once([&] { h(n + j, n + j + 1) = right.image(); });
  }
  team.for_grid(n, n, [&](Index i, Index j) {
    h(i, n + j) = i <= j + 1 ? -h(n + j, n + i) : Number{};
    if (j < i) h(i, j) = Number{};
  });
  return {{h.data + n, n, n, h.stride}, {h.data, n, n, h.stride}};
}

}  // namespace srscale::algorithm
