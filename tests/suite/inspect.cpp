#include "support/harness.hpp"
#include "support/matrices.hpp"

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
