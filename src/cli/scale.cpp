#include "cli/checks.hpp"
#include "cli/report.hpp"

namespace srscale::cli {

int run_scale(const Options& options) {
  const Factor factor = options.factor.value_or(Factor::r);
  const Factor other_factor = factor == Factor::r ? Factor::s : Factor::r;
  Job job(options);
  const io::Reader& input = job.input(options.file);
  check_shape(input, factor, options.structure);
  const io::Reader* other = options.other.empty() ? nullptr : &job.input(options.other);
  if (other != nullptr) {
    factor == Factor::s ? check_product(input, *other, options.structure)
                        : check_product(*other, input, options.structure);
  }
  Output out = job.output(options.out, input);
  Output other_out = other != nullptr ? job.output(options.other_out, *other) : Output();
  Output scaling_out =
      job.scaling_output((factor == Factor::r ? input.shape().rows : input.shape().cols) / 2);

  const std::string kappa = kappa_name(options.norm);
  const Wording wording{
      fmt::format("{}, method {}", describe_factor(job, input, factor), name_of(options.method())),
      options.no_cond ? "bound" : "cond_after", kappa, about_bound()};

  return job.run(wording, [&]<Real T>(Chunk& chunk, T) {
    Factors<T> factors;
    const bool in_one_pass = options.is_triangular(factor) && other == nullptr;
    if (in_one_pass) factors.unchecked = &input;
    const Batch<T> a = read_factor<T>(chunk, input, factor, options,
                                      in_one_pass ? Triangle::unchecked : Triangle::checked);
    factors.set(factor, a, type_of(input));
    std::optional<Batch<T>> b;
    if (other != nullptr) {
      b = read_factor<T>(chunk, *other, other_factor, options);
      factors.set(other_factor, *b, type_of(*other));
    }
    Field before = condition_field(chunk, a, factor, options);
    report_scaling(chunk, scale_factors(chunk, factors, options), options.method(), scaling_out);
    report_as(chunk, std::move(before), "cond_before", kappa + " before");
    report_as(chunk, condition_field(chunk, a, factor, options), "cond_after", kappa + " after");
    chunk.write(out, a);
    if (b) chunk.write(other_out, *b);
  });
}

}  // namespace srscale::cli
