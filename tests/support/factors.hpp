// The results of the factorizations, and the bounds that they are held to.
#pragma once

#include <numeric>

#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace srscale::test {

inline constexpr Ordering both_orderings[] = {Ordering::interleaved, Ordering::block};

/// Tests use fewer large cases on an emulated GPU, though not on the reference.
inline bool on_slow_cuda() {
  return executor().name() == "cuda" && !at_full_size();
}

inline bool is_triangular(const Dense& r, Ordering ordering) {
  const Index order = r.rows();
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < i; ++j) {
      if (r(place(i, order, ordering), place(j, order, ordering)) != 0) return false;
    }
  }
  return true;
}

/// The permutations of a batch.
struct Permutations : Mirrored<Index> {
  Permutations(Index count, Index length, const Executor& on)
      : Mirrored(count * length, on), order(length) {}

  std::vector<Index> of(Index k) {
    return {host().begin() + k * order, host().begin() + (k + 1) * order};
  }

  std::vector<Index> identity() const {
    std::vector<Index> indices(order);
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
  }

  Index order;
};

/// sr(), or symplectic_qr() if `pivot`, of a batch. S and R have the layout that G lacks.
template <class T>
struct SrFactors {
  SrFactors(const std::vector<Dense>& matrices, bool pivot, Ordering order = Ordering::interleaved,
            Layout layout = Layout::row_major, const Executor& on = executor())
      : ordering(order),
        g(matrices, {layout, 1, 2}, on),
        s(g.count(), g.rows(), g.cols(), {other(layout), 3, 1}, on),
        r(g.count(), g.cols(), g.cols(), {other(layout), 2, 0}, on),
        permutation(g.count(), g.cols(), on),
        status(g.count(), on) {
    if (pivot) {
      symplectic_qr(on, g.view(), s.view(), r.view(), permutation.span(), status.span(), {order});
      return;
    }
    sr(on, g.view(), s.view(), r.view(), status.span(), {order});
    for (Index i = 0; i < g.count() * g.cols(); ++i) permutation[i] = i % g.cols();
  }

  /// Expects the bounds that the manual states. The reference back end measures the errors.
  void expect_accurate(Index k, bool pivot) {
    ASSERT_EQ(status[k], Status::ok);
    const std::vector<Index> columns = permutation.of(k);
    ASSERT_TRUE(std::ranges::is_permutation(columns, permutation.identity()));
    EXPECT_TRUE(is_triangular(r.matrix(k), ordering));

    const Reference exact;
    TestBatch<T> g_k({g.matrix(k)}, {}, exact), s_k({s.matrix(k)}, {}, exact);
    TestBatch<T> r_k({r.matrix(k)}, {}, exact);
    T error = 0, loss = 0;
    residual<T>(exact, g_k.view(), s_k.view(), r_k.view(), columns, {&error, 1}, {ordering});
    symplecticity_loss<T>(exact, s_k.view(), {&loss, 1}, {ordering});
    const Wide growth =
        frobenius_norm(s.matrix(k)) * frobenius_norm(r.matrix(k)) / frobenius_norm(g.matrix(k));
    EXPECT_LE(error / unit_roundoff<T>, pivot ? std::min<Wide>(50, 8 * growth) : 8 * growth);
    EXPECT_LE(loss / unit_roundoff<T>, 16);
  }

  static Layout other(Layout layout) {
    return layout == Layout::row_major ? Layout::column_major : Layout::row_major;
  }

  Ordering ordering;
  TestBatch<T> g;
  TestBatch<T> s;
  TestBatch<T> r;
  Permutations permutation;
  Mirrored<Status> status;
};

/// skew_cholesky() of a batch.
template <class T>
struct SkewFactors {
  explicit SkewFactors(const std::vector<Dense>& matrices, const SkewCholeskyOptions& options = {},
                       Layout layout = Layout::row_major, const Executor& on = executor())
      : ordering(options.ordering),
        a(matrices, {layout, 1, 2}, on),
        r(a.count(), a.rows(), a.rows(), {layout, 3, 1}, on),
        permutation(a.count(), a.rows(), on),
        status(a.count(), on),
        rank(a.count(), on),
        sign(a.count(), on),
        log_abs(a.count(), on) {
    skew_cholesky<T>(on, a.view(), r.view(),
                     {permutation.span(), status.span(), rank.span(), sign.span(), log_abs.span()},
                     options);
  }

  /// ‖PᵀAP − RᵀJR‖_F / u
  Wide error(Index k) {
    const Index order = a.rows();
    const Dense a_k = a.matrix(k), r_k = r.matrix(k);
    const std::vector<Index> p = permutation.of(k);
    std::vector<Wide> x(order), y(order), rest(order * order);
    for (Index i = 0; i < order * order; ++i) rest[i] = a_k(p[i / order], p[i % order]);
    for (Index pair = 0; pair < order; pair += 2) {
      for (Index j = 0; j < order; ++j) {
        x[j] = r_k(place(pair, order, ordering), j);
        y[j] = r_k(place(pair + 1, order, ordering), j);
      }
      subtract_wedge(x.data(), y.data(), order, rest.data());
    }
    return std::sqrt(std::inner_product(rest.begin(), rest.end(), rest.begin(), Wide{0})) /
           unit_roundoff<T>;
  }

  /// Expects a triangular R with diagonal blocks diag(r, ±r), r >= 0, and an error of at most
  /// 50·u·‖A‖_F, or of 8·u·‖R‖_F² without pivoting.
  void expect_accurate(Index k, bool pivot = true) {
    ASSERT_EQ(status[k], Status::ok);
    ASSERT_TRUE(std::ranges::is_permutation(permutation.of(k), permutation.identity()));
    const Dense r_k = r.matrix(k);
    EXPECT_TRUE(is_triangular(r_k, ordering));
    for (Index pair = 0; pair < a.rows(); pair += 2) {
      const Index p = place(pair, a.rows(), ordering), q = place(pair + 1, a.rows(), ordering);
      EXPECT_EQ(r_k(p, p), std::abs(r_k(q, q)));
      EXPECT_EQ(r_k(p, q), 0);
    }
    EXPECT_LE(error(k),
              pivot ? 50 * frobenius_norm(a.matrix(k)) : 8 * std::pow(frobenius_norm(r_k), 2));
  }

  /// a ← a − (x·yᵀ − y·xᵀ)
  static void subtract_wedge(const Wide* x, const Wide* y, Index order, Wide* a) {
    for (Index i = 0; i < order; ++i) {
      if (x[i] == 0 && y[i] == 0) continue;
      for (Index j = 0; j < order; ++j) a[i * order + j] -= x[i] * y[j] - y[i] * x[j];
    }
  }

  Ordering ordering;
  TestBatch<T> a;
  TestBatch<T> r;
  Permutations permutation;
  Mirrored<Status> status;
  Mirrored<Index> rank;
  Mirrored<T> sign;
  Mirrored<T> log_abs;
};

}  // namespace srscale::test
