// hamiltonian_eigvals(), hamiltonian_eig() and find_not_hamiltonian().
#include "support/hamiltonians.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

constexpr Ordering block = Ordering::block, interleaved = Ordering::interleaved;

Eigenvalues with_negatives(Eigenvalues half) {
  for (std::size_t j = 0, n = half.size(); j < n; ++j) half.push_back(-half[j]);
  return half;
}

/// U·H·Uᵀ for an orthogonal symplectic U whose entries are ±½, so that little is rounded.
Dense mixed(const Dense& h) {
  const Index n = h.rows() / 2;
  Dense result = h;
  for (Index first = 0; first + 1 < n; ++first) {
    Dense u = Dense::identity(2 * n);
    const Dense part = 0.5 * dense({{1, 1, 1, -1}, {1, 1, -1, 1}, {-1, 1, 1, 1}, {1, -1, 1, 1}});
    const auto at = [&](Index i) { return first + i % 2 + i / 2 * n; };
    for (Index i = 0; i < 16; ++i) u(at(i / 4), at(i % 4)) = part(i / 4, i % 4);
    result = u * result * transpose(u);
  }
  return result;
}

/// Both calls must give `exact` within `tolerance`, and hamiltonian_eig() also within its bounds.
template <class T>
void expect_values(const Dense& h, const Eigenvalues& exact, Wide tolerance) {
  for (const bool with_vectors : {false, true}) {
    Eigenpairs<T> out({h}, with_vectors);
    ASSERT_EQ(out.status[0], Status::ok);
    const Eigenvalues found = out.values_of(0), nearest = matched(found, exact);
    for (Index j = 0; j < h.rows(); ++j) {
      const Wide error = std::abs(found[j] - nearest[j]);
      EXPECT_LE(error, tolerance) << j << ' ' << with_vectors;
      EXPECT_LE(error, with_vectors ? out.bounds[j] : error) << j;
    }
  }
}

/// The residual that hamiltonian_eig() allows itself is 2^(−3·digits/4).
template <class T>
const Wide allowed_residual = 8 * std::pow(unit_roundoff<T>, Wide{0.75});

SRSCALE_SUITE(Hamiltonian);

TYPED_TEST(Hamiltonian, FindsRealImaginaryAndComplexEigenvalues) {
  const Dense a = dense({{-1, 2, 0, 0}, {-2, -1, 0, 0}, {0, 0, 3, 0}, {0, 0, 0, 0}});
  const Dense h = mixed(hamiltonian(a, diagonal_of({0, 0, 0, -1}), diagonal_of({0, 0, 0, 16})));
  expect_values<TypeParam>(h, with_negatives({{-1, 2}, {-1, -2}, {-3, 0}, {0, 4}}),
                           200 * unit_roundoff<TypeParam>);
  for (const bool with_vectors : {false, true}) {
    const Eigenvalues found = Eigenpairs<TypeParam>({h}, with_vectors).values_of(0);
    EXPECT_EQ(std::ranges::count_if(found, [](Eigenvalue z) { return z.real() == 0; }), 2);
    EXPECT_EQ(std::ranges::count_if(found, [](Eigenvalue z) { return z.imag() == 0; }), 2);
  }
}

TYPED_TEST(Hamiltonian, ValuesComeInExactPairsWithTheStableOnesFirst) {
  Random random(1);
  std::vector<Dense> matrices;
  while (std::ssize(matrices) < effort(20, 3)) matrices.push_back(random_hamiltonian(random, 6));
  for (const bool with_vectors : {false, true}) {
    Eigenpairs<TypeParam> out(matrices, with_vectors);
    for (Index k = 0; k < out.h.count(); ++k) {
      const Eigenvalues found = out.values_of(k);
      for (Index j = 0; j < 6; ++j) {
        EXPECT_LE(found[j].real(), 0);
        EXPECT_EQ(found[6 + j], -found[j]);
        EXPECT_THAT(found, ::testing::Contains(std::conj(found[j])));
      }
    }
  }
}

