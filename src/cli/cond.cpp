#include "cli/checks.hpp"
#include "cli/doubts.hpp"
#include "cli/report.hpp"

namespace srscale::cli {

int run_cond(const Options& options) {
  const std::optional<Factor> factor = options.factor;
  Job job(options);
  const io::Reader& input = job.input(options.file);
  factor ? check_shape(input, *factor, options.structure) : check_not_empty(input);
  const Wording wording{
      .title = factor ? describe_factor(job, input, *factor)
                      : job.describe(input, "a matrix", "matrices"),
      .ranking = "cond",
      .remedy = factor ? "" : "For a triangular factor, --factor R gives an accurate value.",
      .not_converged = "κ could not be computed accurately"};

  return job.run(wording, [&]<Real T>(Chunk& chunk, T) {
    if (!factor) doubt_shape(chunk, input);
    const Batch<T> a =
        factor ? read_factor<T>(chunk, input, *factor, options) : chunk.send(chunk.load<T>(input));
    const std::span<Status> status = chunk.array<Status>();
    report_as(chunk, condition_field(chunk, a, factor, options, status), "cond",
              kappa_name(options.norm));
    chunk.report_status(chunk.fetch(status));
  });
}

}  // namespace srscale::cli
