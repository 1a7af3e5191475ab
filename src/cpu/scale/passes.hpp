// The vectorised passes, dispatched to the best instruction set of the CPU. In each, `in` and `out`
// have one layout.
#pragma once

#include "cpu/context.hpp"

namespace srscale::cpu {

template <template <class> class... Tasks>
using AnyOf = std::variant<Tasks<float>..., Tasks<double>...>;

using PassTask = AnyOf<core::GramTask, core::ApplyTask, core::ScaleTask>;
using LaneTask = AnyOf<core::ApplyTask, core::ScaleTask>;

/// Any matrix, with its own entries or pairs in the SIMD lanes.
void run_in_groups(const Context& context, const PassTask& task);

/// The most entries that a matrix may have for run_in_lanes().
inline constexpr Index most_entries_in_lanes = 196;
inline constexpr Index most_pairs_in_lanes = 8;

/// Small matrices, one in each SIMD lane.
void run_in_lanes(const Context& context, const LaneTask& task);

}  // namespace srscale::cpu
