// skew_schur(), williamson(), bloch_messiah(), and the calls for their values alone.
#include "support/normal_forms.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;

template <class T>
constexpr bool is_double = sizeof(T) == 8;
/// What the values of a graded matrix may err by: 1e-12 in double.
template <class T>
constexpr Wide graded_error = 9000 * unit_roundoff<T>;

/// They reach each kind of team: lanes and one matrix at a time, parts of warps and blocks.
std::vector<Index> orders(bool odd_too) {
  std::vector<Index> all{2, 4, 6, 10, 18};
  if (odd_too) all.insert(all.end(), {1, 3, 7});
  if (at_full_size()) all.insert(all.end(), {32, odd_too ? 37 : 38, 64});
  return all;
}

Values ones(Index n) {
  return Values(n, 1);
}
Values two_clusters(Index n) {
  return per_pair(n, [](Index j) { return 1 + j % 2; });
}

Dense with_entry(Dense a, Index i, Index j, Wide value) {
  a(i, j) = value;
  return a;
}

template <class Forms>
void expect_all_accurate(Forms forms, Wide of_values = HUGE_VALL) {
  for (Index k = 0; k < std::ssize(forms.status.host()); ++k) {
    SCOPED_TRACE(testing::Message() << "matrix " << k << " of " << forms.pairs << " pairs");
    expect_accurate(forms.errors(k), of_values);
  }
}

/// Each matrix must have the same bits in the batch as alone.
template <class Forms>
void expect_independent(const std::vector<Dense>& matrices, const std::vector<Status>& statuses) {
  Forms together(matrices);
  EXPECT_EQ(together.status.host(), statuses);
  for (Index k = 0; k < std::ssize(matrices); ++k) {
    EXPECT_TRUE(Forms({matrices[k]}).bytes(0) == together.bytes(k)) << "matrix " << k;
    EXPECT_EQ(std::isnan(together.of(k).back()), statuses[k] != Status::ok);
  }
}

SRSCALE_SUITE(SkewSchur);

TYPED_TEST(SkewSchur, KeepsTheDigitsOfEveryValueOfAGradedMatrix) {
  Ensembles random(1);
  for (const Index order : orders(true)) {
    expect_all_accurate(
        SchurForms<TypeParam>({random.graded(random.skew(order), 12), random.skew(order)}),
        graded_error<TypeParam>);
  }
}

TYPED_TEST(SkewSchur, PairsTheVectorsOfRepeatedValuesAndCompletesANullSpace) {
  Ensembles random(2);
  for (const Index order : orders(true)) {
    const Index n = order / 2;
    Dense with_zero_rows = random.skew(order);
    for (Index i = 0; i < order; i += 3) {
      for (Index j = 0; j < order; ++j) with_zero_rows(i, j) = with_zero_rows(j, i) = 0;
    }
    const Values falling = per_pair(n, [&](Index j) { return std::pow(1e-10L, Wide(j) / n); });
    expect_all_accurate(SchurForms<TypeParam>(
        {random.skew_with(order, ones(n)), random.skew_with(order, two_clusters(n)),
         random.skew_with(order, ones(n / 2)), random.skew_with(order, falling), with_zero_rows,
         Dense(order, order)},
        {Ordering::block}, Layout::column_major));
  }
}

TYPED_TEST(SkewSchur, GivesAChainItsCosines) {
  constexpr Index order = 9;
  const Dense upper(order, order, [](Index i, Index j) { return j == i + 1 ? 1 : 0; });
  SchurForms<TypeParam> found({upper - transpose(upper)});

  for (Index j = 0; j < order / 2; ++j) {
    EXPECT_NEAR(found.values[j], 2 * std::cos(std::acos(-1.0L) * (j + 1) / (order + 1)),
                20 * unit_roundoff<TypeParam>);
    EXPECT_LT(found.estimates[j], 40 * unit_roundoff<TypeParam>);
  }
}

