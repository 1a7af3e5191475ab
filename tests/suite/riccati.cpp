// solve_continuous_are(). Most equations are made from their solution, in small integers, so that
// the solution is known exactly.
#include "support/hamiltonians.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

struct Equation {
  Dense a, b, q, r;
  Dense s = Dense(b.rows(), b.cols());
  Dense x = Dense(0, 0), gain = Dense(0, 0);
};

std::vector<Dense> parts(const std::vector<Equation>& equations, Dense Equation::*part) {
  std::vector<Dense> result;
  result.reserve(equations.size());
  for (const Equation& equation : equations) result.push_back(equation.*part);
  return result;
}

template <class T>
struct Solved {
  explicit Solved(const std::vector<Equation>& equations, const Padding& padding = {})
      : x(std::ssize(equations), equations[0].b.rows(), equations[0].b.rows(), padding),
        gain(x.count(), equations[0].b.cols(), x.rows(), padding),
        status(x.count()) {
    TestBatch<T> a(parts(equations, &Equation::a), padding), b(parts(equations, &Equation::b));
    TestBatch<T> q(parts(equations, &Equation::q)), r(parts(equations, &Equation::r), padding);
    TestBatch<T> s(parts(equations, &Equation::s), padding);
    solve_continuous_are<T>(executor(), {a.view(), b.view(), q.view(), r.view(), s.view()},
                            x.view(), gain.view(), status.span());
  }

  TestBatch<T> x;
  TestBatch<T> gain;
  Mirrored<Status> status;
};

Dense integers(Random& random, Index rows, Index cols) {
  return {rows, cols, [&](Index, Index) { return std::round(random.normal()); }};
}

/// X, K and a stable A − B·K are chosen. The states' units are powers of two over `decades`.
Equation solved_equation(Random& random, Index n, Index m, double decades = 0) {
  const auto definite = [&](Index order) {
    const Dense root = integers(random, order, 2);
    return plus(root * transpose(root), Dense::identity(order));
  };
  const Dense x = definite(n), r = definite(m), turn = integers(random, n, n);
  const Dense b = integers(random, n, m), gain = integers(random, m, n);
  const Dense a = plus(turn - transpose(turn) - definite(n), b * gain);
  const Dense q = transpose(gain) * r * gain - transpose(a) * x - x * a;
  std::vector<Wide> units(n), inverses(n);
  for (Index i = 0; i < n; ++i) {
    inverses[i] = 1 / (units[i] = std::exp2(std::round(std::log2(random.magnitude(decades)))));
  }
  const Dense d = diagonal_of(units), inverse = diagonal_of(inverses);
  const Dense s = transpose(gain) * r - x * b;
  return {inverse * a * d, inverse * b, d * q * d, r, d * s, d * x * d, gain * d};
}

Wide relative_error(const Dense& found, const Dense& exact) {
  return frobenius_norm(found - exact) / frobenius_norm(exact);
}

/// The reference has 11 bits more than double, and does not refine its X.
template <class T>
Wide tolerance(Wide condition = 1e5) {
  return 32 * unit_roundoff<T> + (on_reference() ? condition * unit_roundoff<Wide> : 0);
}

SRSCALE_SUITE(Riccati);

TYPED_TEST(Riccati, FindsXAndTheGainToFullPrecisionInMixedUnits) {
  Random random(1);
  for (const auto& [n, m] : {std::pair(1, 1), {2, 3}, {3, 1}, {5, 2}, {8, 3}, {17, 2}}) {
    std::vector<Equation> equations;
    while (std::ssize(equations) < (n < 17 ? effort(11, 2) : 1)) {
      const Index k = std::ssize(equations);
      equations.push_back(solved_equation(random, n, m, k % 2 == 0 ? 0 : 12));
    }
    Solved<TypeParam> out(equations, {n % 2 == 0 ? Layout::row_major : Layout::column_major, 1, 3});
    for (Index k = 0; k < out.x.count(); ++k) {
      SCOPED_TRACE(::testing::Message() << n << " states, equation " << k);
      const Equation& exact = equations[k];
      const Dense x = out.x.matrix(k);
      ASSERT_EQ(out.status[k], Status::ok);
      EXPECT_LE(relative_error(x, exact.x), tolerance<TypeParam>());
      EXPECT_EQ(frobenius_norm(x - transpose(x)), 0);
      EXPECT_LE(frobenius_norm(out.gain.matrix(k) - exact.gain),
                tolerance<TypeParam>() * (frobenius_norm(exact.gain) + frobenius_norm(exact.s)));
    }
  }
}

