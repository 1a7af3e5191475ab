// The rows of R and the columns of S as one thing, so that each test of scaling covers both.
#pragma once

#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace srscale::test {

enum class Kind { triangular_rows, general_rows, columns };

/// One way to hand a pair matrix to the library. Rows 2j and 2j + 1 of a pair matrix are x_j and
/// y_j, and scaling multiplies it by D from the left.
struct Side {
  Kind kind;
  Ordering ordering = Ordering::interleaved;
  Padding padding{};

  bool columns() const { return kind == Kind::columns; }
  bool triangular() const { return kind == Kind::triangular_rows; }
  Structure structure() const { return triangular() ? Structure::triangular : Structure::general; }

  /// A random pair matrix. Its vectors have `extra` more entries than it has rows, if they may.
  Dense random_pairs(Random& random, Index order, Index extra = 0) const {
    return triangular() ? random.triangular(order) : random.gaussian(order, order + extra);
  }

  /// Calls visit(stored entry, sign, row, col) for each entry of matrix k that counts.
  template <class T, class Visit>
  void each_entry(TestBatch<T>& batch, Index k, const Visit& visit) const {
    const Index order = columns() ? batch.cols() : batch.rows();
    const Index length = columns() ? batch.rows() : batch.cols();
    for (Index i = 0; i < order; ++i) {
      const Index line = place(columns() ? i ^ 1 : i, order, ordering);
      for (Index j = triangular() ? i : 0; j < length; ++j) {
        if (columns()) {
          visit(batch(k, j, line), i % 2 == 0 ? 1 : -1, i, j);
        } else {
          visit(batch(k, line, triangular() ? place(j, order, ordering) : j), 1, i, j);
        }
      }
    }
  }

  /// A batch for pair matrices of this shape, with every entry NaN.
  template <class T>
  TestBatch<T> blank(Index count, const Dense& like, const Executor& on = executor()) const {
    return {count, columns() ? like.cols() : like.rows(), columns() ? like.rows() : like.cols(),
            padding, on};
  }

  /// Outside R's triangle the batch holds NaN, which a call must neither use nor change.
  template <class T>
  TestBatch<T> store(const std::vector<Dense>& pairs, const Executor& on = executor()) const {
    TestBatch<T> batch = blank<T>(std::ssize(pairs), pairs[0], on);
    for (Index k = 0; k < batch.count(); ++k) {
      each_entry(batch, k, [&](T& entry, int sign, Index i, Index j) {
        entry = static_cast<T>(sign * pairs[k](i, j));
      });
    }
    return batch;
  }

  template <class T>
  Dense load(TestBatch<T>& batch, Index k) const {
    Dense pairs = columns() ? Dense(batch.cols(), batch.rows()) : Dense(batch.rows(), batch.cols());
    each_entry(batch, k, [&](T entry, int sign, Index i, Index j) { pairs(i, j) = sign * entry; });
    return pairs;
  }

  ScaleOptions complete(ScaleOptions options) const {
    options.ordering = ordering;
    options.structure = structure();
    return options;
  }

  template <class T>
  TestScaling<T> scale(TestBatch<T>& in, TestBatch<T>& out, const ScaleOptions& options = {},
                       const Executor& on = executor()) const {
    TestScaling<T> d(in.count(), (columns() ? in.cols() : in.rows()) / 2, on);
    if (columns()) {
      scale_columns(on, in.view(), out.view(), d.view(), complete(options));
    } else {
      scale_rows(on, in.view(), out.view(), d.view(), complete(options));
    }
    return d;
  }

  template <class T>
  void apply(TestScaling<T>& d, TestBatch<T>& in, TestBatch<T>& out, bool inverse = false) const {
    const ApplyOptions options{ordering, structure(), inverse};
    if (columns()) {
      apply_to_columns(executor(), d.view(), in.view(), out.view(), options);
    } else {
      apply_to_rows(executor(), d.view(), in.view(), out.view(), options);
    }
  }

  std::string name() const {
    return std::string(columns() ? "S" : (triangular() ? "R" : "full rows")) +
           (ordering == Ordering::block ? ", block" : ", interleaved") +
           (padding.layout == Layout::row_major ? ", row-major" : ", column-major") +
           (padding.after_line + padding.after_matrix > 0 ? ", padded" : "");
  }
};

/// R and S, in both orderings and both layouts, packed.
inline std::vector<Side> packed_sides() {
  std::vector<Side> sides;
  for (const Kind kind : {Kind::triangular_rows, Kind::columns}) {
    for (const Ordering ordering : {Ordering::interleaved, Ordering::block}) {
      for (const Layout layout : {Layout::row_major, Layout::column_major}) {
        sides.push_back({kind, ordering, {layout}});
      }
    }
  }
  return sides;
}

/// Those, the same with padding, and the rows of full matrices.
inline std::vector<Side> all_sides() {
  std::vector<Side> sides = packed_sides();
  for (Side side : packed_sides()) {
    side.padding.after_line = side.ordering == Ordering::block ? 0 : 3;
    side.padding.after_matrix = 5;
    sides.push_back(side);
  }
  sides.push_back({Kind::general_rows, Ordering::interleaved, {Layout::column_major, 1, 0}});
  sides.push_back({Kind::general_rows, Ordering::block, {Layout::row_major}});
  return sides;
}

