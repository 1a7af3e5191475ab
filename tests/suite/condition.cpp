#include <dlfcn.h>

#include <functional>
#include <future>
#include <numbers>

#include "support/condition.hpp"
#include "support/factors.hpp"
#include "support/matrices.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;

constexpr Structure both_structures[] = {Structure::triangular, Structure::general};

Dense diagonal(Index rows, Index cols, const std::function<Wide(Index)>& entry) {
  return {rows, cols, [&](Index i, Index j) { return i == j ? entry(i) : 0; }};
}

/// An order that goes to LAPACK on the CPU, and to a whole block on CUDA.
Index second_path() {
  return on_slow_cuda() ? 34 : 130;
}

SRSCALE_SUITE(Condition);

/// The first two rows are parallel but for `tiny` and the rounding of the entries, so substitution
/// cancels. The identity pads it to any order.
Dense cancelling_triangle(Index order, double tiny) {
  const double rows[4][4] = {
      {tiny, 0.1, 0.1, 0.3}, {0, 0.3, 0.3, 0.9}, {0, 0, tiny, 0.7}, {0, 0, 0, tiny}};
  return {order, order, [&](Index i, Index j) { return i < 4 && j < 4 ? rows[i][j] : i == j; }};
}

TEST(ConditionOfATriangle, IsRightWhereSubstitutionCancels) {
  // From exact rational arithmetic.
  const std::pair<Norm, double> exact[] = {{Norm::inf, 1.05e+40}, {Norm::one, 2.66e+40}};
  // The larger order goes to LAPACK, or to cuBLAS.
  for (const Index order : {4, executor().name() == "cuda" ? 258 : 130}) {
    if (order > 4 && executor().name() == "reference") continue;  // It has one path for all orders.
    for (const Wide scale : {1.0L, 0x1p-900L}) {
      if (order > 4 && scale == 1 && on_slow_cuda()) continue;
      const Dense r = scale * cancelling_triangle(order, 1e-20);
      for (const auto& [norm, kappa] : exact) {
        EXPECT_NEAR(kappa_of<double>(r, {norm, Structure::triangular}) / kappa, 1, 1e-9);
      }
    }
  }
  const Dense r = cancelling_triangle(4, 1e-20);
  TestBatch<double> batch({Dense::identity(4), r, Dense(4, 4)});
  const Outcome<double> outcome = outcome_of(batch.view(), {Norm::two, Structure::triangular});
  EXPECT_THAT(outcome.kappa,
              ::testing::ElementsAre(::testing::DoubleNear(1, 1e-14),
                                     ::testing::DoubleNear(1.2228060920954886e+40, 1e31),
                                     Limits<double>::infinity()));
}

TEST(ConditionOfATriangle, IsNeverWrongWhereMoreDigitsCancelToo) {
  const double kappa = 1.05e+120;
  TestBatch<double> batch({cancelling_triangle(4, 1e-60)});

  const Outcome<double> outcome = outcome_of(batch.view(), {Norm::inf, Structure::triangular});

  if (outcome.status[0] == Status::ok) {
    EXPECT_NEAR(outcome.kappa[0] / kappa, 1, 0.01);
  } else {
    EXPECT_EQ(outcome.status[0], Status::not_converged);
    EXPECT_TRUE(std::isnan(outcome.kappa[0]));
  }
}

TYPED_TEST(Condition, OfATriangleMatchesTheReferenceAndUsesNothingOutsideIt) {
  Random random(1);
  for (const Index order : {2, 4, 6, 14, 32, 34}) {
    for (const Ordering ordering : {Ordering::interleaved, Ordering::block}) {
      const Dense r = random.triangular(order, Ordering::interleaved, 15);
      const Dense among_nan(order, order, [&](Index i, Index j) {
        return i <= j ? r(i, j) : Limits<Wide>::quiet_NaN();
      });
      for (const Norm norm : all_norms) {
        const ConditionOptions options{norm, Structure::triangular, ordering};
        const auto expected = kappa_of<TypeParam>(r, {norm, Structure::triangular}, Reference{});
        for (const Layout layout : {Layout::row_major, Layout::column_major}) {
          TestBatch<TypeParam> a({reorder(among_nan, ordering)}, {layout, 3, 5});
          EXPECT_TRUE(is_close(outcome_of(a.view(), options).kappa[0], expected, 16 * order))
              << describe(order, order, options);
        }
      }
    }
  }
}

