// Applying D where that may leave the range of the type.
#include "support/factors.hpp"

namespace srscale::test {
namespace {

using ::testing::ElementsAre;

/// The D of each matrix has this c in its last block, and f = 0.
template <class T>
TestScaling<T> stretching(const std::vector<T>& last_c, Index pairs) {
  TestScaling<T> d(std::ssize(last_c), pairs);
  for (Index i = 0; i < std::ssize(last_c) * pairs; ++i) {
    d.c[i] = i % pairs == pairs - 1 ? last_c[i / pairs] : 1;
    d.f[i] = 0;
    d.status[i / pairs] = Status::ok;
  }
  return d;
}

SRSCALE_SUITE(CheckedApply);

TYPED_TEST(CheckedApply, ChangesBothFactorsOrNeither) {
  using T = TypeParam;
  const Wide huge = std::numeric_limits<T>::max() / 1024,
             tiny = std::numeric_limits<T>::min() * 1024;
  Random random(1);
  for (const Index order : {2, 18}) {
    for (const Layout layout : {Layout::row_major, Layout::column_major}) {
      const Dense s = random.gaussian(order + 2, order), r = Dense::identity(order);
      Dense with_nan = s;
      with_nan(1, 0) = std::numeric_limits<Wide>::quiet_NaN();
      const std::vector<Dense> s_in{s, huge * s, tiny * s, s, s, with_nan};
      const std::vector<Dense> r_in{r, r, r, huge * r, tiny * r, r};
      TestBatch<T> s_out(s_in, {layout, 1, 2}), s_old(s_in, {layout, 1, 2});
      TestBatch<T> r_out(r_in, {layout}), r_old(r_in, {layout});
      TestScaling<T> d = stretching(std::vector<T>(6, 0x1p20), order / 2);

      apply_to_factors<T>(executor(), d.view(), s_out.view(), r_out.view());

      constexpr Status range = Status::out_of_range;
      EXPECT_THAT(d.status.host(),
                  ElementsAre(Status::ok, range, range, range, range, Status::not_finite));
      EXPECT_EQ(r_out(0, order - 1, order - 1), 0x1p-20);
      EXPECT_EQ(frobenius_norm(s_out.matrix(0) * r_out.matrix(0) - s_old.matrix(0)), 0);
      for (Index k = 1; k < 6; ++k) {
        EXPECT_TRUE(s_out.bytes(k) == s_old.bytes(k) && r_out.bytes(k) == r_old.bytes(k)) << k;
        EXPECT_EQ(d.c[(k + 1) * order / 2 - 1], 1);
      }
    }
  }
}

TYPED_TEST(CheckedApply, RefusesALostRowColumnOrDiagonalButNotLostDust) {
  using T = TypeParam;
  const Wide tiny = std::numeric_limits<T>::min() * 4;
  const auto with = [](Index i, Index j, Wide value) {
    Dense r(4, 4, [](Index row, Index col) { return row <= col ? 1 : 0; });
    r(i, j) = value;
    return r;
  };
  // Rows 2 and 3 are multiplied by c and 1/c.
  Dense lone_column = with(2, 3, tiny);
  lone_column(0, 3) = lone_column(1, 3) = lone_column(3, 3) = 0;
  const std::vector<Dense> r{with(2, 3, tiny), with(2, 2, tiny), with(3, 3, tiny),
                             lone_column,      with(3, 3, tiny), with(0, 0, tiny / 64)};
  TestBatch<T> in(r), out(r);
  TestScaling<T> d = stretching<T>({0x1p-9, 0x1p-9, 0x1p9, 0x1p-9, 0x1p9, 2}, 2);
  d.status[4] = Status::singular;
  Mirrored<Status> status(6);

  apply_to_rows<T>(executor(), d.view(), in.view(), out.view(), status.span(), {});

  constexpr Status range = Status::out_of_range;
  EXPECT_THAT(status.host(),
              ElementsAre(Status::ok, range, range, range, Status::singular, Status::ok));
  EXPECT_EQ(out(0, 2, 2), 0x1p-9);
  for (Index k = 1; k < 5; ++k) EXPECT_EQ(out.bytes(k), in.bytes(k));
  EXPECT_EQ(d.status[1], Status::ok);

  // The inverse lifts what D would have lost.
  apply_to_rows<T>(executor(), d.view(), in.view(), out.view(), status.span(), {.inverse = true});
  EXPECT_EQ(count_status(executor(), status.span(), Status::ok), 5);
}

TYPED_TEST(CheckedApply, AcceptsTermsThatOverflowOnlyBeforeTheyCancel) {
  using T = TypeParam;
  const Wide huge = std::numeric_limits<T>::max() / 2;
  // The second column becomes c·x − f·y, for x the second and y the first.
  const Dense s(2, 2, [&](Index, Index) { return huge; });
  TestBatch<T> in({s, s}), out(2, 2, 2);
  TestScaling<T> d = stretching<T>({4, 4}, 1);
  d.f.host() = {4, -4};
  Mirrored<Status> status(2);

  apply_to_columns<T>(executor(), d.view(), in.view(), out.view(), status.span(), {});

  EXPECT_THAT(status.host(), ElementsAre(Status::ok, Status::out_of_range));
  EXPECT_EQ(out(0, 0, 1), 0);
  EXPECT_EQ(out.bytes(1), in.bytes(1));
}

TYPED_TEST(CheckedApply, RefusesAMethodThatDoesNotExist) {
  TestBatch<TypeParam> r({Dense::identity(2)});
  TestScaling<TypeParam> d(1, 1);
  // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange)
  const ScaleOptions options{.method = static_cast<Method>(99)};

  EXPECT_THAT([&] { row_scaling<TypeParam>(executor(), r.view(), d.view(), options); },
              is_refused("method"));
}

}  // namespace
}  // namespace srscale::test
