// The paper's scalings on ordinary input: every way to store it, and every way to call them.
#include <thread>

#include "support/sides.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;

SRSCALE_SUITE(Scale);

std::vector<Dense> random_batch(const Side& side, Random& random, Index count, Index order,
                                Index extra = 0) {
  std::vector<Dense> pairs;
  pairs.reserve(count);
  for (Index k = 0; k < count; ++k) pairs.push_back(side.random_pairs(random, order, extra));
  return pairs;
}

TYPED_TEST(Scale, MatchesTheReferenceInEveryStorage) {
  Random random(1);
  Index turn = 0;
  for (const Side& side : all_sides()) {
    for (const Index order : {2, 4, 6, 8, 10, 14, 16, 18, 32, 38}) {
      const ScaleOptions options{.method = ++turn % 3 == 0 ? Method::equal : Method::local,
                                 .root = turn % 2 == 0 ? Root::plus : Root::minus};
      const auto pairs = random_batch(side, random, order <= 10 ? 19 : 3, order, turn % 7 / 5 * 6);
      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs, options), Each(Status::ok));
    }
  }
}

TYPED_TEST(Scale, MatchesTheReferenceOnLargeMatrices) {
  Random random(2);
  for (const Side& side : packed_sides()) {
    for (const Index order : {64, 166}) {
      const auto pairs = random_batch(side, random, 1, order);
      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs), Each(Status::ok));
    }
    if (!side.columns()) continue;
    auto tall = random_batch(side, random, 1, 4, 9006);
    for (Index i = 0; i < tall[0].cols(); ++i) tall[0](2, i) = tall[0](3, i) + tall[0](2, i) / 999;
    EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, tall), Each(Status::ok));
  }
}

TYPED_TEST(Scale, OutOfPlaceGivesTheSameBitsAndKeepsTheInput) {
  using T = TypeParam;
  Random random(3);
  for (const Side& side : all_sides()) {
    for (const Index order : {4, 26}) {
      SCOPED_TRACE(side.name() + ", order " + std::to_string(order));
      auto pairs = random_batch(side, random, 5, order);
      pairs[3](1, 1) = std::numeric_limits<Wide>::infinity();
      TestBatch<T> in_place = side.store<T>(pairs);
      side.scale(in_place, in_place);

      for (const Layout layout : {Layout::row_major, Layout::column_major}) {
        const Side other{side.kind, side.ordering, {layout, order == 4 ? 0 : 2, 1}};
        TestBatch<T> in = side.store<T>(pairs);
        TestBatch<T> out = other.blank<T>(5, pairs[0]);
        side.scale(in, out);

        std::vector<Dense> expected = pairs;
        for (Index k = 0; k < 5; ++k) expected[k] = side.load(in_place, k);
        EXPECT_TRUE(out.bytes() == other.store<T>(expected).bytes());
        EXPECT_TRUE(in.bytes() == side.store<T>(pairs).bytes());
      }
    }
  }
}

TYPED_TEST(Scale, TheThreePassesAreCallsOfTheirOwn) {
  using T = TypeParam;
  Random random(4);
  for (const Side& side : all_sides()) {
    for (const Index order : {6, 26}) {
      SCOPED_TRACE(side.name() + ", order " + std::to_string(order));
      const ScaleOptions options =
          side.complete({.method = order == 6 ? Method::equal : Method::local});
      const auto pairs = random_batch(side, random, 3, order, 2);
      TestBatch<T> batch = side.store<T>(pairs);
      TestBatch<T> out = side.blank<T>(3, pairs[0]);
      TestScaling<T> fused = side.scale(batch, out, options);
      Mirrored<Gram<T>> gram(3 * order / 2);
      TestScaling<T> d(3, order / 2);
      TestScaling<T> unapplied(3, order / 2);

      (side.columns() ? column_gram<T> : row_gram<T>)(executor(), batch.view(), gram.span(),
                                                      options);
      form_scaling(executor(), gram.span(), d.view(), options);
      (side.columns() ? column_scaling<T> : row_scaling<T>)(executor(), batch.view(),
                                                            unapplied.view(), options);
      const Dense before = side.load(batch, 2);
      side.apply(d, batch, batch);

      EXPECT_TRUE(agree(d, fused, options.method));
      EXPECT_TRUE(agree(unapplied, fused, options.method));
      EXPECT_TRUE(is_product(side.load(batch, 2), d, 2, before));
      const Gram<T> first = gram[order];
      const Wide x_norm = row_norm(before, 0);
      const Wide y_norm = row_norm(before, 1);
      const Wide tolerance = 16 * unit_roundoff<T>;
      EXPECT_LE(std::abs(first.x_norm() - x_norm), tolerance * x_norm);
      EXPECT_LE(std::abs(first.y_norm() - y_norm), tolerance * y_norm);
      EXPECT_LE(std::abs(first.dot() - row_dot(before, 0, 1)), tolerance * x_norm * y_norm);
    }
  }
}

