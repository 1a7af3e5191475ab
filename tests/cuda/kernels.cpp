// Shapes that steer the scaling kernels down each of their paths; the three .cpp files in
// kernels/scale decide which. paths.py shows that they are taken.
#include <tuple>

#include "support/sides.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

SRSCALE_SUITE(Kernels);

std::vector<Dense> random_batch(const Side& side, Index count, Index order, Index length) {
  Random random(static_cast<unsigned>(order + length));
  std::vector<Dense> pairs;
  std::generate_n(std::back_inserter(pairs), count,
                  [&] { return side.random_pairs(random, order, length - order); });
  return pairs;
}

/// The packed sides whose vectors may be longer than they are many.
std::vector<Side> column_sides() {
  std::vector<Side> sides = packed_sides();
  std::erase_if(sides, [](const Side& side) { return !side.columns(); });
  return sides;
}

/// Scales by the three calls, into the other layout, and checks each result.
template <class T>
void expect_passes_like_reference(const Side& side, const std::vector<Dense>& pairs) {
  SCOPED_TRACE(side.name() + ", " + std::to_string(pairs[0].rows()) + " vectors of " +
               std::to_string(pairs[0].cols()));
  const Index count = std::ssize(pairs);
  const Reference reference;
  TestBatch<T> scaled = side.store<T>(pairs, reference);
  TestScaling<T> expected = side.scale(scaled, scaled, {}, reference);
  const bool by_rows = side.padding.layout == Layout::row_major;
  const Side other{side.kind, side.ordering, {by_rows ? Layout::column_major : Layout::row_major}};
  TestBatch<T> in = side.store<T>(pairs);
  TestBatch<T> out = other.blank<T>(count, pairs[0]);
  Mirrored<Gram<T>> gram(count * expected.pairs);
  TestScaling<T> d(count, expected.pairs);

  (side.columns() ? column_gram<T> : row_gram<T>)(executor(), in.view(), gram.span(),
                                                  side.complete({}));
  form_scaling(executor(), gram.span(), d.view());
  side.apply(d, in, out);

  EXPECT_TRUE(agree(d, expected, Method::local));
  for (Index k = 0; k < count; ++k) {
    EXPECT_TRUE(is_product(other.load(out, k), d, k, side.load(in, k)));
  }
}

TYPED_TEST(Kernels, EachWayToShareAWarpIsRight) {
  // Every order has its own layout in shared memory. The last tile of each batch is not full.
  const std::vector<Side> sides = packed_sides();
  for (Index order = 2; order <= 36; order += 2) {
    for (Index turn = 0; turn < 4; ++turn) {
      const Side& side = sides[turn + order / 2 % 2 * 4];
      const auto pairs = random_batch(side, 64 / order + 1, order, order);
      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs), Each(Status::ok));
    }
  }
}

/// Five or more matrices. Number 2 needs a shifted pass, and number 4 is singular. The quick
/// formulas cannot vouch for numbers 1 and 3 either.
template <class T>
std::vector<Dense> easy_and_hard(const Side& side, Index count, Index order, Index length) {
  auto pairs = random_batch(side, count, order, length);
  pairs[1] = std::sqrt(Wide{std::numeric_limits<T>::max()}) * pairs[1];
  for (Index i = 0; i < length; ++i) {
    pairs[2](0, i) = pairs[2](1, i) + pairs[2](0, i) / 100;
    pairs[3](0, i) = pairs[3](1, i) + pairs[3](0, i) * 16 * unit_roundoff<T>;
    pairs[4](order - 1, i) = 0;
  }
  return pairs;
}

TYPED_TEST(Kernels, EverySizeClassFillsSeveralBlocksWithEasyAndHardMatrices) {
  using T = TypeParam;
  const Wide far = std::sqrt(Wide{std::numeric_limits<T>::max()});
  Index turn = 0;
  for (const Index order : {2, 4, 6, 8, 10, 16, 18, 32, 34}) {
    for (const Side& side : packed_sides()) {
      auto pairs = easy_and_hard<T>(side, 256 / order + 2, order, order);
      pairs.back() = 1 / far * pairs.back();
      std::vector expected(pairs.size(), Status::ok);
      expected[4] = Status::singular;
      const Method method = ++turn % 3 == 0 ? Method::equal : Method::local;
      EXPECT_EQ(expect_scaled_like_reference<T>(side, pairs, {.method = method}), expected);
    }
  }
}

