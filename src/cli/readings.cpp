#include "cli/readings.hpp"

#include <algorithm>
#include <cmath>

namespace srscale::cli {
namespace {

using Values = std::vector<double>;

/// One matrix of a scattered file takes a system call for each entry.
constexpr Index most_sampled_entries = Index{1} << 16;

/// n if `count` is n², or else 0.
Index order_of(Index count) {
  const Index order = std::llround(std::sqrt(count));
  return order * order == count ? order : 0;
}

/// A matrix whose entry (i, j) is number start + i·down + j·right of the plain reading's first.
struct Window {
  Index rows;
  Index cols;
  Index start;
  Index down;
  Index right = 1;
};

Values values_in(const io::Reader& input, const Window& window) {
  const Values plain = plain_reading(input).sample();
  Values values;
  for (Index i = 0; i < window.rows && !plain.empty(); ++i) {
    for (Index j = 0; j < window.cols; ++j) {
      values.push_back(plain[window.start + i * window.down + j * window.right]);
    }
  }
  return values;
}

Reading reading_of(const io::Reader& input, std::string how, Window window, bool likely = false) {
  return {std::move(how), window.rows, window.cols, likely,
          [&input, window] { return values_in(input, window); }};
}

void add_other_axes(const io::Reader& input, std::vector<Reading>& readings) {
  const auto other = input.other_shape();
  if (!other || other->count() == 0) return;
  const io::Shape& shape = input.shape();
  const bool last = other->axes == io::Axes::batch_last;
  const bool likely = last && shape.leading.size() == 1 && shape.rows != shape.cols &&
                      other->rows == other->cols && other->rows > 1;
  readings.push_back(
      {fmt::format("{} --batch-last, as {} matrices of {} x {}", last ? "with" : "without",
                   other->count(), other->rows, other->cols),
       other->rows, other->cols, likely, [&input] { return input.first_of_other_shape(); }});
}

void add_reshapings(const io::Reader& input, std::vector<Reading>& readings) {
  const Index rows = input.shape().rows;
  const Index cols = input.shape().cols;
  if (const Index n = order_of(rows * cols); n > 0) {
    // Fortran's list-directed output and its usual formats put five numbers on a line at most.
    const bool wrapped = input.is_text() && cols <= 5 && n >= 6;
    const auto advice = input.is_text() ? "write one row on each line" : "reshape it";
    readings.push_back(reading_of(input, fmt::format("as {0} x {0}: {1}", n, advice), {n, n, 0, n},
                                  rows == 1 || cols == 1 || wrapped));
  }
  const auto add_batch = [&](Index n, Index down, std::string_view where) {
    readings.push_back(reading_of(
        input,
        fmt::format("as {0} matrices of {1} x {1}, {2}: {3}", rows * cols / (n * n), n, where,
                    input.is_text() ? "write them with empty lines between them" : "reshape it"),
        {n, n, 0, down}));
  };
  if (rows % cols == 0 && cols > 1) add_batch(cols, cols, "one under the other");
  if (cols % rows == 0 && rows > 1) add_batch(rows, cols, "side by side");
  if (const Index n = order_of(cols); n > 1 && rows > 1) add_batch(n, n, "one in each row");
  if (rows < cols) readings.push_back(reading_of(input, "transposed", {cols, rows, 0, 1, cols}));
}

bool look_like_labels(const Values& values) {
  const auto always = [&](auto order) {
    return std::ranges::adjacent_find(values, std::not_fn(order)) == values.end();
  };
  return values.size() >= 4 && (always(std::less{}) || always(std::greater{}));
}

/// An odd number of rows or columns may be an even one and labels.
void add_without_labels(const io::Reader& input, std::vector<Reading>& readings) {
  const Index width = input.shape().cols;
  const Index top = input.shape().rows % 2;
  const Index left = width % 2;
  const Index rows = input.shape().rows - top;
  const Index cols = width - left;
  if (!input.is_text() || top + left == 0 || cols == 0 || rows < cols) return;
  const bool likely =
      (top == 0 || look_like_labels(values_in(input, {1, cols, left, width}))) &&
      (left == 0 || look_like_labels(values_in(input, {rows, 1, top * width, width})));
  const auto what = left == 0 ? "row, which is likely a header: delete it, or put # before it"
                    : top == 0
                        ? "column, which is likely row labels: delete it"
                        : "row and column, which are likely a header and labels: delete them";
  readings.push_back(reading_of(input,
                                fmt::format("as {} x {}, without the first {}", rows, cols, what),
                                {rows, cols, top * width + left, width}, likely));
}

/// Three columns, of which the first two are indices in the order of two nested loops.
void add_list_of_entries(const io::Reader& input, std::vector<Reading>& readings) {
  const Index rows = input.shape().rows;
  if (!input.is_text() || input.shape().cols != 3 || rows < 6) return;
  const Values indices = values_in(input, {rows, 2, 0, 3});
  const auto is_index = [](double value) { return value >= 0 && value == std::floor(value); };
  if (indices.empty() || !std::ranges::all_of(indices, is_index)) return;
  const auto ascend_by = [&](Index outer) {
    const auto place = [&](Index k) {
      return std::pair(indices[2 * k + outer], indices[2 * k + 1 - outer]);
    };
    for (Index k = 1; k < rows; ++k) {
      if (place(k) <= place(k - 1)) return false;
    }
    return true;
  };
  if (!ascend_by(0) && !ascend_by(1)) return;
  readings.push_back({"as a list of row, column and value: write the full matrix, or Matrix Market",
                      0, 0, true, [] { return Values{}; }});
}

}  // namespace

Values Reading::sample() const {
  return rows * cols <= most_sampled_entries ? first() : Values{};
}

Reading plain_reading(const io::Reader& input) {
  const io::Shape& shape = input.shape();
  return {"", shape.rows, shape.cols, true, [&] {
            Values values(shape.count() > 0 ? shape.entries() : 0);
            if (!values.empty()) input.read(0, 1, values.data());
            return values;
          }};
}

std::vector<Reading> other_readings(const io::Reader& input) {
  const io::Shape& shape = input.shape();
  std::vector<Reading> readings;
  if (shape.count() == 0 || shape.entries() == 0) return readings;
  add_other_axes(input, readings);
  add_list_of_entries(input, readings);
  add_without_labels(input, readings);
  if (shape.rows != shape.cols) add_reshapings(input, readings);
  return readings;
}

std::string suggest_reading(const io::Reader& input) {
  const std::vector<Reading> readings = other_readings(input);
  auto found = std::ranges::find_if(readings, &Reading::likely);
  if (found == readings.end()) {
    found = std::ranges::find_if(readings, [](const Reading& reading) {
      return reading.rows == reading.cols && reading.rows % 2 == 0;
    });
  }
  return found == readings.end() ? "" : "; it may be meant to be read " + found->how;
}

}  // namespace srscale::cli
