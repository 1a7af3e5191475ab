// The paper's scalings at the ends of the floating-point range, and on bad matrices.
#include "support/sides.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

SRSCALE_SUITE(ScaleEdges);

/// One order for each family of kernels.
constexpr Index orders[] = {2, 6, 26};

void multiply_row(Dense& a, Index i, Wide factor) {
  for (Index j = 0; j < a.cols(); ++j) a(i, j) *= factor;
}

template <class T>
void expect_ok_by_both_methods(const Side& side, const std::vector<Dense>& pairs) {
  for (const Method method : {Method::local, Method::equal}) {
    EXPECT_THAT(expect_scaled_like_reference<T>(side, pairs, {.method = method}), Each(Status::ok));
  }
}

TYPED_TEST(ScaleEdges, TakesEntriesFromSubnormalToNearOverflow) {
  using Limits = std::numeric_limits<TypeParam>;
  Random random(1);
  for (const Side& side : packed_sides()) {
    for (const Index order : orders) {
      std::vector<Dense> pairs;
      const int step = (Limits::max_exponent - Limits::min_exponent) / 12;
      for (int exponent = Limits::min_exponent - 2; exponent < Limits::max_exponent - 4;
           exponent += step) {
        pairs.push_back(std::ldexp(Wide{1}, exponent) * side.random_pairs(random, order));
      }
      pairs.push_back(Wide{Limits::max()} / 16 * side.random_pairs(random, order));
      expect_ok_by_both_methods<TypeParam>(side, pairs);

      const Dense tiny = Wide{Limits::denorm_min()} * 1000 * side.random_pairs(random, order);
      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, {tiny}), Each(Status::ok));
    }
  }
}

TYPED_TEST(ScaleEdges, TakesVectorsThatAreHundredsOfDecadesApart) {
  Random random(2);
  const Wide far = std::numeric_limits<TypeParam>::max() / 1e4L;
  for (const Side& side : packed_sides()) {
    for (const Index order : orders) {
      std::vector<Dense> pairs;
      for (const Wide factor : {far, 1 / far, std::sqrt(far), std::cbrt(1 / far)}) {
        pairs.push_back(side.random_pairs(random, order));
        multiply_row(pairs.back(), 0, factor);
        multiply_row(pairs.back(), 1, 1 / factor);
      }
      expect_ok_by_both_methods<TypeParam>(side, pairs);
    }
  }
}

TYPED_TEST(ScaleEdges, ResolvesNearlyParallelPairs) {
  using T = TypeParam;
  Random random(3);
  for (const Side& side : packed_sides()) {
    for (const Index order : {6, 26}) {
      std::vector<Dense> pairs;
      for (Wide angle = 0.1L; angle > 4 * unit_roundoff<T>; angle /= 7) {
        Dense m = side.random_pairs(random, order);
        for (const Index x : {Index{0}, order - 2}) {
          const Wide along = 1 + std::abs(random.normal());
          for (Index i = 0; i < order; ++i) m(x, i) = along * m(x + 1, i) + angle * m(x, i);
        }
        pairs.push_back(m);
      }
      expect_ok_by_both_methods<T>(side, pairs);
    }
  }
}

TYPED_TEST(ScaleEdges, ResolvesAnglesFarBelowTheRoundoffInATriangle) {
  using T = TypeParam;
  // The first pair of Example 6.1, whose block norm is (2·a²·4 + a⁴)^¼.
  const Wide least = std::pow(Wide{std::numeric_limits<T>::min()}, 0.6L);
  for (const Wide a : {std::pow(unit_roundoff<T>, 1.5L), least}) {
    const Dense r(6, 6, [&](Index i, Index j) { return i == j && i < 2 ? a : j > 1 && j >= i; });
    TestBatch<T> batch({r});

    TestScaling<T> d = Side{Kind::triangular_rows}.scale(batch, batch);

    EXPECT_EQ(d.status[0], Status::ok);
    EXPECT_LE(std::abs(d.block_norms[0] / std::pow(8 * a * a, 0.25L) - 1), 8 * unit_roundoff<T>);
  }
}

TYPED_TEST(ScaleEdges, LetsTermsOverflowThatCancel) {
  using T = TypeParam;
  Random random(4);
  for (const Side& side : packed_sides()) {
    for (const Index order : {6, 26}) {
      Dense m = side.random_pairs(random, order);
      for (Index i = 0; i < order; ++i) m(0, i) = m(1, i) + m(0, i) / 10000;
      m = Wide{std::numeric_limits<T>::max()} / 16 * m;
      EXPECT_THAT(expect_scaled_like_reference<T>(side, {m}), Each(Status::ok));

      TestBatch<T> batch = side.store<T>({m});
      TestBatch<T> out = side.blank<T>(1, m);
      TestBatch<T> applied = side.blank<T>(1, m);
      TestScaling<T> d = side.scale(batch, out);
      side.apply(d, batch, applied);
      EXPECT_TRUE(is_product(side.load(applied, 0), d, 0, side.load(batch, 0))) << side.name();
    }
  }
}

