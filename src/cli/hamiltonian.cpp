// `srscale eig hamiltonian`
#include "srscale/hamiltonian.hpp"

#include <algorithm>

#include "cli/checks.hpp"
#include "cli/job.hpp"

namespace srscale::cli {
namespace {

constexpr Ordering other_than(Ordering ordering) {
  return ordering == Ordering::block ? Ordering::interleaved : Ordering::block;
}

/// For the report: that of the first matrix that is Hamiltonian in only one ordering.
template <Real T>
Ordering ordering_of(const io::Reader& input, const Options& options) {
  const Index order = input.shape().rows;
  std::vector<T> entries(order * order);
  const Cpu cpu(1);
  const auto fits = [&](Ordering ordering) {
    return !find_not_hamiltonian(cpu, batch(entries.data(), 1, order, order), ordering,
                                 options.symmetry_tolerance);
  };
  for (Index k = 0; k < std::min<Index>(input.shape().count(), 1000); ++k) {
    input.read(k, 1, entries.data());
    const bool in_blocks = fits(Ordering::block);
    if (in_blocks != fits(Ordering::interleaved)) {
      return in_blocks ? Ordering::block : Ordering::interleaved;
    }
  }
  return options.ordering;
}

/// Warns of an entry that keeps matrix k of the chunk from being Hamiltonian.
template <Real T>
void name_entry(Chunk& chunk, const io::Reader& input, const Batch<T>& all, Index k,
                const Options& options) {
  const Batch<T> h = batch(all.data() + k * all.stride(), 1, all.rows(), all.cols());
  const auto misfit = [&](Ordering ordering) {
    const auto entry =
        find_not_hamiltonian(chunk.executor(), h, ordering, options.symmetry_tolerance);
    if (!entry) return std::string();
    const std::string place = fmt::format("{}, {}", entry->row, entry->col);
    return fmt::format("the {} ordering, at entry [{}]", name_of(ordering),
                       subscript(input.shape(), chunk.first() + k, place));
  };
  const std::string file =
      input.shape().files ? " of " + file_of(input.shape(), chunk.first() + k) : "";
  const Ordering other = other_than(options.ordering);
  const std::string there = misfit(other);
  chunk.warn(input, "structure",
             fmt::format("H{} is not Hamiltonian in {}{}", file, misfit(options.ordering),
                         there.empty() ? fmt::format("; it fits --ordering {}", name_of(other))
                                       : ", nor in " + there));
}

/// JSON gets all values. The table of one matrix gets one of each pair, and that of many a summary.
template <Real T>
void report_values(Chunk& chunk, std::span<std::complex<T>> values, Index n) {
  std::vector<T> real, imaginary, distances, on_axis;
  for (Index k = 0; k < chunk.count(); ++k) {
    for (const std::complex<T> value : values.subspan(2 * n * k, n)) {
      real.push_back(value.real());
      imaginary.push_back(value.imag());
    }
    const std::span<T> own = std::span(real).last(n);
    distances.push_back(std::abs(std::ranges::max(own)));
    on_axis.push_back(std::isnan(own[0]) ? NAN : T(2 * std::ranges::count(own, 0)));
  }
  chunk.report({.key = "values", .kind = Kind::per_pair, .width = 2},
               std::span(reinterpret_cast<T*>(values.data()), 2 * values.size()));
  chunk.report({"", "Re λ", Kind::per_pair}, real);
  chunk.report({"", "Im λ", Kind::per_pair}, imaginary);
  chunk.report({"least_abs_real_part", "least |Re λ|"}, distances);
  chunk.report({"imaginary_count", "on the imaginary axis", Kind::integer}, on_axis);
}

template <Real T>
void report_bounds(Chunk& chunk, std::span<T> bounds, Index order) {
  std::vector<T> largest(chunk.count());
  for (Index k = 0; k < chunk.count(); ++k) {
    largest[k] = std::ranges::max(bounds.subspan(k * order, order));
  }
  chunk.report({"error_bounds", "", Kind::per_pair}, bounds);
  chunk.report({"largest_error_bound", "largest error bound"}, largest);
}

template <Real T>
void solve(Chunk& chunk, const io::Reader& input, const Options& options, Output& values_out,
           Output& vectors_out) {
  const Batch<T> h = chunk.send(chunk.load<T>(input));
  const Index order = h.rows();
  HamiltonianOptions how{.symmetry_tolerance = options.symmetry_tolerance};
  if (options.ordering_named) how.ordering = options.ordering;
  const auto values = chunk.array<std::complex<T>>(order);
  const auto status = chunk.array<Status>();
  std::span<T> bounds;
  if (vectors_out) {
    const auto vectors = chunk.array<std::complex<T>>(order * order);
    bounds = chunk.array<T>(order);
    hamiltonian_eig(chunk.executor(), h, values, vectors, bounds, status, how);
    chunk.write(vectors_out, chunk.fetch(vectors));
  } else {
    hamiltonian_eigvals(chunk.executor(), h, values, status, how);
  }
  chunk.report_status(chunk.fetch(status));
  const std::vector<Status>& all = chunk.results.status;
  if (const auto bad = std::ranges::find(all, Status::not_hamiltonian); bad != all.end()) {
    name_entry(chunk, input, h, bad - all.begin(), options);
  }
  const auto found = chunk.fetch(values);
  chunk.write(values_out, found);
  report_values(chunk, found, order / 2);
  if (vectors_out) report_bounds(chunk, chunk.fetch(bounds), order);
}

}  // namespace

int run_hamiltonian(const Options& given) {
  Options options = given;
  Job job(options);
  const io::Reader& input = job.input(options.file);
  check_square(input, "H");
  const bool single = job.type() == Type::float32;
  if (!options.ordering_named) {
    options.ordering = (single ? ordering_of<float> : ordering_of<double>)(input, options);
  }
  const Index order = input.shape().rows;
  const Type type = single ? Type::complex64 : Type::complex128;
  Output values = job.output(options.values_out, {order}, type);
  Output vectors = job.output(options.vectors_out, {order, order}, type);
  const Wording wording{.title = job.describe(input, "a matrix", "matrices") + ", eig hamiltonian",
                        .ranking = vectors ? "largest_error_bound" : "imaginary_count",
                        .not_converged = "the QR iteration did not converge",
                        .out_of_range = "an eigenvalue does not fit the type"};
  return job.run(
      wording, [&]<Real T>(Chunk& chunk, T) { solve<T>(chunk, input, options, values, vectors); });
}

}  // namespace srscale::cli
