// pfaffian(), slogpf(), skew_residual(), and how far from skew a matrix may be.
#include "support/factors.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

/// The skew tridiagonal matrix with the links `weak` and `strong` in turn. Pf = weak^(order/2).
Dense chain(Index order, Wide weak, Wide strong = 1) {
  const Dense upper(order, order, [&](Index i, Index j) {
    return j == i + 1 ? (i % 2 == 0 ? weak : strong) : 0;
  });
  return upper - transpose(upper);
}

template <class T>
struct Pfaffians {
  explicit Pfaffians(const std::vector<Dense>& matrices, const PfaffianOptions& options = {})
      : a(matrices, {Layout::column_major, 1, 3}),
        sign(a.count()),
        log_abs(a.count()),
        value(a.count()),
        log_status(a.count()),
        status(a.count()) {
    slogpf<T>(executor(), a.view(), sign.span(), log_abs.span(), log_status.span(), options);
    pfaffian<T>(executor(), a.view(), value.span(), status.span(), options);
  }

  TestBatch<T> a;
  Mirrored<T> sign;
  Mirrored<T> log_abs;
  Mirrored<T> value;
  Mirrored<Status> log_status;
  Mirrored<Status> status;
};

SRSCALE_SUITE(Pfaffian);

TYPED_TEST(Pfaffian, OfAChainIsTheProductOfEveryOtherLink) {
  struct Case {
    Index order;
    TypeParam weak;
    Wide strong;
  };
  for (const auto [order, weak, strong] : {Case{20, 0.01F, 1}, Case{16, 0x1p-8, 1},
                                           Case{40, 0.5, 1}, Case{24, 3, 700}, Case{6, -2, 5}}) {
    Pfaffians<TypeParam> found({chain(order, weak, strong)});
    SkewFactors<TypeParam> factors({chain(order, weak, strong)});

    EXPECT_EQ(found.status[0], Status::ok);
    EXPECT_NEAR(found.value[0] / std::pow(Wide{weak}, order / 2), 1,
                4 * order * unit_roundoff<TypeParam>);
    EXPECT_EQ(factors.rank[0], order);
    EXPECT_EQ(factors.sign[0], found.sign[0]);
    EXPECT_EQ(factors.log_abs[0], found.log_abs[0]);
  }
}

TYPED_TEST(Pfaffian, HasItsLogarithmWhereThePivotsLeaveTheRange) {
  const auto weak = static_cast<TypeParam>(sizeof(TypeParam) == 8 ? 1e-45 : 1e-6);
  for (const Index order : {16, 36}) {
    // The second has the Pfaffian 1, beside a last pivot that is as small as the first's.
    const std::vector<Dense> a{chain(order, weak), chain(order, 1, 1 / weak),
                               chain(order, 1 / weak)};
    Pfaffians<TypeParam> found(a);

    EXPECT_THAT(found.log_status.host(), Each(Status::ok));
    EXPECT_THAT(found.sign.host(), Each(1));
    const Wide expected = static_cast<Wide>(order) / 2 * std::log(Wide{weak});
    EXPECT_NEAR(found.log_abs[0] / expected, 1, 4 * unit_roundoff<TypeParam>);
    EXPECT_NEAR(found.value[1], 1, 4 * order * unit_roundoff<TypeParam>);
    EXPECT_THAT(found.status.host(),
                ElementsAre(Status::out_of_range, Status::ok, Status::out_of_range));
    EXPECT_EQ(found.value[0], 0);
    EXPECT_EQ(found.value[2], std::numeric_limits<TypeParam>::infinity());

    SkewFactors<TypeParam> factors({a[0]});
    if (order == 16 || factors.status[0] == Status::ok) {
      factors.expect_accurate(0);
      EXPECT_EQ(factors.rank[0], order);
    } else {
      // Not even the root of complete pivoting's last pivot fits.
      EXPECT_EQ(factors.status[0], Status::out_of_range);
    }
  }
}