TYPED_TEST(Riccati, SolvesCheapControl) {
  // X and K are from Kleinman's iteration in 80 decimal digits.
  const auto check = [](const Equation& exact, Wide condition) {
    Equation hopeless = exact;
    hopeless.b = 0 * exact.b;
    // Feedback that is applied beforehand makes a cross term, and leaves X as it is.
    const Dense early(1, exact.a.rows(), [](Index, Index j) { return 4 - 12 * j; });
    const Equation crossed{plus(exact.a, exact.b * early), exact.b,
                           plus(exact.q, transpose(early) * exact.r * early), exact.r,
                           transpose(early) * exact.r};
    for (const Layout layout : {Layout::row_major, Layout::column_major}) {
      Solved<TypeParam> out({exact, hopeless, crossed}, {layout, 1, 3});
      ASSERT_THAT(out.status.host(),
                  ElementsAre(Status::ok, Status::no_stabilizing_solution, Status::ok));
      EXPECT_LE(relative_error(out.x.matrix(0), exact.x), tolerance<TypeParam>(condition));
      EXPECT_LE(relative_error(out.gain.matrix(0), exact.gain), tolerance<TypeParam>(condition));
      EXPECT_LE(relative_error(out.x.matrix(2), exact.x), tolerance<TypeParam>(condition));
    }
  };
  check({dense({{3, 0}, {-3, 2}}), dense({{2}, {2}}), Dense::identity(2), dense({{0x1p-20}}),
         Dense(2, 1),
         dense({{1.063754266872035084L, -1.061943395955231156L},
                {-1.061943395955231156L, 1.060825317050070285L}}),
         dense({{3797.671564917190301L, -2344.781412115930690L}})},
        0x1p22);
  if (!std::same_as<TypeParam, double>) return;
  check({dense({{2, 0, 1, -3}, {1, 0, -1, 2}, {-1, -1, 1, 3}, {2, -3, -1, 3}}),
         dense({{1}, {1}, {2}, {2}}), Dense::identity(4), dense({{0x1p-27}}), Dense(4, 1),
         dense({{533987.1582140643397L, 1542119.416774880161L, -146603.6680296897681L,
                 -891449.5592345312952L},
                {1542119.416774880161L, 4453554.539660259424L, -423382.5438934689946L,
                 -2574454.260114476543L},
                {-146603.6680296897681L, -423382.5438934689946L, 40252.10386066643949L,
                 244740.9856904566381L},
                {-891449.5592345312952L, -2574454.260114476543L, 244740.9856904566381L,
                 1488210.823242825465L}}),
         dense({{16167934.94245327469L, 46764039.92647692253L, -4405148.321053347253L,
                 -27042515.81604855744L}})},
        0x1p27 * 1e7);  // ‖G‖·‖X‖
}

TYPED_TEST(Riccati, SolvesForOneInputThoughXIsIllConditioned) {
  // For A = diag(1, …, n), B of ones and no Q, X is the inverse of the Cauchy matrix 1/(i + j).
  const Index n = std::same_as<TypeParam, double> ? 10 : 5;
  std::vector<Wide> poles(n), gains(n);
  for (Index i = 0; i < n; ++i) {
    gains[i] = 2 * (poles[i] = i + 1);
    for (Index j = 0; j < n; ++j) gains[i] *= j == i ? 1 : Wide(i + j + 2) / (i - j);
  }
  const Dense x(n, n, [&](Index i, Index j) { return gains[i] * gains[j] / (i + j + 2); });
  const Dense ones(n, 1, [](Index, Index) { return 1; });
  Solved<TypeParam> out({{diagonal_of(poles), ones, Dense(n, n), dense({{1}})}});
  ASSERT_EQ(out.status[0], Status::ok);
  EXPECT_LE(relative_error(out.x.matrix(0), x), tolerance<TypeParam>(frobenius_norm(x)));
}

