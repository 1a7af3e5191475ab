// Lists, one matrix after another.
#include "backend/host_list.hpp"
#include "reference/context.hpp"

namespace srscale::reference {

template <class T>
void run(const Context& context, const ScaleTask<T>& task);
template <class T>
void run(const Context& context, const ApplyTask<T>& task);
template <class T>
void run(const Context& context, const CheckApplyTask<T>& task);

template <class T>
void run(const Context& context, const ScaleListTask<T>& task) {
  for (Index k = 0; k < task.d.count; ++k) {
    run_listed(task, k, [&](const ScaleTask<T>& one) { run(context, one); });
  }
}

template <class T>
void run(const Context& context, const ApplyListTask<T>& task) {
  for (Index k = 0; k < task.d.count; ++k) {
    run_listed(task, k, [&](const auto& one) { run(context, one); });
  }
}

SRSCALE_INSTANTIATE_RUN(ScaleListTask);
SRSCALE_INSTANTIATE_RUN(ApplyListTask);

}  // namespace srscale::reference
