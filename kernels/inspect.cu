// Questions about a whole batch. This is the only file that includes Thrust.
#include <thrust/count.h>
#include <thrust/execution_policy.h>
#include <thrust/reduce.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/transform.h>

#include <vector>

#include "algorithm/inspect.hpp"
#include "scale/triangles.cuh"
#include "team.cuh"

namespace srscale::cuda {
namespace {

/// Left to itself, Thrust calls cudaMalloc and cudaFree, which wait for every stream.
struct PoolAllocator {
  using value_type = char;

  char* allocate(std::size_t bytes) const { return static_cast<char*>(context->allocate(bytes)); }
  void deallocate(char* pointer, std::size_t /*bytes*/) const { context->deallocate(pointer); }

  const Context* context;
};

auto on_stream(const Context& context) {
  return thrust::cuda::par_nosync(PoolAllocator{&context}).on(context.stream);
}

constexpr Index no_entry = largest_finite<Index>;

/// The place in the batch, counted by matrix, row and column, of each matrix's first misfit.
template <class T>
__global__ void misfit_kernel(const FindEntryTask<T> task, Index* places) {
  const Index entries = task.a.rows * task.a.cols;
  for (Index k = blockIdx.x; k < task.a.count; k += gridDim.x) {
    const Index at = algorithm::first_misfit(BlockTeam{}, task, k);
    if (threadIdx.x == 0) places[k] = at < entries ? k * entries + at : no_entry;
  }
}

/// Orders indices by falling value, with NaN last and ties to the lower index.
template <class T>
struct Ranking {
  __device__ bool operator()(Index i, Index j) const {
    const T a = values[i];
    const T b = values[j];
    if (isnan(a) != isnan(b)) return isnan(b);
    return a > b || (!(a < b) && i < j);
  }

  const T* values;
};

template <class T>
struct UnlessNan {
  __device__ Index operator()(Index i) const { return isnan(values[i]) ? no_entry : i; }

  const T* values;
};

}  // namespace

template <class T>
void run(const Context& context, const FindEntryTask<T>& task) {
  if (task.pattern == Pattern::triangular && !has_strays(context, task.a, task.ordering)) return;
  const Index count = task.a.count;
  const Index order = task.a.rows;
  const Scratch<Index> places(context, count);
  launch(context, "the search for an entry", {count, threads_for(order * order / 8)},
         misfit_kernel<T>, task, places.data());
  const Index first = thrust::reduce(on_stream(context), places.data(), places.data() + count,
                                     no_entry, thrust::minimum<Index>{});
  if (first == no_entry) return;
  *task.answer = Entry{first / order / order, first / order % order, first % order};
}
SRSCALE_INSTANTIATE_RUN(FindEntryTask);

template <class T>
void run(const Context& context, const FindLargestTask<T>& task) {
  const Scratch<Index> indices(context, task.size);
  Index* const first = indices.data();
  const Index most = smaller(task.most, task.size);
  thrust::sequence(on_stream(context), first, first + task.size);
  thrust::sort(on_stream(context), first, first + task.size, Ranking<T>{task.values});
  thrust::transform(on_stream(context), first, first + most, first, UnlessNan<T>{task.values});

  *task.answer = read_back(context, first, most);
  std::erase(*task.answer, no_entry);
}
SRSCALE_INSTANTIATE_RUN(FindLargestTask);

void run(const Context& context, const CountStatusTask& task) {
  *task.answer =
      thrust::count(on_stream(context), task.statuses, task.statuses + task.size, task.status);
}

}  // namespace srscale::cuda
