#include <utility>

#include "cli/checks.hpp"
#include "cli/plot.hpp"
#include "cli/report.hpp"
#include "io/text.hpp"

namespace srscale::cli {
namespace {

/// What one method does to a chunk.
template <Real T>
struct Outcome {
  std::string_view name;
  ScalingView<T> d;
  Field kappa;
  /// κ₂, which alone has a lower bound.
  std::vector<double> spectral;
};

template <Real T>
Outcome<T> measure(Chunk& chunk, std::string_view name, const ScalingView<T>& d, const Batch<T>& a,
                   Factor factor, Options options) {
  const auto kappa = [&] {
    Field field = condition_field(chunk, a, factor, options);
    for (Index k = 0; k < std::ssize(d.status); ++k) {
      if (!is_done(d.status[k])) field.values[k] = NAN;
    }
    return field;
  };
  const Field chosen = kappa();
  const bool same = std::exchange(options.norm, Norm::two) == Norm::two;
  return {name, d, chosen, same ? chosen.values : kappa().values};
}

template <Real T>
Outcome<T> try_method(Chunk& chunk, const Batch<T>& a, const Batch<T>& scratch, Factor factor,
                      Method method, Options options) {
  options.chosen_method = method;
  copy(chunk.executor(), Chunk::entries(a), Chunk::entries(scratch));
  Factors<T> factors;
  factors.set(factor, scratch);
  return measure(chunk, name_of(method), scale_factors(chunk, factors, options), scratch, factor,
                 options);
}

template <Real T>
void report_method(Chunk& chunk, const Outcome<T>& outcome, std::span<T> lower_bound, Norm norm) {
  const auto& [name, d, kappa, spectral] = outcome;
  std::vector<double> distance(chunk.count());
  std::vector<double> bound(chunk.count(), NAN);
  std::vector<double> status(chunk.count(), static_cast<double>(Status::ok));
  for (Index k = 0; k < chunk.count(); ++k) {
    distance[k] = spectral[k] / lower_bound[k];
    if (d.status.empty()) continue;
    bound[k] = d.bound[k];
    status[k] = static_cast<double>(d.status[k]);
    if (chunk.results.status[k] == Status::ok) chunk.results.status[k] = d.status[k];
  }
  chunk.report({"status", "", Kind::status, name}, status);
  report_as(chunk, kappa, "cond", kappa_name(norm), name);
  chunk.report({"over_optimum", "over optimum", Kind::number, name}, distance);
  chunk.report({"bound", "proven bound", Kind::number, name}, bound);
}

template <Real T>
void compare(Chunk& chunk, const Batch<T>& a, Factor factor, const Options& options) {
  const Batch<T> scratch = chunk.matrices<T>(a.rows(), a.cols());
  const auto attempt = [&](Method method) {
    return try_method(chunk, a, scratch, factor, method, options);
  };
  const Outcome<T> best = attempt(Method::optimal);
  std::vector<Outcome<T>> outcomes = {measure<T>(chunk, "unscaled", {}, a, factor, options)};
  if (options.is_triangular(factor)) outcomes.push_back(attempt(Method::unique));
  for (const Method method : {Method::equal, Method::local, Method::frobenius}) {
    outcomes.push_back(attempt(method));
  }
  outcomes.push_back(best);

  chunk.report_status(best.d.status);
  chunk.report({"lower_bound", "optimum at least"}, best.d.lower_bound);
  for (const Outcome<T>& outcome : outcomes)
    report_method(chunk, outcome, best.d.lower_bound, options.norm);
}

}  // namespace

int run_compare(const Options& options) {
  if (!options.plot_out.empty() && !io::lower_case(options.plot_out).ends_with(".svg")) {
    io::fail("{}: the plot is SVG, so its name must end in .svg", options.plot_out);
  }
  const Factor factor = options.factor.value_or(Factor::r);
  Job job(options);
  const io::Reader& input = job.input(options.file);
  check_shape(input, factor, options.structure);
  const Wording wording{describe_factor(job, input, factor), "lower_bound", "",
                        "Over optimum is κ₂ over a proven lower bound on the κ₂ of any D."};
  job.final_output(options.plot_out, [&](const Summary& summary) {
    return plot_comparison(summary, wording.title, kappa_name(options.norm));
  });

  return job.run(wording, [&]<Real T>(Chunk& chunk, T) {
    compare(chunk, read_factor<T>(chunk, input, factor, options), factor, options);
  });
}

}  // namespace srscale::cli
