// Calling condition() in a test, and judging what it gives.
#pragma once

#include "support/harness.hpp"

namespace srscale::test {

inline constexpr Norm all_norms[] = {Norm::two, Norm::one, Norm::inf, Norm::frobenius};

template <class T>
using Limits = std::numeric_limits<T>;

template <class T>
struct Outcome {
  std::vector<T> kappa;
  std::vector<Status> status;
  std::vector<std::uint8_t> reliable;
};

template <class T>
Outcome<T> outcome_of(const ConstBatch<T>& a, const ConditionOptions& options,
                      const Executor& on = executor()) {
  Mirrored<T> kappa(a.count(), on);
  Mirrored<Status> status(a.count(), on);
  Mirrored<std::uint8_t> reliable(a.count(), on);
  condition(on, a, kappa.span(), status.span(), reliable.span(), options);
  return {kappa.host(), status.host(), reliable.host()};
}

/// κ of one matrix, whose status must be ok.
template <class T>
T kappa_of(const Dense& a, const ConditionOptions& options, const Executor& on = executor()) {
  const Outcome<T> outcome = outcome_of(TestBatch<T>({a}, {}, on).view(), options, on);
  EXPECT_EQ(outcome.status[0], Status::ok);
  return outcome.kappa[0];
}

/// All back ends work in double or better, where they may lose `growth` units, and round to T once.
template <class T>
::testing::AssertionResult is_close(T kappa, Wide expected, Wide growth) {
  const Wide error = std::abs(kappa / expected - 1);
  if (error <= 2 * unit_roundoff<T> + growth * unit_roundoff<double>) {
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure() << kappa << " is not " << expected << ": off by " << error;
}

inline std::string describe(Index rows, Index cols, const ConditionOptions& options) {
  return std::to_string(rows) + " x " + std::to_string(cols) + ", norm " +
         std::to_string(static_cast<int>(options.norm)) + ", structure " +
         std::to_string(static_cast<int>(options.structure));
}

}  // namespace srscale::test
