// `srscale care`
#include <algorithm>

#include "cli/checks.hpp"
#include "cli/job.hpp"
#include "srscale/hamiltonian.hpp"

namespace srscale::cli {
namespace {

struct Files {
  const io::Reader& a;
  const io::Reader& b;
  const io::Reader& q;
  const io::Reader& r;
  const io::Reader* s;
};

void check_size(const io::Reader& input, std::string_view name, Index rows, Index cols,
                std::string_view reason) {
  check_not_empty(input);
  const io::Shape& shape = input.shape();
  if (shape.rows == rows && shape.cols == cols) return;
  io::fail("{}: {} is {} x {}, but it must be {} x {}, {}", input.name(), name, shape.rows,
           shape.cols, rows, cols, reason);
}

/// The chunk's part of an input, or its one matrix for all.
template <Real T>
Batch<T> operand(Chunk& chunk, const io::Reader& input) {
  const io::Shape& shape = input.shape();
  if (shape.count() != 1) return chunk.send(chunk.load<T>(input));
  const std::span<T> entries = chunk.array<T>(shape.entries(), Memory::host).first(shape.entries());
  input.read(0, 1, entries.data());
  return batch(chunk.send(entries).data(), chunk.count(), shape.rows, shape.cols, {.stride = 0});
}

template <Real T>
void report_matrix(Chunk& chunk, const Batch<T>& a, Output& output, Field whole, Field norm) {
  const std::span<T> entries = chunk.fetch(a);
  chunk.write(output, entries);
  whole.width = a.cols();
  chunk.report(std::move(whole), entries);
  std::vector<long double> norms(chunk.count());
  for (Index k = 0; k < chunk.count(); ++k) {
    norms[k] = frobenius_norm(entries.subspan(k * a.stride(), a.stride()));
  }
  chunk.report(std::move(norm), norms);
}

template <Real T>
void solve(Chunk& chunk, const Files& files, const Options& options, Output& x_out,
           Output& gain_out) {
  Plant<T> plant{operand<T>(chunk, files.a), operand<T>(chunk, files.b), operand<T>(chunk, files.q),
                 operand<T>(chunk, files.r)};
  if (files.s != nullptr) plant.s = operand<T>(chunk, *files.s);
  const Index n = plant.b.rows();
  const Batch<T> x = chunk.matrices<T>(n, n), gain = chunk.matrices<T>(plant.b.cols(), n);
  const std::span<Status> status = chunk.array<Status>();
  solve_continuous_are(chunk.executor(), plant, x, gain, status,
                       {.symmetry_tolerance = options.symmetry_tolerance});
  chunk.report_status(chunk.fetch(status));
  report_matrix(chunk, x, x_out, {"x", "X", Kind::per_pair}, {"norm_x", "‖X‖_F"});
  report_matrix(chunk, gain, gain_out, {"gain", "K", Kind::per_pair}, {"norm_gain", "‖K‖_F"});
}

}  // namespace

int run_care(const Options& options) {
  Job job(options);
  const Files files{
      job.input_or_constant(options.a_file), job.input_or_constant(options.b_file),
      job.input_or_constant(options.q_file), job.input_or_constant(options.r_file),
      options.cross_file.empty() ? nullptr : &job.input_or_constant(options.cross_file)};
  const Index n = files.a.shape().rows, m = files.b.shape().cols;
  check_size(files.a, "A", n, n, "which is square");
  check_size(files.b, "B", n, m, "with a row for each of A's");
  check_size(files.q, "Q", n, n, "like A");
  check_size(files.r, "R", m, m, "with a row for each column of B");
  if (files.s != nullptr) check_size(*files.s, "S", n, m, "like B");
  Output x = job.output(options.out, {n, n}, job.type());
  Output gain = job.output(options.gain_out, {m, n}, job.type());
  const Wording wording{
      .title = fmt::format("{}, B of size {} x {}, care",
                           job.describe(files.a, "a matrix A", "matrices A"), n, m),
      .ranking = "norm_x",
      .not_converged = "the equation is too ill-conditioned for the type",
      .out_of_range = "X, K or B·R⁻¹·Bᵀ does not fit the type",
      .singular = "R is singular",
      .not_symmetric = "Q or R is further from its transpose than --symmetry-tolerance allows"};
  return job.run(wording,
                 [&]<Real T>(Chunk& chunk, T) { solve<T>(chunk, files, options, x, gain); });
}

}  // namespace srscale::cli
