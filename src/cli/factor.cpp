#include "srscale/factor.hpp"

#include <algorithm>

#include "cli/checks.hpp"
#include "cli/doubts.hpp"
#include "cli/report.hpp"

namespace srscale::cli {
namespace {

struct Outputs {
  Output s;
  Output r;
  Output permutation;
  Output scaling;
};

/// Scales the factors if that was asked for, and reports their condition numbers.
template <Real T>
void finish(Chunk& chunk, const Factors<T>& factors, const Options& options, Outputs& outputs) {
  if (options.factor) {
    scale_and_report(chunk, factors, options, outputs.scaling);
  } else {
    const auto report = [&](const Batch<T>& a, Factor factor, std::string_view key) {
      report_as(chunk, condition_field(chunk, a, factor, options), key,
                kappa_name(options.norm, factor));
    };
    if (factors.s) report(*factors.s, Factor::s, "cond_s");
    if (factors.r) report(*factors.r, Factor::r, "cond_r");
  }
  if (factors.s) chunk.write(outputs.s, *factors.s);
  if (factors.r) chunk.write(outputs.r, *factors.r);
}

/// What stands in for the factors of a bad matrix has no residual or condition number to speak of.
void blank_failures(Results& results, const std::vector<Status>& factored) {
  for (Field& field : results.fields) {
    if (field.kind == Kind::per_pair) continue;
    for (Index k = 0; k < results.count(); ++k) {
      if (factored[k] == Status::ok) continue;
      field.values[k] = NAN;
      if (field.kind == Kind::condition) field.reliable[k] = true;
    }
  }
}

std::span<Index> identity_permutations(Chunk& chunk, Index order) {
  const std::span<Index> all = chunk.array<Index>(order, Memory::host);
  for (Index k = 0; k < std::ssize(all); ++k) all[k] = k % order;
  return all;
}

void write_permutations(Chunk& chunk, std::span<Index> on_host, const Options& options,
                        Output& output) {
  if (!output) return;
  const std::span<Index> counted =
      chunk.array<Index>(std::ssize(on_host) / chunk.count(), Memory::host);
  std::ranges::transform(on_host, counted.begin(),
                         [&](Index i) { return options.permutation_from_1 ? i + 1 : i; });
  chunk.write(output, counted);
}

template <Real T>
void factor_symplectic(Chunk& chunk, const io::Reader& input, const Options& options,
                       Outputs& outputs) {
  const Executor& executor = chunk.executor();
  const FactorOptions how{options.ordering};
  const Batch<T> loaded = chunk.load<T>(input);
  doubt_shape(chunk, input);
  doubt_g(chunk, input, loaded, options);
  const Batch<T> g = chunk.send(loaded);
  const Batch<T> s = chunk.matrices<T>(g.rows(), g.cols());
  const Batch<T> r = chunk.matrices<T>(g.cols(), g.cols());
  const std::span<Status> status = chunk.array<Status>();
  std::span<Index> permutation;
  if (options.factorization == Factorization::symplectic_qr && !options.no_pivot) {
    permutation = chunk.array<Index>(g.cols());
    symplectic_qr(executor, g, s, r, permutation, status, how);
    write_permutations(chunk, chunk.fetch(permutation), options, outputs.permutation);
  } else {
    sr(executor, g, s, r, status, how);
    write_permutations(chunk, identity_permutations(chunk, g.cols()), options, outputs.permutation);
  }
  chunk.report_status(chunk.fetch(status));
  const std::vector<Status> factored = chunk.results.status;
  finish<T>(chunk, {s, r}, options, outputs);

  const std::span<T> error = chunk.array<T>();
  residual(executor, g, s, r, permutation, error, how);
  chunk.report({"residual", "residual"}, chunk.fetch(error));
  symplecticity_loss(executor, s, error, how);
  chunk.report({"symplecticity_loss", "symplecticity loss"}, chunk.fetch(error));
  blank_failures(chunk.results, factored);
}

template <Real T>
void factor_skew(Chunk& chunk, const io::Reader& input, const Options& options, Outputs& outputs) {
  const Batch<T> a = chunk.send(chunk.load<T>(input));
  const Batch<T> r = chunk.matrices<T>(a.rows(), a.cols());
  const SkewCholeskyView<T> found{chunk.array<Index>(a.cols()), chunk.array<Status>(),
                                  chunk.array<Index>(), chunk.array<T>(), chunk.array<T>()};
  skew_cholesky(chunk.executor(), a, r, found,
                {options.ordering, !options.no_pivot, options.skew_tolerance});
  write_permutations(chunk, chunk.fetch(found.permutation), options, outputs.permutation);
  chunk.report_status(chunk.fetch(found.status));
  const std::vector<Status> factored = chunk.results.status;
  if (std::ranges::count(factored, Status::not_skew_symmetric) > 0) {
    name_asymmetry(chunk, input, a, options);
  }
  chunk.report({"rank", "rank", Kind::integer}, chunk.fetch(found.rank));
  chunk.report({"pfaffian_sign", "sign of Pf", Kind::integer}, chunk.fetch(found.pfaffian_sign));
  chunk.report({"log_abs_pfaffian", "ln |Pf|"}, chunk.fetch(found.log_abs_pfaffian));
  finish<T>(chunk, {.r = r}, options, outputs);

  const std::span<T> error = chunk.array<T>();
  skew_residual(chunk.executor(), a, r, found.permutation, error, {options.ordering});
  chunk.report({"residual", "residual"}, chunk.fetch(error));
  blank_failures(chunk.results, factored);
}

Wording wording_of(const Job& job, const io::Reader& input, const Options& options) {
  Wording wording{fmt::format("{}, {}", job.describe(input, "a matrix", "matrices"),
                              name_of(options.factorization)),
                  "residual"};
  if (!options.factor) return wording;
  const bool both = options.factor == Factor::both;
  wording.title +=
      fmt::format(", {} scaled by {}", name_of(*options.factor), name_of(options.method()));
  wording.footnote = about_bound(options.factor);
  if (!both) wording.kappa = kappa_name(options.norm, options.factor);
  return wording;
}

}  // namespace

int run_factor(const Options& options) {
  const bool skew = options.factorization == Factorization::skew_cholesky;
  if (skew && (!options.s_out.empty() || options.factor.value_or(Factor::r) != Factor::r)) {
    io::fail("skew-cholesky has no factor S to write or scale; use --r and --scale R");
  }
  if (!skew && options.skew_tolerance) io::fail("--skew-tolerance goes with skew-cholesky only");
  Job job(options);
  const io::Reader& input = job.input(options.file);
  skew ? check_square(input, "A") : check_tall(input, "G");
  const Index order = input.shape().cols;
  Outputs outputs{
      job.output(options.s_out, input), job.output(options.r_out, {order, order}, job.type()),
      job.output(options.permutation_out, {order}, Type::index), job.scaling_output(order / 2)};

  return job.run(wording_of(job, input, options), [&]<Real T>(Chunk& chunk, T) {
    (skew ? factor_skew<T> : factor_symplectic<T>)(chunk, input, options, outputs);
  });
}

}  // namespace srscale::cli
