// The vectorised passes. In each, `in` and `out` have one layout.
#pragma once

#include <variant>

#include "backend/tasks/scale.hpp"
#include "cpu/context.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <template <class> class... Tasks>
using OneOf = std::variant<Tasks<float>..., Tasks<double>...>;
using PassTask = OneOf<GramTask, ApplyTask, ScaleTask>;
using LaneTask = OneOf<ApplyTask, ScaleTask>;

template <class T>
void run(const Context& context, const ScaleTask<T>& task);

/// Any matrix, with its own entries or pairs in the SIMD lanes.
void run_in_groups(const Context& context, const PassTask& task);

/// The most pairs, and entries that count, in a matrix for run_in_lanes(): a triangle of order 24.
inline constexpr Index most_pairs_in_lanes = 12;
inline constexpr Index most_entries_in_lanes = 300;

/// Small matrices, one in each SIMD lane.
void run_in_lanes(const Context& context, const LaneTask& task);

}  // namespace srscale::cpu::SRSCALE_TARGET
