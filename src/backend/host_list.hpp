// One matrix of a list on the host, where `run` takes the task of a batch of one.
#pragma once

#include "algorithm/scale/list.hpp"

namespace srscale {

template <class T, class Run>
void run_listed(const ScaleListTask<T>& task, Index k, const Run& run) {
  const Pairs<T> one = task.list[k];
  for (Index j = one.pairs; j < task.d.pairs; ++j) algorithm::pad(task.d, k, one, j);
  if (one.pairs == 0) return;
  run(ScaleTask<T>{read_only(one), one, blocks_of(task.d, k, one.pairs), task.rule});
}

template <class T, class Run>
void run_listed(const ApplyListTask<T>& task, Index k, const Run& run) {
  const Pairs<T> one = task.list[k];
  if (one.pairs == 0) {
    task.status[k] = algorithm::status_without_pairs(task.d, k, one);
    return;
  }
  Blocks<T> d = blocks_of(task.d, k, one.pairs);
  run(CheckApplyTask<T>{read_only(one), {}, d, task.inverse, task.status + k});
  d.status = task.status + k;
  run(ApplyTask<T>{read_only(one), one, d, task.inverse});
}

}  // namespace srscale
