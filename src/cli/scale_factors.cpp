#include "cli/scale_factors.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "cli/checks.hpp"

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
void choose_and_apply(Chunk& chunk, const Factors<T>& factors, const ScalingView<T>& d,
                      const Options& options) {
  const Executor& executor = chunk.executor();
  const auto& [s, r, s_type, r_type, unchecked] = factors;
  const ScaleOptions how = options.scale_options();
  if (s && r && options.factor == Factor::both) {
    balance(executor, *s, *r, d, {how.method, how.ordering, how.tolerance, how.max_iterations});
  } else if (s && r) {
    options.factor == Factor::s ? column_scaling(executor, *s, d, how)
                                : row_scaling(executor, *r, d, how);
    apply_to_factors(executor, d, *s, *r, {how.ordering, how.structure});
  } else if (s) {
    scale_columns(executor, *s, d, how);
  } else if (r && unchecked != nullptr) {
    const auto entry = check_and_scale_rows(executor, *r, *r, d, how);
    if (entry) refuse_triangle(chunk, *unchecked, *r, how.ordering, *entry);
  } else if (r) {
    scale_rows(executor, *r, d, how);
  }
}

/// Whether a scaled matrix fits `float` by the rule of apply_to_factors(): no entry overflows, and
/// no row, column or diagonal entry of R sinks below the normal numbers.
template <Real T>
bool fits_float(const T* before, const T* after, Index rows, Index cols, bool triangular) {
  const auto line_fits = [&](Index start, Index length, Index step) {
    T was = 0;
    T is = 0;
    for (Index at = start; at < start + length * step; at += step) {
      was = std::max(was, std::abs(before[at]));
      is = std::max(is, std::abs(after[at]));
    }
    // The library has let it pass, so a zero comes from cancellation.
    return is == 0 || (is <= std::numeric_limits<float>::max() &&
                       is >= std::min<T>(was, std::numeric_limits<float>::min()));
  };
  for (Index i = 0; i < rows; ++i) {
    if (!line_fits(i * cols, cols, 1)) return false;
  }
  for (Index j = 0; j < cols; ++j) {
    if (!line_fits(j, rows, cols)) return false;
    if (triangular && !line_fits(j * cols + j, 1, 1)) return false;
  }
  return true;
}

/// A factor that is about to be scaled in place, with a copy to go back to.
template <Real T>
class Trial {
 public:
  Trial(Chunk& chunk, const Batch<T>& matrices, bool triangular, Type type)
      : chunk_(chunk),
        matrices_(matrices),
        copy_(chunk.clone(matrices)),
        triangular_(triangular),
        type_(type) {}

  /// Gives a status to each matrix that its file could not hold.
  void judge(std::span<Status> status) const {
    if (type_ != Type::float32) return;
    const std::span<T> before = chunk_.fetch(copy_);
    const std::span<T> after = chunk_.fetch(matrices_);
    for (Index k = 0; k < matrices_.count(); ++k) {
      if (is_done(status[k]) && !fits_float(member(before, k).data(), member(after, k).data(),
                                            matrices_.rows(), matrices_.cols(), triangular_)) {
        status[k] = Status::out_of_range;
      }
    }
  }

  void take_back(Index k) const {
    copy(chunk_.executor(), member(Chunk::entries(copy_), k), member(Chunk::entries(matrices_), k));
  }

 private:
  std::span<T> member(std::span<T> all, Index k) const {
    return all.subspan(k * matrices_.stride(), matrices_.stride());
  }

  Chunk& chunk_;
  Batch<T> matrices_;
  Batch<T> copy_;
  bool triangular_;
  Type type_;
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
  const Index pairs = (factors.r ? factors.r->rows() : factors.s.value().cols()) / 2;
  // The library knows neither of a narrower file nor of a factorization that has failed.
  const bool failed = std::ranges::count(earlier, Status::ok) < std::ssize(earlier);
  std::vector<Trial<T>> trials;
  if (factors.s && factors.r && (failed || factors.s_type != factors.r_type)) {
    trials.emplace_back(chunk, *factors.s, false, factors.s_type);
    trials.emplace_back(chunk, *factors.r, options.is_triangular(Factor::r), factors.r_type);
  }
  const ScalingView<T> on_executor = allocate_scaling<T>(chunk, pairs, options.method());
  choose_and_apply(chunk, factors, on_executor, options);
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
