// A machine with two GPUs. CTest gives this a process of its own, which has used neither.
#include <cuda_runtime.h>

#include "backend/cuda_driver.hpp"
#include "backend/cuda_loader.hpp"
#include "support/sides.hpp"

namespace srscale::test {
namespace {

bool has_context(int device) {
  unsigned flags = 0;
  int active = 0;
  auto* state = detail::driver_function<int(int, unsigned*, int*)>("cuDevicePrimaryCtxGetState");
  EXPECT_EQ(state(device, &flags, &active), 0);
  return active != 0;
}

int current_device() {
  int device = -1;
  EXPECT_EQ(cudaGetDevice(&device), cudaSuccess);
  return device;
}

void expect_to_scale(const Executor& gpu) {
  TestBatch<float> r({Dense(2, 2, [](Index i, Index j) { return i == j ? 1 + 15 * i : 0; })}, {},
                     gpu);
  const Scaling<float> d(gpu, 1, 1);
  const Buffer<float> pinned(gpu, 1, Memory::host);

  scale_rows(gpu, r.view(), d);

  EXPECT_EQ(count_status(gpu, d.status, Status::ok), 1);
  EXPECT_EQ(r(0, 0, 0), 4);
  EXPECT_GT(detail::free_memory(gpu), 0);
}

TEST(TwoGpus, AnExecutorTouchesOnlyItsOwnAndKeepsTheCurrentOne) {
  int count = 0;
  if (cudaGetDeviceCount(&count) != cudaSuccess || count < 2) GTEST_SKIP() << "it needs two GPUs";
  if (has_context(0)) GTEST_SKIP() << "this process has already used GPU 0";

  expect_to_scale(detail::load_cuda({.device = 1, .own_stream = true}));

  EXPECT_FALSE(has_context(0));
  EXPECT_TRUE(has_context(1));
  EXPECT_EQ(current_device(), 0);

  ASSERT_EQ(cudaSetDevice(1), cudaSuccess);
  expect_to_scale(detail::load_cuda({.device = 0, .own_stream = true}));
  EXPECT_EQ(current_device(), 1);
}

}  // namespace
}  // namespace srscale::test
