// A Newton step for all eigenpairs of a Hamiltonian matrix, which about squares their errors.
#pragma once

#include "algorithm/eigen/hamiltonian_pairs.hpp"

namespace srscale::algorithm {

/// The residual of a pair is expanded in all the vectors, and so divided by H − λ. That needs no
/// inverse, since the vectors of λ and μ are J-orthogonal unless μ = −λ.
template <Team Threads, class T>
class PairRefinement {
 public:
  using Number = NumberOf<Threads, T>;
  using Mask = MaskOf<Threads, T>;
  using Entry = Complex<Number>;

  SRSCALE_HOST_DEVICE static constexpr Index work_size(Index order) { return 14 * order; }

  SRSCALE_HOST_DEVICE PairRefinement(const EigenPairs<Threads, T>& pairs, Number* work)
      : pairs_(pairs), order_(pairs.vectors.cols), work_(work) {}

  /// Leaves the pairs of a matrix that is not `wanted` as they are.
  SRSCALE_HOST_DEVICE void step(const Threads& team, const Matrix<Number> h, Mask wanted) const {
    const Index n = order_ / 2;
    team.for_each(order_, [&](Index k) {
      const SplitVector<Number> x = vector(k), y = vector(opposite(k));
      Entry overlap{};
      for (Index i = 0; i < n; ++i) overlap = overlap.plus(y[i], x[n + i]).plus(-y[n + i], x[i]);
      split_row(inverse_overlaps(), 0).set(k, overlap.inverse());
    });
    for (Index k = 0; k < order_; ++k) improve(team, h, k, wanted);
    restore_symmetry(team, wanted);
  }

 private:
  SRSCALE_HOST_DEVICE Index opposite(Index k) const {
    return k < order_ / 2 ? k + order_ / 2 : k - order_ / 2;
  }
  SRSCALE_HOST_DEVICE SplitVector<Number> vector(Index k) const {
    return split_row(pairs_.vectors, k);
  }
  SRSCALE_HOST_DEVICE Entry value(Index k) const {
    return k < order_ / 2 ? pairs_.values[k] : -pairs_.values[opposite(k)];
  }
  /// Two rows of `length` times the order.
  SRSCALE_HOST_DEVICE Matrix<Number> rows(Index offset, Index length) const {
    return {work_ + offset * order_, 2, length * order_, length * order_};
  }
  SRSCALE_HOST_DEVICE Matrix<Number> inverse_overlaps() const { return rows(0, 1); }

  SRSCALE_HOST_DEVICE void improve(const Threads& team, const Matrix<Number>& h, Index k,
                                   Mask wanted) const {
    const Matrix<Number> image = rows(2, 1), turned = rows(4, 1);
    const Matrix<Number> parts = rows(6, 2), weights = rows(10, 2);
    const SplitVector<Number> x = vector(k);
    const Entry lambda = value(k);
    product(team, image, plain(block_of(pairs_.vectors, 2 * k, 0, 2, order_)), transposed(h));
    team.for_each(order_, [&](Index i) {
      const Entry residual = split_row(image, 0)[i].plus(-lambda, x[i]);
      split_row(turned, 0).set(opposite(i), i < order_ / 2 ? -residual : residual);
    });
    product(team, parts, plain(turned), transposed(pairs_.vectors));
    const auto share_of = [&](Index l) {
      const Index re = 2 * opposite(l), im = re + 1;
      return Entry{parts(0, re) - parts(1, im), parts(0, im) + parts(1, re)} *
             split_row(inverse_overlaps(), 0)[l];
    };
    team.for_each(order_, [&](Index l) {
      const Entry gap = value(l) - lambda;
      const Entry weight = l == k ? Entry{} : share_of(l) * gap.conj() * (1 / gap.square());
      split_row(weights, 0).set(2 * l, weight);
      split_row(weights, 0).set(2 * l + 1, {-weight.im, weight.re});
    });
    product(team, image, plain(weights), plain(pairs_.vectors));
    team.for_each(order_, [&](Index i) {
      x.set(i, choose(wanted, x[i] - split_row(image, 0)[i], x[i]));
      if (i == k && k < order_ / 2) {
        pairs_.values[k] = choose(wanted, on_same_axes(lambda, share_of(k)), lambda);
      }
    });
  }

  /// Makes the vectors of real values real, and those of conjugate values conjugate.
  SRSCALE_HOST_DEVICE void restore_symmetry(const Threads& team, Mask wanted) const {
    const Index n = order_ / 2;
    for (Index j = 0; j < n; ++j) {
      const Entry lambda = value(j);
      const Index before = larger<Index>(j - 1, 0);
      const Mask is_real = wanted && lambda.im == Number{};
      const Mask is_imaginary = wanted && lambda.re == Number{};
      const Mask is_second = wanted && lambda.im < Number{};
      team.for_each(order_, [&](Index i) {
        for (Index half = 0; half < order_; half += n) {
          Entry entry = choose(is_second, vector(half + before)[i].conj(), vector(half + j)[i]);
          entry.im = select(is_real, Number{}, entry.im);
          vector(half + j).set(i, entry);
        }
        vector(n + j).set(i, choose(is_imaginary, vector(j)[i].conj(), vector(n + j)[i]));
        if (i == 0) pairs_.values[j] = choose(is_second, value(before).conj(), lambda);
      });
    }
  }

  EigenPairs<Threads, T> pairs_;
  Index order_;
  Number* work_;
};

}  // namespace srscale::algorithm