TYPED_TEST(Riccati, TakesHInEitherOrdering) {
  const Dense a = dense({{0, 1}, {0, 0}}), g = diagonal_of({0, 1}), q = diagonal_of({1, 2});
  for (const Ordering ordering : {Ordering::block, Ordering::interleaved}) {
    const Dense rotation = dense({{0, 1}, {-1, 0}});
    TestBatch<TypeParam> h({hamiltonian(a, g, q, ordering), Dense::identity(4),
                            hamiltonian(rotation, g, Dense(2, 2), ordering)});
    TestBatch<TypeParam> x(3, 2, 2);
    Mirrored<Status> status(3);
    solve_continuous_are<TypeParam>(executor(), h.view(), x.view(), status.span(), {ordering});
    EXPECT_THAT(status.host(),
                ElementsAre(Status::ok, Status::not_hamiltonian, Status::no_stabilizing_solution));
    EXPECT_LE(relative_error(x.matrix(0), dense({{2, 1}, {1, 2}})), tolerance<TypeParam>());
  }
}

TYPED_TEST(Riccati, ASharedMatrixHasAStrideOfZero) {
  TestBatch<TypeParam> one({dense({{1}})}), q({dense({{0}}), dense({{3}}), dense({{8}})}),
      x(3, 1, 1);
  const Batch<TypeParam> ones = batch(one.view().data(), 3, 1, 1, {.stride = 0});
  Mirrored<Status> status(3);
  solve_continuous_are<TypeParam>(executor(), {ones, ones, q.view(), ones}, x.view(),
                                  status.span());
  for (Index k = 0; k < 3; ++k) {
    EXPECT_LE(relative_error(x.matrix(k), dense({{Wide(2 + k)}})), tolerance<TypeParam>());
  }
}

TYPED_TEST(Riccati, AStablePlantWithNoCostNeedsNoControl) {
  Solved<TypeParam> out(
      {{dense({{-1, 3}, {-2, -1}}), dense({{1}, {2}}), Dense(2, 2), dense({{1}})}});
  EXPECT_EQ(out.status[0], Status::ok);
  EXPECT_LE(frobenius_norm(out.x.matrix(0)), unit_roundoff<TypeParam>);
}

TYPED_TEST(Riccati, EachFaultHasItsStatusAndSparesTheNeighbours) {
  Random random(2);
  std::vector<Equation> equations;
  while (std::ssize(equations) < effort(23, 7)) equations.push_back(solved_equation(random, 3, 2));
  equations[1].s(2, 1) = INFINITY;
  equations[2].q(0, 1) += 1;
  equations[3].r(0, 1) += 1;
  equations[4].r = dense({{1, 2}, {2, 4}});
  equations[5] = {Dense::identity(3), dense({{1, 0}, {0, 1}, {0, 0}}), Dense::identity(3),
                  Dense::identity(2)};
  Solved<TypeParam> all(equations);
  EXPECT_THAT(
      std::vector(&all.status[0], &all.status[0] + 7),
      ElementsAre(Status::ok, Status::not_finite, Status::not_symmetric, Status::not_symmetric,
                  Status::singular, Status::no_stabilizing_solution, Status::ok));
  for (Index k = 0; k < all.x.count(); ++k) {
    Solved<TypeParam> one({equations[k]});
    EXPECT_TRUE(one.x.bytes(0) == all.x.bytes(k) && one.gain.bytes(0) == all.gain.bytes(k)) << k;
    EXPECT_EQ(std::isnan(all.x(k, 2, 1)), all.status[k] != Status::ok);
    EXPECT_EQ(std::isnan(all.gain(k, 1, 2)), all.status[k] != Status::ok);
  }
}

