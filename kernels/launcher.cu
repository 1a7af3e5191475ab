// CMake compiles this once for each SHARED line of operations.hpp, and defines the macros.
#include "launcher.cuh"
#include SRSCALE_ALGORITHM_HEADER

#define SRSCALE_QUOTE(name) #name
#define SRSCALE_NAME_OF(name) SRSCALE_QUOTE(name)

namespace srscale::cuda {

template <class T>
void run(const Context& context, const SRSCALE_TASK<T>& task) {
  launch_algorithm<algorithm::SRSCALE_ALGORITHM>(context, SRSCALE_NAME_OF(SRSCALE_ALGORITHM), task);
}
SRSCALE_INSTANTIATE_RUN(SRSCALE_TASK);

}  // namespace srscale::cuda
