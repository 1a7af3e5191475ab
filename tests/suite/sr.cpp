#include "support/factors.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

constexpr Wide nan = std::numeric_limits<Wide>::quiet_NaN();

/// Gaussian, with rows and columns spread over so many decades.
Dense graded(Random& random, Index rows, Index cols, double row_decades, double column_decades) {
  const Dense left(rows, 1, [&](Index, Index) { return random.magnitude(row_decades); });
  const Dense right(cols, 1, [&](Index, Index) { return random.magnitude(column_decades); });
  return {rows, cols, [&](Index i, Index j) { return left(i, 0) * random.normal() * right(j, 0); }};
}

Dense with_columns(const Dense& a, const std::vector<Index>& columns) {
  return {a.rows(), std::ssize(columns), [&](Index i, Index j) { return a(i, columns[j]); }};
}

Wide distance(const Dense& a, const Dense& b) {
  return frobenius_norm(a - b) / frobenius_norm(b);
}

/// The decades that the entries of a type can be spread over, with room to spare.
template <class T>
constexpr double all_decades = 1.6 * std::numeric_limits<T>::max_exponent10;

SRSCALE_SUITE(Sr);

TYPED_TEST(Sr, IsAccurateOnRandomAndGradedMatricesOfEveryShape) {
  const double row_decades = std::numeric_limits<TypeParam>::digits10 / 2.0;
  Random random(1);
  int turn = 0;
  for (const auto& [rows, cols] : {std::pair<Index, Index>{2, 2},
                                   {4, 4},
                                   {6, 2},
                                   {10, 6},
                                   {16, 16},
                                   {18, 18},
                                   {34, 34},
                                   {70, 4}}) {
    for (const bool pivot : {false, true}) {
      for (const Ordering ordering : both_orderings) {
        SCOPED_TRACE(::testing::Message() << rows << " x " << cols << ", pivot " << pivot);
        SrFactors<TypeParam> factors(
            {random.gaussian(rows, cols), graded(random, rows, cols, 0, all_decades<TypeParam>),
             graded(random, rows, cols, row_decades, 4)},
            pivot, ordering, turn++ % 3 == 0 ? Layout::row_major : Layout::column_major);
        for (Index k = 0; k < 3; ++k) factors.expect_accurate(k, pivot);
      }
    }
  }
}

TYPED_TEST(Sr, IsAccurateAtALargeOrder) {
  // Each matrix is too large for a GPU's shared memory.
  const Index order = on_slow_cuda() && sizeof(TypeParam) == 8 ? 104 : on_slow_cuda() ? 146 : 200;
  Random random(2);
  SrFactors<TypeParam>({graded(random, order, order, 0, 8)}, false).expect_accurate(0, false);
  SrFactors<TypeParam>({random.gaussian(order, order)}, true, Ordering::block)
      .expect_accurate(0, true);
}

TYPED_TEST(Sr, IsAccurateOnVeryTallMatrices) {
  Random random(12);
  SrFactors<TypeParam> factors({random.gaussian(9000, 4), random.gaussian(9000, 4)}, true);

  factors.expect_accurate(0, true);
  factors.expect_accurate(1, true);
}

TYPED_TEST(Sr, AgreesWithTheReference) {
  SRSCALE_SKIP_ON_REFERENCE();
  Random random(3);
  for (const bool pivot : {false, true}) {
    for (const Ordering ordering : both_orderings) {
      const Dense g = random.symplectic(14, 10, ordering) * random.triangular(10, ordering);
      SrFactors<TypeParam> actual({g}, pivot, ordering);
      SrFactors<TypeParam> expected({g}, pivot, ordering, Layout::row_major, Reference{});

      const Wide tolerance = 16 * unit_roundoff<TypeParam> * reference_condition(g);
      EXPECT_EQ(actual.permutation.of(0), expected.permutation.of(0));
      EXPECT_LE(distance(actual.s.matrix(0), expected.s.matrix(0)), tolerance);
      EXPECT_LE(distance(actual.r.matrix(0), expected.r.matrix(0)), tolerance);
    }
  }
}