TYPED_TEST(Riccati, RoundingErrorsDoNotPassForAMarginOfStability) {
  // An undamped mode that the cost does not see, or that the input does not reach, in coordinates
  // that round every entry.
  Random random(3);
  std::vector<Equation> equations;
  for (Index k = 0; k < effort(200, 4); ++k) {
    const Dense t = reference::svd(random.gaussian(4, 4)).v, rest = diagonal_of({0, 0, 1, 1});
    Dense a = rest * random.gaussian(4, 4) * rest, b = random.gaussian(4, 2);
    a(1, 0) = -(a(0, 1) = random.magnitude(1));
    const Dense q = k % 2 == 0 ? rest : Dense::identity(4);
    if (k % 2 == 1) b = rest * b;
    const Dense r = (k % 4 < 2 ? 1 : 1e-4) * Dense::identity(2);
    equations.push_back({transpose(t) * a * t, transpose(t) * b, transpose(t) * q * t, r});
  }
  EXPECT_THAT(Solved<TypeParam>(equations).status.host(), Each(Status::no_stabilizing_solution));
}

TYPED_TEST(Riccati, AnXBeyondTheRangeIsNeverOk) {
  const Wide huge = std::numeric_limits<TypeParam>::max(), root = std::sqrt(huge);
  const auto scalar = [](Wide a, Wide b, Wide q, Wide r) {
    return Equation{dense({{a}}), dense({{b}}), dense({{q}}), dense({{r}})};
  };
  Solved<TypeParam> out({scalar(huge / 4, huge / 4, 0, huge / 4), scalar(root, 1, 1, root * 4)});
  EXPECT_THAT(out.status.host(), ElementsAre(Status::ok, Status::out_of_range));
  EXPECT_LE(relative_error(out.x.matrix(0), dense({{2}})), tolerance<TypeParam>());
}

TEST(RiccatiCall, SolvesForThePlantItselfThoughRIsIllConditioned) {
  // Q = X·B·R⁻¹·Bᵀ·X − 2·X for A = I, with B = R and so G = R.
  const Dense r = dense({{1 + 0x1p-30, 1}, {1, 1}}),
              x = dense({{0x1p32, -0x1p32}, {-0x1p32, 0x1p32 + 3}});
  Solved<double> out({{Dense::identity(2), r, x * r * x - 2 * x, r}});
  ASSERT_EQ(out.status[0], Status::ok);
  EXPECT_LE(relative_error(out.x.matrix(0), x), tolerance<double>(1e12));
}

TEST(RiccatiCall, SolvesALargeEquation) {
  Random random(4);
  const Equation equation = solved_equation(random, effort(256, 36), 4);
  Solved<double> out({equation});
  ASSERT_EQ(out.status[0], Status::ok);
  EXPECT_LE(relative_error(out.x.matrix(0), equation.x), tolerance<double>(1e7));
}

TEST(RiccatiCall, RefusesAMistakeByName) {
  TestBatch<double> a(1, 2, 2), b(1, 2, 1), r(1, 1, 1), x(1, 2, 2);
  Mirrored<Status> status(1);
  const auto call = [&](const Plant<double>& plant, TestBatch<double>& to) {
    solve_continuous_are(executor(), plant, to.view(), status.span());
  };
  const Plant<double> good{a.view(), b.view(), a.view(), r.view()};
  EXPECT_THAT([&] { call({good.b, good.b, good.q, good.r}, x); }, is_refused("a: must be square"));
  EXPECT_THAT([&] { call({good.a, good.b, good.q, good.q}, x); }, is_refused("r: must be"));
  EXPECT_THAT([&] { call({good.a, good.b, good.q, good.r, good.a}, x); }, is_refused("s: must be"));
  EXPECT_THAT([&] { call(good, a); }, is_refused("x: overlaps a"));
}

}  // namespace
}  // namespace srscale::test
