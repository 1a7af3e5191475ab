// The CPU's kernels for ordinary matrices that are very small or very large, and their way back to
// the shared algorithms.
#include "backend/stop.hpp"
#include "support/factors.hpp"
#include "support/optimise.hpp"

namespace srscale::test {
namespace {

template <class>
class Shortcuts : public ::testing::Test {
 protected:
  void SetUp() override {
    if (executor().name() != "cpu") GTEST_SKIP() << "only the CPU back end has them";
  }

  /// Whether the last matrix of `watched` was finished in panels.
  bool took_panels() const { return gauge->share.exchange(0) == 1; }

  std::shared_ptr<detail::Gauge> gauge = std::make_shared<detail::Gauge>();
  Executor watched = detail::gauged_cpu(3, gauge);
};
TYPED_TEST_SUITE(Shortcuts, RealTypes, );

Dense random_skew(Random& random, Index order) {
  const Dense a = random.gaussian(order, order);
  return a - transpose(a);
}

/// What is reported of matrix k and its last pair.
template <class T>
auto last_results(TestScaling<T>& d, Index k) {
  const Index at = (k + 1) * d.pairs - 1;
  return std::tuple(d.c[at], d.f[at], d.block_norms[at], d.bound[k], d.status[k]);
}

TYPED_TEST(Shortcuts, ScaleALongBatchAsEachOfItsMatricesAlone) {
  using T = TypeParam;
  Random random(1);
  int turn = 0;
  for (const Side& side : all_sides()) {
    for (const Index order : {2, 4, 6, 8, 10, 12, 14, 16, 30}) {
      const Index count = order <= 8 ? 150 : 50;
      std::vector<Dense> pairs;
      while (std::ssize(pairs) < count) pairs.push_back(side.random_pairs(random, order));
      pairs[33](0, order - 1) = pairs[33](1, order - 1) = 1e4;
      pairs[34](1, 1) = std::numeric_limits<Wide>::quiet_NaN();
      pairs[count - 9] = 1e30L * pairs[count - 9];
      const ScaleOptions options{.method = ++turn % 5 < 2 ? Method::equal : Method::local};
      TestBatch<T> in = side.store<T>(pairs), out = side.blank<T>(count, pairs[0]);
      TestScaling<T> d = side.scale(in, turn % 7 == 0 ? out : in, options);

      for (Index k = 0; k < count; k += 3) {
        TestBatch<T> alone = side.store<T>({pairs[k]});
        TestScaling<T> own = side.scale(alone, alone, options);
        ASSERT_TRUE(alone.bytes(0) == (turn % 7 == 0 ? out : in).bytes(k))
            << side.name() << ", order " << order << ", matrix " << k;
        ASSERT_EQ(last_results(own, 0), last_results(d, k));
      }
      EXPECT_EQ(d.status[34], Status::not_finite);
    }
  }
}

TYPED_TEST(Shortcuts, ScaleOneGroupAndSumTheNextAsEachMatrixAlone) {
  using T = TypeParam;
  Random random(7);
  int turn = 0;
  for (const Side& side : all_sides()) {
    for (const Index order : {18, 32, 46, 70}) {
      // Five groups and a short one. Only the second has a bad matrix.
      const Index group = std::max<Index>(32768 / (order * order * sizeof(T)), 1);
      const Index count = 5 * group + 1;
      std::vector<Dense> pairs(count, side.random_pairs(random, order));
      for (Index k = 0; k < count; ++k) {
        for (Index row = 0; row < order; ++row) pairs[k](row, order - 1) += (k + row) % 17 / 8.0L;
      }
      pairs[2 * group - 1](2, 3) = std::numeric_limits<Wide>::infinity();
      pairs[3 * group](2, order - 1) = pairs[3 * group](3, order - 1) = 1e4;
      const ScaleOptions options{.method = ++turn % 5 < 2 ? Method::equal : Method::local};
      TestBatch<T> in = side.store<T>(pairs), out = side.blank<T>(count, pairs[0]);
      TestBatch<T>& result = turn % 3 == 0 ? out : in;
      TestScaling<T> d = side.scale(in, result, options);

      for (Index k = 0; k < count; k += k % group == 0 && group > 1 ? group - 1 : 1) {
        TestBatch<T> alone = side.store<T>({pairs[k]});
        TestScaling<T> own = side.scale(alone, alone, options);
        ASSERT_TRUE(alone.bytes(0) == result.bytes(k))
            << side.name() << ", order " << order << ", matrix " << k;
        if (k == 2 * group - 1) continue;
        ASSERT_EQ(last_results(own, 0), last_results(d, k));
      }
      EXPECT_EQ(d.status[2 * group - 1], Status::not_finite);
    }
  }
}

TYPED_TEST(Shortcuts, JudgeTheLastPairOfATriangleByAllItsEntries) {
  using T = TypeParam;
  Random random(8);
  for (const Side& side : packed_sides()) {
    if (!side.triangular()) continue;
    for (const Index order : {12, 34}) {
      const Index x = order - 2, y = order - 1;
      std::vector<Dense> pairs(70, side.random_pairs(random, order));
      pairs[1](x, y) = std::numeric_limits<Wide>::quiet_NaN();
      pairs[22](x, x) = 0;
      pairs[43](y, y) = std::numeric_limits<Wide>::infinity();
      // The block norm is the root of the product of the diagonal, however parallel the pair is.
      pairs[60](x, x) = 0x1p-22L;
      pairs[60](x, y) = 3;
      pairs[60](y, y) = 4;
      TestBatch<T> batch = side.store<T>(pairs);
      TestScaling<T> d = side.scale(batch, batch);

      EXPECT_EQ(d.status[1], Status::not_finite) << side.name() << order;
      EXPECT_EQ(d.status[22], Status::singular) << side.name() << order;
      EXPECT_EQ(d.status[43], Status::not_finite) << side.name() << order;
      EXPECT_EQ(d.status[60], Status::ok) << side.name() << order;
      EXPECT_NEAR(d.block_norms[61 * order / 2 - 1] * 0x1p10, 1, 4 * unit_roundoff<T>);
    }
  }
}

TYPED_TEST(Shortcuts, PivotSmallSkewMatricesAsTheReferenceDoes) {
  using T = TypeParam;
  Random random(2);
  for (Index order = 2; order <= 18; order += 2) {
    const SkewCholeskyOptions options{both_orderings[order / 2 % 3 == 0]};
    std::vector<Dense> a;
    while (a.size() < 11) a.push_back(random_skew(random, order));
    a[1] = symplectic_form(order, options.ordering);
    a[6](0, 1) += 1;
    SkewFactors<T> found(a, options, order % 8 < 4 ? Layout::row_major : Layout::column_major);
    SkewFactors<T> expected(a, options, Layout::row_major, Reference{});

    EXPECT_EQ(found.status.host(), expected.status.host());
    EXPECT_EQ(found.permutation.host(), expected.permutation.host());
    for (const Index k : {0, 1, 3, 7, 10}) {
      found.expect_accurate(k);
      EXPECT_EQ(found.sign[k], expected.sign[k]);
      EXPECT_EQ(found.log_abs[k], SkewFactors<T>({a[k]}, options).log_abs[0]);
    }
  }
}

TYPED_TEST(Shortcuts, FactorALargeMatrixAccuratelyAndAlikeOnAnyThreads) {
  using T = TypeParam;
  Random random(3);
  for (const bool pivot : {false, true}) {
    const Ordering ordering = both_orderings[pivot];
    const Dense g = random.gaussian(pivot ? 226 : 250, 226);
    SrFactors<T> factors({g}, pivot, ordering, Layout::row_major, this->watched);
    SrFactors<T> alone({g}, pivot, ordering, Layout::row_major, Cpu(1));

    EXPECT_TRUE(this->took_panels());
    factors.expect_accurate(0, pivot);
    EXPECT_TRUE(factors.s.bytes() == alone.s.bytes() && factors.r.bytes() == alone.r.bytes());
  }
}

TYPED_TEST(Shortcuts, KeepTheColumnsOfALargeIdentityInOrder) {
  const Dense identity(224, 224, [](Index i, Index j) { return i == j ? 1 : 0; });

  SrFactors<TypeParam> factors({identity}, true);

  EXPECT_EQ(factors.permutation.of(0), factors.permutation.identity());
}

TYPED_TEST(Shortcuts, RefuseTheLeastDefectAtZeroTolerance) {
  Random random(7);
  for (const Index order : {4, 128}) {
    TestBatch<TypeParam> a({random_skew(random, order)});
    a(0, 0, 1) = 0;
    a(0, 1, 0) = std::numeric_limits<TypeParam>::denorm_min();
    TypeParam value = 0;
    Status status = Status::ok;

    pfaffian<TypeParam>(executor(), a.view(), {&value, 1}, {&status, 1}, {.skew_tolerance = 0});

    EXPECT_EQ(status, Status::not_skew_symmetric);
  }
}

TYPED_TEST(Shortcuts, LeaveALargeMatrixThatBreaksDown) {
  // Near the identity, no small pivot comes first and hides the one that is zero.
  Random random(4);
  Dense g(224, 224, [&](Index i, Index j) { return (i == j ? 1 : 0) + random.normal() / 100; });
  for (Index i = 0; i < 224; ++i) g(i, 101) = g(i, 3) - g(i, 60);

  SrFactors<TypeParam> factors({g}, false, Ordering::interleaved, Layout::row_major, this->watched);

  EXPECT_FALSE(this->took_panels());
  EXPECT_EQ(factors.status[0], Status::breakdown);
  EXPECT_EQ(frobenius_norm(factors.s.matrix(0) - factors.g.matrix(0)), 0);
}

TYPED_TEST(Shortcuts, FindALargePfaffianUnlessItNeedsCompletePivoting) {
  using T = TypeParam;
  constexpr Index order = 150;
  Random random(5);
  const Dense regular = random_skew(random, order);
  Dense singular = regular, not_skew = regular;
  for (Index i = 0; i < order; ++i) singular(i, 7) = singular(i, 90) + singular(i, 91);
  for (Index j = 0; j < order; ++j) singular(7, j) = singular(90, j) + singular(91, j);
  not_skew(3, 140) += 1;
  const auto find = [&](const Dense& a, const Executor& on, Layout layout = Layout::row_major) {
    TestBatch<T> stored({a}, {layout, 1}, on);
    T sign = 0, log_abs = 0;
    Status status = Status::ok;
    slogpf<T>(on, stored.view(), {&sign, 1}, {&log_abs, 1}, {&status, 1});
    return std::tuple(sign, log_abs, status);
  };

  for (const Layout layout : {Layout::row_major, Layout::column_major}) {
    const auto [sign, log_abs, status] = find(regular, this->watched, layout);
    const auto expected = find(regular, Reference{});
    EXPECT_TRUE(this->took_panels());
    EXPECT_EQ(sign, std::get<0>(expected));
    EXPECT_NEAR(log_abs, std::get<1>(expected), 16 * order * unit_roundoff<T>);
    EXPECT_EQ(log_abs, std::get<1>(find(regular, Cpu(1), layout)));
  }
  EXPECT_EQ(std::get<0>(find(singular, this->watched)), 0);
  EXPECT_EQ(std::get<2>(find(not_skew, this->watched)), Status::not_skew_symmetric);
  EXPECT_FALSE(this->took_panels());
}

// Copies of one matrix down the diagonal have its optimum. Equal copies leave the top of the
// spectrum too flat for a subspace, and a single one among identities does not.
TYPED_TEST(Shortcuts, FindTheOptimumOfALargeMatrixFromThatOfItsBlocks) {
  using T = TypeParam;
  constexpr Index small = 4, order = 384;
  const Dense block = Random(6).triangular(small);
  const Side side{sizeof(T) == 8 ? Kind::triangular_rows : Kind::columns};
  for (const Index copies : {Index{1}, order / small}) {
    const auto entry = [&](Index i, Index j) -> Wide {
      if (i / small >= copies) return i == j ? 1 : 0;
      return i / small == j / small ? block(i % small, j % small) : 0;
    };
    TestBatch<T> large = side.store<T>({Dense(order, order, entry)});
    TestBatch<T> few = side.store<T>({Dense(2 * small, 2 * small, entry)});
    TestScaling<T> d = side.scale(large, large, optimal_method, this->watched);
    TestScaling<T> expected = side.scale(few, few, optimal_method, Reference{});

    EXPECT_EQ(d.status[0], Status::ok);
    EXPECT_LE(d.lower_bound[0], expected.lower_bound[0] * expected.bound[0]);
    EXPECT_GE(d.lower_bound[0] * d.bound[0], expected.lower_bound[0]);
  }
}

}  // namespace
}  // namespace srscale::test
