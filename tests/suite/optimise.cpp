// `frobenius`, `unique` and balance(), and what all scalings past the paper do with bad input.
#include "support/optimise.hpp"

#include "support/paper.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

SRSCALE_SUITE(Frobenius);
SRSCALE_SUITE(Unique);
SRSCALE_SUITE(Balance);
SRSCALE_SUITE(PastThePaper);

TEST(FrobeniusOnExamples, GivesTheKnownConditionNumbers) {
  for (const PaperExample& example : paper_examples) {
    SCOPED_TRACE(example.name);
    const Side side{example.is_s ? Kind::columns : Kind::triangular_rows};
    TestBatch<double> batch({example.matrix()});
    TestScaling<double> d = side.scale(batch, batch, frobenius_method);

    const Dense after = side.load(batch, 0);
    EXPECT_EQ(d.status[0], Status::ok);
    EXPECT_EQ(d.bound[0], 6);
    // The values have seven digits.
    EXPECT_NEAR(kappa_of(side, after, Norm::frobenius) / example.frobenius.cond_fro, 1, 1e-6);
    EXPECT_NEAR(kappa_of(side, after) / example.frobenius.cond_2, 1, 1e-6);
  }
}

TYPED_TEST(Frobenius, MatchesTheReferenceInEveryStorageFormat) {
  Random random(1);
  for (const Side& side : all_sides()) {
    for (const Index order : {Index{2}, Index{6}, effort(26, 10)}) {
      // A strong diagonal keeps the inverse, and with it D, accurate to a few roundoffs.
      Dense pairs = side.random_pairs(random, order, order % 4 * 3);
      for (Index i = 0; i < order; ++i) pairs(i, i) += std::copysign(Wide(order), pairs(i, i));
      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, {pairs}, frobenius_method),
                  Each(Status::ok));
    }
  }
}

TYPED_TEST(Frobenius, IsNotBeatenByASearch) {
  Random random(2);
  for (const Side& side : three_sides()) {
    TestBatch<TypeParam> batch = side.store<TypeParam>({side.random_pairs(random, 6, 2)});
    const Dense before = side.load(batch, 0);
    TestScaling<TypeParam> d = side.scale(batch, batch, frobenius_method);

    const auto cost = [&](const auto& logs) {
      return kappa_of(side, scaled_by(logs, before), Norm::frobenius);
    };
    // At a minimum, rounding D costs only the square of the roundoff.
    EXPECT_GE(search(random, logs_of(d, 0), 200, cost), cost(logs_of(d, 0)) * (1 - 1e-11));
  }
}

TYPED_TEST(Frobenius, IsLocalForASquareSymplecticS) {
  const Side side{Kind::columns};
  TestBatch<TypeParam> s({Random(3).symplectic(8, 8, Ordering::interleaved, 1)});
  TestBatch<TypeParam> out(1, 8, 8);
  TestScaling<TypeParam> local = side.scale(s, out);
  TestScaling<TypeParam> d = side.scale(s, out, frobenius_method);

  local.bound[0] = 8;
  EXPECT_TRUE(agree(d, local, Method::frobenius));
}

TYPED_TEST(Unique, LeavesDiagonalBlocksOfRAndPlusOrMinusR) {
  using T = TypeParam;
  Random random(4);
  const ScaleOptions unique{.method = Method::unique};
  for (const Side& side : all_sides()) {
    if (!side.triangular()) continue;
    TestBatch<T> batch = side.store<T>({random.triangular(12, Ordering::interleaved, 12)});
    const Dense before = side.load(batch, 0);
    TestScaling<T> d = side.scale(batch, batch, unique);

    const Dense r = side.load(batch, 0);
    EXPECT_TRUE(is_product(r, d, 0, before));
    EXPECT_TRUE(std::isnan(d.bound[0]));
    for (Index i = 0; i < 12; i += 2) {
      const Wide determinant = before(i, i) * before(i + 1, i + 1);
      EXPECT_NEAR(r(i, i) / std::sqrt(std::abs(determinant)), 1, 8 * unit_roundoff<T>);
      EXPECT_NEAR(r(i, i) * r(i + 1, i + 1) / determinant, 1, 8 * unit_roundoff<T>);
      EXPECT_LE(std::abs(r(i, i + 1)),
                4 * unit_roundoff<T> * std::abs(d.c[i / 2] * before(i, i + 1)));
    }
  }
}