TYPED_TEST(Hamiltonian, AgreesWithTheReferenceInMixedUnits) {
  SRSCALE_SKIP_ON_REFERENCE();
  const Wide tolerance = std::same_as<TypeParam, double> ? 1e-10 : 1e-2;
  Random random(2);
  for (const Index n : {1, 2, 3, 5, 8, 17}) {
    std::vector<Dense> matrices;
    while (std::ssize(matrices) < (n < 17 ? effort(11, 3) : 1)) {
      const Index k = std::ssize(matrices);
      matrices.push_back(
          random_hamiltonian(random, n, k % 3 == 0 ? interleaved : block, k % 2 == 0 ? 0 : 12));
    }
    const Padding padding{n % 2 == 0 ? Layout::row_major : Layout::column_major, 1, 3};
    Eigenpairs<TypeParam> alone(matrices, false, {}, padding), pairs(matrices, true, {}, padding);
    for (Index k = 0; k < pairs.h.count(); ++k) {
      SCOPED_TRACE(::testing::Message() << "order " << 2 * n << ", matrix " << k);
      const Eigenvalues exact = reference_eigenvalues(pairs.h.matrix(k));
      const Eigenvalues found = pairs.values_of(k), nearest = matched(found, exact);
      EXPECT_LE(largest_relative_error(alone.values_of(k), exact), tolerance);
      EXPECT_LE(largest_relative_error(found, exact), tolerance);
      EXPECT_LE(pairs.residual(k), allowed_residual<TypeParam>);
      for (Index j = 0; j < 2 * n; ++j) {
        EXPECT_LE(std::abs(found[j] - nearest[j]), pairs.bounds[2 * n * k + j]);
        EXPECT_LE(pairs.bounds[2 * n * k + j], 100 * tolerance * std::abs(nearest[j]));
      }
    }
  }
}

TYPED_TEST(Hamiltonian, BalancingDoesNotSpoilTheVectorsOfSparseMatrices) {
  const auto check = [](const std::vector<Dense>& matrices) {
    Eigenpairs<TypeParam> out(matrices, true, {block});
    ASSERT_THAT(out.status.host(), Each(Status::ok));
    for (Index k = 0; k < out.h.count(); ++k) {
      EXPECT_LE(out.residual(k), allowed_residual<TypeParam>) << out.order << ' ' << k;
    }
  };
  check({dense({{2, 0, 0, 2}, {0, -1, 2, 2}, {2, 0, -2, 0}, {0, 0, 0, 1}}),
         dense({{-1, -1, 0, -2}, {0, 0, -2, 2}, {0, 0, 1, 0}, {0, 2, 1, 0}})});
  check({hamiltonian(dense({{0, 2, 0}, {0, 1, 0}, {-3, 0, 0}}), Dense(3, 3),
                     diagonal_of({-2, 0, 0}))});
  Random random(5);
  for (const Index n : {2, 4}) {
    const auto sparse = [&] {
      return Dense(n, n, [&](Index, Index) { return std::trunc(0.9 * random.normal()); });
    };
    std::vector<Dense> matrices;
    while (std::ssize(matrices) < effort(200, 2)) {
      const Dense a = sparse(), g = sparse(), q = sparse();
      matrices.push_back(hamiltonian(a, plus(g, transpose(g)), plus(q, transpose(q))));
    }
    check(matrices);
  }
}

TYPED_TEST(Hamiltonian, ValuesKeepTheirDigitsWhereTheVectorsGoWithoutBalancing) {
  // A permutation makes this H triangular.
  const Dense h = dense({{-1, 0, 0, 0}, {1, -2, 0, 3}, {2, 2, 1, -1}, {2, 0, 0, 2}});
  const Dense in_units =
      diagonal_of({0x1p-6, 0x1p-8, 0x1p6, 0x1p8}) * h * diagonal_of({0x1p6, 0x1p8, 0x1p-6, 0x1p-8});
  expect_values<TypeParam>(in_units, with_negatives({1, 2}), 200 * unit_roundoff<TypeParam>);
  EXPECT_LE(Eigenpairs<TypeParam>({in_units}, true).residual(0), allowed_residual<TypeParam>);
}

