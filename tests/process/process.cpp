// The library's threads: how many enter OpenBLAS, and how they fail and stop.
#include <gtest/gtest.h>

#include <algorithm>
#include <latch>
#include <mutex>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "backend/stop.hpp"
#include "cpu/openblas.hpp"
#include "cpu/parallel.hpp"
#include "cpu/watch.hpp"
#include "srscale/srscale.hpp"

namespace srscale::cpu {
namespace {

using srscale::detail::stoppable_cpu;
using srscale::detail::Stopped;

int built_for() {
  const std::string config = reinterpret_cast<char* (*)()>(openblas::find("openblas_get_config"))();
  return config.find("MAX_THREADS") == std::string::npos
             ? 1
             : std::stoi(config.substr(config.rfind('=') + 1));
}

TEST(OpenBlas, ServesNoMoreThreadsOfOneCallThanItWasBuiltFor) {
  EXPECT_EQ(openblas::Session(1000).threads(), std::min(built_for(), 1000));
}

TEST(OpenBlas, SeatsNoMoreThreadsOfAllCallsThanItWasBuiltFor) {
  const int callers = 2 * built_for() + 10;
  std::latch ready(callers);
  std::mutex mutex;
  int inside = 0;
  int most_inside = 0;
  const auto count = [&](int change) {
    const std::scoped_lock lock(mutex);
    most_inside = std::max(most_inside, inside += change);
  };
  std::vector<std::jthread> threads(callers);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      const openblas::Session session(1);
      ready.arrive_and_wait();
      const openblas::Seat seat;
      count(1);
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      count(-1);
    });
  }
  threads.clear();
  EXPECT_LE(most_inside, built_for());
  EXPECT_GE(most_inside, std::min(built_for(), 2));
}

TEST(ForRanges, CarriesAnExceptionOutOfAnyThread) {
  for (const int threads : {1, 3}) {
    const auto fail = [](int, Index, Index) { throw std::domain_error("from the body"); };
    EXPECT_THROW(for_ranges(threads, 100, 1, fail), std::domain_error);
  }
}

TEST(ForRanges, CoversEachItemOnceWhenItIsWatched) {
  Watch watch{[] { return false; }};
  const OnDuty on_duty({&watch, true});
  for (const int threads : {1, 3}) {
    std::vector<int> visits(10007);
    for_ranges(threads, 10007, 24, [&](int, Index begin, Index end) {
      EXPECT_EQ(begin % 24, 0);
      for (Index i = begin; i < end; ++i) ++visits[i];
    });
    EXPECT_EQ(visits, std::vector<int>(10007, 1));
  }
}

TEST(ForRanges, AsksOnTheCallingThreadWhileItWaitsForAnother) {
  std::atomic<bool> other_began = false;
  Watch watch{[&, caller = std::this_thread::get_id()] {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    return other_began.load();
  }};
  const OnDuty on_duty({&watch, true});
  const auto body = [&](int thread, Index, Index) {
    if (thread != 0) other_began = true;
    while (thread != 0 || !other_began) {
      if (thread != 0) checkpoint();
      std::this_thread::yield();
    }
  };
  EXPECT_THROW(for_ranges(2, 2, 1, body), Stopped);
}

TEST(ForRanges, FinishesAnInnerLoopBeforeItStops) {
  for (const int threads : {1, 3}) {
    Watch watch;
    const OnDuty on_duty({&watch});
    std::atomic<Index> done = 0;
    const auto outer = [&](int, Index, Index) {
      for_ranges(threads, 100, 1, [&](int, Index begin, Index end) {
        watch.stopped = true;
        done += end - begin;
      });
    };
    EXPECT_THROW(for_ranges(1, 2, 1, outer), Stopped);
    EXPECT_EQ(done, 100);
  }
}

using Entries = std::vector<double>;
using Call = std::function<void(const Executor&, Entries&)>;

Entries random_entries(Index size) {
  std::mt19937 engine(1);
  Entries entries(size);
  for (double& entry : entries) entry = static_cast<double>(engine()) / 0x1p31 - 1;
  return entries;
}

/// Repeats a call until it is stopped, wherever that falls. Each of the `count` equal parts of its
/// data must then be as it was, or as the whole call leaves it.
void expect_whole_or_untouched(const Entries& before, Index count, const Call& call) {
  Entries whole = before;
  call(Cpu(), whole);
  const Index size = std::ssize(before) / count;
  for (const int threads : {1, 2, 3}) {
    const Executor executor = stoppable_cpu(threads, [] { return true; });
    Entries data;
    const auto repeat = [&] {
      for (int round = 0; round < 1000; ++round) {
        call(executor, data = before);
        ASSERT_TRUE(data == whole);
      }
    };
    EXPECT_THROW(repeat(), Stopped);
    for (Index k = 0; k < count; ++k) {
      const auto is = [&](const Entries& other) {
        return std::equal(&data[k * size], &data[k * size] + size, &other[k * size]);
      };
      ASSERT_TRUE(is(before) || is(whole)) << k;
    }
  }
}

TEST(Stopping, LeavesScaledMatricesWholeOrUntouched) {
  for (const Index order : {4, 40, 600}) {
    const Index count = 1'200'000 / (order * order);
    const Scaling<double> d(Cpu(), count, order / 2);
    const auto call = [&](const Executor& executor, Entries& s) {
      scale_columns(executor, batch(s.data(), count, order, order), d);
    };
    expect_whole_or_untouched(random_entries(count * order * order), count, call);
  }
}

TEST(Stopping, LeavesFactoredMatricesWholeOrUntouched) {
  const Index count = 10;
  const Index order = 200;
  Entries r(count * order * order);
  std::vector<Status> status(count);
  const auto call = [&](const Executor& executor, Entries& entries) {
    const Batch<double> g = batch(entries.data(), count, order, order);
    sr(executor, g, g, batch(r.data(), count, order, order), status);
  };
  expect_whole_or_untouched(random_entries(std::ssize(r)), count, call);
}

TEST(Stopping, ChangesBothFactorsOrNeither) {
  const Index count = 5000;
  const Index order = 8;
  const Index size = order * order;
  const Scaling<double> d(Cpu(), count, order / 2);
  const auto call = [&](const Executor& executor, Entries& both) {
    const Batch<double> s = batch(both.data(), count, order, order);
    const Batch<double> r = batch(both.data() + count * size, count, order, order);
    balance(executor, s, r, d);
  };
  expect_whole_or_untouched(random_entries(2 * count * size), 1, call);
}

TEST(Stopping, ReachesIntoTheConditionNumberOfOneMatrix) {
  const Index order = 3000;
  const Entries a = random_entries(order * order);
  Entries kappa(1);
  int polls = 0;
  const Executor executor = stoppable_cpu(1, [&] { return ++polls == 3; });
  EXPECT_THROW(condition(executor, batch(a.data(), 1, order, order), kappa), Stopped);
  EXPECT_EQ(polls, 3);
}

}  // namespace
}  // namespace srscale::cpu
