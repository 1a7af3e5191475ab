// `srscale eig`, and its kinds that are normal forms.
#include <algorithm>

#include "cli/checks.hpp"
#include "cli/doubts.hpp"
#include "cli/report.hpp"
#include "srscale/normal_form.hpp"

namespace srscale::cli {
namespace {

struct Outputs {
  Output values;
  Output vectors;
  Output left_vectors;
};

/// A table of many matrices has no room for lists, so it gets one number from each.
template <Real T>
void report_end(Chunk& chunk, Field field, std::span<T> lists, bool largest) {
  const Index pairs = std::ssize(lists) / chunk.count();
  std::vector<T> ends;
  for (Index k = 0; pairs > 0 && k < chunk.count(); ++k) {
    const std::span<T> list = lists.subspan(k * pairs, pairs);
    ends.push_back(largest ? std::ranges::max(list) : std::ranges::min(list));
  }
  ends.resize(chunk.count(), NAN);
  chunk.report(std::move(field), ends);
}

template <Real T>
void solve(Chunk& chunk, const io::Reader& input, const Options& options, Outputs& outputs) {
  const Executor& executor = chunk.executor();
  const Batch<T> loaded = chunk.load<T>(input);
  const Batch<T> a = chunk.send(loaded);
  const Index order = a.cols();
  const Batch<T> vectors = chunk.matrices<T>(order, order);
  SpectrumView<T> found{chunk.array<T>(order / 2), chunk.array<Status>()};
  if (options.spectrum == Spectrum::bloch_messiah) {
    doubt_s(chunk, input, loaded, options);
    const Batch<T> left = chunk.matrices<T>(order, order);
    bloch_messiah(executor, a, left, found.values, vectors, found.status,
                  {options.ordering, options.symplectic_tolerance});
    chunk.write(outputs.left_vectors, left);
  } else if (options.spectrum == Spectrum::skew) {
    found.error_estimates = chunk.array<T>(order / 2);
    skew_schur(executor, a, vectors, found, {options.ordering, options.skew_tolerance});
  } else {
    found.error_estimates = chunk.array<T>(order / 2);
    williamson(executor, a, options.ordering, vectors, found,
               {options.from_factor, options.symmetry_tolerance});
  }
  chunk.report_status(chunk.fetch(found.status));
  if (std::ranges::count(chunk.results.status, Status::not_skew_symmetric) > 0) {
    name_asymmetry(chunk, input, a, options);
  }
  const std::span<T> values = chunk.fetch(found.values);
  chunk.write(outputs.values, values);
  chunk.write(outputs.vectors, vectors);
  chunk.report({"values", "value", Kind::per_pair}, values);
  report_end(chunk, {"largest_value", "largest value"}, values, true);
  report_end(chunk, {"least_value", "least value"}, values, false);
  if (options.spectrum == Spectrum::bloch_messiah) return;
  const std::span<T> estimates = chunk.fetch(found.error_estimates);
  chunk.report({"error_estimates", "error estimate", Kind::per_pair}, estimates);
  report_end(chunk, {"largest_error_estimate", "largest error estimate"}, estimates, true);
}

void check_input(const io::Reader& input, const Options& options) {
  check_not_empty(input);
  if (options.spectrum == Spectrum::skew) {
    if (input.shape().rows != input.shape().cols) check_square(input, "A");
  } else if (options.from_factor) {
    const io::Shape& shape = input.shape();
    if (shape.cols % 2 == 0 && shape.rows >= shape.cols) return;
    io::fail("{}: G is {} x {}, but it must have an even number of columns, and no fewer rows",
             input.name(), shape.rows, shape.cols);
  } else {
    check_square(input, options.spectrum == Spectrum::symplectic ? "M" : "S");
  }
}

int run_normal_form(const Options& options) {
  if (options.spectrum == Spectrum::symplectic && !options.ordering_named) {
    io::fail(
        "eig symplectic needs --ordering interleaved or --ordering block, since M does not show "
        "its ordering and a wrong one would go unnoticed");
  }
  Job job(options);
  const io::Reader& input = job.input(options.file);
  check_input(input, options);
  const Index order = input.shape().cols;
  Outputs outputs{job.output(options.values_out, {order / 2}, job.type()),
                  job.output(options.vectors_out, {order, order}, job.type()),
                  job.output(options.left_vectors_out, {order, order}, job.type())};
  const Wording wording{
      .title = fmt::format("{}, eig {}", job.describe(input, "a matrix", "matrices"),
                           name_of(options.spectrum)),
      .ranking =
          options.spectrum == Spectrum::bloch_messiah ? "largest_value" : "largest_error_estimate",
      .not_converged = "the Jacobi sweeps did not converge",
      .out_of_range = "a result does not fit the type"};
  return job.run(wording,
                 [&]<Real T>(Chunk& chunk, T) { solve<T>(chunk, input, options, outputs); });
}

}  // namespace

int run_eig(const Options& options) {
  return (options.spectrum == Spectrum::hamiltonian ? run_hamiltonian : run_normal_form)(options);
}

}  // namespace srscale::cli
