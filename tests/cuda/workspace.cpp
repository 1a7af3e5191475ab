// The workspaces of the factorisations and the optimisers. A batch that reaches the cap on scratch
// is too much work for a test, so these ask for the plan alone.
#include "workspace.cuh"

#include <gmock/gmock.h>

namespace srscale::cuda {
namespace {

using ::testing::FieldsAre;

constexpr Index mebibyte = Index{1} << 20;
constexpr Index many = 1'000'000;
const Context device{nullptr, 0, /*multiprocessors=*/100, /*shared_limit=*/64 * 1024, nullptr};

TEST(Workspaces, StayOnChipWhileTheyFitBesideTheReductions) {
  const Index room = device.shared_limit - reduction_bytes;

  EXPECT_THAT(plan_workspaces(device, many, room), FieldsAre(true, many));
  EXPECT_FALSE(plan_workspaces(device, many, room + 1).on_chip);
}

TEST(Workspaces, InScratchAreNoMoreThanTheMatricesOrTheDeviceCanUse) {
  EXPECT_THAT(plan_workspaces(device, 3, mebibyte), FieldsAre(false, 3));
  EXPECT_THAT(plan_workspaces(device, many, mebibyte), FieldsAre(false, 200));
}

TEST(Workspaces, KeepToTheCapUnlessOneExceedsIt) {
  EXPECT_EQ(plan_workspaces(device, many, 64 * mebibyte).blocks, 4);
  EXPECT_EQ(plan_workspaces(device, many, 64 * mebibyte + 1).blocks, 3);
  EXPECT_EQ(plan_workspaces(device, many, 300 * mebibyte).blocks, 1);
}

}  // namespace
}  // namespace srscale::cuda