TYPED_TEST(Scale, TheInverseUndoesAScalingOfTheCallersOwn) {
  using T = TypeParam;
  Random random(5);
  for (const Side& side : all_sides()) {
    // Small integers and powers of two, so that nothing is rounded.
    const Dense pairs(26, side.triangular() ? 26 : 9, [&](Index i, Index j) {
      return side.triangular() && j < i ? 0 : std::round(8 * random.normal()) + 0.5L;
    });
    TestBatch<T> batch = side.store<T>({pairs});
    TestScaling<T> d(1, 13);
    for (Index j = 0; j < 13; ++j) {
      d.c[j] = std::ldexp(T{1}, static_cast<int>(j % 5) - 2);
      d.f[j] = static_cast<T>(j - 4);
    }
    d.status[0] = Status::not_converged;

    side.apply(d, batch, batch);
    EXPECT_TRUE(is_product(side.load(batch, 0), d, 0, pairs)) << side.name();
    side.apply(d, batch, batch, true);
    EXPECT_TRUE(batch.bytes() == side.store<T>({pairs}).bytes()) << side.name();
  }
}

TYPED_TEST(Scale, AppliesManyBlocksToVectorsOfFewEntries) {
  using T = TypeParam;
  Random random(11);
  for (const Side& side : all_sides()) {
    if (side.triangular()) continue;
    for (const auto& [order, length] : {std::pair{24, 4}, {34, 1}, {38, 5}, {98, 2}}) {
      TestBatch<T> batch = side.store<T>({random.gaussian(order, length)});
      const Dense before = side.load(batch, 0);
      TestScaling<T> d(1, order / 2);
      for (Index j = 0; j < order / 2; ++j) {
        d.c[j] = static_cast<T>(j + 2);
        d.f[j] = static_cast<T>(3 - j);
      }
      d.status[0] = Status::ok;

      side.apply(d, batch, batch);

      EXPECT_TRUE(is_product(side.load(batch, 0), d, 0, before)) << side.name() << order;
    }
  }
}

TYPED_TEST(Scale, AResultDependsOnNeitherPlaceNorNeighbours) {
  using T = TypeParam;
  Random random(6);
  for (const Side& side : packed_sides()) {
    for (const Index order : {2, 4, 10, 26}) {
      auto pairs = random_batch(side, random, 21, order);
      pairs[1](0, 0) = std::numeric_limits<Wide>::quiet_NaN();
      pairs[2] = 1e30L * pairs[2];
      pairs[16](0, order - 1) = pairs[16](1, order - 1) = 1e4;
      TestBatch<T> batch = side.store<T>(pairs);
      TestScaling<T> d = side.scale(batch, batch);

      for (const Index k : {0, 3, 16, 17, 20}) {
        TestBatch<T> alone = side.store<T>({pairs[k]});
        TestScaling<T> d_alone = side.scale(alone, alone);
        EXPECT_TRUE(alone.bytes(0) == batch.bytes(k)) << side.name() << order << ", " << k;
        EXPECT_EQ(d_alone.bound[0], d.bound[k]);
      }
    }
  }
}

TYPED_TEST(Scale, NeedsOnlyCAndFAndTheStatus) {
  using T = TypeParam;
  Random random(7);
  const Side side{Kind::triangular_rows};
  for (const Index order : {4, 26}) {
    auto pairs = random_batch(side, random, 20, order);
    pairs[4](0, 0) = 0;
    TestBatch<T> full = side.store<T>(pairs);
    TestBatch<T> bare = side.store<T>(pairs);
    side.scale(full, full);
    TestScaling<T> d(20, order / 2);

    scale_rows(executor(), bare.view(), ScalingView<T>{d.c.span(), d.f.span(), d.status.span()});

    EXPECT_TRUE(bare.bytes() == full.bytes());
  }
}

TYPED_TEST(Scale, TakesAnEmptyBatch) {
  using T = TypeParam;
  const Batch<T> empty(nullptr, 0, 4, 4);
  const Scaling<T> d(executor(), 0, 2);

  EXPECT_NO_THROW({
    scale_rows(executor(), empty, d);
    scale_columns(executor(), empty, d, {.method = Method::optimal});
    apply_to_columns(executor(), d, empty);
    row_gram(executor(), empty, {});
    form_scaling(executor(), {}, d);
    condition(executor(), empty, {});
  });
}

