// `condition` and cuSOLVER: as the check on our kernels, and when it fails or asks for a strange
// workspace. No input brings that about, so this program defines some of cuSOLVER's routines
// itself. The dynamic linker prefers them, and they call the real ones and then alter the outcome.
#include <cuda_runtime_api.h>
#include <cusolverDn.h>
#include <dlfcn.h>

#include "support/condition.hpp"
#include "support/matrices.hpp"

namespace srscale::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// What gesvd reports of one matrix.
struct Report {
  int info;
  double largest_value;
};

/// What the routines below are to do, and what they have seen.
struct Script {
  std::optional<Report> report{};
  int reporting_call = 0;
  std::optional<int> svd_work{};  ///< In doubles.
  std::optional<int> qr_work{};
  int svd_calls = 0;
} script;

template <class Function>
Function* real(Function& /*replacement*/, const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

void after_svd(cusolverDnHandle_t handle, int* info, double* values) {
  if (script.svd_calls++ != script.reporting_call || !script.report) return;
  const Report& report = *script.report;
  cudaStream_t stream = nullptr;
  ASSERT_EQ(cusolverDnGetStream(handle, &stream), CUSOLVER_STATUS_SUCCESS);
  ASSERT_EQ(cudaMemcpyAsync(info, &report.info, sizeof(int), cudaMemcpyDefault, stream),
            cudaSuccess);
  ASSERT_EQ(
      cudaMemcpyAsync(values, &report.largest_value, sizeof(double), cudaMemcpyDefault, stream),
      cudaSuccess);
}

class Solvers : public ::testing::Test {
 protected:
  void TearDown() override { script = {}; }

  /// Of three matrices that are too large for our own kernel. Their κ₂ are 2, 3 and 4.
  static Outcome<double> large_conditions() {
    TestBatch<double> a(3, 32769, 2);
    for (Index k = 0; k < a.count(); ++k) {
      a.set(k, Dense(a.rows(), 2, [&](Index i, Index j) { return i == j ? 1 + j * (k + 1) : 0; }));
    }
    return outcome_of(a.view(), {});
  }

  static Wide kappa_by_gesvd(const Dense& x) {
    const auto m = static_cast<int>(x.rows());
    const auto n = static_cast<int>(x.cols());
    TestBatch<double> a({x}, {Layout::column_major});
    Mirrored<double> sigma(n);
    Mirrored<int> info(1);
    cusolverDnHandle_t handle = nullptr;
    int size = 0;
    EXPECT_EQ(cusolverDnCreate(&handle), CUSOLVER_STATUS_SUCCESS);
    EXPECT_EQ(cusolverDnDgesvd_bufferSize(handle, m, n, &size), CUSOLVER_STATUS_SUCCESS);
    const Buffer<double> work(executor(), size);
    double* const entries = a.view().data();
    double* const values = sigma.span().data();
    int* const outcome = info.span().data();
    executor().synchronize();
    EXPECT_EQ(cusolverDnDgesvd(handle, 'N', 'N', m, n, entries, m, values, nullptr, m, nullptr, n,
                               work.data(), size, nullptr, outcome),
              CUSOLVER_STATUS_SUCCESS);
    EXPECT_EQ(cudaDeviceSynchronize(), cudaSuccess);
    cusolverDnDestroy(handle);
    EXPECT_EQ(info[0], 0);
    return Wide{sigma[0]} / sigma[n - 1];
  }

  static auto is_about(double value) {
    return ::testing::DoubleNear(value, 32 * static_cast<double>(unit_roundoff<double>) * value);
  }
};

TEST_F(Solvers, AgreeWithOurKernelsWhichDoNotCallThem) {
  Random random(1);
  for (const auto& [rows, cols] :
       {std::pair{2, 2}, {7, 7}, {32, 32}, {40, 33}, {900, 5}, {104, 104}}) {
    const Dense a = random.gaussian(rows, cols);
    const Wide expected = kappa_by_gesvd(a);
    script.svd_calls = 0;

    EXPECT_TRUE(is_close(kappa_of<double>(a, {}), expected, 16 * std::sqrt(Wide(rows)) * expected))
        << describe(rows, cols, {});
    EXPECT_EQ(script.svd_calls, 0);
  }
}

TEST_F(Solvers, AMatrixThatFailsIsReportedAndSparesItsNeighbours) {
  // A failure that `info` admits, with a plausible value, and two that it does not.
  const Report reports[] = {{1, 1.25}, {0, 0}, {0, Limits<double>::quiet_NaN()}};
  for (int i = 0; i < 3; ++i) {
    // Each matrix takes two calls.
    script = {.report = reports[i], .reporting_call = 2 + i % 2};

    const Outcome<double> outcome = large_conditions();

    EXPECT_THAT(outcome.kappa, ElementsAre(is_about(2), ::testing::IsNan(), is_about(4)));
    EXPECT_THAT(outcome.status, ElementsAre(Status::ok, Status::not_converged, Status::ok));
  }
}

TEST_F(Solvers, AWorkspaceAboveTheCapOnScratchLeavesRoomForOneMatrixAtATime) {
  script.svd_work = 33 << 20;

  EXPECT_THAT(large_conditions().kappa, ElementsAre(is_about(2), is_about(3), is_about(4)));
}

TEST_F(Solvers, AWorkspaceSizeThatOverflowedIsRefused) {
  script = {.svd_work = -8};
  EXPECT_THAT(large_conditions, ::testing::ThrowsMessage<std::length_error>(HasSubstr("gesvd")));
  script = {.qr_work = -8};
  EXPECT_THAT(large_conditions, ::testing::ThrowsMessage<std::length_error>(HasSubstr("geqrf")));
}

}  // namespace
}  // namespace srscale::test

using srscale::test::real;
using srscale::test::script;

// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility push(default)

cusolverStatus_t cusolverDnDgeqrf_bufferSize(cusolverDnHandle_t handle, int m, int n, double* a,
                                             int lda, int* size) {
  const auto result = real(cusolverDnDgeqrf_bufferSize, __func__)(handle, m, n, a, lda, size);
  *size = script.qr_work.value_or(*size);
  return result;
}

cusolverStatus_t cusolverDnDgesvd_bufferSize(cusolverDnHandle_t handle, int m, int n, int* size) {
  const auto result = real(cusolverDnDgesvd_bufferSize, __func__)(handle, m, n, size);
  *size = script.svd_work.value_or(*size);
  return result;
}

cusolverStatus_t cusolverDnDgesvd(cusolverDnHandle_t handle, signed char u_job, signed char v_job,
                                  int m, int n, double* a, int lda, double* s, double* u, int ldu,
                                  double* vt, int ldvt, double* work, int size, double* rest,
                                  int* info) {
  const auto result = real(cusolverDnDgesvd, __func__)(handle, u_job, v_job, m, n, a, lda, s, u,
                                                       ldu, vt, ldvt, work, size, rest, info);
  srscale::test::after_svd(handle, info, s);
  return result;
}

#pragma GCC visibility pop
// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
