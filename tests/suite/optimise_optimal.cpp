// Method::optimal: its certificate, its convergence, and its promise never to be the worse choice.
#include "support/optimise.hpp"
#include "support/paper.hpp"

namespace srscale::test {
namespace {

SRSCALE_SUITE(Optimal);

/// κ₂ of each stored matrix, in double and by the CPU back end, which is quick enough for many.
template <class T>
std::vector<double> kappas_of(const Side& side, TestBatch<T>& stored) {
  const std::vector<T> entries =
      to_host(executor(),
              std::span(stored.view().data(),
                        static_cast<std::size_t>(stored.count() * stored.rows() * stored.cols())));
  const std::vector<double> wide(entries.begin(), entries.end());
  std::vector<double> kappas(stored.count());
  condition(Cpu{}, batch(wide.data(), stored.count(), stored.rows(), stored.cols()), kappas,
            {.structure = side.structure()});
  return kappas;
}

/// The five kinds of factor, with κ up to about 10^decades.
enum Family { random_r, graded_rows, graded_columns, symplectic_s, graded_tall_s, families };

Side side_of(int family) {
  return {family < symplectic_s ? Kind::triangular_rows : Kind::columns};
}

/// As stored, not as a pair matrix. No pair's angle is so small that T cannot resolve its f/c.
template <class T>
Dense factor_of(Random& random, int family, Index order, double decades) {
  const double resolved = std::min(decades, std::numeric_limits<T>::digits10 - 4.0);
  if (family == symplectic_s) {
    return random.symplectic(order, order, Ordering::interleaved, resolved);
  }
  if (family == random_r || family == graded_rows) {
    return random.triangular(order, Ordering::interleaved, family == graded_rows ? decades : 0);
  }
  Dense a = family == graded_tall_s ? random.gaussian(order + 4, order) : random.triangular(order);
  for (Index j = 0; j < order; ++j) {
    // Columns of R that grow would bring the rows of its pairs close to parallel.
    const Wide falling = std::pow(Wide{10}, -decades * Wide(j) / Wide(order));
    const Wide size =
        family == graded_tall_s ? random.magnitude(decades) : falling * random.magnitude(resolved);
    for (Index i = 0; i < a.rows(); ++i) a(i, j) *= size;
  }
  return a;
}

TEST(OptimalOnExamples, BracketsTheKnownOptimum) {
  for (const PaperExample& example : paper_examples) {
    for (const double tolerance : {1e-2, 1e-5}) {
      SCOPED_TRACE(example.name);
      const Side side{example.is_s ? Kind::columns : Kind::triangular_rows};
      TestBatch<double> batch({example.matrix()});
      TestScaling<double> d =
          side.scale(batch, batch, {.method = Method::optimal, .tolerance = tolerance});

      const Wide kappa = kappa_of(side, side.load(batch, 0));
      EXPECT_EQ(d.status[0], Status::ok);
      // The values have seven digits.
      EXPECT_LE(d.lower_bound[0], example.optimal.high * (1 + 1e-6));
      EXPECT_GE(kappa, example.optimal.low * (1 - 1e-6));
      EXPECT_LE(kappa, (1 + tolerance) * d.lower_bound[0]);
      EXPECT_NEAR(d.bound[0], kappa / d.lower_bound[0], tolerance / 100);
    }
  }
}

TYPED_TEST(Optimal, NoSearchBeatsTheLowerBound) {
  using T = TypeParam;
  Random random(1);
  for (const Side& side : three_sides()) {
    for (Index trial = 0; trial < effort(12, 3); ++trial) {
      const Index order = 4 + trial % 2 * 2;
      Dense pairs = side.random_pairs(random, order, 2);
      for (Index i = 0; i < order; ++i) {
        const Wide size = random.magnitude(static_cast<double>(trial));
        for (Index j = 0; j < pairs.cols(); ++j) pairs(i, j) *= size;
      }
      TestBatch<T> batch = side.store<T>({pairs});
      const Dense before = side.load(batch, 0);
      // The tighter the tolerance, the less room a false bound has to hide in.
      const double tolerance = trial % 3 == 0 ? 1e-1 : 1e-4;
      TestScaling<T> d =
          side.scale(batch, batch, {.method = Method::optimal, .tolerance = tolerance});

      const Wide least = search(random, logs_of(d, 0), 250, [&](const auto& logs) {
        return kappa_of(side, scaled_by(logs, before));
      });
      EXPECT_EQ(d.status[0], Status::ok) << side.name() << ", trial " << trial;
      EXPECT_LE(d.lower_bound[0], least) << side.name() << ", trial " << trial;
      EXPECT_LE(kappa_of(side, side.load(batch, 0)), (1 + tolerance) * d.lower_bound[0]);
    }
  }
}

TYPED_TEST(Optimal, ConvergesToOnePercentOnRandomAndGradedFactors) {
  using T = TypeParam;
  constexpr double decades = 22;
  Random random(2);
  Index cases = 0;
  double worst_kappa = 0;
  for (const auto& [order, count] : {std::pair{2, 30},
                                     {4, 45},
                                     {6, 45},
                                     {8, 40},
                                     {12, 20},
                                     {16, 12},
                                     {22, 5},
                                     {32, 3},
                                     {46, 1},
                                     {64, 1}}) {
    if (order > effort(64, 22)) break;
    for (int family = 0; family < families; ++family) {
      std::vector<Dense> factors;
      factors.reserve(count);
      for (Index k = 0; k < effort(count, 1); ++k) {
        factors.push_back(
            factor_of<T>(random, family, order, decades / static_cast<double>(1 + k % 3)));
      }
      const Side side = side_of(family);
      TestBatch<T> batch(factors);
      TestScaling<T> d = side.scale(batch, batch, optimal_method);

      const std::vector<double> kappas = kappas_of(side, batch);
      for (Index k = 0; k < batch.count(); ++k, ++cases) {
        SCOPED_TRACE(::testing::Message() << "family " << family << ", " << order << ", " << k);
        EXPECT_EQ(d.status[k], Status::ok);
        // An SVD in double cannot tell κ of a graded S.
        const double kappa = family == graded_tall_s && kappas[k] > 1e10
                                 ? static_cast<double>(kappa_of(side, side.load(batch, k)))
                                 : kappas[k];
        EXPECT_LE(kappa, 1.01 * d.lower_bound[k]);
        EXPECT_GE(kappa * (1 + 1e-5), d.lower_bound[k]);
        worst_kappa = std::max(worst_kappa, kappa);
      }
    }
  }
  EXPECT_GE(cases, effort(1000, 35));
  EXPECT_GE(worst_kappa, std::pow(10, decades - static_cast<double>(effort(2, 6))));
}

TYPED_TEST(Optimal, IsNeverWorseThanAnotherMethodEvenWhenCutShort) {
  using T = TypeParam;
  Random random(3);
  for (int family = 0; family < graded_tall_s; ++family) {
    const Index count = effort(24, 4);
    std::vector<Dense> factors;
    factors.reserve(count);
    for (Index k = 0; k < count; ++k) {
      factors.push_back(factor_of<T>(random, family, 6, static_cast<double>(k % 4 * 6)));
    }
    const Side side = side_of(family);
    TestBatch<T> in(factors);
    TestBatch<T> out(factors);
    // Its own result is a start that one evaluation from `frobenius` cannot match.
    TestBatch<T> tuned(factors);
    side.scale(in, tuned, optimal_method);
    for (TestBatch<T>* start : {&in, &tuned}) {
      side.scale(*start, out, {.method = Method::optimal, .max_iterations = 1});
      const std::vector<double> ours = kappas_of(side, out);

      std::vector<std::vector<double>> rivals{kappas_of(side, *start)};
      for (const ScaleOptions& options :
           {ScaleOptions{}, frobenius_method, ScaleOptions{.method = Method::equal},
            ScaleOptions{.method = Method::equal, .root = Root::minus}}) {
        TestScaling<T> d = side.scale(*start, out, options);
        side.apply(d, *start, out);  // As the D of `optimal` is applied.
        rivals.push_back(kappas_of(side, out));
      }
      for (std::size_t rival = 0; rival < rivals.size(); ++rival) {
        for (Index k = 0; k < in.count(); ++k) {
          EXPECT_LE(ours[k], rivals[rival][k] * (1 + 1e-9))
              << "family " << family << ", matrix " << k << ", rival " << rival;
        }
      }
    }
  }
}

TYPED_TEST(Optimal, KeepsAndAppliesItsBestWhenItRunsOutOfIterations) {
  using T = TypeParam;
  const Side side{Kind::columns};
  TestBatch<T> in = side.store<T>({Random(4).gaussian(10, 12)});
  TestBatch<T> out = side.blank<T>(1, Dense(10, 12));
  TestScaling<T> converged = side.scale(in, out, optimal_method);
  const Wide near_optimum = kappa_of(side, side.load(out, 0));
  side.scale(in, out, frobenius_method);
  const Wide start = kappa_of(side, side.load(out, 0));

  TestScaling<T> d =
      side.scale(in, out, {.method = Method::optimal, .tolerance = 1e-5, .max_iterations = 5});

  const Wide kappa = kappa_of(side, side.load(out, 0));
  EXPECT_EQ(converged.status[0], Status::ok);
  EXPECT_EQ(d.status[0], Status::not_converged);
  EXPECT_EQ(d.iterations[0], 5);
  EXPECT_TRUE(is_product(side.load(out, 0), d, 0, side.load(in, 0)));
  EXPECT_LT(kappa, start);
  EXPECT_LE(d.lower_bound[0], near_optimum);
  EXPECT_NEAR(d.bound[0], kappa / d.lower_bound[0], 1e-6);
}

TEST(OptimalInFloat, SaysSoWhenTheTypeIsTooCoarseForTheOptimum) {
  // The optimum is 1, but the rows differ by far less than float resolves in f·y.
  Random random(6);
  std::vector<Dense> factors(16, Dense(2, 2));
  for (Dense& r : factors) {
    r(0, 0) = 1e-12;
    r(0, 1) = random.magnitude(0.5);
    r(1, 1) = random.magnitude(0.5);
  }
  const Side side{Kind::triangular_rows};
  TestBatch<float> batch(factors);
  TestScaling<float> d = side.scale(batch, batch, optimal_method);

  const std::vector<double> kappas = kappas_of(side, batch);
  EXPECT_THAT(d.status.host(), ::testing::Contains(Status::not_converged));
  for (Index k = 0; k < batch.count(); ++k) {
    EXPECT_EQ(d.status[k], kappas[k] <= 1.01 ? Status::ok : Status::not_converged);
    EXPECT_EQ(d.lower_bound[k], 1);
    EXPECT_NEAR(d.bound[k] / kappas[k], 1, 1e-6);
    // `local` leaves about 1e9. With f/c off by a few u, the best c leaves a few u·r12/r11.
    EXPECT_LT(kappas[k], 16 * 1e12 * unit_roundoff<float>);
  }
}

TEST(OptimalOnLongBatches, GivesTheLastMatrixWhatItGivesTheFirst) {
  if (executor().name() != "cpu") GTEST_SKIP() << "the other back ends take too long over it";
  // More pairs than the rivals are formed for at once. Zero matrices fill the batch cheaply.
  constexpr Index count = (1 << 18) + 2;
  std::vector<float> entries(4 * count);
  for (const Index k : {Index{0}, count - 1}) {
    std::ranges::copy(std::array{3.0F, 1.0F, 0.0F, 7.0F}, &entries[4 * k]);
  }
  Scaling<float> d(executor(), count, 1);
  row_scaling<float>(executor(), batch(entries.data(), count, 2, 2), d, optimal_method);

  EXPECT_EQ(count_status(executor(), d.status, Status::singular), count - 2);
  EXPECT_EQ(d.status.back(), Status::ok);
  EXPECT_EQ(d.iterations.back(), d.iterations.front());
  for (const std::span<float> array : {d.c, d.f, d.block_norms, d.bound, d.lower_bound}) {
    EXPECT_EQ(array.back(), array.front());
  }
}

TEST(OptimalAtLargeOrders, ConvergesWhereTheMatricesLeaveTheChip) {
  Random random(5);
  const Side side{Kind::triangular_rows};
  const Dense r = random.triangular(74);
  TestBatch<double> batch({r, r});
  TestScaling<double> d = side.scale(batch, batch, optimal_method);

  EXPECT_EQ(d.status[0], Status::ok);
  EXPECT_LE(kappas_of(side, batch)[0], 1.01 * d.lower_bound[0]);
  EXPECT_TRUE(batch.bytes(0) == batch.bytes(1));
}

}  // namespace
}  // namespace srscale::test
