// The C++ calls that run.py races the package against.
#include "srscale/scaling.hpp"

/// Scales packed R factors, and allocates D as the package does.
extern "C" SRSCALE_API void scale_rows(double* r, std::int64_t count, std::int64_t order,
                                       int threads) {
  const srscale::Cpu cpu(threads);
  const srscale::Scaling<double> d(cpu, count, order / 2);
  srscale::scale_rows(cpu, srscale::batch(r, count, order, order), d);
}

/// The same, into arrays that the caller keeps from call to call.
extern "C" SRSCALE_API void scale_rows_keeping_d(double* r, std::int64_t count, std::int64_t order,
                                                 int threads, double* c, double* f,
                                                 double* block_norms, double* bound,
                                                 srscale::Status* status) {
  const auto matrices = static_cast<std::size_t>(count);
  const auto blocks = static_cast<std::size_t>(count * order / 2);
  const srscale::ScalingView<double> d{
      {c, blocks}, {f, blocks}, {status, matrices}, {block_norms, blocks}, {bound, matrices}};
  srscale::scale_rows(srscale::Cpu(threads), srscale::batch(r, count, order, order), d);
}