TYPED_TEST(Scale, RefusesMistakesByNameBeforeAnyDataChanges) {
  using T = TypeParam;
  TestBatch<T> memory({Random(8).gaussian(12, 12)});
  const std::string before = memory.bytes();
  T* data = memory.view().data();
  const Scaling<T> d(executor(), 2, 2);
  const Batch<T> r = batch(data, 2, 4, 4);
  const auto rows = [&](const Batch<T>& in, const ScaleOptions& options = {}) {
    return [=, &d] { scale_rows(executor(), in, d, options); };
  };

  EXPECT_THAT(rows(batch(data, 2, 3, 3)), is_refused("r: must have an even number of rows"));
  EXPECT_THAT(rows(batch(data, 2, 4, 6)), is_refused("r: must be square, but is 4 x 6"));
  EXPECT_THAT(rows(batch(data, 2, 0, 0)), is_refused("r: must have rows and columns"));
  EXPECT_THAT(rows(batch(data, -1, 4, 4)), is_refused("r: the count is negative"));
  EXPECT_THAT(rows(batch(data, 2, 4, 4, {.ld = 3})), is_refused("r: the leading dimension 3"));
  EXPECT_THAT(rows(batch(data, 2, 4, 4, {.stride = 15})), is_refused("r: its matrices overlap"));
  EXPECT_THAT(rows(Batch<T>(nullptr, 2, 4, 4)), is_refused("r: is a null pointer"));
  EXPECT_THAT(rows(batch(data, 3, 4, 4)), is_refused("d.c: has 4 entries, but needs 6"));
  EXPECT_THAT(rows(r, {.target = 2}), is_refused("target: goes with"));
  EXPECT_THAT(rows(r, {.method = Method::equal, .target = -1}), is_refused("target: must be"));
  EXPECT_THAT(rows(r, {.method = Method::optimal, .tolerance = 0}), is_refused("tolerance"));
  EXPECT_THAT([&] { scale_columns(executor(), batch(data, 2, 2, 4), d); },
              is_refused("s: must have at least as many rows"));
  EXPECT_THAT([&] { scale_columns(executor(), r, d, {.method = Method::unique}); },
              is_refused("method: unique"));
  EXPECT_THAT([&] { scale_rows(executor(), r, batch(data + 2, 2, 4, 4), d); },
              is_refused("out: overlaps r"));
  EXPECT_THAT([&] { scale_rows(executor(), r, batch(data + 64, 1, 4, 4), d); },
              is_refused("out: must be 2 matrices"));
  EXPECT_TRUE(memory.bytes() == before);
}

TYPED_TEST(Scale, TakesMatricesThatLieSideBySide) {
  using T = TypeParam;
  const Dense wide = Random(9).gaussian(4, 12);
  TestBatch<T> together({wide});
  TestBatch<T> last({Dense(4, 4, [&](Index i, Index j) { return wide(i, 8 + j); })});
  const Scaling<T> d(executor(), 3, 2);

  scale_columns(executor(), batch(together.view().data(), 3, 4, 4, {.ld = 12, .stride = 4}), d);
  Side{Kind::columns}.scale(last, last);

  for (Index at = 0; at < 16; ++at) {
    EXPECT_EQ(together(0, at / 4, 8 + at % 4), last(0, at / 4, at % 4));
  }
}

/// A seeded batch after scaling, followed by its bounds.
template <class T>
std::vector<T> scaled_on(const Executor& on, const Side& side, Index count, Index rows,
                         Index cols) {
  std::vector<T> entries(count * rows * cols);
  std::minstd_rand engine(10);
  for (T& entry : entries) entry = static_cast<T>(engine()) / T{0x1p30F} - 1;
  const Batch<T> view = batch(entries.data(), count, rows, cols, {side.padding.layout});
  const Scaling<T> d(on, count, cols / 2);
  side.columns() ? scale_columns(on, view, d, side.complete({}))
                 : scale_rows(on, view, d, side.complete({}));
  entries.insert(entries.end(), d.bound.begin(), d.bound.end());
  return entries;
}

TYPED_TEST(Scale, GivesTheSameBitsOnAnyNumberOfThreads) {
  using T = TypeParam;
  if (executor().name() != "cpu") GTEST_SKIP() << "only the CPU back end has a thread count";
  const Cpu shared(3);
  for (const Side& side : packed_sides()) {
    const std::array<Index, 3> shapes[] = {
        {4001, 6, 6}, {301, 26, 26}, {1, 530, 530}, {1, side.columns() ? 30002 : 10, 10}};
    for (const auto& shape : shapes) {
      const auto run = [&](const Executor& on) {
        return scaled_on<T>(on, side, shape[0], shape[1], shape[2]);
      };
      std::vector<T> on_other_thread;
      std::thread other([&] { on_other_thread = run(shared); });
      const std::vector<T> on_three = run(shared);
      other.join();

      const std::vector<T> on_one = run(Cpu(1));
      EXPECT_TRUE(on_three == on_one) << side.name() << ", " << shape[1] << " rows";
      EXPECT_TRUE(on_other_thread == on_one) << side.name() << ", " << shape[1] << " rows";
    }
  }
}

}  // namespace
}  // namespace srscale::test
