// What `condition` does when cuSOLVER fails, or asks for a large workspace. No input brings either
// about, so this program defines some of cuSOLVER's routines itself. The dynamic linker prefers
// them, and they call the real ones and then alter the outcome.
#include <cusolverDn.h>
#include <dlfcn.h>

#include <numeric>

#include "support/harness.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::Le;

/// What a routine reports of one matrix.
struct Report {
  int info;
  double largest_value;
};

/// What the routines below are to do, and what they have seen.
struct Script {
  std::optional<Report> of_second_in_batch;
  std::optional<Report> of_single;
  std::optional<int> work_for_each;  ///< In doubles, for a matrix in gesvdjBatched.
  std::vector<int> batch_sizes;
  int single_calls = 0;
} script;

template <class Function>
Function* real(Function& /*replacement*/, const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

void overwrite(cusolverDnHandle_t handle, const Report& report, int* info, double* values) {
  cudaStream_t stream = nullptr;
  ASSERT_EQ(cusolverDnGetStream(handle, &stream), CUSOLVER_STATUS_SUCCESS);
  ASSERT_EQ(cudaMemcpyAsync(info, &report.info, sizeof(int), cudaMemcpyDefault, stream),
            cudaSuccess);
  ASSERT_EQ(
      cudaMemcpyAsync(values, &report.largest_value, sizeof(double), cudaMemcpyDefault, stream),
      cudaSuccess);
}

void after_batch(cusolverDnHandle_t handle, int count, int* info, double* values, Index stride) {
  script.batch_sizes.push_back(count);
  if (script.of_second_in_batch) {
    overwrite(handle, *script.of_second_in_batch, info + 1, values + stride);
  }
}

class Solvers : public ::testing::Test {
 protected:
  void TearDown() override { script = {}; }

  /// Matrix k is the identity with k + 2 as its first entry, and that is its κ₂ too.
  void take_conditions(Index count, Index order) {
    TestBatch<double> r(count, order, order);
    for (Index k = 0; k < count; ++k) {
      r.set(k, Dense(order, order, [](Index i, Index j) { return i == j ? 1 : 0; }));
      r(k, 0, 0) = static_cast<double>(k + 2);
    }
    Mirrored<double> kappas(count);
    Mirrored<Status> statuses(count);
    condition(executor(), r.view(), kappas.span(), statuses.span(),
              {Norm::two, Structure::triangular});
    kappa = kappas.host();
    status = statuses.host();
  }

  static auto is_about(double value) {
    return ::testing::DoubleNear(value, 32 * static_cast<double>(unit_roundoff<double>) * value);
  }

  std::vector<double> kappa;
  std::vector<Status> status;
};

/// One for gesvdjBatched, and one for gesvdaStridedBatched.
constexpr Index both_routines[] = {4, 34};

TEST_F(Solvers, AMatrixThatFailsInABatchIsSolvedByItself) {
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  for (const Index order : both_routines) {
    // A failure that `info` admits, with a plausible value, and two that it does not.
    for (const Report report : {Report{1, 1.25}, {0, 0}, {0, nan}}) {
      SCOPED_TRACE(::testing::Message() << "order " << order << ", " << report.largest_value);
      script.of_second_in_batch = report;
      script.single_calls = 0;

      take_conditions(3, order);

      EXPECT_THAT(kappa, ElementsAre(is_about(2), is_about(3), is_about(4)));
      EXPECT_THAT(status, Each(Status::ok));
      EXPECT_EQ(script.single_calls, 2) << "one for R, and one for its inverse";
    }
  }
}

TEST_F(Solvers, AMatrixThatFailsTwiceIsReportedAndSparesItsNeighbours) {
  script.of_second_in_batch = script.of_single = Report{1, 1.25};
  for (const Index order : both_routines) {
    take_conditions(3, order);

    EXPECT_THAT(kappa, ElementsAre(is_about(2), ::testing::IsNan(), is_about(4)));
    EXPECT_THAT(status, ElementsAre(Status::ok, Status::not_converged, Status::ok));
  }
}

TEST_F(Solvers, TheirWorkspaceCountsAgainstTheCapOnScratch) {
  // 64 MiB each, so the workspaces of four matrices leave no room for anything else.
  script.work_for_each = 8 << 20;

  take_conditions(5, 4);

  EXPECT_THAT(script.batch_sizes, Each(Le(3)));
  EXPECT_EQ(std::reduce(script.batch_sizes.begin(), script.batch_sizes.end()), 2 * 5);
  EXPECT_THAT(kappa, ElementsAre(is_about(2), is_about(3), is_about(4), is_about(5), is_about(6)));
}

TEST_F(Solvers, AMatrixThatExceedsTheCapGoesByItself) {
  script.work_for_each = 33 << 20;

  take_conditions(2, 4);

  EXPECT_THAT(script.batch_sizes, ElementsAre(1, 1, 1, 1));
  EXPECT_THAT(kappa, ElementsAre(is_about(2), is_about(3)));
}

}  // namespace
}  // namespace srscale::test