TYPED_TEST(SkewSchur, WorksAtBothEndsOfTheRange) {
  using Limits = std::numeric_limits<TypeParam>;
  Ensembles random(3);
  const Dense a = random.skew(6), spread = random.graded(a, is_double<TypeParam> ? 60 : 20);
  expect_all_accurate(
      SchurForms<TypeParam>({Wide{Limits::max()} / 16 * a, Wide{Limits::min()} * a, spread}));

  // Subnormal values have too few digits for a small residual.
  const Errors subnormal = SchurForms<TypeParam>({Wide{Limits::min()} / 1000 * a}).errors(0);
  EXPECT_LE(subnormal.over_estimate, 2);
  EXPECT_LE(subnormal.structure, 100);

  const Dense full(4, 4, [](Index i, Index j) { return (i < j) - (j < i); });
  EXPECT_EQ(SchurForms<TypeParam>({Wide{Limits::max()} * full}).status[0], Status::out_of_range);
}

TYPED_TEST(SkewSchur, GivesAMatrixTheSameBitsAmongAnyNeighbours) {
  Ensembles random(4);
  for (const Index order : {5, 12}) {
    const Dense a = random.skew(order);
    expect_independent<SchurForms<TypeParam>>(
        {schur_form(order, two_clusters(order / 2)), a, with_entry(a, 1, 2, NAN),
         random.skew_with(order, ones(order / 2)), random.graded(a, 12), with_entry(a, 0, 0, 1),
         schur_form(order, ones(1)), random.skew(order), random.skew_with(order, ones(1))},
        {Status::ok, Status::ok, Status::not_finite, Status::ok, Status::ok,
         Status::not_skew_symmetric, Status::ok, Status::ok, Status::ok});
  }
}

TYPED_TEST(SkewSchur, TakesTheSkewPartWithinTheTolerance) {
  const Dense a = with_entry(Ensembles(5).skew(6), 2, 2, 0.01);
  expect_all_accurate(SchurForms<TypeParam>({a}, {.skew_tolerance = 0.01}));
  EXPECT_EQ(SchurForms<TypeParam>({a}).status[0], Status::not_skew_symmetric);
}

SRSCALE_SUITE(Williamson);

TYPED_TEST(Williamson, KeepsTheDigitsOfEveryValueOfAGradedMatrix) {
  Ensembles random(6);
  for (const Index order : orders(false)) {
    expect_all_accurate(WilliamsonForms<TypeParam>({random.graded(random.positive(order), 12)}),
                        graded_error<TypeParam>);
  }
}

TYPED_TEST(Williamson, SolvesPureThermalAndSqueezedStates) {
  Ensembles random(7);
  for (const Index order : orders(false)) {
    const Index n = order / 2;
    std::vector<Dense> states{
        random.state(ones(n), 1), random.state(two_clusters(n), 1), Dense::identity(order),
        random.state(per_pair(n, [&](Index) { return 3 * random.magnitude(0.7); }), 1),
        random.state(ones(n), is_double<TypeParam> ? 5 : 2)};
    for (Dense& m : states) m = reorder(m, Ordering::block);
    expect_all_accurate(
        WilliamsonForms<TypeParam>(states, {}, Ordering::block, Layout::column_major));
  }
}

TYPED_TEST(Williamson, KeepsSSymplecticWhereAStepCouldOvershoot) {
  // A few of a thousand such states have a step whose pairs look parallel, but are not.
  Ensembles random(16);
  std::vector<Dense> states(effort(1000, 2), {0, 0});
  for (Dense& m : states) m = random.state(ones(5), is_double<TypeParam> ? 8 : 3);
  WilliamsonForms<TypeParam> found(states);
  Mirrored<TypeParam> loss(std::ssize(states));

  symplecticity_loss(executor(), found.s.view(), loss.span());

  EXPECT_THAT(found.status.host(), Each(Status::ok));
  EXPECT_LE(std::ranges::max(loss.host()) / unit_roundoff<TypeParam>, 10);
}