TYPED_TEST(Kernels, TilesTakeEasyAndHardMatrices) {
  using T = TypeParam;
  constexpr Kind rows = Kind::general_rows;
  Index turn = 0;
  // The pairs of a matrix take part of a warp, several lanes each, and several warps.
  for (const auto& [side, order, length] :
       {std::tuple<Side, Index, Index>{{rows}, 2, 3},
        {{rows, Ordering::block}, 6, 9},
        {{Kind::columns}, 6, 130},
        {{rows, Ordering::interleaved, {Layout::column_major}}, 36, 67},
        {{Kind::triangular_rows, Ordering::block}, 130, 130}}) {
    const auto pairs = easy_and_hard<T>(side, 5, order, length);
    const Method method = ++turn % 2 == 0 ? Method::equal : Method::local;
    EXPECT_THAT(expect_scaled_like_reference<T>(side, pairs, {.method = method}),
                ElementsAre(Status::ok, Status::ok, Status::ok, Status::ok, Status::singular));
    if (order < 10) expect_passes_like_reference<T>(side, pairs);
  }
}

TYPED_TEST(Kernels, LongerVectorsOfEvenAndOddLengthAreRight) {
  for (const Ordering ordering : {Ordering::interleaved, Ordering::block}) {
    for (const Padding padding :
         {Padding{Layout::row_major}, Padding{Layout::column_major}, Padding{Layout::row_major, 2},
          Padding{Layout::column_major, 1}}) {
      for (const auto& [order, length] :
           {std::pair{2, 4}, {2, 128}, {4, 7}, {6, 10}, {10, 11}, {14, 40}, {22, 25}, {36, 37}}) {
        const Side side{length % 2 == 0 ? Kind::columns : Kind::general_rows, ordering, padding};
        const auto pairs = random_batch(side, 64 / order + 1, order, length);
        EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs), Each(Status::ok));
      }
    }
  }
}

TYPED_TEST(Kernels, GapsOfWholeCellsAreSteppedOver) {
  // Even gaps keep the copies two entries wide, but rule out the loops for dense batches.
  for (Side side : packed_sides()) {
    for (const auto& [after_line, after_matrix] : {std::pair{2, 0}, {0, 6}}) {
      side.padding.after_line = after_line;
      side.padding.after_matrix = after_matrix;
      for (const Index order : {2, 6, 16}) {
        const auto pairs = random_batch(side, 64 / order + 1, order, order);
        EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs), Each(Status::ok));
      }
    }
  }
}

TYPED_TEST(Kernels, LanesShareALongPair) {
  for (const Side& side : column_sides()) {
    for (const auto& [order, length] : {std::pair{2, 66}, {6, 130}, {4, 600}, {6, 1100}}) {
      const auto pairs = random_batch(side, length < 200 ? 3 : 1, order, length);
      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs), Each(Status::ok));
    }
  }
}

TYPED_TEST(Kernels, WarpsThatShareAMatrixAgreeOnItsStatus) {
  for (const Layout layout : {Layout::row_major, Layout::column_major}) {
    const Side side{Kind::triangular_rows, Ordering::interleaved, {layout}};
    auto pairs = random_batch(side, 3, 70, 70);
    pairs[0](68, 69) = std::numeric_limits<Wide>::infinity();
    pairs[2](40, 40) = 0;
    EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs, {.method = Method::equal}),
                ElementsAre(Status::not_finite, Status::ok, Status::singular));
  }
}

/// Both methods on matrices whose vectors have sizes on either side of `edge` and of its inverse.
template <class T>
void expect_right_around(Wide edge, const Side& side, Index order, Index length) {
  const Wide sizes[] = {1 / edge / edge, 1 / edge / 4, 4 / edge, 1, edge / 4, edge * 4};
  const Dense unit = random_batch(side, 1, order, length)[0];
  std::vector<Dense> pairs;
  for (const Wide x : sizes) {
    for (const Wide y : sizes) {
      for (const Wide other : sizes) {
        const Wide scales[] = {x, y, other, other};
        pairs.emplace_back(order, length, [&](Index i, Index j) { return scales[i] * unit(i, j); });
      }
    }
  }
  const double near = static_cast<double>(edge / 2);
  for (const ScaleOptions& options : {ScaleOptions{},
                                      {.method = Method::equal},
                                      {.method = Method::equal, .target = near},
                                      {.method = Method::equal, .target = 8 * near}}) {
    EXPECT_THAT(expect_scaled_like_reference<T>(side, pairs, options),
                ::testing::Contains(Status::ok));
  }
}

