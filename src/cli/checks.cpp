#include "cli/checks.hpp"

#include <algorithm>
#include <limits>

#include "api/ordering.hpp"
#include "cli/doubts.hpp"
#include "cli/readings.hpp"
#include "srscale/inspect.hpp"

namespace srscale::cli {
namespace {

/// What the reader skipped may be why the shape is wrong, so the message repeats it.
[[noreturn]] void refuse_shape(const io::Reader& input, std::string_view name,
                               std::string_view demand) {
  std::string notes;
  for (const std::string& note : input.notes()) {
    notes += "; " + note.substr(input.name().size() + 2);
  }
  io::fail("{}: {} is {} x {}, but {}{}{}", input.name(), name, input.shape().rows,
           input.shape().cols, demand, notes, suggest_reading(input));
}

/// Names an entry in both ways that users count, and gives its value.
template <Real T>
std::string describe(Chunk& chunk, const io::Shape& shape, const Batch<T>& a, const Entry& entry) {
  const T value = chunk.fetch(a)[entry.matrix * a.stride() + entry.row * a.cols() + entry.col];
  const std::string place = fmt::format("{}, {}", entry.row, entry.col);
  const Index matrix = chunk.first() + entry.matrix;
  return fmt::format("entry [{}] (row {}, column {}){} is {}", subscript(shape, matrix, place),
                     entry.row + 1, entry.col + 1,
                     shape.files ? " of " + file_of(shape, matrix) : "", value);
}

/// How an R that lacks the triangle of `ordering` would have one.
template <Real T>
std::string remedy_for(Chunk& chunk, const io::Reader& input, const T* r, Ordering ordering) {
  const Index order = input.shape().rows;
  const auto fits = [&](Layout layout, Ordering tried) {
    return !find_outside_triangle(chunk.executor(), ConstBatch<T>(r, 1, order, order, {layout}),
                                  tried);
  };
  const std::string other = fmt::format("--ordering {}", name_of(other_than(ordering)));
  if (fits(Layout::row_major, other_than(ordering))) return "; it fits " + other;
  constexpr std::string_view transposed = "; was it written column by column? Its transpose fits";
  if (fits(Layout::column_major, ordering)) return std::string(transposed);
  if (fits(Layout::column_major, other_than(ordering))) {
    return fmt::format("{} {}", transposed, other);
  }
  return suggest_reading(input) + "; if that is rounding dust, pass --ignore-outside-triangle";
}

/// Sets what lies outside the triangle to 0, and warns if it is too large to come from rounding.
template <Real T>
void clear_outside(Chunk& chunk, const io::Reader& input, const Batch<T>& r, Ordering ordering) {
  const Index order = r.rows();
  const auto interleaved = [&](Index i) {
    return ordering == Ordering::block ? i % (order / 2) * 2 + i / (order / 2) : i;
  };
  for (Index k = 0; k < r.count(); ++k) {
    T inside = 0;
    T outside = 0;
    for (Index at = 0; at < order * order; ++at) {
      T& entry = r.data()[k * r.stride() + at];
      const bool counts = interleaved(at / order) <= interleaved(at % order);
      T& largest = counts ? inside : outside;
      largest = std::max(largest, std::abs(entry));
      if (!counts) entry = 0;
    }
    if (outside <= std::sqrt(std::numeric_limits<T>::epsilon()) * inside) continue;
    chunk.warn(input, "dust",
               fmt::format("an entry of size {:.2g} outside the triangle of the {} ordering was "
                           "ignored, though that is more than rounding dust",
                           outside, name_of(ordering)));
  }
}

}  // namespace

template <Real T>
void refuse_triangle(Chunk& chunk, const io::Reader& input, const Batch<T>& r, Ordering ordering,
                     const Entry& entry) {
  io::fail("{}: R lacks the triangle of the {} ordering: {}, not 0{}", input.name(),
           name_of(ordering), describe(chunk, input.shape(), r, entry),
           remedy_for(chunk, input, r.data() + entry.matrix * r.stride(), ordering));
}

void check_not_empty(const io::Reader& input) {
  if (input.shape().entries() == 0) refuse_shape(input, "the matrix", "it must not be empty");
}

void check_square(const io::Reader& input, std::string_view name) {
  check_not_empty(input);
  const io::Shape& shape = input.shape();
  if (shape.rows != shape.cols) refuse_shape(input, name, "it must be square");
  if (shape.rows % 2 != 0) refuse_shape(input, name, "its order must be even, not odd");
}

void check_tall(const io::Reader& input, std::string_view name) {
  check_not_empty(input);
  const io::Shape& shape = input.shape();
  if (shape.rows % 2 != 0 || shape.cols % 2 != 0) {
    refuse_shape(input, name, "its numbers of rows and columns must be even, not odd");
  }
  if (shape.rows < shape.cols) refuse_shape(input, name, "it must not have more columns than rows");
}

void check_shape(const io::Reader& input, Factor factor, Structure structure) {
  if (factor != Factor::r) return check_tall(input, "S");
  if (structure == Structure::triangular) return check_square(input, "R");
  check_not_empty(input);
  const io::Shape& shape = input.shape();
  if (shape.rows % 2 != 0) refuse_shape(input, "R", "its number of rows must be even, not odd");
  if (shape.rows > shape.cols) refuse_shape(input, "R", "it must not have more rows than columns");
}

void check_product(const io::Reader& s, const io::Reader& r, Structure structure) {
  check_shape(s, Factor::s, structure);
  check_shape(r, Factor::r, structure);
  if (s.shape().cols != r.shape().rows) {
    refuse_shape(s, "S",
                 fmt::format("it must have {} columns to match {}", r.shape().rows, r.name()));
  }
}

template <Real T>
Batch<T> read_factor(Chunk& chunk, const io::Reader& input, Factor factor, const Options& options,
                     Triangle triangle) {
  const Batch<T> loaded = chunk.load<T>(input);
  const bool triangular = options.is_triangular(factor);
  if (triangular && options.ignore_outside_triangle) {
    clear_outside(chunk, input, loaded, options.ordering);
  }
  const Batch<T> a = chunk.send(loaded);
  // A saved D may be applied to any columns, so only their ordering is in doubt.
  if (factor == Factor::s) {
    (options.command == run_apply ? doubt_g<T> : doubt_s<T>)(chunk, input, loaded, options);
  }
  if (!triangular) return a;
  if (triangle == Triangle::checked) {
    const auto entry = find_outside_triangle(chunk.executor(), a, options.ordering);
    if (entry) refuse_triangle(chunk, input, a, options.ordering, *entry);
  }
  // κ is the same in both orderings, and so is a D that is chosen for S.
  if (options.command != run_cond && options.factor != Factor::s) {
    doubt_r(chunk, input, loaded, options);
  }
  return a;
}

template <Real T>
void name_asymmetry(Chunk& chunk, const io::Reader& input, const Batch<T>& a,
                    const Options& options) {
  const auto entry = find_not_skew_symmetric(chunk.executor(), a, options.skew_tolerance);
  if (!entry) return;
  const Entry mirror{entry->matrix, entry->col, entry->row};
  chunk.warn(
      input, "asymmetry",
      fmt::format("A is not skew-symmetric: {}, {}", describe(chunk, input.shape(), a, *entry),
                  mirror == *entry ? "not 0" : "but " + describe(chunk, input.shape(), a, mirror)));
}

template decltype(refuse_triangle<float>) refuse_triangle<float>;
template decltype(refuse_triangle<double>) refuse_triangle<double>;
template decltype(read_factor<float>) read_factor<float>;
template decltype(read_factor<double>) read_factor<double>;
template decltype(name_asymmetry<float>) name_asymmetry<float>;
template decltype(name_asymmetry<double>) name_asymmetry<double>;

}  // namespace srscale::cli
