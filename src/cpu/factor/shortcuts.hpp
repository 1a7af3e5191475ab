// Hand-tuned kernels for the common path of a factorization, at the sizes where they pay. They
// leave any matrix that needs more to the shared algorithm, with its input as it was.
#pragma once

#include <vector>

#include "backend/tasks/factor.hpp"
#include "cpu/context.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// A flag for each matrix that is done, or no flags if no kernel suits the task.
using Done = std::vector<std::uint8_t>;

template <class Task>
Done take_shortcut(const Context& /*context*/, const Task& /*task*/) {
  return {};
}

template <class T>
Done take_shortcut(const Context& context, const SrTask<T>& task);
template <class T>
Done take_shortcut(const Context& context, const SkewCholeskyTask<T>& task);

template <class T>
Done factor_in_panels(const Context& context, const SrTask<T>& task);
template <class T>
Done pfaffians_in_panels(const Context& context, const SkewCholeskyTask<T>& task);

template <class T>
Done factor_in_lanes(const Context& context, const SrTask<T>& task);

inline constexpr Index largest_skew_in_lanes = 16;
template <class T>
Done factor_in_lanes(const Context& context, const SkewCholeskyTask<T>& task);

}  // namespace srscale::cpu::SRSCALE_TARGET
