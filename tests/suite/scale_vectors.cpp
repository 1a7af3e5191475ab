// What SIMD code gets wrong: the ends of rows, of batches and of arrays, and long sums.
#include <sys/mman.h>
#include <unistd.h>

#include "support/sides.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;

template <class T>
class ScaleVectors : public ::testing::Test {
  void SetUp() override {
    if (executor().name() != "cpu") GTEST_SKIP() << "only the CPU back end has SIMD vectors";
  }
};
TYPED_TEST_SUITE(ScaleVectors, RealTypes, );

/// An array that lies against a page which any access faults on.
template <class T>
class Fenced {
 public:
  Fenced(Index size, bool at_end) : page_(sysconf(_SC_PAGESIZE)) {
    const Index bytes = size * static_cast<Index>(sizeof(T));
    usable_ = (bytes + page_ - 1) / page_ * page_;
    memory_ = static_cast<char*>(
        mmap(nullptr, usable_ + 2 * page_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    if (memory_ == MAP_FAILED || mprotect(memory_ + page_, usable_, PROT_READ | PROT_WRITE) != 0) {
      throw std::bad_alloc();
    }
    entries = {reinterpret_cast<T*>(memory_ + page_ + (at_end ? usable_ - bytes : 0)),
               static_cast<std::size_t>(size)};
  }
  Fenced(const Fenced&) = delete;
  Fenced& operator=(const Fenced&) = delete;
  ~Fenced() { munmap(memory_, usable_ + 2 * page_); }

  std::span<T> entries;

 private:
  Index page_;
  Index usable_;
  char* memory_;
};

TYPED_TEST(ScaleVectors, MatchesTheReferenceAtEveryRemainder) {
  Random random(1);
  for (const Side& side : all_sides()) {
    for (Index order = 2; order <= 56; order += 2) {
      const Index extra = side.kind == Kind::general_rows ? order / 2 % 4 : 0;
      std::vector<Dense> pairs(order <= 4 ? 131 : order <= 24 ? 17 : 2, Dense(0, 0));
      for (Dense& each : pairs) each = side.random_pairs(random, order, extra);

      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, pairs), Each(Status::ok));
    }
  }
}

TYPED_TEST(ScaleVectors, MatchesTheReferenceOnLongVectorsOfAwkwardLengths) {
  Random random(4);
  for (const Side& side : all_sides()) {
    if (side.triangular()) continue;
    for (const Index length : {2054, side.columns() ? 4106 : 4099}) {
      Dense m = side.random_pairs(random, 38, length - 38);
      for (Index i = 0; i < length; ++i) m(36, i) = m(37, i) + m(36, i) / 999;

      EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, {m}), Each(Status::ok));
    }
  }
}

TYPED_TEST(ScaleVectors, LongSumsStayAccurateWhereOnePassCancelsMost) {
  Random random(3);
  const Side side{Kind::columns, Ordering::interleaved, {Layout::row_major}};
  for (const Wide angle : {0.033L, 0.065L, 0.13L}) {
    Dense m = side.random_pairs(random, 128, 3968);
    for (Index x = 0; x < m.rows(); x += 2) {
      for (Index i = 0; i < m.cols(); ++i) m(x, i) = m(x + 1, i) + angle * m(x, i);
    }

    EXPECT_THAT(expect_scaled_like_reference<TypeParam>(side, {m}), Each(Status::ok));
  }
}

TYPED_TEST(ScaleVectors, TouchesNothingPastTheEndsOfAnArray) {
  using T = TypeParam;
  std::minstd_rand engine(2);
  for (const Side& side : packed_sides()) {
    for (Index order = 2; order <= 40; order += 2) {
      for (const auto& [count, at_end] : {std::pair{16, false}, {16, true}, {3, true}}) {
        const Index blocks = count * order / 2;
        const Fenced<T> matrices(count * order * order, at_end), bound(count, at_end);
        const Fenced<T> c(blocks, at_end), f(blocks, at_end), norms(blocks, at_end);
        const Fenced<Status> status(count, at_end);
        for (T& entry : matrices.entries) entry = static_cast<T>(engine()) / T{0x1p30F} - 1;
        const Batch<T> view =
            batch(matrices.entries.data(), count, order, order, {side.padding.layout});
        const ScalingView<T> d{c.entries, f.entries, status.entries, norms.entries, bound.entries};
        const ApplyOptions undo{side.ordering, side.structure(), true};

        if (side.columns()) {
          scale_columns(executor(), view, d, side.complete({}));
          apply_to_columns(executor(), d, view, undo);
        } else {
          scale_rows(executor(), view, d, side.complete({}));
          apply_to_rows(executor(), d, view, undo);
        }

        EXPECT_EQ(std::ranges::count(status.entries, Status::ok), count) << side.name() << order;
      }
    }
  }
}

}  // namespace
}  // namespace srscale::test