TYPED_TEST(Williamson, LosesHalfAsManyDigitsFromAFactor) {
  Ensembles random(8);
  const double r = is_double<TypeParam> ? 8 : 3;
  for (const Index order : {2, 4, 10}) {
    const Dense g = random.state_factor(ones(order / 2), r);
    expect_all_accurate(WilliamsonForms<TypeParam>({g}, {.from_factor = true}),
                        10 * std::exp(2 * r) * unit_roundoff<TypeParam>);
    for (const Ordering ordering : both_orderings) {
      expect_all_accurate(WilliamsonForms<TypeParam>({random.gaussian(3 * order + 1, order)},
                                                     {.from_factor = true}, ordering));
    }
  }
}

TYPED_TEST(Williamson, WorksAtBothEndsOfTheRange) {
  using Limits = std::numeric_limits<TypeParam>;
  const Dense m = Ensembles(9).positive(6);
  const Wide huge = Wide{Limits::max()} / 64, tiny = Limits::min();
  const Dense stretch = pair_diagonal(6, {std::sqrt(huge), 1, 1 / std::sqrt(huge)}, -1);
  expect_all_accurate(WilliamsonForms<TypeParam>({huge * m, tiny * m, stretch * m * stretch}),
                      100 * unit_roundoff<TypeParam>);

  WilliamsonForms<TypeParam> beyond({huge * m, tiny * m}, {.from_factor = true});
  EXPECT_THAT(beyond.status.host(), Each(Status::out_of_range));
}

TYPED_TEST(Williamson, RefusesEverySingularMatrix) {
  Ensembles random(10);
  for (const Index order : {2, 4, 10}) {
    std::vector<Dense> factors, products;
    for (Index k = 0; k < effort(100, 6); ++k) {
      // Small integers keep M exactly singular, while its last pivot is noise of either sign.
      const Dense g(order, order, [&](Index i, Index) {
        return i == k % order ? 0 : std::round(9 * random.normal());
      });
      factors.push_back(g);
      products.push_back(transpose(g) * g);
    }
    EXPECT_THAT(WilliamsonForms<TypeParam>(products).status.host(),
                Each(Status::not_positive_definite));
    EXPECT_THAT(WilliamsonForms<TypeParam>(factors, {.from_factor = true}).status.host(),
                Each(Status::not_positive_definite));
  }
}

TYPED_TEST(Williamson, GivesAMatrixTheSameBitsAmongAnyNeighbours) {
  Ensembles random(11);
  for (const Index order : {4, 12}) {
    const Dense m = random.positive(order);
    expect_independent<WilliamsonForms<TypeParam>>(
        {Dense::identity(order), m, with_entry(m, 1, 2, INFINITY), random.state(ones(order / 2), 2),
         with_entry(m, 3, 3, -1), random.graded(m, 12), with_entry(m, 0, 1, 99),
         Dense(order, order), random.state(two_clusters(order / 2), 1)},
        {Status::ok, Status::ok, Status::not_finite, Status::ok, Status::not_positive_definite,
         Status::ok, Status::not_symmetric, Status::not_positive_definite, Status::ok});
  }
}

SRSCALE_SUITE(BlochMessiah);

