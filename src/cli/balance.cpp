#include "cli/checks.hpp"
#include "cli/report.hpp"

namespace srscale::cli {
namespace {

/// ‖S‖_F·‖R‖_F of each matrix.
template <Real T>
std::vector<double> norm_products(Chunk& chunk, const Batch<T>& s, const Batch<T>& r) {
  const std::span<T> all_s = chunk.fetch(s);
  const std::span<T> all_r = chunk.fetch(r);
  std::vector<double> products(chunk.count());
  for (Index k = 0; k < chunk.count(); ++k) {
    products[k] = static_cast<double>(frobenius_norm(all_s.subspan(k * s.stride(), s.stride())) *
                                      frobenius_norm(all_r.subspan(k * r.stride(), r.stride())));
  }
  return products;
}

}  // namespace

int run_balance(const Options& options) {
  Job job(options);
  const io::Reader& s_input = job.input(options.other);
  const io::Reader& r_input = job.input(options.file);
  check_product(s_input, r_input, options.structure);
  Output s_out = job.output(options.s_out, s_input);
  Output r_out = job.output(options.r_out, r_input);
  Output scaling_out = job.scaling_output(r_input.shape().cols / 2);
  const Wording wording{
      fmt::format("{}, with R from {}, method {}", describe_factor(job, s_input, Factor::s),
                  r_input.name(), name_of(options.method())),
      "product_after", "", "The product is ‖S‖_F·‖R‖_F. " + about_bound(Factor::both)};

  return job.run(wording, [&]<Real T>(Chunk& chunk, T) {
    const Batch<T> s = read_factor<T>(chunk, s_input, Factor::s, options);
    const Batch<T> r = read_factor<T>(chunk, r_input, Factor::r, options);
    const std::vector<double> before = norm_products(chunk, s, r);
    scale_and_report<T>(chunk, {s, r, type_of(s_input), type_of(r_input)}, options, scaling_out);
    chunk.report({"product_before", "product before"}, before);
    chunk.report({"product_after", "product after"}, norm_products(chunk, s, r));
    chunk.write(s_out, s);
    chunk.write(r_out, r);
  });
}

}  // namespace srscale::cli
