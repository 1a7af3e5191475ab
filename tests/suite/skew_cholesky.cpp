#include "support/factors.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

Dense random_skew(Random& random, Index order) {
  const Dense g = random.gaussian(order, order);
  return g - transpose(g);
}

Dense skew_of_rank(Random& random, Index order, Index rank) {
  const Dense x = random.gaussian(rank, order);
  return transpose(x) * symplectic_form(rank) * x;
}

/// The Pfaffian of the rows and columns `left`, by expansion along the first.
Wide expand_pfaffian(const Dense& a, const std::vector<Index>& left) {
  Wide sum = left.empty() ? 1 : 0;
  for (Index j = 1; j < std::ssize(left); ++j) {
    std::vector<Index> minor(left.begin() + 1, left.end());
    minor.erase(minor.begin() + j - 1);
    sum += (j % 2 == 1 ? 1 : -1) * a(left[0], left[j]) * expand_pfaffian(a, minor);
  }
  return sum;
}

/// log |det A|, from the singular values.
Wide log_abs_determinant(const Dense& a) {
  const Dense w = reference::svd(a).w;
  Wide sum = 0;
  for (Index j = 0; j < a.cols(); ++j) sum += std::log(column_dot(w, j, j)) / 2;
  return sum;
}

SRSCALE_SUITE(SkewCholesky);

TYPED_TEST(SkewCholesky, IsAccurateAtEveryOrder) {
  Random random(1);
  int turn = 0;
  for (const Index order : {2, 4, 6, 8, 14, 16, 18, 34, 64}) {
    for (const bool pivot : {false, true}) {
      for (const Ordering ordering : both_orderings) {
        SCOPED_TRACE(::testing::Message() << "order " << order << ", pivot " << pivot);
        SkewFactors<TypeParam> factors({random_skew(random, order)}, {ordering, pivot},
                                       turn++ % 3 == 0 ? Layout::row_major : Layout::column_major);

        factors.expect_accurate(0, pivot);
        EXPECT_EQ(factors.rank[0], order);
        EXPECT_TRUE(pivot || factors.permutation.of(0) == factors.permutation.identity());
      }
    }
  }
}

TYPED_TEST(SkewCholesky, AgreesWithTheReferenceAtALargeOrder) {
  // Too large for a GPU's shared memory.
  Random random(2);
  const std::vector<Dense> a{random_skew(random, sizeof(TypeParam) == 8 ? 146 : 206)};
  SkewFactors<TypeParam> actual(a, {Ordering::block});

  actual.expect_accurate(0);
  if (on_reference()) return;
  SkewFactors<TypeParam> expected(a, {Ordering::block}, Layout::row_major, Reference{});
  EXPECT_EQ(actual.sign[0], expected.sign[0]);
  EXPECT_LE(std::abs(actual.log_abs[0] / expected.log_abs[0] - 1), 64 * unit_roundoff<TypeParam>);
}

TYPED_TEST(SkewCholesky, PfaffianAgreesWithTheExpansionByMinors) {
  Random random(3);
  for (const Index order : {2, 4, 6, 8, 10}) {
    const std::vector<Dense> a{random_skew(random, order), random_skew(random, order),
                               random_skew(random, order)};
    for (const bool pivot : {false, true}) {
      for (const Ordering ordering : both_orderings) {
        SkewFactors<TypeParam> factors(a, {ordering, pivot});
        for (Index k = 0; k < 3; ++k) {
          const Wide expected =
              expand_pfaffian(factors.a.matrix(k), factors.permutation.identity());
          const Wide actual = factors.sign[k] * std::exp(Wide{factors.log_abs[k]});
          const Wide growth =
              std::pow(frobenius_norm(factors.r.matrix(k)), 2) / frobenius_norm(a[k]);
          EXPECT_LE(std::abs(actual / expected - 1),
                    8 * unit_roundoff<TypeParam> * growth * reference_condition(a[k]));
        }
      }
    }
  }
}

