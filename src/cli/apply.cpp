#include <cmath>

#include "cli/checks.hpp"
#include "cli/report.hpp"

namespace srscale::cli {
namespace {

void check_fit(const io::Reader& d, const io::Reader& input, Factor factor,
               const Options& options) {
  const io::Shape& blocks = d.shape();
  if (blocks.cols != 2) {
    io::fail(
        "{}: D is {} x {}, but must be n x 2, with c and f in each row, as --scaling writes it",
        d.name(), blocks.rows, blocks.cols);
  }
  if (blocks.count() != 1 && blocks.count() != input.shape().count()) {
    io::fail("{}: it holds {} scalings, but {} holds {} matrices", d.name(), blocks.count(),
             input.name(), input.shape().count());
  }
  const bool rows = factor == Factor::r;
  rows&& options.structure == Structure::triangular ? check_square(input, "R")
                                                    : check_not_empty(input);
  const Index size = rows ? input.shape().rows : input.shape().cols;
  if (size != 2 * blocks.rows) {
    io::fail("{}: {} has {} {}, but the D of {} has order {}", input.name(), name_of(factor), size,
             rows ? "rows" : "columns", d.name(), 2 * blocks.rows);
  }
}

/// The D of each matrix of a chunk, with a status where it is not one.
template <Real T>
ScalingView<T> read_scaling(Chunk& chunk, const io::Reader& input) {
  const Index pairs = input.shape().rows;
  const bool shared = input.shape().count() == 1;
  const std::span<double> blocks = chunk.array<double>(2 * pairs, Memory::host);
  input.read(shared ? 0 : chunk.first(), shared ? 1 : chunk.count(), blocks.data());
  const ScalingView<T> d{chunk.array<T>(pairs, Memory::host), chunk.array<T>(pairs, Memory::host),
                         chunk.array<Status>(1, Memory::host)};
  std::ranges::fill(d.status, Status::ok);
  for (Index j = 0; j < std::ssize(d.c); ++j) {
    const double* block = &blocks[2 * (shared ? j % pairs : j)];
    d.c[j] = static_cast<T>(block[0]);
    d.f[j] = static_cast<T>(block[1]);
    if (std::isfinite(d.c[j]) && std::isfinite(1 / d.c[j]) && std::isfinite(d.f[j])) continue;
    const bool finite = std::isfinite(block[0]) && std::isfinite(block[1]);
    d.status[j / pairs] = !finite         ? Status::not_finite
                          : block[0] == 0 ? Status::singular
                                          : Status::out_of_range;
  }
  return {chunk.send(d.c), chunk.send(d.f), chunk.send(d.status)};
}

}  // namespace

int run_apply(const Options& options) {
  const Factor factor = options.factor.value_or(Factor::r);
  Job job(options);
  const io::Reader& input = job.input(options.file);
  const io::Reader& d = job.side_input(options.other);
  check_fit(d, input, factor, options);
  Output out = job.output(options.out, input);
  const std::string kappa = kappa_name(options.norm);
  const Wording wording{fmt::format("{}, {} the D of {}", describe_factor(job, input, factor),
                                    options.inverse ? "undoing" : "with", d.name()),
                        "cond_after"};

  return job.run(wording, [&]<Real T>(Chunk& chunk, T) {
    const Batch<T> a = read_factor<T>(chunk, input, factor, options);
    const ScalingView<T> blocks = read_scaling<T>(chunk, d);
    const std::span<Status> status = chunk.array<Status>();
    const ApplyOptions how{options.ordering, options.structure, options.inverse};
    report_as(chunk, condition_field(chunk, a, factor, options), "cond_before", kappa + " before");
    factor == Factor::r ? apply_to_rows(chunk.executor(), blocks, a, a, status, how)
                        : apply_to_columns(chunk.executor(), blocks, a, a, status, how);
    chunk.report_status(chunk.fetch(status));
    report_as(chunk, condition_field(chunk, a, factor, options), "cond_after", kappa + " after");
    chunk.write(out, a);
  });
}

}  // namespace srscale::cli