inline Wide row_dot(const Dense& a, Index p, Index q) {
  Wide sum = 0;
  for (Index j = 0; j < a.cols(); ++j) sum += a(p, j) * a(q, j);
  return sum;
}

inline Wide row_norm(const Dense& a, Index i) {
  return std::sqrt(row_dot(a, i, i));
}

/// The relative error allowed in c, a block norm or a bound. The Gram pass accepts a cancellation
/// of 64, and the fourth root divides its effect by four; the sums add a factor of up to 32.
template <class T>
inline constexpr Wide gram_tolerance = 512 * unit_roundoff<T>;

/// Checks that `after` is D·`before`, for matrix k of `d`, up to the rounding of each entry.
template <class T>
::testing::AssertionResult is_product(const Dense& after, TestScaling<T>& d, Index k,
                                      const Dense& before) {
  const Wide spacing = std::numeric_limits<T>::denorm_min();
  for (Index i = 0; i < before.rows(); ++i) {
    const Wide c = d.c[k * d.pairs + i / 2];
    const Wide f = d.f[k * d.pairs + i / 2];
    for (Index j = 0; j < before.cols(); ++j) {
      const Wide first = i % 2 == 0 ? c * before(i, j) : before(i, j) / c;
      const Wide second = i % 2 == 0 ? f * before(i + 1, j) : 0;
      const Wide allowed = 2.01L * unit_roundoff<T> * (std::abs(first) + std::abs(second));
      if (!(std::abs(after(i, j) - (first + second)) <= allowed + spacing)) {
        return ::testing::AssertionFailure() << "matrix " << k << " holds " << after(i, j) << " at "
                                             << i << ", " << j << " for " << first + second;
      }
    }
  }
  return ::testing::AssertionSuccess();
}

/// Checks that two back ends formed the same D. `equal` must not meet a near tie for β, where f is
/// sensitive to the square root of the rounding errors.
template <class T>
::testing::AssertionResult agree(TestScaling<T>& d, TestScaling<T>& expected, Method method) {
  const auto near = [](Wide value, Wide exact, Wide allowed) {
    return value == exact || (std::isnan(value) && std::isnan(exact)) ||
           std::abs(value - exact) <= allowed + std::numeric_limits<T>::denorm_min();
  };
  const Wide tolerance = gram_tolerance<T> * (method == Method::equal ? 4 : 1);
  for (Index k = 0; k < std::ssize(d.status.host()); ++k) {
    if (d.status[k] != expected.status[k]) {
      return ::testing::AssertionFailure() << "matrix " << k << " is " << to_string(d.status[k])
                                           << ", not " << to_string(expected.status[k]);
    }
    for (Index at = k * d.pairs; at < (k + 1) * d.pairs; ++at) {
      const Wide c = expected.c[at];
      const Wide f_unit = std::abs(Wide{expected.f[at]}) + 1 / c;
      const Wide f_tolerance = method == Method::equal ? std::sqrt(tolerance) : tolerance;
      if (!near(d.c[at], c, tolerance * c) ||
          !near(d.f[at], expected.f[at], f_tolerance * f_unit) ||
          !near(d.block_norms[at], expected.block_norms[at],
                tolerance * expected.block_norms[at])) {
        return ::testing::AssertionFailure()
               << "matrix " << k << ", pair " << at % d.pairs << ": c, f, norm are " << d.c[at]
               << ", " << d.f[at] << ", " << d.block_norms[at] << " for " << c << ", "
               << expected.f[at] << ", " << expected.block_norms[at];
      }
    }
    if (!near(d.bound[k], expected.bound[k], 2 * tolerance * expected.bound[k])) {
      return ::testing::AssertionFailure()
             << "matrix " << k << " has the bound " << d.bound[k] << " for " << expected.bound[k];
    }
  }
  return ::testing::AssertionSuccess();
}

/// Scales the pair matrices in place, holds D to the reference unless that made it, holds the
/// result to D, and checks that nothing else changed. Returns the statuses.
template <class T>
std::vector<Status> expect_scaled_like_reference(const Side& side, const std::vector<Dense>& pairs,
                                                 const ScaleOptions& options = {}) {
  SCOPED_TRACE(side.name() + ", " + std::to_string(pairs[0].rows()) + " vectors of " +
               std::to_string(pairs[0].cols()));
  const Reference reference;
  TestBatch<T> original = side.store<T>(pairs, reference);

  TestBatch<T> batch = side.store<T>(pairs);
  TestScaling<T> d = side.scale(batch, batch, options);

  if (!on_reference()) {
    TestBatch<T> unused = side.blank<T>(original.count(), pairs[0], reference);
    TestScaling<T> expected = side.scale(original, unused, options, reference);
    EXPECT_TRUE(agree(d, expected, options.method));
  }
  for (Index k = 0; k < batch.count(); ++k) {
    if (d.status[k] != Status::ok) continue;
    const Dense before = side.load(original, k);
    EXPECT_TRUE(is_product(side.load(batch, k), d, k, before));
    side.each_entry(batch, k, [&](T& entry, int sign, Index i, Index j) {
      entry = static_cast<T>(sign * before(i, j));
    });
  }
  EXPECT_TRUE(batch.bytes() == original.bytes()) << "a bad matrix or the padding has changed";
  return d.status.host();
}

}  // namespace srscale::test