TYPED_TEST(SkewCholesky, PfaffianSquaredIsTheDeterminantAtAnyScale) {
  using Limits = std::numeric_limits<TypeParam>;
  Random random(4);
  const Dense a = random_skew(random, 26);
  const Wide log_determinant = log_abs_determinant(a);
  const std::vector<Wide> scales{1, Wide{Limits::min()} * 16, 1e-20L, 1e20L, Limits::max() / 8};
  std::vector<Dense> scaled;
  scaled.reserve(scales.size());
  for (const Wide scale : scales) scaled.push_back(scale * a);

  SkewFactors<TypeParam> factors(scaled);

  for (Index k = 0; k < std::ssize(scales); ++k) {
    factors.expect_accurate(k);
    const Wide expected = log_determinant + 26 * std::log(scales[k]);
    EXPECT_EQ(factors.sign[k], factors.sign[0]);
    EXPECT_LE(std::abs(2 * factors.log_abs[k] - expected),
              4 * unit_roundoff<TypeParam> * (std::abs(expected) + reference_condition(a)));
  }
}

TYPED_TEST(SkewCholesky, FactorsJAsTheIdentityEvenIfItIsSubnormal) {
  const Wide tiny = 2 * Wide{std::numeric_limits<TypeParam>::denorm_min()};
  for (const Ordering ordering : both_orderings) {
    const Dense j = symplectic_form(6, ordering);
    SkewFactors<TypeParam> factors({j, tiny * j}, {ordering});

    EXPECT_EQ(frobenius_norm(factors.r.matrix(0) - Dense::identity(6)), 0);
    EXPECT_EQ(factors.permutation.of(0), factors.permutation.identity());
    EXPECT_THAT(factors.sign.host(), Each(ordering == Ordering::block ? -1 : 1));
    factors.expect_accurate(1);
  }
}

TYPED_TEST(SkewCholesky, RevealsTheRank) {
  Random random(5);
  for (const Ordering ordering : both_orderings) {
    SkewFactors<TypeParam> factors(
        {Dense(20, 20), skew_of_rank(random, 20, 2), 1e-25L * skew_of_rank(random, 20, 10),
         1e25L * skew_of_rank(random, 20, 18)},
        {ordering});

    EXPECT_THAT(factors.rank.host(), ElementsAre(0, 2, 10, 18));
    EXPECT_THAT(factors.sign.host(), Each(0));
    EXPECT_THAT(factors.log_abs.host(), Each(-std::numeric_limits<TypeParam>::infinity()));
    for (Index k = 0; k < 4; ++k) factors.expect_accurate(k);
  }
}

TYPED_TEST(SkewCholesky, RevealsTheRankOfSparseIntegerMatrices) {
  // Their exact zeros fill with the rounding errors of other entries, without any cancellation.
  Random random(10);
  std::vector<Dense> matrices;
  std::vector<Index> ranks;
  while (matrices.size() < 200) {
    const Dense x(6, 8, [&](Index, Index) {
      return random.normal() > 0.3L ? std::round(2 * random.normal()) : 0;
    });
    matrices.push_back(transpose(x) * symplectic_form(6) * x);
    const Dense w = reference::svd(matrices.back()).w;
    ranks.push_back(0);
    for (Index j = 0; j < 8; ++j) ranks.back() += column_dot(w, j, j) > 1e-20L ? 1 : 0;
  }

  EXPECT_EQ(SkewFactors<TypeParam>(matrices).rank.host(), ranks);
}

TYPED_TEST(SkewCholesky, KeepsTheRankAndThePfaffianOfAGradedMatrix) {
  // Pf(D·B·D) = det D · Pf B, and det D = 1.
  Random random(6);
  const Dense b = random_skew(random, 8);
  const int step = std::numeric_limits<TypeParam>::digits / 5;
  const std::vector<int> grades{-3, 7, 1, -7, 5, -1, -5, 3};
  const Dense a(
      8, 8, [&](Index i, Index j) { return std::ldexp(b(i, j), step * (grades[i] + grades[j])); });

  SkewFactors<TypeParam> factors({a, b});

  factors.expect_accurate(0);
  EXPECT_EQ(factors.rank[0], 8);
  EXPECT_EQ(factors.sign[0], factors.sign[1]);
  EXPECT_LE(std::abs(factors.log_abs[0] - factors.log_abs[1]), 1024 * unit_roundoff<TypeParam>);
}