TYPED_TEST(ScaleEdges, TiesForTheLargestBlockNormGiveEqualNorms) {
  using T = TypeParam;
  Random random(5);
  for (const Index order : {6, 26}) {
    // After `local`, dividing each pair by its norm leaves block norms of 1 up to rounding.
    const Side side{Kind::columns};
    TestBatch<T> batch = side.store<T>({side.random_pairs(random, order)});
    TestScaling<T> local = side.scale(batch, batch);
    Dense m = side.load(batch, 0);
    for (Index i = 0; i < order; ++i) multiply_row(m, i, 1 / Wide{local.block_norms[i / 2]});
    batch = side.store<T>({m});

    TestScaling<T> d = side.scale(batch, batch, {.method = Method::equal});

    ASSERT_EQ(d.status[0], Status::ok);
    for (Index i = 0; i < order; ++i) {
      EXPECT_LE(std::abs(row_norm(side.load(batch, 0), i) - 1), gram_tolerance<T>);
    }
  }
}

TYPED_TEST(ScaleEdges, BadMatricesGetAStatusAndStayAsTheyWere) {
  Random random(6);
  for (const Side& side : all_sides()) {
    for (const Index order : orders) {
      std::vector<Dense> pairs;
      pairs.reserve(9);
      for (int k = 0; k < 9; ++k) pairs.push_back(side.random_pairs(random, order));
      const Index last = order - 1;
      pairs[1](last, last) = std::numeric_limits<Wide>::quiet_NaN();
      pairs[2](0, last) = -std::numeric_limits<Wide>::infinity();
      multiply_row(pairs[4], last, 0);
      multiply_row(pairs[5], 0, 0);
      for (Index i = 0; i < order; ++i) {
        // x = y/3 exactly, although no shift can be 1/3.
        pairs[6](0, i) = i == 0 ? 0 : std::round(100 * pairs[6](1, i));
        pairs[6](1, i) = 3 * pairs[6](0, i);
      }
      multiply_row(pairs[7], 0, 0);
      pairs[7](last, last) = std::numeric_limits<Wide>::infinity();

      const ScaleOptions options{.method = order == 6 ? Method::equal : Method::local};
      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs, options),
                  ElementsAre(Status::ok, Status::not_finite, Status::not_finite, Status::ok,
                              Status::singular, Status::singular, Status::singular,
                              Status::not_finite, Status::ok));
    }
  }
}

TYPED_TEST(ScaleEdges, AZeroOnTheDiagonalOfRIsSingular) {
  Random random(7);
  for (const Side& side : packed_sides()) {
    if (!side.triangular()) continue;
    for (const Index order : {6, 26}) {
      std::vector<Dense> pairs(order, random.triangular(order));
      for (Index k = 0; k < order; ++k) pairs[k](k, k) = 0;
      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs), Each(Status::singular));
    }
  }
}

TYPED_TEST(ScaleEdges, WhatTheTypeCannotHoldIsOutOfRange) {
  using Limits = std::numeric_limits<TypeParam>;
  for (const Index order : {4, 26}) {
    std::vector<Dense> pairs(4, Dense::identity(order));
    // c itself, the block norm, and the scaled diagonal.
    pairs[0](0, 0) = Limits::denorm_min();
    pairs[0](1, 1) = Limits::max() / 2;
    pairs[1](0, 0) = pairs[1](0, 2) = pairs[1](1, 1) = pairs[1](1, 3) = Limits::max();
    pairs[2](1, 1) = Limits::min();
    pairs[2](1, 3) = Limits::max() / 4;

    EXPECT_THAT(
        expect_scaled_like_reference<TypeParam>({Kind::triangular_rows}, pairs),
        ElementsAre(Status::out_of_range, Status::out_of_range, Status::out_of_range, Status::ok));
  }
}

TYPED_TEST(ScaleEdges, ATargetBelowABlockNormIsOutOfRange) {
  for (const Index order : orders) {
    const Dense one = Dense::identity(order);

    EXPECT_THAT(
        expect_scaled_like_reference<TypeParam>({Kind::columns}, {one, 3.01L * one, 3 * one},
                                                {.method = Method::equal, .target = 3}),
        ElementsAre(Status::ok, Status::out_of_range, Status::ok));
  }
}

}  // namespace
}  // namespace srscale::test
