#include "cli/report.hpp"

#include <array>
#include <cmath>

namespace srscale::cli {

std::string kappa_name(Norm norm, std::optional<Factor> factor) {
  constexpr std::array names = {"κ₂", "κ₁", "κ_∞", "κ_F"};
  const char* name = names[static_cast<std::size_t>(norm)];
  return factor ? fmt::format("{}({})", name, name_of(*factor)) : name;
}

std::string about_bound(std::optional<Factor> factor) {
  if (factor == Factor::both) {
    return "The bounds are on ‖S‖₂·‖R‖₂, against the least that any D gives.";
  }
  return fmt::format(
      "Up to rounding, {} after is at most 'bound' times the least that any D gives.",
      kappa_name(Norm::two, factor));
}

std::string describe_factor(const Job& job, const io::Reader& input, Factor factor) {
  const std::string name(name_of(factor));
  return job.describe(input, name, "factors " + name);
}

template <Real T>
Field condition_field(Chunk& chunk, const Batch<T>& a, std::optional<Factor> factor,
                      const Options& options, std::span<Status> status) {
  if (options.no_cond) return {.values = std::vector<double>(chunk.count(), NAN)};
  const auto structure = options.is_triangular(factor) ? Structure::triangular : Structure::general;
  const std::span<T> kappa = chunk.array<T>();
  const std::span<std::uint8_t> reliable = chunk.array<std::uint8_t>();
  condition(chunk.executor(), a, kappa, status, reliable,
            {options.norm, structure, options.ordering});
  Field field{.kind = Kind::condition};
  for (const T value : chunk.fetch(kappa)) field.values.push_back(value);
  for (const std::uint8_t flag : chunk.fetch(reliable)) field.reliable.push_back(flag != 0);
  return field;
}

void report_as(Chunk& chunk, Field field, std::string_view key, std::string label,
               std::string_view group) {
  field.key = key;
  field.label = std::move(label);
  field.group = group;
  chunk.results.fields.push_back(std::move(field));
}

template <Real T>
void report_scaling(Chunk& chunk, const ScalingView<T>& d, Method method, Output& output) {
  chunk.report_status(d.status);
  chunk.report({"c", "c", Kind::per_pair}, d.c);
  chunk.report({"f", "f", Kind::per_pair}, d.f);
  chunk.report({"block_norms", "block norm", Kind::per_pair}, d.block_norms);
  chunk.report({"bound", "bound"}, d.bound);
  if (method == Method::optimal) {
    chunk.report({"lower_bound", "lower bound"}, d.lower_bound);
    chunk.report({"iterations", "iterations", Kind::integer}, d.iterations);
  }
  if (!output) return;
  const std::span<T> blocks = chunk.array<T>(2 * std::ssize(d.c) / chunk.count(), Memory::host);
  for (std::size_t j = 0; j < d.c.size(); ++j) {
    blocks[2 * j] = d.c[j];
    blocks[2 * j + 1] = d.f[j];
  }
  chunk.write(output, blocks);
}

template <Real T>
void scale_and_report(Chunk& chunk, const Factors<T>& factors, const Options& options,
                      Output& output) {
  struct Side {
    Factor factor;
    Batch<T> matrices;
    Field before;
  };
  std::vector<Side> sides;
  for (const auto& [factor, a] : {std::pair(Factor::s, factors.s), {Factor::r, factors.r}}) {
    if (a) sides.push_back({factor, *a, condition_field(chunk, *a, factor, options)});
  }
  report_scaling(chunk, scale_factors(chunk, factors, options), options.method(), output);
  for (const auto& [factor, a, before] : sides) {
    const Field after = condition_field(chunk, a, factor, options);
    const bool is_s = factor == Factor::s;
    const std::string kappa = kappa_name(options.norm, factor);
    report_as(chunk, before, is_s ? "cond_s_before" : "cond_r_before", kappa + " before");
    report_as(chunk, after, is_s ? "cond_s" : "cond_r", kappa + " after");
    if (is_s != (options.factor == Factor::s)) continue;
    report_as(chunk, before, "cond_before", "");
    report_as(chunk, after, "cond_after", "");
  }
}

template decltype(condition_field<float>) condition_field<float>;
template decltype(condition_field<double>) condition_field<double>;
template decltype(report_scaling<float>) report_scaling<float>;
template decltype(report_scaling<double>) report_scaling<double>;
template decltype(scale_and_report<float>) scale_and_report<float>;
template decltype(scale_and_report<double>) scale_and_report<double>;

}  // namespace srscale::cli
