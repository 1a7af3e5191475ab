// Lists, whose matrices go to the kernels for batches one at a time.
#include "backend/host_list.hpp"
#include "cpu/parallel.hpp"
#include "cpu/scale/passes.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T>
void run(const Context& context, const ApplyTask<T>& task);
template <class T>
void run(const Context& context, const CheckApplyTask<T>& task);

namespace {

template <class Task>
void run_each(const Context& context, const Task& task) {
  const auto& largest = task.list.largest;
  // A call for one small matrix costs about as much as streaming a thousand entries.
  const int threads =
      thread_count(context, largest.count, 1000 + 2 * largest.pairs * largest.length);
  const Context each = threads > 1 ? Context{1} : context;
  const Index grain = default_grain(threads, largest.count);
  for_ranges(threads, largest.count, grain, [&](int, Index begin, Index end) {
    for (Index k = begin; k < end; ++k) {
      run_listed(task, k, [&](const auto& one) { SRSCALE_TARGET::run(each, one); });
    }
  });
}

}  // namespace

template <class T>
void run(const Context& context, const ScaleListTask<T>& task) {
  run_each(context, task);
}

template <class T>
void run(const Context& context, const ApplyListTask<T>& task) {
  run_each(context, task);
}

SRSCALE_INSTANTIATE_RUN(ScaleListTask);
SRSCALE_INSTANTIATE_RUN(ApplyListTask);

}  // namespace srscale::cpu::SRSCALE_TARGET
