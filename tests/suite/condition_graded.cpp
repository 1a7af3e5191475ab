// κ of general matrices that only their scaling makes ill-conditioned, against closed forms.
#include <algorithm>
#include <numeric>
#include <random>

#include "support/condition.hpp"

namespace srscale::test {
namespace {

/// A square or tall matrix that either type holds exactly, and the transpose of its pseudo-inverse.
struct Known {
  Dense a;
  Dense dual;

  Wide kappa(Norm norm) const { return norm_of(a, norm) * norm_of(transpose(dual), norm); }
  Known transposed() const { return {transpose(a), transpose(dual)}; }

  static Wide norm_of(const Dense& x, Norm norm) {
    if (norm == Norm::two) return spectral_norm(x);
    if (norm == Norm::frobenius) return frobenius_norm(x);
    const Dense y = norm == Norm::inf ? x : transpose(x);
    std::vector<Wide> sums(y.rows());
    for (Index i = 0; i < y.rows(); ++i) {
      for (Index j = 0; j < y.cols(); ++j) sums[i] += std::abs(y(i, j));
    }
    return std::ranges::max(sums);
  }
};

/// How many powers of two the scales of the rows and of the columns span.
struct Grading {
  int rows;
  int cols;
};

class Generator {
 public:
  explicit Generator(unsigned seed) : engine_(seed) {}

  /// Integers, from `steps` additions of one row to another. Few steps leave it and its inverse
  /// sparse, and no rounding error may then stand in for a zero.
  Known unimodular(Index order, Index steps) {
    Known b{Dense::identity(order), Dense::identity(order)};
    for (Index step = 0; step < steps; ++step) {
      const Index to = below(order);
      const Index from = (to + 1 + below(order - 1)) % order;
      const Wide factor = std::array{-3, -1, 1, 2}[below(4)];
      for (Index j = 0; j < order; ++j) {
        b.a(to, j) += factor * b.a(from, j);
        b.dual(from, j) -= factor * b.dual(to, j);
      }
    }
    return b;
  }

  /// B with its columns scaled, and its rows repeated up to `rows`, scaled and shuffled.
  Known graded(const Known& b, Index rows, Grading grading) {
    const Index order = b.a.cols();
    std::vector<Index> source(rows);
    for (Index i = 0; i < rows; ++i) source[i] = i % order;
    std::ranges::shuffle(source, engine_);
    const std::vector<Wide> left = scales(rows, grading.rows);
    const std::vector<Wide> right = scales(order, grading.cols);
    std::vector<Wide> weight(order);
    for (Index i = 0; i < rows; ++i) weight[source[i]] += left[i] * left[i];
    const auto entry = [&](Index i, Index j) { return left[i] * b.a(source[i], j) * right[j]; };
    const auto dual_entry = [&](Index i, Index j) {
      return left[i] / weight[source[i]] * b.dual(source[i], j) / right[j];
    };
    return {{rows, order, entry}, {rows, order, dual_entry}};
  }

 private:
  Index below(Index end) { return static_cast<Index>(engine_() % end); }

  /// Odd factors make the quotients round.
  std::vector<Wide> scales(Index size, int span) {
    std::vector<Wide> result(size);
    for (Wide& scale : result) {
      scale = std::ldexp(Wide(2 * below(4) + 1), static_cast<int>(below(span + 1)) - span / 2);
    }
    return result;
  }