TYPED_TEST(BlochMessiah, FindsDistinctRepeatedAndAbsentSqueezing) {
  Ensembles random(12);
  for (const Index order : orders(false)) {
    const Index n = order / 2;
    const Ordering ordering = both_orderings[n % 2];
    const std::vector<Values> sigmas{
        per_pair(n, [&](Index j) { return std::exp(5 * Wide(n - j) / n); }), ones(n), Values(n, 3),
        per_pair(n, [&](Index j) { return 2 * j < n ? 7 : 1; }),
        per_pair(n, [&](Index j) { return 1 + 30 * Wide(n - j) * unit_roundoff<TypeParam>; })};
    std::vector<Dense> matrices;
    matrices.reserve(sigmas.size());
    for (const Values& sigma : sigmas) {
      matrices.push_back(reorder(random.squeezer_with(sigma), ordering));
    }
    BlochMessiahForms<TypeParam> found(matrices, {ordering}, Layout::column_major);

    for (Index k = 0; k < std::ssize(sigmas); ++k) {
      SCOPED_TRACE(testing::Message() << "matrix " << k << " of order " << order);
      expect_accurate(found.errors(k));
      for (Index j = 0; j < n; ++j) {
        EXPECT_NEAR(found.of(k)[j], sigmas[k][j], 100 * unit_roundoff<TypeParam> * sigmas[k][0]);
      }
    }
  }
}

TYPED_TEST(BlochMessiah, TurnsSqueezingAlongTheAxes) {
  const Dense s = pair_diagonal(6, {0.25, 1, 0x1p40}, -1);
  BlochMessiahForms<TypeParam> found({s, symplectic_form(6) * s, Dense::identity(6)});

  for (Index k = 0; k < 3; ++k) expect_accurate(found.errors(k));
  for (const auto& [j, sigma] : {std::pair(0, 0x1p40), {1, 4}, {2, 1}}) {
    EXPECT_NEAR(found.of(0)[j] / sigma, 1, 8 * unit_roundoff<TypeParam>);
  }
  EXPECT_THAT(found.of(2), Each(1));
}

TYPED_TEST(BlochMessiah, GivesAMatrixTheSameBitsAmongAnyNeighbours) {
  Ensembles random(13);
  for (const Index order : {4, 12}) {
    const Dense s = random.squeezer(order, 1);
    expect_independent<BlochMessiahForms<TypeParam>>(
        {Dense::identity(order), s, with_entry(s, 1, 2, NAN), random.squeezer(order, 0),
         reorder(s, Ordering::block), random.squeezer(order, 5), Dense(order, order), 2 * s,
         Wide{std::numeric_limits<TypeParam>::max()} / 16 * s},
        {Status::ok, Status::ok, Status::not_finite, Status::ok, Status::not_symplectic, Status::ok,
         Status::not_symplectic, Status::not_symplectic, Status::out_of_range});
  }
}

TYPED_TEST(BlochMessiah, AcceptsAResidualWithinTheTolerance) {
  const Dense s = 1.001L * Ensembles(14).squeezer(6, 1);
  BlochMessiahForms<TypeParam> found({s}, {.symplectic_tolerance = 0.01});

  EXPECT_LT(found.errors(0).residual * unit_roundoff<TypeParam>, 0.002);
  EXPECT_LT(found.errors(0).structure, 100);
  EXPECT_EQ(BlochMessiahForms<TypeParam>({s}).status[0], Status::not_symplectic);
}

TYPED_TEST(BlochMessiah, SqueezingDoesNotHideAFaultInTheSmallPartOfS) {
  Ensembles random(17);
  const Wide large = is_double<TypeParam> ? 1e9 : 100, huge = 0x1p40;
  const auto diagonal = [](const Values& entries) {
    return Dense(4, 4, [&](Index i, Index j) { return i == j ? entries[i] : 0; });
  };
  const Dense left = random.squeezer(4, 0), right = random.squeezer(4, 0);
  std::vector<Dense> bad, good;
  for (const Values& entries : {Values{large, 0, 1, 1}, {large, 1 / large, large, 5}}) {
    if (entries[1] != 0 || !is_double<TypeParam>) bad.push_back(left * diagonal(entries) * right);
    bad.push_back(diagonal(entries));
  }
  // These faults are below the rounding errors of the largest entry.
  const Dense singular = diagonal({huge, 0, 1, 1}), squeezed = diagonal({huge, 1 / huge, 2, 0.5});
  bad.insert(bad.end(), {singular, left * singular, singular * right,
                         with_entry(diagonal({huge, 1 / huge, huge, 1 / huge}), 1, 3, 1 / huge)});
  good = {squeezed, left * squeezed, squeezed * right, left * squeezed * right};
  for (const Wide sigma : {Wide{10}, large, 100 * large}) {
    const Dense s = left * diagonal({sigma, 1 / sigma, 1, 1}) * right;
    good.push_back(s - 4 * unit_roundoff<TypeParam> * sigma * random.gaussian(4, 4));
  }

  EXPECT_THAT(BlochMessiahForms<TypeParam>(bad).status.host(), Each(Status::not_symplectic));
  EXPECT_THAT(BlochMessiahForms<TypeParam>(good).status.host(), Each(Status::ok));
}