TYPED_TEST(Unique, RefusesAScalingThatWouldOverflow) {
  const Wide big = std::sqrt(Wide{std::numeric_limits<TypeParam>::max()});
  Dense r = Dense::identity(4);
  r(0, 0) = 1 / big;
  r(0, 3) = big * std::pow(big, 0.75L);
  EXPECT_THAT(expect_scaled_like_reference<TypeParam>({Kind::triangular_rows}, {r},
                                                      {.method = Method::unique}),
              ElementsAre(Status::out_of_range));
}

/// S and R before and after balance(), as pair matrices.
template <class T>
struct Balanced {
  Balanced(const Dense& s_pairs, const Dense& r_pairs, const BalanceOptions& options)
      : d(1, r_pairs.rows() / 2) {
    const Side columns{Kind::columns, options.ordering, {Layout::column_major, 2, 0}};
    const Side rows{Kind::triangular_rows, options.ordering};
    TestBatch<T> s = columns.store<T>({s_pairs});
    TestBatch<T> r = rows.store<T>({r_pairs});
    before = {columns.load(s, 0), rows.load(r, 0)};
    balance(executor(), s.view(), r.view(), d.view(), options);
    after = {columns.load(s, 0), rows.load(r, 0)};
  }

  TestScaling<T> d;
  std::vector<Dense> before;
  std::vector<Dense> after;
};

TYPED_TEST(Balance, MinimisesTheProductOfTheNorms) {
  using T = TypeParam;
  Random random(5);
  for (const Ordering ordering : {Ordering::interleaved, Ordering::block}) {
    for (const Method method : {Method::frobenius, Method::optimal}) {
      Balanced<T> result(random.gaussian(6, 10), random.triangular(6, Ordering::interleaved, 3),
                         {.method = method, .ordering = ordering});
      const auto norm =
          method == Method::optimal ? reference::spectral_norm : reference::frobenius_norm;
      const Wide reached = norm(result.after[0]) * norm(result.after[1]);
      const Wide least = search(random, logs_of(result.d, 0), 100, [&](const auto& logs) {
        return norm(scaled_by(logs, result.before[0])) * norm(scaled_by(logs, result.before[1]));
      });

      ASSERT_EQ(result.d.status[0], Status::ok);
      EXPECT_TRUE(is_product(result.after[0], result.d, 0, result.before[0]));
      EXPECT_TRUE(is_product(result.after[1], result.d, 0, result.before[1]));
      if (method == Method::optimal) {
        EXPECT_LE(result.d.lower_bound[0], least);
        EXPECT_LE(reached, 1.01L * result.d.lower_bound[0]);
      } else {
        EXPECT_LE(reached, least * (1 + 16 * unit_roundoff<T>));
      }
    }
  }
}

TYPED_TEST(Balance, UndoesAScalingThatSpansTheRange) {
  using T = TypeParam;
  Random random(6);
  const Dense s = random.gaussian(4, 4);
  const Dense r = random.triangular(4);
  const Wide c = std::ldexp(Wide{1}, std::numeric_limits<T>::max_exponent - 28);
  const Dense d = block_diagonal({c, 1 / c}, {0, 0});
  for (const Method method : {Method::frobenius, Method::optimal}) {
    Balanced<T> plain(s, r, {.method = method});
    Balanced<T> spread(d * s, d * r, {.method = method});

    ASSERT_EQ(spread.d.status[0], Status::ok);
    EXPECT_LE(frobenius_norm(spread.after[1] - plain.after[1]),
              gram_tolerance<T> * frobenius_norm(plain.after[1]));
  }
}

TYPED_TEST(Balance, ChangesNeitherFactorIfEitherIsBad) {
  using T = TypeParam;
  const Wide huge = std::numeric_limits<T>::max() / 4;
  const Dense r = block_diagonal({1e-3}, {0});
  Dense not_finite = Dense::identity(2);
  not_finite(0, 1) = std::numeric_limits<Wide>::infinity();
  // The best D is halfway between the two factors' own, and magnifies a column of this S by 32.
  const Dense lopsided = huge * Dense::identity(2);
  for (const Method method : {Method::frobenius, Method::optimal}) {
    for (const auto& [s, status] : {std::pair{not_finite, Status::not_finite},
                                    {Dense(2, 2), Status::singular},
                                    {lopsided, Status::out_of_range}}) {
      Balanced<T> result(s, r, {.method = method});

      EXPECT_EQ(result.d.status[0], status);
      EXPECT_EQ(frobenius_norm(result.after[1] - result.before[1]), 0);
      EXPECT_EQ(result.after[0](0, 0), result.before[0](0, 0));
    }
  }
}

