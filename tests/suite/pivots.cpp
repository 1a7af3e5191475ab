// Which pivots count as zero, against exact rational arithmetic.
#include <algorithm>

#include "support/exact.hpp"
#include "support/factors.hpp"

namespace srscale::test {
namespace {

Index below(Random& random, Index limit) {
  return static_cast<Index>(std::abs(random.normal()) * 1e6L) % limit;
}

std::vector<Index> shuffled(Random& random, Index order) {
  std::vector<Index> places(order);
  for (Index i = 0; i < order; ++i) {
    places[i] = i;
    std::swap(places[i], places[below(random, i + 1)]);
  }
  return places;
}

/// PᵀDADP for a random P, and a D of powers of two within 2^±grading.
Dense disguised(Random& random, const Dense& a, int grading) {
  const std::vector<Index> p = shuffled(random, a.rows());
  std::vector<int> grades(a.rows());
  for (int& grade : grades) grade = static_cast<int>(below(random, 2 * grading + 1)) - grading;
  return {a.rows(), a.cols(),
          [&](Index i, Index j) { return std::ldexp(a(p[i], p[j]), grades[i] + grades[j]); }};
}

template <class Entry>
Dense skew_from(Index order, const Entry& above) {
  const Dense upper(order, order,
                    [&](Index i, Index j) -> Wide { return i < j ? above(i, j) : 0; });
  return upper - transpose(upper);
}

/// Small integers, most of them zero.
Dense sparse_integers(Random& random, Index rows, Index cols) {
  return {rows, cols, [&](Index, Index) {
            return random.normal() > 0.4L ? std::round(3 * random.normal()) : 0;
          }};
}

template <class T>
void expect_exact_ranks_and_pfaffians(const std::vector<Dense>& matrices, Wide roundoffs) {
  SkewFactors<T> factors(matrices);
  for (Index k = 0; k < std::ssize(matrices); ++k) {
    const ExactSkew exact(exactly(factors.a.matrix(k)));
    ASSERT_EQ(factors.rank[k], exact.rank) << "matrix " << k;
    EXPECT_EQ(factors.sign[k], exact.sign) << "matrix " << k;
    if (exact.sign == 0) continue;
    EXPECT_LE(std::abs(factors.log_abs[k] - exact.log_abs),
              unit_roundoff<T> * (roundoffs + std::abs(exact.log_abs)))
        << "matrix " << k;
  }
}

SRSCALE_SUITE(Pivots);

TYPED_TEST(Pivots, OfChainsAndTreesAreDataHoweverSmall) {
  // Nothing cancels in a graph without cycles, so each entry adds only a few roundoffs.
  Random random(1);
  constexpr Index order = 24;
  std::vector<Dense> matrices;
  for (Index k = 0; k < effort(240, 12); ++k) {
    std::vector<Index> parent(order);
    for (Index j = 1; j < order; ++j)
      parent[j] = k % 2 == 0 || j % 2 == 1 ? j - 1 : below(random, j);
    const Dense tree = skew_from(order, [&](Index i, Index j) {
      return i == parent[j] ? (j % 2 == 1 ? 0.02L : 1) * (1 + std::abs(random.normal())) : 0;
    });
    matrices.push_back(k % 3 == 0 ? tree : disguised(random, tree, k % 3 == 1 ? 0 : 10));
  }
  expect_exact_ranks_and_pfaffians<TypeParam>(matrices, 4 * order);
}

TYPED_TEST(Pivots, OfBandsThatCoupleOnlyTwoSublatticesAreDataHoweverSmall) {
  // Such an A is [0 B; −Bᵀ 0] for a triangular band B, whose signs keep its terms from cancelling.
  Random random(2);
  constexpr Index order = 28;
  std::vector<Dense> matrices;
  for (Index k = 0; k < effort(60, 6); ++k) {
    const Dense band = skew_from(order, [&](Index i, Index j) -> Wide {
      const Wide size = 1 + std::abs(random.normal());
      if (i % 2 == 0) return j == i + 1 ? size / 64 : 0;
      return j == i + 1 ? size : (j == i + 3 ? size / 8 : 0);
    });
    matrices.push_back(disguised(random, band, 0));
  }
  expect_exact_ranks_and_pfaffians<TypeParam>(matrices, 16 * order);
}

TYPED_TEST(Pivots, OfBandsWithASinglePerfectMatchingDoNotCancel) {
  // The Pfaffian is the product of the weak links, though complete pivoting takes the strong ones.
  Random random(6);
  constexpr Index order = 20;
  const Dense band = skew_from(order, [](Index i, Index j) -> Wide {
    if (j == i + 1) return i % 2 == 0 ? 0.01L : 1;
    return j == i + 2 && i % 2 == 0 ? 2 : 0;
  });
  std::vector<Dense> matrices{band};
  while (std::ssize(matrices) < effort(60, 4)) {
    matrices.push_back(disguised(random, band, static_cast<int>(matrices.size() % 2 * 6)));
  }
  // A pivot may lose ten bits before the elimination starts again.
  expect_exact_ranks_and_pfaffians<TypeParam>(matrices, 4096);
  SkewFactors<TypeParam>({band}).expect_accurate(0);
}

TEST(UnpivotedPivots, ThatGrowthHasLeftNoDigitAreABreakdown) {
  const std::vector<Wide> upper{1e-10, 1e-11, 1e-3,  0, 1,     0.1,  0, 1,
                                0,     0,     1e-10, 0, 1e-11, 1e-3, 0};
  auto next = upper.begin();
  SkewFactors<double> factors({skew_from(6, [&](Index, Index) { return *next++; })},
                              {.pivot = false});

  // The reference has digits to spare.
  ASSERT_EQ(factors.status[0], on_reference() ? Status::ok : Status::breakdown);
}

TYPED_TEST(Pivots, RevealTheRankOfSparseGradedMatrices) {
  Random random(3);
  for (const Index order : {8, 14}) {
    std::vector<Dense> matrices;
    for (Index k = 0; k < effort(600, 20); ++k) {
      const Index rank = order - 2 * (1 + k % 2);
      const Dense x = sparse_integers(random, rank, order);
      matrices.push_back(
          disguised(random, transpose(x) * symplectic_form(rank) * x, static_cast<int>(k % 3 * 4)));
    }
    expect_exact_ranks_and_pfaffians<TypeParam>(matrices, 0);
  }
}

/// A G whose GᵀJG is a chain with the links `weak` and 1 in turn.
Dense chain_factor(Index order, Wide weak) {
  return {order, order, [&](Index i, Index j) -> Wide {
            if (i == j) return i % 2 == 0 ? 1 : weak;
            return i % 2 == 1 && i == j + 2 ? -1 : 0;
          }};
}

TYPED_TEST(Pivots, OfSymplecticQrAreDataIfNothingCancelled) {
  Random random(4);
  // The last pivot is 10⁻²⁰ in double, and 10⁻¹⁰ in float.
  const Index order = sizeof(TypeParam) == 8 ? 20 : 10;
  const Dense chain = chain_factor(order, 0.01L);
  std::vector<Dense> matrices{chain};
  while (std::ssize(matrices) < effort(40, 4)) {
    const std::vector<Index> p = shuffled(random, order);
    matrices.emplace_back(order, order, [&](Index i, Index j) { return chain(i, p[j]); });
  }

  SrFactors<TypeParam> factors(matrices, /*pivot=*/true);

  for (Index k = 0; k < std::ssize(matrices); ++k) {
    factors.expect_accurate(k, true);
    // det R is the Pfaffian of the permuted GᵀJG.
    Wide log_abs = 0;
    for (Index j = 0; j < order; ++j) log_abs += std::log(std::abs(Wide{factors.r(k, j, j)}));
    EXPECT_NEAR(log_abs, ExactSkew(exact_j_products(factors.g.matrix(k))).log_abs,
                8 * order * unit_roundoff<TypeParam>);
  }
}

TYPED_TEST(Pivots, OfSrAreDataIfNothingCancelled) {
  // The columns e₀ and tiny·e₁ + e₂ have the product `tiny`.
  Dense g(4, 2);
  g(0, 0) = g(2, 1) = 1;
  const Wide tiny = std::pow(unit_roundoff<TypeParam>, 1.5L);
  g(1, 1) = tiny;
  Dense beside(6, 4);
  for (Index i = 0; i < 4; ++i) {
    for (Index j = 0; j < 2; ++j) beside(i, j) = g(i, j);
  }
  beside(1, 2) = beside(4, 2) = beside(5, 3) = 1;

  SrFactors<TypeParam> factors({beside}, /*pivot=*/false);

  factors.expect_accurate(0, false);
  EXPECT_NEAR(factors.r(0, 0, 0) * Wide{factors.r(0, 1, 1)} / tiny, 1,
              8 * unit_roundoff<TypeParam>);
}

TYPED_TEST(Pivots, OfSparseIntegerMatricesVanishWhereTheyDoExactly) {
  Random random(5);
  for (const Index order : {4, 6, 10}) {
    std::vector<Dense> matrices;
    while (std::ssize(matrices) < effort(1500, 30)) {
      matrices.push_back(sparse_integers(random, order + 2, order));
    }
    SrFactors<TypeParam> plain(matrices, false), pivoted(matrices, true);

    Index hidden = 0;
    for (Index k = 0; k < std::ssize(matrices); ++k) {
      const ExactSkew exact(exact_j_products(matrices[k]));
      EXPECT_EQ(pivoted.status[k], exact.rank == order ? Status::ok : Status::singular) << k;
      if (sizeof(TypeParam) == 4 && !exact.needs_no_pivoting && plain.status[k] == Status::ok) {
        // In float, the growth before a zero pivot can hide it. The factors must still hold.
        plain.expect_accurate(k, false);
        ++hidden;
        continue;
      }
      EXPECT_EQ(plain.status[k], exact.needs_no_pivoting ? Status::ok : Status::breakdown) << k;
    }
    EXPECT_LE(hidden, 1 + std::ssize(matrices) / 1000);
  }
}

}  // namespace
}  // namespace srscale::test