  std::mt19937_64 engine_;
};

/// The first inverse is kept where its error is estimated at an eighth of this many units.
constexpr Wide harmless_loss = 0x1p23;

/// Spans that take κ far past the 1/u of double, and keep it within T.
template <class T>
std::array<Grading, 3> gradings() {
  constexpr int span = std::is_same_v<T, float> ? 90 : 800;
  return {{{span, 0}, {0, span}, {span / 2, span / 2}}};
}

template <class T>
void expect_right(const std::vector<Known>& cases, std::span<const Norm> norms = all_norms,
                  Wide growth = harmless_loss) {
  std::vector<Dense> matrices;
  matrices.reserve(cases.size());
  for (const Known& known : cases) matrices.push_back(known.a);
  TestBatch<T> a(matrices);
  for (const Norm norm : norms) {
    const Outcome<T> outcome = outcome_of(a.view(), {norm});
    EXPECT_THAT(outcome.status, ::testing::Each(Status::ok));
    for (std::size_t k = 0; k < cases.size(); ++k) {
      EXPECT_TRUE(is_close(outcome.kappa[k], cases[k].kappa(norm), growth))
          << describe(a.rows(), a.cols(), {norm}) << ", matrix " << k;
    }
  }
}

SRSCALE_SUITE(GradedCondition);

TYPED_TEST(GradedCondition, IsRightAtOrderTwo) {
  const auto known = [](Wide a, Wide b, Wide c, Wide d) {
    const Wide entries[2][2] = {{a, b}, {c, d}};
    const Wide cofactors[2][2] = {{d, -c}, {-b, a}};
    return Known{{2, 2, [&](Index i, Index j) { return entries[i][j]; }},
                 {2, 2, [&](Index i, Index j) { return cofactors[i][j] / (a * d - b * c); }}};
  };
  const Wide tiny = static_cast<TypeParam>(1e-17);
  const std::vector cases{known(tiny, 2 * tiny, 1, 1), known(0x1p-30, 0x1p-30, 0x1p30, 0x1p31)};
  ASSERT_LT(std::abs(cases[0].kappa(Norm::two) / 2e17 - 1), 1e-6);
  ASSERT_LT(std::abs(cases[1].kappa(Norm::two) / 5.76e18 - 1), 1e-3);

  expect_right<TypeParam>(cases, all_norms, 16);
}

TYPED_TEST(GradedCondition, IsRightForSparseAndDenseMatricesOfAnyShape) {
  Generator generator(1);
  for (const auto& [rows, cols] : {std::pair{3, 3}, {8, 8}, {13, 13}, {4, 3}, {9, 7}, {20, 5}}) {
    std::vector<Known> cases;
    for (const Grading grading : gradings<TypeParam>()) {
      for (const Index steps : {cols, 2 * cols, 3 * cols}) {
        cases.push_back(generator.graded(generator.unimodular(cols, steps), rows, grading));
      }
    }
    expect_right<TypeParam>(cases);
    if (rows == cols) continue;
    for (Known& known : cases) known = known.transposed();
    expect_right<TypeParam>(cases);
  }
}

// These go to LAPACK on the CPU. On CUDA neither fits on chip, and the second goes to cuSOLVER.
TEST(GradedConditions, OfLargeMatricesAreRight) {
  Generator generator(2);
  for (const auto& [rows, cols] : {std::pair{130, 130}, {16400, 4}}) {
    const Known b = generator.unimodular(cols, 2 * Index{cols});
    expect_right<double>({generator.graded(b, rows, {200, 200}), generator.graded(b, rows, {})},
                         std::array{rows == cols ? Norm::one : Norm::two});
  }
}

// No row or column is short, yet it is D·B·D⁻¹.
TYPED_TEST(GradedCondition, IsRightWhereOnlyTheInverseShowsTheGrading) {
  constexpr Index order = 20;
  const Dense a(order, order, [](Index i, Index j) { return i == j ? 1 : i == j + 1 ? -49 : 0; });
  const Dense dual(order, order,
                   [](Index i, Index j) { return i > j ? 0 : std::pow(49.L, j - i); });

  expect_right<TypeParam>({{a, dual}}, all_norms, 8 * order);
}

TEST(GradedConditions, AreRightEvenForHilbertsMatrixWithGradedRows) {
  // Times the least common multiple of 1 to 27, its entries are integers. κ is about 1e19.
  constexpr Index order = 14;
  constexpr Wide multiple = 80313433200;
  const auto choose = [](Index n, Index k) {
    Wide result = 1;
    for (Index i = 1; i <= k; ++i) result = result * (n - k + i) / i;
    return result;
  };
  const auto weight = [&](Index i) {
    return (i % 2 == 0 ? 1 : -1) * order * choose(order + i, i) * choose(order - 1, i);
  };
  const Dense a(order, order,
                [](Index i, Index j) { return std::pow(8.L, i) * multiple / (i + j + 1); });
  const Dense dual(order, order, [&](Index i, Index j) {
    return weight(i) * weight(j) / (i + j + 1) / multiple / std::pow(8.L, i);
  });

  expect_right<double>({{a, dual}});
}

// Complete pivoting takes the rows of the triangle, whose inverse holds 2^62. The other rows make
// the first 64 columns well-conditioned, and the last two are graded.
TEST(GradedConditions, AreNotMisledByATriangleThatHidesItsRank) {
  constexpr Index order = 64;
  const Dense block(2 * order, order, [](Index i, Index j) {
    if (i >= order) return i - order == j ? 0.3 : 0.0;
    return i == j ? 1.0 : i > j ? -1.0 : 0.0;
  });
  const Dense block_dual = transpose(pseudo_inverse(block));
  const auto with_corner = [](const Dense& x, const std::array<Wide, 4>& corner) {
    return Dense(x.rows() + 2, x.cols() + 2, [&](Index i, Index j) -> Wide {
      if ((i < x.rows()) != (j < x.cols())) return 0;
      return i < x.rows() ? x(i, j) : corner[2 * (i - x.rows()) + j - x.cols()];
    });
  };
  constexpr Wide tiny = 0x1p-30;

  expect_right<double>({{with_corner(block, {tiny, 2 * tiny, 1, 1}),
                         with_corner(block_dual, {-1 / tiny, 1 / tiny, 2, -1})}},
                       std::array{Norm::frobenius});
}

TYPED_TEST(GradedCondition, OfASingularMatrixIsInfiniteButNotProven) {
  Generator generator(3);
  for (const Index rows : {6, 10}) {
    std::vector<Dense> matrices;
    Dense b(6, 6, [](Index i, Index j) { return 1 + (i * i * j + 3 * i + j * j * j) % 11; });
    for (Index j = 0; j < 6; ++j) b(5, j) = b(0, j) - 3 * b(2, j);
    for (const Grading grading : gradings<TypeParam>()) {
      if (grading.rows > 0) matrices.push_back(generator.graded({b, b}, rows, grading).a);
    }
    const auto outcome = outcome_of(TestBatch<TypeParam>(matrices).view(), {});
    EXPECT_THAT(outcome.kappa, ::testing::Each(Limits<TypeParam>::infinity()));
    EXPECT_THAT(outcome.status, ::testing::Each(Status::ok));
    EXPECT_THAT(outcome.reliable, ::testing::Each(0));
  }
}

TEST(GradedConditions, OfLargeMembersAreNotHarmedByBadOnes) {
  const auto tall = [](Wide corner, Wide rest) {
    return Dense(33000, 2, [=](Index i, Index j) { return i == j ? corner : i == 2 ? rest : 0; });
  };
  TestBatch<double> a({tall(Limits<Wide>::infinity(), 0), tall(0, 1), tall(0x1p-1000L, 1)});

  const Outcome<double> outcome = outcome_of(a.view(), {});

  EXPECT_EQ(outcome.status, (std::vector{Status::not_finite, Status::ok, Status::ok}));
  EXPECT_EQ(outcome.kappa[1], Limits<double>::infinity());
  EXPECT_TRUE(is_close(outcome.kappa[2], std::sqrt(2.L) * 0x1p1000L, 16));
  EXPECT_THAT(outcome.reliable, ::testing::ElementsAre(1, 1, 0));
}

TYPED_TEST(GradedCondition, LeavesTheBitsOfItsNeighboursAlone) {
  Generator generator(4);
  std::vector<Dense> matrices;
  for (int k = 0; k < 11; ++k) {
    const Grading grading{k % 3 == 1 ? 90 : 0, 0};
    matrices.push_back(generator.graded(generator.unimodular(5, 12), 7, grading).a);
  }
  const auto outcome = outcome_of(TestBatch<TypeParam>(matrices).view(), {});
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    EXPECT_EQ(outcome.kappa[k], kappa_of<TypeParam>(matrices[k], {})) << k;
    EXPECT_EQ(outcome.reliable[k] == 1, is_reliable(outcome.kappa[k], Structure::general)) << k;
  }
}

}  // namespace
}  // namespace srscale::test
