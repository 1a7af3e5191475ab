// The checks of D and of the rule that forms it.
#pragma once

#include "api/arguments.hpp"
#include "backend/tasks/scale.hpp"
#include "srscale/scaling.hpp"

namespace srscale::api {

template <class T>
Blocks<T> blocks_to_write(const ScalingView<T>& d, Index count, Index pairs) {
  return {count,
          pairs,
          required("d.c", d.c, count * pairs),
          required("d.f", d.f, count * pairs),
          required("d.status", d.status, count),
          optional("d.block_norms", d.block_norms, count * pairs),
          optional("d.bound", d.bound, count),
          optional("d.lower_bound", d.lower_bound, count),
          optional("d.iterations", d.iterations, count)};
}

template <class T>
Blocks<T> blocks_to_read(const ScalingView<T>& d, Index count, Index pairs) {
  Blocks<T> blocks{};
  blocks.count = count;
  blocks.pairs = pairs;
  blocks.c = required("d.c", d.c, count * pairs);
  blocks.f = required("d.f", d.f, count * pairs);
  blocks.status = optional("d.status", d.status, count);
  return blocks;
}

template <class T>
Rule<T> rule_of(const ScaleOptions& options) {
  const bool equal = options.method == Method::equal;
  const double target = options.target.value_or(0);
  if (options.target) {
    if (!equal) refuse("target", "goes with the method equal only");
    if (!(target > 0 && target <= largest_finite<T> && static_cast<T>(target) > 0)) {
      refuse("target", "must be positive, and within the range of the matrices' type");
    }
  }
  return {equal, options.root == Root::plus ? T{1} : T{-1}, static_cast<T>(target)};
}

}  // namespace srscale::api