TYPED_TEST(PastThePaper, BadMembersGetAStatusAndHarmNoNeighbour) {
  using T = TypeParam;
  Random random(7);
  for (const Side& side : three_sides()) {
    std::vector<Dense> pairs(6, side.random_pairs(random, 6, 2));
    pairs[1](2, 5) = std::numeric_limits<Wide>::quiet_NaN();
    pairs[2](0, 0) = -std::numeric_limits<Wide>::infinity();
    pairs[3] = 0 * pairs[3];
    // Every pair is sound, so only the whole shows that it is singular.
    for (Index j = 0; j < pairs[4].cols(); ++j) pairs[4](1, j) = pairs[4](4, j);
    for (const Method method : {Method::frobenius, Method::optimal, Method::unique}) {
      if (method == Method::unique && !side.triangular()) continue;
      SCOPED_TRACE(side.name());
      TestBatch<T> original = side.store<T>(pairs);
      TestBatch<T> batch = side.store<T>(pairs);
      TestBatch<T> alone = side.store<T>({pairs[0]});
      TestScaling<T> d = side.scale(batch, batch, {.method = method});
      side.scale(alone, alone, {.method = method});

      EXPECT_THAT(d.status.host(), ElementsAre(Status::ok, Status::not_finite, Status::not_finite,
                                               Status::singular, Status::singular, Status::ok));
      EXPECT_TRUE(batch.bytes(0) == alone.bytes(0) && batch.bytes(5) == alone.bytes(0));
      for (Index k = 1; k < 5; ++k) {
        EXPECT_TRUE(batch.bytes(k) == original.bytes(k));
        EXPECT_TRUE(d.c[3 * k] == 1 && d.f[3 * k] == 0 && std::isnan(d.block_norms[3 * k]));
        EXPECT_TRUE(std::isnan(d.bound[k]) && std::isnan(d.lower_bound[k]));
      }
    }
  }
}

TYPED_TEST(PastThePaper, TheSizeOfTheEntriesDoesNotMatter) {
  using T = TypeParam;
  Random random(8);
  const Wide big = std::ldexp(Wide{1}, std::numeric_limits<T>::max_exponent - 20);
  for (const Side& side : three_sides()) {
    const Dense m = side.random_pairs(random, 6, 2);
    const Dense spread = block_diagonal({big, 1, 1 / big}, {0, 0, 0}) * m;
    for (const ScaleOptions& options : {frobenius_method, optimal_method}) {
      TestBatch<T> batch = side.store<T>({m, big * m, (1 / big) * m, spread});
      TestScaling<T> d = side.scale(batch, batch, options);

      ASSERT_THAT(d.status.host(), Each(Status::ok)) << side.name();
      const Wide kappa = kappa_of(side, side.load(batch, 0));
      for (Index k = 1; k < 4; ++k) {
        EXPECT_NEAR(kappa_of(side, side.load(batch, k)) / kappa, 1, gram_tolerance<T> * kappa);
      }
    }
  }
}

TYPED_TEST(PastThePaper, AConditionNumberMayExceedTheRange) {
  using T = TypeParam;
  const Wide big = std::numeric_limits<T>::max() / 1e6L;
  const Side side{Kind::triangular_rows};
  Dense r = Random(9).triangular(6);
  for (Index j = 0; j < 6; ++j) {
    for (const Index i : {0, 1}) r(i, j) *= big;
    for (const Index i : {4, 5}) r(i, j) /= big;
  }
  TestBatch<T> batch = side.store<T>({r});
  TestScaling<T> d = side.scale(batch, batch, optimal_method);

  EXPECT_THAT(expect_scaled_like_reference<T>(side, {r}, frobenius_method), Each(Status::ok));
  EXPECT_EQ(d.status[0], Status::ok);
  EXPECT_EQ(d.lower_bound[0], std::numeric_limits<T>::max());
}

}  // namespace
}  // namespace srscale::test