TYPED_TEST(Sr, MakesEachPairOrthogonalAndEquallyLongEvenIfItWasNearlyParallel) {
  Dense g = Random(4).gaussian(12, 8);
  for (Index i = 0; i < 12; ++i) g(i, 5) = g(i, 4) + 4096 * unit_roundoff<TypeParam> * g(i, 5);

  SrFactors<TypeParam> factors({g}, false);

  factors.expect_accurate(0, false);
  const Dense s = factors.s.matrix(0);
  for (Index j = 0; j < 8; j += 2) {
    const Wide tolerance = 16 * unit_roundoff<TypeParam> * column_dot(s, j, j);
    EXPECT_LE(std::abs(column_dot(s, j, j + 1)), tolerance);
    EXPECT_LE(std::abs(column_dot(s, j, j) - column_dot(s, j + 1, j + 1)), tolerance);
  }
}

TYPED_TEST(Sr, PivotsOnTheLargestProductThatIsLeft) {
  // Two pairs dominate the rest, so the products that are left cancel and must be computed anew.
  Random random(5);
  const Wide faint = 16 * std::sqrt(unit_roundoff<TypeParam>);
  const Dense g = random.gaussian(16, 4) * random.gaussian(4, 12) - faint * random.gaussian(16, 12);
  SrFactors<TypeParam> factors({g}, true);

  factors.expect_accurate(0, true);
  const Dense r = factors.r.matrix(0);
  for (Index first = 0; first < 12; first += 2) {
    const Dense rest(12 - first, 12, [&](Index i, Index j) { return r(first + i, j); });
    const Dense products = transpose(rest) * symplectic_form(12 - first) * rest;
    for (Index at = 0; at < 144; ++at) {
      EXPECT_LE(products(at / 12, at % 12), 1.01L * std::abs(products(first, first + 1)));
    }
  }
}

TYPED_TEST(Sr, BreaksDownWhereAMinorVanishesAndPivotingDoesNot) {
  const Dense s = Random(6).symplectic(8, 6);
  // The last has long columns, whose product is rounding error but dwarfs every true product.
  const Dense lengths(6, 6, [](Index i, Index j) {
    return i != j ? 0 : i % 2 == 0 ? 1e15 : 1e-15;
  });
  const std::vector<Dense> matrices{with_columns(s, {0, 2, 1, 3, 4, 5}),
                                    with_columns(s, {0, 1, 2, 4, 3, 5}),
                                    with_columns(s * lengths, {0, 2, 4, 1, 3, 5})};

  EXPECT_THAT(SrFactors<TypeParam>(matrices, false).status.host(), Each(Status::breakdown));
  SrFactors<TypeParam> pivoted(matrices, true);
  for (Index k = 0; k < 3; ++k) pivoted.expect_accurate(k, true);
}

TYPED_TEST(Sr, GivesTheSameStatusAtAnyScale) {
  using Limits = std::numeric_limits<TypeParam>;
  Random random(7);
  const Dense regular = random.gaussian(6, 6);
  const Dense broken = with_columns(random.symplectic(6, 6), {0, 1, 2, 4, 3, 5});
  const Dense singular = random.gaussian(6, 5) * random.gaussian(5, 6);
  const Wide far = sizeof(TypeParam) == 8 ? 1e100L : 1e20L;
  for (const Wide scale : {Wide{Limits::min()} * 64, 1 / far, far, Wide{Limits::max()} / 256}) {
    const std::vector<Dense> matrices{scale * regular, scale * broken, scale * singular};
    SrFactors<TypeParam> plain(matrices, false), pivoted(matrices, true);

    EXPECT_THAT(plain.status.host(), ElementsAre(Status::ok, Status::breakdown, Status::breakdown));
    EXPECT_THAT(pivoted.status.host(), ElementsAre(Status::ok, Status::ok, Status::singular));
    plain.expect_accurate(0, false);
    pivoted.expect_accurate(1, true);
  }
}