SRSCALE_SUITE(NormalForm);

TYPED_TEST(NormalForm, HasTheSameValuesWithoutVectorsOrEstimates) {
  Ensembles random(15);
  SchurForms<TypeParam> skew({random.skew(7), random.skew(7)});
  WilliamsonForms<TypeParam> positive({random.positive(6), random.positive(6)});
  Mirrored<TypeParam> values(6);
  Mirrored<Status> status(2);

  skew_eigvals<TypeParam>(executor(), skew.a.view(), {values.span(), status.span()});
  EXPECT_EQ(values.host(), skew.values.host());
  symplectic_eigvals<TypeParam>(executor(), positive.m.view(), Ordering::interleaved,
                                {values.span(), status.span()});
  EXPECT_EQ(values.host(), positive.values.host());
}

TEST(NormalForms, OfALargeMatrixWorkOutsideSharedMemory) {
  if (executor().name() != "cuda") GTEST_SKIP() << "only a GPU has shared memory";
  // With two pairs coupled, the sweeps are few.
  Dense m = pair_diagonal(112, per_pair(56, [](Index j) { return 100 - j; }));
  m(3, 90) = m(90, 3) = 5;
  WilliamsonForms<double> found({m});
  expect_accurate(found.errors(0));
}

TEST(NormalForms, RefuseWrongArgumentsAndAcceptAnEmptyBatch) {
  TestBatch<double> a(2, 4, 4), b(2, 4, 4), odd(2, 3, 3), wide(2, 2, 4), none(0, 4, 4);
  Spectrum<double> result(2, 2, executor()), small(2, 1, executor());
  const Executor& on = executor();
  constexpr Ordering block = Ordering::block;

  EXPECT_THAT([&] { skew_eigvals(on, wide.view(), result.view()); }, is_refused("a: must be sq"));
  EXPECT_THAT([&] { skew_eigvals(on, a.view(), small.view()); }, is_refused("result.values"));
  EXPECT_THAT([&] { skew_schur(on, a.view(), a.view(), result.view()); }, is_refused("overlaps a"));
  EXPECT_THAT([&] { symplectic_eigvals(on, odd.view(), block, small.view()); }, is_refused("even"));
  EXPECT_THAT([&] { symplectic_eigvals(on, wide.view(), block, result.view(), {true}); },
              is_refused("at least as many rows"));
  EXPECT_THAT(
      [&] {
        williamson(on, a.view(), block, b.view(), result.view(), {false, -1});
      },
      is_refused("symmetry_tolerance"));
  EXPECT_THAT(
      [&] {
        bloch_messiah(on, a.view(), b.view(), result.values.span(), b.view(), result.status.span());
      },
      is_refused("v: overlaps o"));
  EXPECT_NO_THROW(skew_schur(on, none.view(), none.view(), {}));
  EXPECT_NO_THROW(williamson(on, none.view(), block, none.view(), {}));
  EXPECT_NO_THROW(bloch_messiah(on, none.view(), none.view(), {}, none.view(), {}));
}

}  // namespace
}  // namespace srscale::test
