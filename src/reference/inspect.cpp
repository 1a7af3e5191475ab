// Searches and counts, which have no arithmetic to check.
#include "backend/host_inspect.hpp"
#include "backend/tasks/triangles.hpp"
#include "reference/context.hpp"

namespace srscale::reference {

template <class T>
void run(const Context& /*context*/, const FindEntryTask<T>& task) {
  for (Index k = 0; k < task.a.count && !*task.answer; ++k) {
    *task.answer = find_entry(task, k);
  }
}

template <class T>
void run(const Context& /*context*/, const FindLargestTask<T>& task) {
  find_largest(task);
}

/// On the host, the test and the scaling are passes of their own.
template <class T>
void run(const Context& /*context*/, const ScaleTrianglesTask<T>& /*task*/) {}

void run(const Context& /*context*/, const CountStatusTask& task) {
  count_status(task);
}

SRSCALE_INSTANTIATE_RUN(FindEntryTask);
SRSCALE_INSTANTIATE_RUN(FindLargestTask);
SRSCALE_INSTANTIATE_RUN(ScaleTrianglesTask);

}  // namespace srscale::reference