TYPED_TEST(Hamiltonian, RepeatedEigenvaluesGetIndependentVectors) {
  const Dense g = diagonal_of({0, 0, 0, -1, -1});
  const Dense h = mixed(hamiltonian(diagonal_of({2, 2, 2, 0, 0}), g, -1 * g));
  expect_values<TypeParam>(h, with_negatives({2, 2, 2, {0, 1}, {0, 1}}),
                           200 * unit_roundoff<TypeParam>);
  for (const Dense& matrix : {h, Dense(10, 10)}) {
    Eigenpairs<TypeParam> out({matrix}, true);
    EXPECT_LE(out.residual(0), allowed_residual<TypeParam>);
    const Dense as_real(20, 20, [&](Index i, Index j) {
      const Eigenvalue entry = out.vector_entry(0, i / 2, j / 2) * Eigenvalue(1 - j % 2, j % 2);
      return i % 2 == 0 ? entry.real() : entry.imag();
    });
    EXPECT_LE(reference_condition(as_real), 1e3);
  }
}

TYPED_TEST(Hamiltonian, DefectiveEigenvaluesStayWithinTheirBounds) {
  for (const Index n : {2, 3, 6}) {
    for (const Wide value : {0, -1}) {
      SCOPED_TRACE(::testing::Message() << "a Jordan block of order " << n << " at " << value);
      const Dense a(n, n, [&](Index i, Index j) { return i == j ? value : Wide(j == i + 1); });
      const Dense h = hamiltonian(a, Dense(n, n), Dense(n, n));
      const Wide reach = 2 * std::pow(100 * unit_roundoff<TypeParam>, 1 / Wide(n));
      expect_values<TypeParam>(h, with_negatives(Eigenvalues(n, value)), reach);
      expect_values<TypeParam>(mixed(h), with_negatives(Eigenvalues(n, value)), reach);
      EXPECT_LE(Eigenpairs<TypeParam>({mixed(h)}, true).residual(0), allowed_residual<TypeParam>);
    }
  }
}

TYPED_TEST(Hamiltonian, ZeroEigenvaluesAndCyclesDoNotStallTheIteration) {
  const Wide tolerance = 400 * unit_roundoff<TypeParam>;
  const Dense zero(5, 5);
  expect_values<TypeParam>(mixed(hamiltonian(diagonal_of({1, 0, 2, 0, 3}), zero, zero)),
                           with_negatives({1, 0, 2, 0, 3}), tolerance);
  Eigenvalues roots;
  for (int j = 0; j < 5; ++j) roots.push_back(std::polar<Wide>(1, 2 * j * std::acos(-1.0L) / 5));
  const Dense cycle(5, 5, [](Index i, Index j) { return j == (i + 1) % 5; });
  expect_values<TypeParam>(hamiltonian(cycle, zero, zero), with_negatives(roots), tolerance);
}

TYPED_TEST(Hamiltonian, WorksToTheEndsOfTheRange) {
  using Limits = std::numeric_limits<TypeParam>;
  const Wide huge = std::ldexp(Wide{1}, Limits::max_exponent - 1), tiny = Limits::min();
  const Wide tolerance = 100 * unit_roundoff<TypeParam>;
  const Dense h = mixed(hamiltonian(diagonal_of({1, 0.5}), Dense(2, 2), Dense(2, 2)));
  for (const Wide scale : {huge, tiny}) {
    expect_values<TypeParam>(scale * h, with_negatives({scale, scale / 2}), tolerance * scale);
  }
  expect_values<TypeParam>(dense({{0, huge / 256}, {256 / huge, 0}}), {1, -1}, tolerance);
  const Dense too_large = Wide{Limits::max()} * dense({{1, 1}, {1, -1}});
  for (const bool with_vectors : {false, true}) {
    EXPECT_EQ(Eigenpairs<TypeParam>({too_large}, with_vectors).status[0], Status::out_of_range);
  }
}

