// Offsets past 2³¹ entries. These take 11 GB of memory, so they run only on request:
//   srscale_suite --gtest_also_run_disabled_tests --gtest_filter='*LargeOffsets*'
#include "support/harness.hpp"

namespace srscale::test {
namespace {

/// Scales a batch of 2³¹ entries and more, whose matrices are all the same.
void expect_last_like_first(Index order, Layout layout) {
  const Index size = order * order;
  const Index count = (Index{1} << 31) / size + 33;
  const Cpu cpu;
  const Buffer<float> entries(cpu, count * size);
  for (Index i = 0; i < size; ++i) entries.data()[i] = static_cast<float>(i * i % 17 + 1);
  for (Index done = 1; done < count; done *= 2) {
    std::copy_n(entries.data(), std::min(done, count - done) * size, entries.data() + done * size);
  }
  const Scaling<float> d(cpu, count, order / 2);

  scale_rows(cpu, batch(entries.data(), count, order, order, {layout}), d);

  EXPECT_EQ(count_status(cpu, d.status, Status::ok), count);
  EXPECT_NE(entries.data()[0], 1);
  EXPECT_TRUE(std::equal(entries.begin(), entries.begin() + size, entries.end() - size));
  EXPECT_EQ(d.c[0], d.c[(count - 1) * order / 2]);
}

TEST(DISABLED_LargeOffsets, ReachTheLastMatrixInEveryKernel) {
  expect_last_like_first(8, Layout::row_major);
  expect_last_like_first(64, Layout::row_major);
  expect_last_like_first(64, Layout::column_major);
}

}  // namespace
}  // namespace srscale::test