TYPED_TEST(Sr, FactorsSubnormalEntriesExactlyWhereThatIsPossible) {
  const Dense g = Wide{std::numeric_limits<TypeParam>::denorm_min()} * Dense::identity(4);

  SrFactors<TypeParam> factors({g}, false);

  EXPECT_EQ(factors.status[0], Status::ok);
  EXPECT_EQ(distance(factors.r.matrix(0), g), 0);
}

TYPED_TEST(Sr, ReturnsABadMatrixAsItIsAndSparesItsNeighbours) {
  const Dense good = Random(8).gaussian(6, 4);
  Dense with_nan = good, with_infinity = good;
  with_nan(5, 3) = nan;
  with_infinity(0, 0) = -std::numeric_limits<Wide>::infinity();
  const Dense huge(6, 4, [&](Index i, Index j) {
    return std::numeric_limits<TypeParam>::max() * (i % 4 == j ? 0.9L : good(i, j) < 0 ? -1 : 1);
  });
  for (const bool pivot : {false, true}) {
    const Status no_pivot = pivot ? Status::singular : Status::breakdown;
    SrFactors<TypeParam> alone({good}, pivot, Ordering::block);
    SrFactors<TypeParam> factors(
        {with_nan, good, with_infinity, Dense(6, 4), with_columns(good, {0, 1, 2, 1}), huge, good},
        pivot, Ordering::block);

    EXPECT_THAT(factors.status.host(),
                ElementsAre(Status::not_finite, Status::ok, Status::not_finite, no_pivot, no_pivot,
                            Status::out_of_range, Status::ok));
    for (const Index k : {1, 6}) {
      EXPECT_EQ(factors.s.bytes(k), alone.s.bytes(0));
      EXPECT_EQ(factors.r.bytes(k), alone.r.bytes(0));
    }
    for (const Index k : {0, 2, 3, 4, 5}) {
      EXPECT_EQ(TestBatch<TypeParam>({factors.s.matrix(k)}).bytes(),
                TestBatch<TypeParam>({factors.g.matrix(k)}).bytes());
      EXPECT_EQ(distance(factors.r.matrix(k), Dense::identity(4)), 0);
      EXPECT_EQ(factors.permutation.of(k), factors.permutation.identity());
    }
  }
}

TYPED_TEST(Sr, GivesEveryPlaceInALongBatchTheSameBitsInPlace) {
  const Dense g = Random(9).gaussian(8, 6);
  const Index count = on_slow_cuda() ? 37 : 300;
  TestBatch<TypeParam> s(std::vector(count, g), {Layout::column_major, 3, 1});
  TestBatch<TypeParam> r(count, 6, 6, {Layout::column_major, 2, 0});
  Mirrored<Status> status(count);

  sr(executor(), s.view(), s.view(), r.view(), status.span());

  SrFactors<TypeParam> apart({g}, false);
  for (Index k = 0; k < count; ++k) {
    EXPECT_EQ(s.bytes(k), apart.s.bytes(0));
    EXPECT_EQ(r.bytes(k), apart.r.bytes(0));
  }
}

TYPED_TEST(Sr, RefusesACallersMistakeByName) {
  TestBatch<TypeParam> wide(1, 2, 4), g(1, 4, 4), s(1, 4, 4), r(1, 4, 4);
  Mirrored<Status> status(1);

  EXPECT_THAT([&] { sr(executor(), wide.view(), wide.view(), r.view(), status.span()); },
              is_refused("g: "));
  EXPECT_THAT([&] { sr(executor(), g.view(), s.view(), s.view(), status.span()); },
              is_refused("r: "));
  EXPECT_THAT([&] { symplectic_qr(executor(), g.view(), s.view(), r.view(), {}, status.span()); },
              is_refused("permutation"));
}