TYPED_TEST(Kernels, MatricesOnEitherSideOfTheQuickRangeShareAWarp) {
  const Wide edge = sizeof(TypeParam) == 4 ? 0x1p28L : 0x1p200L;
  for (const Side& side : {Side{Kind::triangular_rows}, Side{Kind::columns}}) {
    for (const Index order : {2, 4}) expect_right_around<TypeParam>(edge, side, order, order);
  }
  // Vectors of odd length go to the tiles.
  expect_right_around<TypeParam>(edge, {Kind::general_rows}, 4, 5);
}

TYPED_TEST(Kernels, RunsKeepToTheTriangleAlongEachAxis) {
  // With an odd number of pairs, a cell lies in both halves of the block ordering.
  for (const Side& side : packed_sides()) {
    if (!side.triangular()) continue;
    for (const auto& [count, order] : {std::pair{9, 10}, {3, 28}, {1, 46}, {1, 136}}) {
      const auto pairs = random_batch(side, count, order, order);
      TestBatch<TypeParam> batch = side.store<TypeParam>(pairs);
      TestBatch<TypeParam> expected = side.blank<TypeParam>(count, pairs[0]);
      TestScaling<TypeParam> d = side.scale(batch, expected);
      side.apply(d, batch, batch);
      EXPECT_TRUE(batch.bytes() == expected.bytes()) << side.name() << ", order " << order;
    }
  }
}

TYPED_TEST(Kernels, WindowsCoverAMatrixWithRaggedEdges) {
  for (const Side& side : packed_sides()) {
    expect_passes_like_reference<TypeParam>(side, random_batch(side, 2, 70, 70));
  }
  for (const Layout layout : {Layout::row_major, Layout::column_major}) {
    const Side side{Kind::general_rows, Ordering::block, {layout}};
    expect_passes_like_reference<TypeParam>(side, random_batch(side, 2, 10, 531));
  }
}

TYPED_TEST(Kernels, StripsAndWindowsKeepToTheTriangle) {
  // A column-major R is cut into strips from order 258. The block ordering has the hard triangle.
  const Side side{Kind::triangular_rows, Ordering::block, {Layout::column_major}};
  EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, random_batch(side, 1, 264, 264)),
              Each(Status::ok));
}

TYPED_TEST(Kernels, StripsGiveEachPairThePassesThatItNeeds) {
  const Wide huge = std::numeric_limits<TypeParam>::max() / 1e6;
  for (const Layout layout : {Layout::row_major, Layout::column_major}) {
    const Side side{Kind::columns, Ordering::interleaved, {layout}};
    auto pairs = random_batch(side, 2, 4, 8400);
    for (Index i = 0; i < pairs[0].cols(); ++i) {
      pairs[0](2, i) = huge * (pairs[0](3, i) + pairs[0](2, i) / 1e5);
      pairs[0](3, i) *= huge;
    }
    pairs[1](0, 8399) = std::numeric_limits<Wide>::quiet_NaN();
    EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs),
                ElementsAre(Status::ok, Status::not_finite));
  }
}

TEST(LargeBatches, GoBeyondTheSixteenBitsOfAGridsSide) {
  constexpr Index count = 66'000;
  TestBatch<float> r(count, 2, 2);
  for (Index k = 0; k < count; ++k) {
    r(k, 0, 0) = 1;
    r(k, 0, 1) = static_cast<float>(k);
    r(k, 1, 0) = 0;
    r(k, 1, 1) = k == count - 2 ? 0 : 16;
  }
  TestScaling<float> d(count, 1);

  scale_rows(executor(), r.view(), d.view());

  EXPECT_EQ(count_status(executor(), d.status.span(), Status::ok), count - 1);
  EXPECT_EQ(d.status[count - 2], Status::singular);
  for (Index k = 0; k < count; ++k) {
    if (k == count - 2) continue;
    ASSERT_EQ(d.f[k], -static_cast<float>(k) / 4) << k;
    ASSERT_EQ(r(k, 1, 1), 4) << k;
  }
}

TEST(LongVectors, KeepTheirAccuracyInFloat) {
  // A running sum of equal terms rounds the same way again and again.
  constexpr Index rows = 300'000;
  const Dense s(rows, 2, [](Index i, Index j) { return i % 2 == j ? 0.1F : 0; });
  TestBatch<float> batch({s});
  Mirrored<Gram<float>> gram(1);

  column_gram(executor(), batch.view(), gram.span());

  const Wide norm = 0.1F * std::sqrt(Wide{rows} / 2);
  EXPECT_LE(std::abs(gram[0].y_norm() - norm), 32 * unit_roundoff<float> * norm);
}

}  // namespace
}  // namespace srscale::test
