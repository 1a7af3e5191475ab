// The factorizations on matrices from applications: the CAREX collection of Benner, Laub and
// Mehrmann, and Platzman's ocean model from the Harwell-Boeing collection.
#include "io/reader.hpp"
#include "support/factors.hpp"

namespace srscale::test {
namespace {

Dense read_matrix(const std::filesystem::path& path) {
  const io::Reader reader(io::File::open(path));
  const io::Shape& shape = reader.shape();
  std::vector<double> entries(shape.entries());
  reader.read(0, 1, entries.data());
  return {shape.rows, shape.cols, [&](Index i, Index j) { return entries[i * shape.cols + j]; }};
}

struct Problem {
  const char* name;
  /// Whether an even leading minor of HᵀJH is zero in exact arithmetic.
  bool breaks_down;
};

class Carex : public ::testing::TestWithParam<Problem> {
 protected:
  void SetUp() override {
    const auto path =
        shared_file("data/hamiltonian/carex_" + std::string(GetParam().name) + ".npy");
    if (!exists(path)) GTEST_SKIP() << path << " is missing";
    h = read_matrix(path);
  }

  Dense h{0, 0};
};

INSTANTIATE_TEST_SUITE_P(
    , Carex,
    ::testing::Values(Problem{"1_3_l1011_aircraft", true},
                      Problem{"1_4_distillation_column", false},
                      Problem{"1_5_ammonia_reactor", false}, Problem{"1_6_j100_jet_engine", true},
                      Problem{"2_3_illcond_are", true}, Problem{"2_6_badly_scaled", false},
                      Problem{"2_7_magnetic_tape", true}, Problem{"2_9_b767_flutter_kalman", true},
                      Problem{"2_9_b767_flutter_lqr", true}, Problem{"3_1_vehicle_string", false},
                      Problem{"4_2_heat_flow_n90", false}, Problem{"4_3_springs_masses", true}),
    [](const auto& problem) { return problem.param.name; });

/// At three scales, but a large matrix only once on an emulated GPU.
std::vector<Dense> at_several_scales(const Dense& a) {
  if (on_slow_cuda() && a.rows() > 32) return {a};
  return {a, 1e100L * a, 1e-100L * a};
}

TEST_P(Carex, SrBreaksDownExactlyWhereAMinorVanishes) {
  SrFactors<double> factors(at_several_scales(h), false, Ordering::block);

  for (Index k = 0; k < factors.g.count(); ++k) {
    if (GetParam().breaks_down) {
      EXPECT_EQ(factors.status[k], Status::breakdown);
    } else {
      factors.expect_accurate(k, false);
    }
  }
}

TEST_P(Carex, SymplecticQrIsAccurate) {
  SrFactors<double> factors(at_several_scales(h), true, Ordering::block);

  for (Index k = 0; k < factors.g.count(); ++k) factors.expect_accurate(k, true);
}

TEST_P(Carex, OptimalConvergesOnBothFactors) {
  if (!at_full_size() && h.rows() > 32) {
    GTEST_SKIP() << "too slow in extended precision, or on an emulated GPU";
  }
  SrFactors<double> factors({h}, true, Ordering::block);
  const ScaleOptions options{.method = Method::optimal, .ordering = Ordering::block};
  TestScaling<double> rows(1, h.rows() / 2), columns(1, h.rows() / 2);
  Mirrored<double> r_kappa(1), s_kappa(1);

  scale_rows(executor(), factors.r.view(), rows.view(), options);
  scale_columns(executor(), factors.s.view(), columns.view(), options);

  condition(executor(), factors.r.view(), r_kappa.span(),
            {.structure = Structure::triangular, .ordering = Ordering::block});
  condition(executor(), factors.s.view(), s_kappa.span());
  EXPECT_EQ(rows.status[0], Status::ok);
  EXPECT_EQ(columns.status[0], Status::ok);
  EXPECT_LE(r_kappa[0], (1 + options.tolerance) * rows.lower_bound[0]);
  EXPECT_LE(s_kappa[0], (1 + options.tolerance) * columns.lower_bound[0]);
}

TEST(Platzman, SkewCholeskyIsAccurateAndFindsFullRank) {
  const auto path = shared_file("data/skew/plskz362.mtx");
  if (!exists(path)) GTEST_SKIP() << path << " is missing";

  SkewFactors<double> factors({read_matrix(path)});

  factors.expect_accurate(0);
  EXPECT_EQ(factors.rank[0], 362);
  // Half of log |det A| by LAPACK's LU factorization.
  EXPECT_NEAR(factors.log_abs[0], -461.29979302759, 1e-9);
}

}  // namespace
}  // namespace srscale::test
