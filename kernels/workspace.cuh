// Where the workspaces go when one block takes one matrix at a time.
#pragma once

#include <algorithm>

#include "context.cuh"

namespace srscale::cuda {

struct WorkspacePlan {
  /// Whether each block has its workspace in shared memory. If not, it has a part of some scratch.
  bool on_chip;
  Index blocks;
};

/// For `count` matrices that need `bytes` each. Off chip, there are only as many blocks as keep the
/// device busy, so the scratch does not grow with the batch.
inline WorkspacePlan plan_workspaces(const Context& context, Index count, Index bytes) {
  if (bytes + reduction_bytes <= context.shared_limit) return {true, count};
  const Index busy = Index{2} * context.multiprocessors;
  return {false, std::min(count, std::clamp<Index>(scratch_cap / bytes, 1, busy))};
}

}  // namespace srscale::cuda