using srscale::test::after_batch;
using srscale::test::real;
using srscale::test::script;

// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility push(default)

cusolverStatus_t cusolverDnDgesvdjBatched_bufferSize(cusolverDnHandle_t handle,
                                                     cusolverEigMode_t job, int m, int n,
                                                     const double* a, int lda, const double* s,
                                                     const double* u, int ldu, const double* v,
                                                     int ldv, int* size, gesvdjInfo_t settings,
                                                     int count) {
  const cusolverStatus_t result = real(cusolverDnDgesvdjBatched_bufferSize, __func__)(
      handle, job, m, n, a, lda, s, u, ldu, v, ldv, size, settings, count);
  if (script.work_for_each) *size = *script.work_for_each * count;
  return result;
}

cusolverStatus_t cusolverDnDgesvdjBatched(cusolverDnHandle_t handle, cusolverEigMode_t job, int m,
                                          int n, double* a, int lda, double* s, double* u, int ldu,
                                          double* v, int ldv, double* work, int size, int* info,
                                          gesvdjInfo_t settings, int count) {
  const cusolverStatus_t result = real(cusolverDnDgesvdjBatched, __func__)(
      handle, job, m, n, a, lda, s, u, ldu, v, ldv, work, size, info, settings, count);
  after_batch(handle, count, info, s, n);
  return result;
}

cusolverStatus_t cusolverDnDgesvdaStridedBatched(cusolverDnHandle_t handle, cusolverEigMode_t job,
                                                 int rank, int m, int n, const double* a, int lda,
                                                 long long a_stride, double* s, long long s_stride,
                                                 double* u, int ldu, long long u_stride, double* v,
                                                 int ldv, long long v_stride, double* work,
                                                 int size, int* info, double* residuals,
                                                 int count) {
  const cusolverStatus_t result = real(cusolverDnDgesvdaStridedBatched, __func__)(
      handle, job, rank, m, n, a, lda, a_stride, s, s_stride, u, ldu, u_stride, v, ldv, v_stride,
      work, size, info, residuals, count);
  after_batch(handle, count, info, s, s_stride);
  return result;
}

cusolverStatus_t cusolverDnDgesvd(cusolverDnHandle_t handle, signed char u_job, signed char v_job,
                                  int m, int n, double* a, int lda, double* s, double* u, int ldu,
                                  double* vt, int ldvt, double* work, int size, double* rest,
                                  int* info) {
  const cusolverStatus_t result = real(cusolverDnDgesvd, __func__)(
      handle, u_job, v_job, m, n, a, lda, s, u, ldu, vt, ldvt, work, size, rest, info);
  ++script.single_calls;
  if (script.of_single) srscale::test::overwrite(handle, *script.of_single, info, s);
  return result;
}

#pragma GCC visibility pop
// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
