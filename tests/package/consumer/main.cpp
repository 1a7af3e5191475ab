// Scales [4 300; 0 1], whose rows can be made orthogonal and of length 2.
#include <cmath>
#include <cstdio>
#include <srscale/srscale.hpp>
#include <vector>

int main() {
#ifdef ON_CUDA
  const srscale::Cuda executor;
#else
  const srscale::Cpu executor;
#endif
  const std::vector<double> entries{4, 300, 0, 1};
  const srscale::Buffer<double> r(executor, 4);
  srscale::copy(executor, entries, r);
  const srscale::Scaling<double> d(executor, 1, 1);
  srscale::scale_rows(executor, srscale::batch(r.data(), 1, 2, 2), d);

  const std::vector<double> scaled = srscale::to_host(executor, r);
  const double error = std::hypot(scaled[0] - 2, scaled[1], scaled[3] - 2);
  std::printf("error %g\n", error);
  return error < 1e-12 ? 0 : 1;
}