TYPED_TEST(SkewCholesky, NeedsPivotingForAZeroPivotUnlessItsRowsAreZero) {
  Random random(7);
  Dense zero_pivot = random_skew(random, 8);
  zero_pivot(0, 1) = zero_pivot(1, 0) = 0;
  Dense tiny_pivot = zero_pivot;
  tiny_pivot(0, 1) = 1e-20L;
  tiny_pivot(1, 0) = -1e-20L;
  const Dense zero_rows(8, 8,
                        [&](Index i, Index j) { return i < 2 || j < 2 ? 0 : zero_pivot(i, j); });
  const std::vector<Dense> a{zero_pivot, tiny_pivot, zero_rows, skew_of_rank(random, 8, 4)};

  SkewFactors<TypeParam> plain(a, {.pivot = false}), pivoted(a);

  EXPECT_THAT(plain.status.host(),
              ElementsAre(Status::breakdown, Status::breakdown, Status::ok, Status::ok));
  EXPECT_THAT(plain.rank.host(), ElementsAre(0, 0, 6, 4));
  EXPECT_THAT(pivoted.rank.host(), ElementsAre(8, 8, 6, 4));
  for (Index k = 2; k < 4; ++k) plain.expect_accurate(k, false);
  for (Index k = 0; k < 4; ++k) pivoted.expect_accurate(k);
}

TYPED_TEST(SkewCholesky, RefusesTheMatricesThatTheSearchNamesAndNoOthers) {
  Random random(8);
  const Dense a = random_skew(random, 6);
  for (Index at = 0; at < 36; ++at) {
    Dense rounded = a, broken = a;
    rounded(at / 6, at % 6) += 4 * unit_roundoff<TypeParam>;
    broken(at / 6, at % 6) += 64 * std::sqrt(unit_roundoff<TypeParam>);

    SkewFactors<TypeParam> factors({rounded, broken});

    factors.expect_accurate(0);
    EXPECT_EQ(factors.status[1], Status::not_skew_symmetric);
    EXPECT_EQ(find_not_skew_symmetric(executor(), factors.a.view()),
              (Entry{1, std::min(at / 6, at % 6), std::max(at / 6, at % 6)}));
  }
}

TYPED_TEST(SkewCholesky, GivesABadMatrixZerosAndSparesItsNeighbours) {
  Random random(9);
  const Dense good = random_skew(random, 6);
  Dense with_nan = good, with_infinity = good;
  with_nan(4, 1) = std::numeric_limits<Wide>::quiet_NaN();
  with_infinity(2, 5) = std::numeric_limits<Wide>::infinity();

  SkewFactors<TypeParam> alone({good}, {Ordering::block});
  SkewFactors<TypeParam> factors({with_nan, good, with_infinity, Dense::identity(6), good},
                                 {Ordering::block});

  EXPECT_THAT(factors.status.host(), ElementsAre(Status::not_finite, Status::ok, Status::not_finite,
                                                 Status::not_skew_symmetric, Status::ok));
  for (const Index k : {1, 4}) {
    EXPECT_EQ(factors.r.bytes(k), alone.r.bytes(0));
    EXPECT_EQ(factors.log_abs[k], alone.log_abs[0]);
  }
  for (const Index k : {0, 2, 3}) {
    EXPECT_EQ(frobenius_norm(factors.r.matrix(k)), 0);
    EXPECT_EQ(factors.permutation.of(k), factors.permutation.identity());
    EXPECT_EQ(factors.rank[k], 0);
    EXPECT_TRUE(std::isnan(factors.sign[k]) && std::isnan(factors.log_abs[k]));
  }
}

TYPED_TEST(SkewCholesky, NeedsOnlyThePermutationAndTheStatus) {
  TestBatch<TypeParam> a({4 * symplectic_form(2)}), r(1, 2, 2);
  Mirrored<Index> permutation(2);
  Mirrored<Status> status(1);

  skew_cholesky<TypeParam>(executor(), a.view(), r.view(), {permutation.span(), status.span()});

  EXPECT_EQ(r(0, 1, 1), 2);
  EXPECT_THAT([&] { skew_cholesky<TypeParam>(executor(), a.view(), r.view(), {}); },
              is_refused("result.permutation"));
}

}  // namespace
}  // namespace srscale::test
