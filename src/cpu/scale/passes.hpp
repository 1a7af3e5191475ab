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

/// Whether there is an output, which lies as the input does.
template <class T>
bool keeps_strides(const ScaleTask<T>& task) {
  const auto& [in, out, d, rule] = task;
  return out.data != nullptr && out.stride == in.stride && out.vector_stride == in.vector_stride &&
         out.entry_stride == in.entry_stride;
}

/// Any matrix, with its own entries or pairs in the SIMD lanes.
void run_in_groups(const Context& context, const PassTask& task);

/// The most pairs in a matrix for run_in_lanes(), and the most pieces that it is moved in.
inline constexpr Index most_pairs_in_lanes = 15;
inline constexpr Index most_pieces_in_lanes = 300;

/// Whether run_in_lanes() can take the shortcut of strips.hpp.
template <class T>
bool suits_strips(const Pairs<const T>& in) {
  if (in.triangular) return in.is_along() && in.ordering == Ordering::interleaved;
  const bool weaves = in.columns && in.ordering == Ordering::interleaved;
  return in.length % 2 == 0 && in.length > 2 && (in.is_along() || weaves);
}

/// Small matrices, one in each SIMD lane.
void run_in_lanes(const Context& context, const LaneTask& task);

}  // namespace srscale::cpu::SRSCALE_TARGET
