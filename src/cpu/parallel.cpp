#include "cpu/parallel.hpp"

#include <omp.h>

#include <algorithm>

namespace srscale::cpu {

int thread_count(const Context& context, Index items, Index cost) {
  // Waking a thread takes about as long as streaming this many entries.
  constexpr double least_share = 32768;
  const double shares = static_cast<double>(items) * static_cast<double>(cost) / least_share;
  if (shares < 2 || items < 2) return 1;
  const int offered = context.threads > 0 ? context.threads : omp_get_max_threads();
  // Far more threads than cores gain nothing, and OpenMP ends the process if it cannot make them.
  const int most = std::min(offered, 4 * omp_get_num_procs());
  return static_cast<int>(std::min({shares, static_cast<double>(items), 1.0 * most}));
}

void detail::for_ranges(int threads, Index items, Index grain, RangeBody call, const void* body) {
  if (threads == 1) {
    call(body, 0, 0, items);
    return;
  }
#pragma omp parallel for num_threads(threads) schedule(dynamic)
  for (Index begin = 0; begin < items; begin += grain) {
    call(body, omp_get_thread_num(), begin, std::min(begin + grain, items));
  }
}

}  // namespace srscale::cpu
