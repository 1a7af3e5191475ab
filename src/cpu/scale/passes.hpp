// The vectorised passes, dispatched to the best instruction set of the CPU. In each, `in` and `out`
// have one layout.
#pragma once

#include "cpu/context.hpp"

namespace srscale::cpu {

using PassTask = core::OneOf<core::GramTask, core::ApplyTask, core::ScaleTask>;
using LaneTask = core::OneOf<core::ApplyTask, core::ScaleTask>;

/// Any matrix, with its own entries or pairs in the SIMD lanes.
void run_in_groups(const Context& context, const PassTask& task);

/// The most pairs, and entries that count, in a matrix for run_in_lanes(): a triangle of order 24.
inline constexpr Index most_pairs_in_lanes = 12;
inline constexpr Index most_entries_in_lanes = 300;

/// Small matrices, one in each SIMD lane.
void run_in_lanes(const Context& context, const LaneTask& task);

}  // namespace srscale::cpu
