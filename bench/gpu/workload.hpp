// A random batch on the device, and the calls that are measured on it.
#pragma once

#include <algorithm>
#include <random>
#include <vector>

#include "srscale/cuda.hpp"
#include "srscale/srscale.hpp"

namespace srscale::bench {

struct Shape {
  char factor;  ///< 'R', 'S', or 'G' for the rows of a general matrix.
  Layout layout;
  Ordering ordering;
  Index count;
  Index rows;
  Index cols;

  Index entries() const { return count * rows * cols; }
  bool by_rows() const { return factor != 'S'; }
  Index pairs() const { return (by_rows() ? rows : cols) / 2; }

  /// Those for scaling or for applying.
  template <class Options>
  Options options() const {
    Options result{.ordering = ordering};
    if (factor == 'G') result.structure = Structure::general;
    return result;
  }
};

template <class T>
struct Workload {
  Workload(const Executor& on, const Shape& of)
      : gpu(on),
        shape(of),
        entries(on, of.entries()),
        matrices(entries.data(), of.count, of.rows, of.cols, {of.layout}),
        d(on, of.count, of.pairs()),
        gram(on, of.count * of.pairs()) {
    // The period is odd, so that rows and matrices do not repeat.
    constexpr Index period = (Index{1} << 20) + 7;
    std::vector<T> values(static_cast<std::size_t>(std::min(period, of.entries())));
    std::minstd_rand engine(1);
    std::ranges::generate(values, [&] { return std::uniform_real_distribution<T>(-1, 1)(engine); });
    for (std::span<T> rest = entries; !rest.empty();) {
      const std::size_t size = std::min(values.size(), rest.size());
      srscale::copy(gpu, std::span(values).first(size), rest.first(size));
      rest = rest.subspan(size);
    }
    gpu.synchronize();
  }

  /// In place.
  void scale(Method method = Method::local) const {
    auto options = shape.options<ScaleOptions>();
    options.method = method;
    shape.by_rows() ? scale_rows(gpu, matrices, d, options)
                    : scale_columns(gpu, matrices, d, options);
  }

  /// Method::local by three calls.
  void scale_in_passes() const {
    const auto options = shape.options<ScaleOptions>();
    (shape.by_rows() ? row_gram<T> : column_gram<T>)(gpu, matrices, gram, options);
    form_scaling(gpu, gram, d, options);
    shape.by_rows() ? apply_to_rows(gpu, d, matrices, shape.options<ApplyOptions>())
                    : apply_to_columns(gpu, d, matrices, shape.options<ApplyOptions>());
  }

  Executor gpu;
  Shape shape;
  Buffer<T> entries;
  Batch<T> matrices;
  Scaling<T> d;
  Buffer<Gram<T>> gram;
};

}  // namespace srscale::bench
