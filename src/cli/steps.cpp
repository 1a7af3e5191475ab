#include "cli/steps.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace srscale::cli {
namespace {

template <Real T>
ScalingView<T> allocate_scaling(Chunk& chunk, Index pairs, Method method) {
  ScalingView<T> d{chunk.array<T>(pairs), chunk.array<T>(pairs), chunk.array<Status>(),
                   chunk.array<T>(pairs), chunk.array<T>()};
  if (method == Method::optimal) {
    d.lower_bound = chunk.array<T>();
    d.iterations = chunk.array<std::int32_t>();
  }
  return d;
}

template <Real T>
ScalingView<T> fetch(Chunk& chunk, const ScalingView<T>& d) {
  const auto get = [&](auto values) { return values.empty() ? values : chunk.fetch(values); };
  return {get(d.c),     get(d.f),           get(d.status),    get(d.block_norms),
          get(d.bound), get(d.lower_bound), get(d.iterations)};
}

template <Real T>
void choose_and_apply(const Executor& executor, const Factors<T>& factors, const ScalingView<T>& d,
                      const Options& options) {
  const auto& [s, r, s_type, r_type] = factors;
  const ScaleOptions how{.method = options.method(),
                         .ordering = options.ordering,
                         .root = options.root,
                         .target = options.target,
                         .tolerance = options.tolerance};
  if (s && r && options.factor == Factor::both) {
    balance(executor, *s, *r, d, {how.method, how.ordering, how.tolerance});
  } else if (s && options.factor == Factor::s) {
    scale_columns(executor, *s, d, how);
    if (r) apply_to_rows(executor, d, *r, {how.ordering});
  } else if (r) {
    scale_rows(executor, *r, d, how);
    if (s) apply_to_columns(executor, d, *s, {how.ordering});
  }
}

/// A factor that is about to be scaled in place, with a copy to go back to.
template <Real T>
class Trial {
 public:
  Trial(Chunk& chunk, const Batch<T>& factor, Type type)
      : chunk_(chunk),
        factor_(factor),
        copy_(chunk.clone(factor)),
        largest_(type == Type::float32 ? std::numeric_limits<float>::max()
                                       : std::numeric_limits<T>::max()) {}

  /// Gives a status to each matrix that is not finite now, or would not be in its file.
  void judge(std::span<Status> status) const {
    const std::span<T> now = chunk_.fetch(factor_);
    std::span<T> before;
    for (Index k = 0; k < factor_.count(); ++k) {
      if (!is_done(status[k]) || fits(member(now, k))) continue;
      if (before.empty()) before = chunk_.fetch(copy_);
      status[k] = fits(member(before, k)) ? Status::out_of_range : Status::not_finite;
    }
  }

  void take_back(Index k) const {
    copy(chunk_.executor(), member(Chunk::entries(copy_), k), member(Chunk::entries(factor_), k));
  }

 private:
  std::span<T> member(std::span<T> all, Index k) const {
    return all.subspan(k * factor_.stride(), factor_.stride());
  }

  bool fits(std::span<T> entries) const {
    return std::ranges::all_of(entries, [&](T entry) { return std::abs(entry) <= largest_; });
  }

  Chunk& chunk_;
  Batch<T> factor_;
  Batch<T> copy_;
  T largest_;
};

/// Makes D of matrix k what the library gives a bad matrix.
template <Real T>
void reset(const ScalingView<T>& d, Index k, Index pairs) {
  constexpr T none = std::numeric_limits<T>::quiet_NaN();
  std::ranges::fill(d.c.subspan(k * pairs, pairs), 1);
  std::ranges::fill(d.f.subspan(k * pairs, pairs), 0);
  std::ranges::fill(d.block_norms.subspan(k * pairs, pairs), none);
  d.bound[k] = none;
  if (!d.lower_bound.empty()) d.lower_bound[k] = none;
}

}  // namespace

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
  const auto structure = factor == Factor::r ? Structure::triangular : Structure::general;
  const std::span<T> kappa = chunk.array<T>();
  condition(chunk.executor(), a, kappa, status, {options.norm, structure, options.ordering});
  Field field{.kind = Kind::condition};
  for (const T value : chunk.fetch(kappa)) {
    field.values.push_back(value);
    field.reliable.push_back(std::isnan(value) || is_reliable(value, structure));
  }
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
ScalingView<T> scale_factors(Chunk& chunk, const Factors<T>& factors, const Options& options) {
  const std::vector<Status>& earlier = chunk.results.status;
  const Index pairs = (factors.r ? factors.r : factors.s).value().cols() / 2;
  std::vector<Trial<T>> trials;
  if (factors.s && factors.r) {
    trials.emplace_back(chunk, *factors.s, factors.s_type);
    trials.emplace_back(chunk, *factors.r, factors.r_type);
  }
  const ScalingView<T> on_executor = allocate_scaling<T>(chunk, pairs, options.method());
  choose_and_apply(chunk.executor(), factors, on_executor, options);
  const ScalingView<T> d = fetch(chunk, on_executor);

  for (Index k = 0; k < std::ssize(earlier); ++k) {
    if (earlier[k] != Status::ok) d.status[k] = earlier[k];
  }
  for (const Trial<T>& trial : trials) trial.judge(d.status);
  for (Index k = 0; k < chunk.count(); ++k) {
    if (is_done(d.status[k])) continue;
    for (const Trial<T>& trial : trials) trial.take_back(k);
    reset(d, k, pairs);
  }
  return d;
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
template decltype(scale_factors<float>) scale_factors<float>;
template decltype(scale_factors<double>) scale_factors<double>;
template decltype(report_scaling<float>) report_scaling<float>;
template decltype(report_scaling<double>) report_scaling<double>;
template decltype(scale_and_report<float>) scale_and_report<float>;
template decltype(scale_and_report<double>) scale_and_report<double>;

}  // namespace srscale::cli