TYPED_TEST(Condition, OfAnyShapeMatchesTheReference) {
  SRSCALE_SKIP_ON_REFERENCE();
  Random random(2);
  const std::pair<Index, Index> shapes[] = {{1, 1}, {5, 1},  {1, 4},   {3, 3},    {8, 8},
                                            {9, 4}, {4, 11}, {35, 33}, {23000, 3}};
  for (const auto& [rows, cols] : shapes) {
    const Dense g = random.gaussian(rows, cols);
    TestBatch<TypeParam> a({g}, {rows % 2 == 0 ? Layout::row_major : Layout::column_major, 1, 2});
    TestBatch<TypeParam> on_host({g}, {}, Reference{});
    for (const Norm norm : all_norms) {
      const Wide expected = outcome_of(on_host.view(), {norm}, Reference{}).kappa[0];
      EXPECT_TRUE(is_close(outcome_of(a.view(), {norm}).kappa[0], expected,
                           16 * std::sqrt(Wide(rows)) * expected))
          << describe(rows, cols, {norm});
    }
  }
}

// Its largest singular values lie close together, which is the hard case for Lanczos.
TYPED_TEST(Condition, OfTheBidiagonalOfOnesHasAClosedForm) {
  for (const Index order : {2, 10, 40, 130, 258}) {
    if (order > 130 && executor().name() == "reference") continue;  // Jacobi takes seconds there.
    const Dense r(order, order, [](Index i, Index j) { return j == i || j == i + 1 ? 1 : 0; });
    const Wide n = order;
    const Wide angle = std::numbers::pi_v<Wide> / (2 * n + 1);
    const Wide expected[] = {std::cos(angle) / std::cos(n * angle), 2 * n, 2 * n,
                             std::sqrt((2 * n - 1) * n * (n + 1) / 2)};
    TestBatch<TypeParam> a({r});
    for (const Norm norm : all_norms) {
      const ConditionOptions options{norm, Structure::triangular};
      EXPECT_TRUE(is_close(outcome_of(a.view(), options).kappa[0], expected[int(norm)], 8 * n))
          << describe(order, order, options);
    }
  }
}

// An iteration can stall inside a cluster, at a value that is not the largest.
TYPED_TEST(Condition, ResolvesClustersOfSingularValues) {
  for (const Index order : {Index{4}, Index{24}, second_path()}) {
    for (const Wide gap : {0.0L, 0x1p-46L, 0x1p-36L, 0x1p-26L, 0x1p-16L}) {
      const Wide top = static_cast<TypeParam>(1 + gap);
      const Dense r = diagonal(order, order, [&](Index i) {
        if (i == 1) return top;
        return i % 2 == 1 ? 1 : 0.25L / top;
      });
      const Wide expected = top / static_cast<TypeParam>(r(0, 0));
      EXPECT_TRUE(
          is_close(kappa_of<TypeParam>(r, {Norm::two, Structure::triangular}), expected, 4 * order))
          << "order " << order << ", gap " << gap;
    }
  }
}

TYPED_TEST(Condition, OfAnOrthogonalMatrixIsOneAndNeverLess) {
  Random random(5);
  for (const Index order : {2, 3, 7, 20}) {
    const Dense v = random.gaussian(order, 1);
    const Dense q = Dense::identity(order) - (2 / column_dot(v, 0, 0)) * (v * transpose(v));
    const auto kappa = kappa_of<TypeParam>(q, {});
    EXPECT_GE(kappa, 1);
    EXPECT_LE(kappa, 1 + 8 * order * unit_roundoff<TypeParam>);
  }
}

TYPED_TEST(Condition, DoesNotDependOnTheSizeOfTheEntries) {
  using L = Limits<TypeParam>;
  // Small integers stay exact even among the subnormal numbers.
  const Dense r(6, 6, [](Index i, Index j) { return i <= j ? 1 + (3 * i + 5 * j) % 7 : 0; });
  const Wide near_overflow = std::ldexp(1.0L, L::max_exponent - 3);
  TestBatch<TypeParam> a({r, L::denorm_min() * r, L::min() * r, near_overflow * r});
  for (const Structure structure : both_structures) {
    for (const Norm norm : all_norms) {
      const std::vector<TypeParam> kappa = outcome_of(a.view(), {norm, structure}).kappa;
      EXPECT_THAT(kappa, Each(kappa[0])) << describe(6, 6, {norm, structure});
    }
  }
}

TYPED_TEST(Condition, IsInfiniteOnlyWhenItDoesNotFit) {
  using L = Limits<TypeParam>;
  const Wide fits = std::ldexp(1.0L, L::max_exponent - 1);
  for (const Index order : {Index{2}, second_path()}) {
    // Two outliers, beside which the other entries count in no norm.
    const auto with_kappa = [&](Wide kappa, Wide largest) {
      return diagonal(order, order, [&](Index i) {
        return largest / (i == 0 ? 1 : i == 1 ? kappa : std::sqrt(fits));
      });
    };
    const Wide low = fits * L::denorm_min() * 2;
    TestBatch<TypeParam> a(
        {with_kappa(fits, fits), with_kappa(fits, low), with_kappa(2 * fits, 1)});
    for (const Structure structure : both_structures) {
      for (const Norm norm : all_norms) {
        SCOPED_TRACE(describe(order, order, {norm, structure}));
        const Outcome<TypeParam> outcome = outcome_of(a.view(), {norm, structure});
        EXPECT_TRUE(is_close(outcome.kappa[0], fits, 16));
        EXPECT_TRUE(is_close(outcome.kappa[1], fits, 16));
        EXPECT_EQ(outcome.kappa[2], L::infinity());
        EXPECT_THAT(outcome.status, Each(Status::ok));
      }
    }
  }
}