SRSCALE_SUITE(Checks);

TYPED_TEST(Checks, LossOfSymplecticityFollowsItsDefinitionAtAnyScale) {
  const Wide u = unit_roundoff<TypeParam>;
  Random random(10);
  for (const Ordering ordering : both_orderings) {
    for (const auto& [rows, cols] : {std::pair<Index, Index>{10, 6}, {36, 34}}) {
      const Dense a = random.gaussian(rows, cols);
      TestBatch<TypeParam> s({random.symplectic(rows, cols, ordering), a, 1e-5L * a,
                              std::numeric_limits<TypeParam>::max() / 8 * a, nan * a, 0 * a},
                             {Layout::column_major, 1, 1});
      Mirrored<TypeParam> loss(6);

      symplecticity_loss(executor(), s.view(), loss.span(), {ordering});

      for (Index k = 0; k < 4; ++k) {
        const Dense s_k = s.matrix(k);
        const Dense defect = transpose(s_k) * symplectic_form(rows, ordering) * s_k -
                             symplectic_form(cols, ordering);
        const Wide expected = frobenius_norm(defect) / std::pow(frobenius_norm(s_k), 2);
        EXPECT_LE(std::abs(loss[k] - expected), 2 * u + 16 * u * expected);
      }
      EXPECT_TRUE(std::isnan(loss[4]));
      EXPECT_TRUE(std::isinf(loss[5]));
    }
  }
}

TYPED_TEST(Checks, ResidualFollowsItsDefinitionAtAnyScale) {
  using Limits = std::numeric_limits<TypeParam>;
  const std::vector<Index> columns{3, 0, 5, 1, 2, 4};
  Random random(11);
  for (const Ordering ordering : both_orderings) {
    for (const Wide scale : {Wide{Limits::min()} * 1024, 1.0L, Wide{Limits::max()} / 16}) {
      const Index rows = ordering == Ordering::block ? 70 : 10;
      TestBatch<TypeParam> g({scale * random.gaussian(rows, 6)}, {Layout::column_major, 1, 0});
      TestBatch<TypeParam> s({random.gaussian(rows, 6)});
      TestBatch<TypeParam> r({scale * random.triangular(6, ordering)});
      const Dense product = s.matrix(0) * r.matrix(0);
      r(0, 5, 0) = Limits::quiet_NaN();  // Outside both triangles.
      Mirrored<Index> permutation(6);
      permutation.host() = columns;
      Mirrored<TypeParam> plain(1), permuted(1);

      residual(executor(), g.view(), s.view(), r.view(), {}, plain.span(), {ordering});
      residual(executor(), g.view(), s.view(), r.view(), permutation.span(), permuted.span(),
               {ordering});

      const Wide tolerance = 16 * unit_roundoff<TypeParam>;
      EXPECT_LE(std::abs(plain[0] / distance(product, g.matrix(0)) - 1), tolerance);
      EXPECT_LE(std::abs(permuted[0] / distance(product, with_columns(g.matrix(0), columns)) - 1),
                tolerance);
    }
  }
}

TYPED_TEST(Checks, ResidualIsZeroForZerosAndNaNForBadInput) {
  const Dense one = Dense::identity(2), zero(2, 2);
  TestBatch<TypeParam> g({zero, one, one, one, one, nan * one});
  TestBatch<TypeParam> s({one, one, one, nan * one, one, one});
  TestBatch<TypeParam> r({zero, one, one, one, nan * one, one});
  Mirrored<Index> permutation(12);
  permutation.host() = {0, 1, 0, 2, -1, 1, 0, 1, 0, 1, 0, 1};
  Mirrored<TypeParam> result(6);

  residual(executor(), g.view(), s.view(), r.view(), permutation.span(), result.span());

  EXPECT_EQ(result[0], 0);
  for (Index k = 1; k < 6; ++k) EXPECT_TRUE(std::isnan(result[k])) << k;
}

}  // namespace
}  // namespace srscale::test
