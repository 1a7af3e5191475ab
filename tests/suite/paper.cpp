// The paper's theorems on seeded input, and its ten examples.
#include "support/paper.hpp"

#include "support/sides.hpp"

namespace srscale::test {
namespace {

SRSCALE_SUITE(Theorems);

/// ‖D_j‖_F², which bounds how far applying D_j magnifies rounding errors.
template <class T>
Wide magnification(TestScaling<T>& d, Index j) {
  return std::pow(Wide{d.c[j]}, 2) + std::pow(Wide{d.f[j]}, 2) + std::pow(Wide{d.c[j]}, -2);
}

Dense random_scaling(Random& random, Index pairs, double decades) {
  std::vector<Wide> c;
  std::vector<Wide> f;
  for (Index j = 0; j < pairs; ++j) {
    c.push_back(random.magnitude(decades));
    f.push_back(decades * random.normal() / 2);
  }
  return block_diagonal(c, f);
}

TYPED_TEST(Theorems, LocalLeavesEachPairOrthogonalAndOfItsBlockNorm) {
  using T = TypeParam;
  Random random(1);
  for (const Side& side : packed_sides()) {
    for (const Index order : {2, 8, 26}) {
      TestBatch<T> batch = side.store<T>({side.random_pairs(random, order, 4)});
      TestScaling<T> d = side.scale(batch, batch);

      const Dense m = side.load(batch, 0);
      for (Index j = 0; j < d.pairs; ++j) {
        const Wide norm = d.block_norms[j];
        const Wide tolerance = gram_tolerance<T> + 2 * unit_roundoff<T> * magnification(d, j);
        EXPECT_LE(std::abs(row_norm(m, 2 * j) / norm - 1), tolerance);
        EXPECT_LE(std::abs(row_norm(m, 2 * j + 1) / norm - 1), tolerance);
        EXPECT_LE(std::abs(row_dot(m, 2 * j, 2 * j + 1)) / (norm * norm), tolerance);
      }
    }
  }
}

TYPED_TEST(Theorems, EqualGivesEveryVectorTheSameNorm) {
  using T = TypeParam;
  Random random(2);
  for (const Side& side : packed_sides()) {
    for (const ScaleOptions& options : {ScaleOptions{.method = Method::equal},
                                        ScaleOptions{.method = Method::equal, .root = Root::minus},
                                        ScaleOptions{.method = Method::equal, .target = 50}}) {
      for (const Index order : {6, 18}) {
        TestBatch<T> batch = side.store<T>({side.random_pairs(random, order, 2)});
        TestScaling<T> d = side.scale(batch, batch, options);

        const Wide beta = options.target.value_or(std::ranges::max(d.block_norms.host()));
        const Dense m = side.load(batch, 0);
        for (Index i = 0; i < order; ++i) {
          EXPECT_LE(std::abs(row_norm(m, i) / beta - 1), gram_tolerance<T>);
        }
      }
    }
  }
}

TYPED_TEST(Theorems, SStaysSymplecticAndTheProductStaysTheSame) {
  using T = TypeParam;
  Random random(3);
  for (const Side& side : packed_sides()) {
    for (const Method method : {Method::local, Method::equal}) {
      const Ordering ordering = side.ordering;
      TestBatch<T> s({random.symplectic(14, 10, ordering, 2)}, side.padding);
      TestBatch<T> r({random.triangular(10, ordering, 1)}, side.padding);
      const Dense g = s.matrix(0) * r.matrix(0);
      const Wide size = frobenius_norm(s.matrix(0)) * frobenius_norm(r.matrix(0));
      const Wide s_size = frobenius_norm(s.matrix(0));

      TestScaling<T> d = side.scale(side.columns() ? s : r, side.columns() ? s : r, {method});
      const Side other{side.columns() ? Kind::triangular_rows : Kind::columns, ordering};
      other.apply(d, side.columns() ? r : s, side.columns() ? r : s);

      // |D⁻¹|·|D| has the entry 2·f/c, and S's loss is magnified by ‖D‖ on both sides.
      Wide shear = 1;
      Wide growth = 1;
      for (Index j = 0; j < d.pairs; ++j) {
        shear = std::max(shear, 1 + 2 * std::abs(Wide{d.f[j]} / d.c[j]));
        growth = std::max(growth, magnification(d, j));
      }
      const Dense scaled = s.matrix(0);
      const Dense form = transpose(scaled) * symplectic_form(14, ordering) * scaled;
      EXPECT_LE(frobenius_norm(scaled * r.matrix(0) - g), 4 * unit_roundoff<T> * shear * size);
      EXPECT_LE(frobenius_norm(form - symplectic_form(10, ordering)),
                unit_roundoff<T> * growth * s_size * s_size);
    }
  }
}

TYPED_TEST(Theorems, NoOtherScalingBeatsLocalInTheFrobeniusNorm) {
  using T = TypeParam;
  Random random(4);
  for (const Side& side : packed_sides()) {
    TestBatch<T> batch = side.store<T>({side.random_pairs(random, 6, 2)});
    side.scale(batch, batch);

    const Dense m = side.load(batch, 0);
    for (int trial = 0; trial < 60; ++trial) {
      const Dense rival = random_scaling(random, 3, std::pow(10, -(trial % 3))) * m;
      EXPECT_GT(frobenius_norm(rival), frobenius_norm(m));
    }
  }
}

TYPED_TEST(Theorems, NoOtherScalingBeatsTheBound) {
  using T = TypeParam;
  Random random(5);
  for (const Kind kind : {Kind::triangular_rows, Kind::columns}) {
    for (const Method method : {Method::local, Method::equal}) {
      const Side side{kind};
      TestBatch<T> batch =
          side.store<T>({random_scaling(random, 3, 2) * side.random_pairs(random, 6, 2)});
      TestScaling<T> d = side.scale(batch, batch, {method});

      // A random descent comes near the optimum, where the bound is hardest to meet.
      Dense best = side.load(batch, 0);
      const Wide kappa = reference_condition(best);
      Wide least = kappa;
      for (int trial = 0; trial < 300; ++trial) {
        const Dense rival = random_scaling(random, 3, 0.3) * best;
        if (const Wide rival_kappa = reference_condition(rival); rival_kappa < least) {
          best = rival;
          least = rival_kappa;
        }
      }
      EXPECT_LE(kappa, d.bound[0] * least);
    }
  }
}

double kappa_of(TestBatch<double>& a, const PaperExample& example, Norm norm) {
  Mirrored<double> kappa(1);
  const Structure structure = example.is_s ? Structure::general : Structure::triangular;
  condition(executor(), a.view(), kappa.span(), {.norm = norm, .structure = structure});
  return kappa[0];
}

Side side_of(const PaperExample& example) {
  return {example.is_s ? Kind::columns : Kind::triangular_rows};
}

TEST(Examples, GiveTheValuesOfEightyDigitArithmetic) {
  for (const PaperExample& example : paper_examples) {
    SCOPED_TRACE(example.name);
    TestBatch<double> a({example.matrix()});
    EXPECT_NEAR(kappa_of(a, example, Norm::two) / example.cond_2, 1, 1e-6);
    EXPECT_NEAR(kappa_of(a, example, Norm::inf) / example.cond_inf, 1, 1e-6);

    for (const auto& [expected, options] :
         {std::pair{example.local, ScaleOptions{}},
          std::pair{example.equal, ScaleOptions{.method = Method::equal}},
          std::pair{example.equal_minus,
                    ScaleOptions{.method = Method::equal, .root = Root::minus}}}) {
      TestBatch<double> scaled({example.matrix()});
      TestScaling<double> d = side_of(example).scale(scaled, scaled, options);

      for (Index j = 0; j < 3; ++j) {
        EXPECT_NEAR(d.c[j] / expected.c[j], 1, 1e-12);
        EXPECT_NEAR(d.f[j], expected.f[j], 1e-12 * (std::abs(expected.f[j]) + 1 / expected.c[j]));
        EXPECT_NEAR(d.block_norms[j] / example.block_norms[j], 1, 1e-12);
      }
      EXPECT_NEAR(d.bound[0] / expected.bound, 1, 1e-11);
      EXPECT_NEAR(kappa_of(scaled, example, Norm::two) / expected.cond_2, 1, 1e-6);
      EXPECT_NEAR(kappa_of(scaled, example, Norm::inf) / expected.cond_inf, 1, 1e-6);
    }
  }
}

TEST(Examples, ThePrintedTablesHoldTheInfinityNormAndAlphaTimesRootTwo) {
  for (const PaperExample& example : paper_examples) {
    if (example.is_s) continue;  // Those two print S to five digits only, and have no table.
    SCOPED_TRACE(example.name);
    const double five_digits = 5.1e-5;
    TestBatch<double> r({example.matrix()});
    EXPECT_NEAR(kappa_of(r, example, Norm::inf) / example.printed.cond_before, 1, five_digits);

    TestScaling<double> d = side_of(example).scale(r, r, {.method = Method::equal});

    EXPECT_NEAR(kappa_of(r, example, Norm::inf) / example.printed.cond_after, 1, five_digits);
    EXPECT_NEAR(std::sqrt(2) * d.bound[0] / example.printed.alpha, 1, five_digits);
  }
}

}  // namespace
}  // namespace srscale::test