// This is what S·D⁻¹ looks like, and where one SVD fails.
TYPED_TEST(Condition, StaysAccurateWhenColumnsAreGradedFarPastTheRoundoff) {
  SRSCALE_SKIP_ON_REFERENCE();
  Random random(6);
  const double decades = Limits<TypeParam>::max_exponent10 * 0.8;
  const Dense grades = diagonal(6, 6, [&](Index) { return random.magnitude(decades); });
  for (const Structure structure : both_structures) {
    const bool general = structure == Structure::general;
    const Dense a = (general ? random.gaussian(11, 6) : random.triangular(6)) * grades;
    for (const Norm norm : all_norms) {
      const Wide expected = kappa_of<TypeParam>(a, {norm, structure}, Reference{});
      ASSERT_GT(expected, 1e3 / unit_roundoff<TypeParam>);
      EXPECT_TRUE(is_close(kappa_of<TypeParam>(a, {norm, structure}), expected, 200))
          << describe(a.rows(), 6, {norm, structure});
    }
  }
}

TYPED_TEST(Condition, OfASingularMatrixIsInfiniteWithStatusOk) {
  for (const Index order : {4, 130}) {
    if (order > 4 && executor().name() == "reference") continue;  // It has one path for all orders.
    for (const Structure structure : both_structures) {
      const bool general = structure == Structure::general;
      const Dense g = Random(7).gaussian(order, order);
      const auto zero_where = [&](const std::function<bool(Index, Index)>& is_zero) {
        return Dense(order, order, [&](Index i, Index j) { return is_zero(i, j) ? 0 : g(i, j); });
      };
      TestBatch<TypeParam> a(
          {Dense(order, order), zero_where([](Index i, Index) { return i == 1; }),
           zero_where([&](Index i, Index j) { return j == 2 && (general || i == 2); })});
      for (const Norm norm : {Norm::two, Norm::inf}) {
        SCOPED_TRACE(describe(order, order, {norm, structure}));
        const Outcome<TypeParam> outcome = outcome_of(a.view(), {norm, structure});
        EXPECT_THAT(outcome.kappa, Each(Limits<TypeParam>::infinity()));
        EXPECT_THAT(outcome.reliable, Each(1));
        EXPECT_THAT(outcome.status, Each(Status::ok));
      }
    }
  }
}

TYPED_TEST(Condition, IsNotReliableWhenRoundingHidesThatAMatrixIsSingular) {
  const Dense rank_two(5, 3, [](Index i, Index j) { return 3 * i + j + 1; });
  for (const Norm norm : all_norms) {
    EXPECT_FALSE(is_reliable(kappa_of<TypeParam>(rank_two, {norm}), Structure::general));
    EXPECT_EQ(outcome_of(TestBatch<TypeParam>({rank_two}).view(), {norm}).reliable[0], 0);
  }
}

TYPED_TEST(Condition, OfAMemberDependsNeitherOnItsPlaceNorOnBadNeighbours) {
  using L = Limits<TypeParam>;
  Random random(8);
  for (const Structure structure : both_structures) {
    std::vector<Dense> matrices(19, Dense(8, 8));
    for (Dense& r : matrices) r = random.triangular(8, Ordering::interleaved, 4);
    matrices[1](2, 7) = L::quiet_NaN();
    matrices[4](7, 7) = 0;
    matrices[6] = 1024 * Wide{L::denorm_min()} * matrices[6];
    matrices[9](0, 0) = -L::infinity();
    matrices[10] = Dense::identity(8);
    TestBatch<TypeParam> a(matrices, {Layout::column_major, 0, 1});
    const std::string before = a.bytes();

    for (const Norm norm : {Norm::two, Norm::one}) {
      const Outcome<TypeParam> outcome = outcome_of(a.view(), {norm, structure});
      for (std::size_t k = 0; k < matrices.size(); ++k) {
        if (k == 1 || k == 9) {
          EXPECT_EQ(outcome.status[k], Status::not_finite);
          EXPECT_TRUE(std::isnan(outcome.kappa[k]));
        } else {
          EXPECT_EQ(outcome.status[k], Status::ok);
          EXPECT_EQ(outcome.kappa[k], kappa_of<TypeParam>(matrices[k], {norm, structure})) << k;
        }
      }
    }
    EXPECT_EQ(a.bytes(), before);
  }
}

