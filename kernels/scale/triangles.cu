// The test of R's triangle: on its own, and in the pass that scales it.
#include "scale/triangles.cuh"

#include "backend/tasks/triangles.hpp"
#include "launch.cuh"
#include "scale/square_plan.hpp"
#include "scale/squares.cuh"

namespace srscale::cuda {
namespace {

/// Queues launch_with(flag), and waits to learn whether that has set the flag.
template <class LaunchWith>
bool is_raised(const Context& context, const LaunchWith& launch_with) {
  const Scratch<int> flag(context, 1);
  check(cudaMemsetAsync(flag.data(), 0, sizeof(int), context.stream), "clearing a flag");
  launch_with(flag.data());
  return read_back(context, flag.data(), 1)[0] != 0;
}

/// The threads lie over `abreast` matrices in the order of memory. Each keeps its place while they
/// go on through the batch, so that it has nothing to do but read.
template <class T>
__global__ void find_strays(const Matrices<const T> r, Ordering ordering, Index abreast,
                            int* flag) {
  const Index order = r.rows;
  const bool by_rows = r.col_stride == 1;
  for_own_items(abreast * order * order, [&](Index at) {
    const Index lines = at / order;
    const Index first = lines / order;
    const Index line = lines - first * order;
    const Index place = at - lines * order;
    const Index row = by_rows ? line : place;
    const Index col = by_rows ? place : line;
    if (in_triangle(row, col, order / 2, ordering)) return;
    const T* entry = &r(first, row, col);
    Word<T> bits = 0;
#pragma unroll 8
    for (int left = static_cast<int>(ceil_div(r.count - first, abreast)); left > 0; --left) {
      bits |= to_word(*entry);
      entry += abreast * r.stride;
    }
    if ((bits & ~to_word(-T{0})) != 0) atomicOr(flag, 1);
  });
}

}  // namespace

template <class T>
bool has_strays(const Context& context, const Matrices<const T>& r, Ordering ordering) {
  constexpr Index reads_per_thread = 64;
  const Index abreast = ceil_div(r.count, reads_per_thread);
  return is_raised(context, [&](int* flag) {
    launch(context, "the test of the triangle", thread_each(abreast * r.rows * r.cols),
           find_strays<T>, r, ordering, abreast, flag);
  });
}
template decltype(has_strays<float>) has_strays<float>;
template decltype(has_strays<double>) has_strays<double>;

template <class T>
void run(const Context& context, const ScaleTrianglesTask<T>& task) {
  if (!plan_squares<T>(task.scale.in, {}, true, context.shared_limit)) return;
  *task.answer = is_raised(context, [&](int* flag) { scale_squares(context, task.scale, flag); });
}
SRSCALE_INSTANTIATE_RUN(ScaleTrianglesTask);

}  // namespace srscale::cuda
