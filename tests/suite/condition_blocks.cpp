#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace srscale::test {
namespace {

SRSCALE_SUITE(BlockCondition);

template <class T>
std::vector<T> kappa_of_blocks(const std::vector<T>& c, const std::vector<T>& f, Norm norm,
                               const Executor& on = executor()) {
  TestScaling<T> d(1, std::ssize(c), on);
  d.c.host() = c;
  d.f.host() = f;
  Mirrored<T> kappa(std::ssize(c), on);
  block_condition(on, d.view(), kappa.span(), norm);
  return kappa.host();
}

TYPED_TEST(BlockCondition, MatchesTheReferenceFromTheIdentityToOverflow) {
  SRSCALE_SKIP_ON_REFERENCE();
  using L = std::numeric_limits<TypeParam>;
  Random random(9);
  std::vector<TypeParam> c{1, 1 + L::epsilon(), -2, 1, L::max(), L::min(), 1};
  std::vector<TypeParam> f{0, L::epsilon(), 3, L::denorm_min(), 0, 1, L::max()};
  for (int j = 0; j < 300; ++j) {
    const double decades = j % 2 == 0 ? 1 : L::max_exponent10 * 0.9;
    c.push_back(static_cast<TypeParam>(random.magnitude(decades)));
    f.push_back(static_cast<TypeParam>(random.normal() * random.magnitude(decades)));
  }
  for (const Norm norm : {Norm::two, Norm::one, Norm::inf, Norm::frobenius}) {
    const std::vector<TypeParam> kappa = kappa_of_blocks(c, f, norm);
    const std::vector<TypeParam> expected = kappa_of_blocks(c, f, norm, Reference{});
    for (std::size_t j = 0; j < c.size(); ++j) {
      if (kappa[j] == expected[j]) continue;  // Both may be infinite.
      EXPECT_LE(std::abs(kappa[j] / Wide{expected[j]} - 1), 12 * unit_roundoff<TypeParam>) << j;
    }
  }
}

TYPED_TEST(BlockCondition, OfLocalScalingIsThatOfTheorem33) {
  Random random(10);
  for (int trial = 0; trial < 20; ++trial) {
    const Dense pair = random.gaussian(5, 2) * block_diagonal({random.magnitude(4)}, {0});
    const Wide xx = column_dot(pair, 0, 0);
    const Wide xy = column_dot(pair, 0, 1);
    const Wide yy = column_dot(pair, 1, 1);
    const Wide root_of_det = std::sqrt(xx * yy - xy * xy);
    const std::vector c{static_cast<TypeParam>(std::sqrt(yy / root_of_det))};
    const std::vector f{static_cast<TypeParam>(-xy / std::sqrt(yy * root_of_det))};

    const Wide frobenius = (xx + yy) / root_of_det;
    const Wide two = (frobenius + std::sqrt(frobenius * frobenius - 4)) / 2;
    const Wide tolerance = 16 * unit_roundoff<TypeParam>;
    EXPECT_LE(std::abs(kappa_of_blocks(c, f, Norm::frobenius)[0] / frobenius - 1), tolerance);
    EXPECT_LE(std::abs(kappa_of_blocks(c, f, Norm::two)[0] / two - 1), tolerance);
  }
}

TYPED_TEST(BlockCondition, OfNaNIsNaN) {
  const TypeParam nan = std::numeric_limits<TypeParam>::quiet_NaN();
  for (const Norm norm : {Norm::two, Norm::one, Norm::inf, Norm::frobenius}) {
    EXPECT_THAT(kappa_of_blocks<TypeParam>({nan, 1}, {1, nan}, norm),
                ::testing::Each(::testing::IsNan()));
  }
}

}  // namespace
}  // namespace srscale::test