TYPED_TEST(Condition, OfALargeMemberIsNotHarmedByNaNBeforeIt) {
  const Dense r = diagonal(130, 130, [](Index i) { return i + 1; });
  for (const Structure structure : both_structures) {
    TestBatch<TypeParam> a({r, r});
    a(0, 3, 129) = Limits<TypeParam>::quiet_NaN();

    const Outcome<TypeParam> outcome = outcome_of(a.view(), {Norm::two, structure});
    EXPECT_EQ(outcome.status, (std::vector{Status::not_finite, Status::ok}));
    EXPECT_TRUE(is_close(outcome.kappa[1], 130, 200));
  }
}

TYPED_TEST(Condition, TakesAnEmptyBatchAStrideOfZeroAndNoStatuses) {
  TestBatch<TypeParam> one({diagonal(2, 2, [](Index i) { return 3 * i + 1; })});
  const TypeParam* data = one.view().data();
  Mirrored<TypeParam> kappa(3);

  condition(executor(), batch(data, 0, 2, 2), std::span<TypeParam>{});
  condition(executor(), batch(data, 3, 2, 2, {.stride = 0}), kappa.span(), {Norm::one});
  EXPECT_THAT(kappa.host(), Each(4));
}

TYPED_TEST(Condition, RefusesATriangleThatIsNotSquareAndEven) {
  const ConditionOptions options{.structure = Structure::triangular};
  EXPECT_THAT([&] { kappa_of<TypeParam>(Dense(4, 2), options); }, is_refused("square"));
  EXPECT_THAT([&] { kappa_of<TypeParam>(Dense(3, 3), options); }, is_refused("even"));
}

TEST(Conditions, OfLargeMatricesMatchTheReference) {
  SRSCALE_SKIP_ON_REFERENCE();
  const Dense r = Random(3).triangular(130, Ordering::block, 6);
  const ConditionOptions triangle{Norm::two, Structure::triangular, Ordering::block};
  EXPECT_TRUE(
      is_close(kappa_of<double>(r, triangle), kappa_of<double>(r, triangle, Reference{}), 1300));

  const Dense g = Random(4).gaussian(171, 97);
  for (const Norm norm : {Norm::two, Norm::one}) {
    const Wide expected = kappa_of<double>(g, {norm}, Reference{});
    EXPECT_TRUE(is_close(kappa_of<double>(g, {norm}), expected, 100 * expected));
  }
}

TEST(Conditions, OfMoreMatricesThanOneChunkHoldsAllArrive) {
  constexpr Index count = 65535 + 9;
  // For x ≥ 1, the column (x, 1) has κ₁ = (x + 1)·x/(x² + 1).
  Mirrored<double> entries(2 * count);
  for (Index k = 0; k < count; ++k) {
    entries[2 * k] = static_cast<double>(k % 1000 + 1);
    entries[2 * k + 1] = 1;
  }
  entries[2 * count - 1] = Limits<double>::infinity();

  const Outcome<double> outcome =
      outcome_of(batch(entries.span().data(), count, 2, 1), {Norm::one});
  for (Index k = 0; k < count - 1; ++k) {
    const Wide x = k % 1000 + 1;
    ASSERT_TRUE(is_close(outcome.kappa[k], (x + 1) * x / (x * x + 1), 16)) << k;
  }
  EXPECT_EQ(outcome.status.back(), Status::not_finite);
}

TEST(Conditions, DependOnNoThreadCountAndLeaveThatOfOpenBlasAlone) {
  if (executor().name() != "cpu") GTEST_SKIP() << "only the CPU back end has threads";
  const auto set_threads =
      reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  const auto get_threads =
      reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
  ASSERT_TRUE(set_threads != nullptr && get_threads != nullptr);
  const int at_first = get_threads();
  Random random(9);
  for (const Index order : {12, 200}) {
    const Index count = order == 12 ? 203 : 3;
    std::vector<double> entries(count * order * order);
    for (double& entry : entries) entry = static_cast<double>(random.normal());
    const auto kappa_on = [&](int threads) {
      return outcome_of(batch(entries.data(), count, order, order), {}, Cpu(threads)).kappa;
    };
    set_threads(1);
    const std::vector<double> expected = kappa_on(1);

    set_threads(2);
    const int users = get_threads();
    std::vector<std::future<std::vector<double>>> calls;
    for (const int threads : {1, 2, 3})
      calls.push_back(std::async(std::launch::async, kappa_on, threads));
    for (auto& call : calls) EXPECT_EQ(call.get(), expected);
    EXPECT_EQ(get_threads(), users);
  }
  set_threads(at_first);
}

}  // namespace
}  // namespace srscale::test