TYPED_TEST(Hamiltonian, BitsDoNotDependOnTheNeighbours) {
  Random random(3);
  std::vector<Dense> matrices;
  while (std::ssize(matrices) < effort(37, 6)) matrices.push_back(random_hamiltonian(random, 5));
  matrices[1](3, 4) = NAN;
  matrices[2](0, 1) += 1;
  matrices[3] = Dense(10, 10);
  matrices[4] = random_hamiltonian(random, 5, interleaved, 12);
  for (const bool with_vectors : {false, true}) {
    Eigenpairs<TypeParam> all(matrices, with_vectors);
    EXPECT_EQ(all.status[1], Status::not_finite);
    EXPECT_EQ(all.status[2], Status::not_hamiltonian);
    EXPECT_EQ(std::ranges::count(all.status.host(), Status::ok), all.h.count() - 2);
    EXPECT_TRUE(std::isnan(all.values[10].real()) && std::isnan(all.values[29].imag()));
    std::string values, vectors, bounds;
    for (const Dense& h : matrices) {
      Eigenpairs<TypeParam> one({h}, with_vectors);
      values += one.values.bytes();
      vectors += one.vectors.bytes();
      bounds += one.bounds.bytes();
    }
    EXPECT_TRUE(values == all.values.bytes());
    EXPECT_TRUE(vectors == all.vectors.bytes());
    EXPECT_TRUE(bounds == all.bounds.bytes());
  }
}

TYPED_TEST(Hamiltonian, AcceptsRoundingErrorsButNotAWrongSignAmongSmallEntries) {
  Random random(4);
  const Dense h = random_hamiltonian(random, 3);
  const Dense noisy = plus(h, 100 * unit_roundoff<TypeParam> * random.gaussian(6, 6));
  Dense wrong = h;
  wrong(3, 0) = 1 / std::sqrt(unit_roundoff<TypeParam>) * 100;
  wrong(1, 2) = wrong(5, 4) = 1;
  const auto statuses = [&](const HamiltonianOptions& options) {
    return Eigenpairs<TypeParam>({h, noisy, wrong}, false, options).status.host();
  };
  const Status ok = Status::ok, bad = Status::not_hamiltonian;
  EXPECT_THAT(statuses({}), ElementsAre(ok, ok, bad));
  EXPECT_THAT(statuses({block, 0}), ElementsAre(ok, bad, bad));
  EXPECT_THAT(statuses({interleaved}), Each(bad));

  TestBatch<TypeParam> all({h, noisy, wrong});
  EXPECT_EQ(find_not_hamiltonian(executor(), all.view(), block), (Entry{2, 1, 2}));
  TestBatch<TypeParam> other({random_hamiltonian(random, 3, interleaved)});
  EXPECT_EQ(find_not_hamiltonian(executor(), other.view(), interleaved), std::nullopt);
}

TEST(HamiltonianCall, WorksOnALargeMatrix) {
  // A chain of unit masses and springs, whose frequencies are known. Its H does not fit on a chip.
  const Index n = effort(256, 42);
  const Dense springs(n, n,
                      [](Index i, Index j) { return i == j ? 2 : -Wide(std::abs(i - j) == 1); });
  Eigenvalues exact;
  for (Index j = 1; j <= n; ++j) exact.emplace_back(0, 2 * std::sin(std::acos(0.0L) * j / (n + 1)));
  expect_values<double>(hamiltonian(Dense(n, n), -1 * Dense::identity(n), springs),
                        with_negatives(exact), 1e-12);
}

TEST(HamiltonianCall, RefusesAMistakeByName) {
  TestBatch<double> odd(1, 3, 3), h(1, 2, 2), none(0, 2, 2);
  Mirrored<std::complex<double>> values(2), vectors(3);
  Mirrored<double> bounds(2);
  Mirrored<Status> status(1);
  const auto call = [&](TestBatch<double>& a, const HamiltonianOptions& options) {
    hamiltonian_eig<double>(executor(), a.view(), values.span(), vectors.span(), bounds.span(),
                            status.span(), options);
  };
  EXPECT_THAT([&] { call(odd, {}); }, is_refused("h: must have an even number"));
  EXPECT_THAT([&] { call(h, {}); }, is_refused("vectors: has 3 entries, but needs 4"));
  EXPECT_THAT([&] { call(h, {.symmetry_tolerance = -1}); }, is_refused("symmetry_tolerance: "));
  EXPECT_NO_THROW(hamiltonian_eigvals<double>(executor(), none.view(), {}, {}));
}

}  // namespace
}  // namespace srscale::test
