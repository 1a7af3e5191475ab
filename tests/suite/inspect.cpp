#include "support/harness.hpp"
#include "support/matrices.hpp"
#include "support/sides.hpp"

namespace srscale::test {
namespace {

using ::testing::ElementsAre;

SRSCALE_SUITE(Inspect);

TYPED_TEST(Inspect, FindsEveryEntryOutsideTheTriangleAndNoOther) {
  Random random(1);
  for (const Ordering ordering : {Ordering::interleaved, Ordering::block}) {
    for (const Layout layout : {Layout::row_major, Layout::column_major}) {
      const Dense r = random.triangular(6, ordering);
      for (Index at = 0; at < 36; ++at) {
        const Entry entry{1, at / 6, at % 6};
        // Long packed batches are screened in another way.
        const bool packed = (at + (layout == Layout::row_major ? 0 : 1)) % 2 == 0;
        TestBatch<TypeParam> batch(std::vector(packed ? 16 : 3, r), {layout, packed ? 0 : 1, 2});
        batch(1, entry.row, entry.col) = batch(2, entry.row, entry.col) = TypeParam{1e-30F};

        const auto expected = r(entry.row, entry.col) == 0 ? std::optional(entry) : std::nullopt;
        EXPECT_EQ(find_outside_triangle(executor(), batch.view(), ordering), expected);
      }
    }
  }
}

TYPED_TEST(Inspect, FindsALoneEntryFarIntoALongBatch) {
  for (const Index k : {0, 77, 199}) {
    TestBatch<TypeParam> batch(std::vector(200, Dense::identity(4)));
    batch(k / 2, 3, 0) = -TypeParam{0};
    batch(k, 3, 2) = std::numeric_limits<TypeParam>::denorm_min();
    EXPECT_EQ(find_outside_triangle(executor(), batch.view()), (Entry{k, 3, 2}));
  }
}

TYPED_TEST(Inspect, CheckingWhileScalingGivesTheSameBitsAndTheWholeMatrix) {
  using T = TypeParam;
  Random random(3);
  for (const Side& side : all_sides()) {
    if (!side.triangular()) continue;
    for (const auto& [order, method] : {std::pair{2, Method::local},
                                        {6, Method::equal},
                                        {4, Method::frobenius},
                                        {34, Method::local}}) {
      SCOPED_TRACE(side.name() + ", order " + std::to_string(order));
      std::vector matrices(3, random.triangular(order, side.ordering));
      matrices[0](order - 1, 0) = -0.0L;
      // Since this matrix is not finite, its entry outside the triangle is passed over.
      matrices[1](0, 0) = std::numeric_limits<Wide>::infinity();
      matrices[1](order - 1, 0) = order == 6 ? 5 : 0;
      TestBatch<T> expected(matrices, side.padding);
      TestScaling<T> expected_d = side.scale(expected, expected, {.method = method});
      TestBatch<T> r(matrices, side.padding);
      TestBatch<T> out(3, order, order, side.padding);

      for (TestBatch<T>* to : {&out, &r}) {
        TestScaling<T> d(3, order / 2);
        EXPECT_EQ(check_and_scale_rows(executor(), r.view(), to->view(), d.view(),
                                       side.complete({.method = method})),
                  std::nullopt);
        EXPECT_TRUE(to->bytes() == expected.bytes());
        EXPECT_TRUE(d.f.bytes() == expected_d.f.bytes());
        EXPECT_THAT(d.status.host(), ElementsAre(Status::ok, Status::not_finite, Status::ok));
      }
    }
  }
}

TYPED_TEST(Inspect, CheckingWhileScalingFindsEveryEntryAndLeavesItsMatrix) {
  using T = TypeParam;
  for (const Side& side : packed_sides()) {
    if (!side.triangular()) continue;
    for (const Index order : {2, 6, 130}) {
      const Dense one = Random(4).triangular(order, side.ordering);
      for (Index at = order > 6 ? order * (order - 1) : 0;
           at<order * order; at += order> 6 ? order : 1) {
        const Entry entry{1, at / order, at % order};
        if (one(entry.row, entry.col) != 0) continue;
        TestBatch<T> r({one, one}, side.padding);
        r(1, entry.row, entry.col) = T{1e-30F};
        const std::string before = r.bytes(1);
        TestScaling<T> d(2, order / 2);

        EXPECT_EQ(check_and_scale_rows(executor(), r.view(), r.view(), d.view(), side.complete({})),
                  entry);
        EXPECT_TRUE(r.bytes(1) == before);
      }
    }
  }
}

TYPED_TEST(Inspect, PassesOverAMatrixThatIsDueAStatus) {
  TestBatch<TypeParam> all_nan(2, 4, 4);

  EXPECT_EQ(find_outside_triangle(executor(), all_nan.view()), std::nullopt);
  EXPECT_EQ(find_not_skew_symmetric(executor(), all_nan.view()), std::nullopt);
}

TYPED_TEST(Inspect, NamesTheEntryThatIsNotSkewSymmetricAtAnyScale) {
  const Dense g = Random(2).gaussian(6, 6);
  for (const Wide scale : {1e-30L, 1.0L, 1e30L}) {
    const Dense a = scale * (g - transpose(g));
    TestBatch<TypeParam> batch({a, a});
    batch(0, 1, 2) *= 1 + std::numeric_limits<TypeParam>::epsilon();
    EXPECT_EQ(find_not_skew_symmetric(executor(), batch.view()), std::nullopt);

    batch(1, 4, 3) += static_cast<TypeParam>(scale / 100);
    EXPECT_EQ(find_not_skew_symmetric(executor(), batch.view()), (Entry{1, 3, 4}));
  }
}

TYPED_TEST(Inspect, ListsTheLargestValuesWithoutNaN) {
  using Limits = std::numeric_limits<TypeParam>;
  Mirrored<TypeParam> values(6);
  values.host() = {3, Limits::quiet_NaN(), 7, Limits::infinity(), 7, -1};

  EXPECT_THAT(find_largest(executor(), values.span(), 3), ElementsAre(3, 2, 4));
  EXPECT_THAT(find_largest(executor(), values.span(), 9), ElementsAre(3, 2, 4, 0, 5));
  EXPECT_THAT(find_largest(executor(), values.span(), 0), ElementsAre());
}

TEST(Statuses, AreCounted) {
  Mirrored<Status> statuses(1000);
  for (Index k = 0; k < 1000; ++k) statuses[k] = k % 10 == 0 ? Status::singular : Status::ok;

  EXPECT_EQ(count_status(executor(), statuses.span(), Status::ok), 900);
  EXPECT_EQ(count_status(executor(), statuses.span(), Status::singular), 100);
  EXPECT_EQ(count_status(executor(), statuses.span(), Status::breakdown), 0);
}

}  // namespace
}  // namespace srscale::test