TYPED_TEST(Pfaffian, IsZeroAtAnOddOrderAndOneAtOrderZero) {
  for (const Index order : {1, 3, 9}) {
    Dense with_nan = chain(order, 2);
    with_nan(order - 1, 0) = std::numeric_limits<Wide>::quiet_NaN();
    Pfaffians<TypeParam> odd({chain(order, 2), Dense::identity(order), with_nan});

    EXPECT_THAT(odd.status.host(),
                ElementsAre(Status::ok, Status::not_skew_symmetric, Status::not_finite));
    EXPECT_EQ(odd.value[0], 0);
    EXPECT_EQ(odd.sign[0], 0);
    EXPECT_EQ(odd.log_abs[0], -std::numeric_limits<TypeParam>::infinity());
    EXPECT_TRUE(std::isnan(odd.value[1]) && std::isnan(odd.log_abs[2]));
  }

  Mirrored<TypeParam> value(3);
  Mirrored<Status> status(3);
  pfaffian<TypeParam>(executor(), batch<TypeParam>(nullptr, 3, 0, 0), value.span(), status.span());
  EXPECT_THAT(value.host(), Each(1));
  EXPECT_THAT(status.host(), Each(Status::ok));
}

TYPED_TEST(Pfaffian, IsThatOfTheSkewPartWithinTheCallersTolerance) {
  // ‖(A + Aᵀ)/2‖_F / ‖A‖_F is about `defect`.
  const auto spoilt = [](Wide defect) { return symplectic_form(4) - defect * Dense::identity(4); };
  const Wide root = std::sqrt(unit_roundoff<TypeParam>);
  const std::vector<Dense> a{spoilt(0), spoilt(1e-30L), spoilt(root / 2), spoilt(2 * root),
                             spoilt(0.1)};
  const std::vector<std::pair<std::optional<double>, Index>> cases{
      {0.0, 1}, {std::nullopt, 3}, {0.01, 4}, {1e300, 5}};

  for (const auto& [tolerance, accepted] : cases) {
    Pfaffians<TypeParam> found(a, {tolerance});
    for (Index k = 0; k < 5; ++k) {
      EXPECT_EQ(found.status[k], k < accepted ? Status::ok : Status::not_skew_symmetric);
      EXPECT_TRUE(k < accepted ? found.value[k] == 1 : std::isnan(found.value[k]));
    }
    EXPECT_EQ(SkewFactors<TypeParam>(a, {.skew_tolerance = tolerance}).status.host(),
              found.status.host());
    EXPECT_EQ(find_not_skew_symmetric(executor(), found.a.view(), tolerance),
              accepted < 5 ? std::optional(Entry{accepted, 0, 0}) : std::nullopt);
  }
  EXPECT_THAT([&] { Pfaffians<TypeParam>(a, {-1.0}); }, is_refused("skew_tolerance"));
  EXPECT_THAT([] { Pfaffians<TypeParam>({Dense(2, 4)}); }, is_refused("square"));
}

TYPED_TEST(Pfaffian, SkewResidualMeasuresAnErrorInR) {
  Random random(1);
  for (const Index order : {6, 34}) {
    for (const Ordering ordering : both_orderings) {
      const Dense g = random.gaussian(order, order);
      const Dense a = g - transpose(g);
      SkewFactors<TypeParam> factors({a, 1e30L * a, 1e-30L * a, a}, {ordering});
      for (const Index k : {1, 2}) factors.r(k, 0, order - 1) *= 2;
      factors.permutation[3 * order] = order;
      Mirrored<TypeParam> result(4);

      skew_residual<TypeParam>(executor(), factors.a.view(), factors.r.view(),
                               factors.permutation.span(), result.span(), {ordering});

      for (Index k = 0; k < 3; ++k) {
        EXPECT_NEAR(result[k] / unit_roundoff<TypeParam>,
                    factors.error(k) / frobenius_norm(factors.a.matrix(k)), 16);
      }
      EXPECT_GT(result[1], 1e-4);
      EXPECT_TRUE(std::isnan(result[3]));
    }
  }
}

}  // namespace
}  // namespace srscale::test
