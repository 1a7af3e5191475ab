#include "cli/scale_factors.hpp"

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
  const ScaleOptions how = options.scale_options();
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

template decltype(scale_factors<float>) scale_factors<float>;
template decltype(scale_factors<double>) scale_factors<double>;

}  // namespace srscale::cli
