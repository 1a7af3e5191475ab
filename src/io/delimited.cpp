#include "io/delimited.hpp"

#include <algorithm>
#include <cmath>

#include "io/number.hpp"

namespace srscale::io {
namespace {

/// Whether a cell such as 12,345 could as well have a thousands separator as a decimal comma.
bool could_be_grouped(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const auto comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell.size() == comma + 4 && cell.front() != '0' &&
         parse_count(cell.substr(comma + 1));
}

struct Cell {
  Line line;
  std::ptrdiff_t column;
  std::string_view text;

  std::string place() const { return fmt::format("line {}, column {}", line.number, column); }
  std::string_view rest_of_line() const { return {text.end(), line.text.end()}; }
};

/// Reads numbers with either decimal mark, and then checks that the file leaves no doubt about it.
class NumberReader {
 public:
  explicit NumberReader(std::optional<double> factor)
      : factor_(factor), power_(power_of_ten(factor.value_or(0))) {}

  double read(const Cell& cell) {
    const bool comma = cell.text.find(',') != cell.text.npos;
    const auto value = parse_real(cell.text, comma ? ',' : '.');
    if (!value) fail("{}: {}", cell.place(), why_not_real(cell.text, cell.rest_of_line()));
    if (comma && !with_comma_) with_comma_ = cell;
    if (!with_point_ && cell.text.find('.') != cell.text.npos) with_point_ = cell;
    comma_is_decimal_ |= comma && !could_be_grouped(cell.text);
    if (!factor_) return *value;
    // Read as one number, 0.4300e2 is exactly 43.
    const auto exact = power_ ? parse_real(fmt::format("{}e{}", cell.text, *power_)) : std::nullopt;
    return exact.value_or(*value * *factor_);
  }

  void check(Table& table) const {
    if (!with_comma_) return;
    const auto comma = excerpt(with_comma_->text);
    if (with_point_) {
      fail(
          "{}: {} has a comma but {} on line {} has a point; use one decimal mark, and no "
          "thousands separators",
          with_comma_->place(), comma, excerpt(with_point_->text), with_point_->line.number);
    }
    // Semicolons are what spreadsheets write where the comma is the decimal mark.
    if (!comma_is_decimal_ && table.separator != Separator::semicolon) {
      fail(
          "{}: {} is ambiguous, as its comma may mark decimals or thousands; write a decimal "
          "point, or leave the comma out",
          with_comma_->place(), comma);
    }
    table.notes.push_back(fmt::format("read commas as decimal marks, as in {}", comma));
  }

 private:
  std::optional<double> factor_;
  std::optional<int> power_;
  std::optional<Cell> with_comma_;
  std::optional<Cell> with_point_;
  bool comma_is_decimal_ = false;
};

/// Whether the lines are the rows of a square matrix, each broken at the same places.
bool is_wrapped_square(std::span<const std::ptrdiff_t> widths, std::int64_t order) {
  const std::int64_t full = widths.front();
  if (full == 0 || order <= full) return false;
  const std::int64_t lines = (order + full - 1) / full;
  for (std::int64_t k = 0; k < std::ssize(widths); ++k) {
    if (widths[k] != std::min(full, order - k % lines * full)) return false;
  }
  return true;
}

/// The shape of a table whose lines have these numbers of cells, and `total` in all.
Shape shape_of(Table& table, std::span<const std::ptrdiff_t> widths, std::int64_t total) {
  const auto odd = std::ranges::find_if(widths, [&](auto width) { return width != widths[0]; });
  if (odd == widths.end()) return {{}, std::ssize(widths), widths[0]};
  const std::int64_t order = std::llround(std::sqrt(total));
  const bool square = order > 2 && order * order == total;
  if (square && is_wrapped_square(widths, order)) {
    table.notes.push_back(fmt::format("joined wrapped lines to rows of {} numbers", order));
    return {{}, order, order};
  }
  fail("line {}: ragged rows: {} numbers here, but {} on line {}{}",
       table.rows[odd - widths.begin()].number, *odd, widths[0], table.rows.front().number,
       square ? fmt::format("; all would fill {0} x {0}, so write one row on each line", order)
              : "");
}

/// Appends the table's numbers to `array`, and gives it their shape.
void read_numbers(Table& table, NumberReader& numbers, const Limits& limits, Array& array) {
  const Line& top = table.rows.front();
  check_size(std::ssize(table.rows), std::ssize(table.cells(top)), limits,
             fmt::format("line {}", top.number));
  const std::int64_t before = std::ssize(array.values);
  std::vector<std::ptrdiff_t> widths;
  for (const Line& row : table.rows) {
    const Cells cells = table.cells(row);
    std::ptrdiff_t column = table.margin;
    for (const auto text : cells) array.values.push_back(numbers.read({row, ++column, text}));
    widths.push_back(std::ssize(cells));
  }
  array.shape = shape_of(table, widths, std::ssize(array.values) - before);
}

/// The runs of rows that empty lines, comments or titles part, each with the titles above it.
std::vector<std::span<const Line>> parts_of(const Table& table) {
  const std::span<const Line> lines = table.rows;
  const std::ptrdiff_t width = usual_width(table);
  const auto is_row = [&](const Line& line) {
    return is_one_of(trim(line.text).front(), "0123456789+-.") ||
           is_row_of_numbers(table.cells(line), width, table.separator);
  };
  // A text may have an empty line after every line.
  std::int64_t step = lines.back().number;
  for (std::size_t k = 1; k < lines.size(); ++k) {
    step = std::min(step, lines[k].number - lines[k - 1].number);
  }
  std::vector<std::span<const Line>> parts;
  std::size_t start = 0;
  int rows = 0;
  for (std::size_t k = 0; k < lines.size(); ++k) {
    const bool row = is_row(lines[k]);
    // A single one may be a header, or a title that starts with a digit.
    if (rows > 1 && (!row || lines[k].number - lines[k - 1].number > step)) {
      parts.push_back(lines.subspan(start, k - start));
      start = k;
      rows = 0;
    }
    rows = row ? std::min(rows + 1, 2) : 0;
  }
  parts.push_back(lines.subspan(start));
  return parts;
}

/// The parts of a table without their titles and labels, if they are equally large.
std::vector<Table> equal_parts(const Table& whole, Labels labels) {
  const auto parts = parts_of(whole);
  if (parts.size() < 2) return {};
  std::vector<Table> tables;
  for (const auto lines : parts) {
    Table table{lines, whole.separator};
    skip_titles_and_labels(table, labels);
    if (table.rows.empty()) return {};
    if (!tables.empty()) {
      if (!table.header) table.margin = tables.front().margin;
      if (table.rows.size() != tables.front().rows.size()) return {};
      if (table.width() != tables.front().width()) return {};
    }
    tables.push_back(std::move(table));
  }
  return tables;
}

/// The matrices of a text: its parts if they are equal squares, or else the whole.
std::vector<Table> tables_of(std::span<const Line> lines, Labels labels) {
  Table whole{lines, detect_separator(sample_of(lines))};
  std::vector<Table> parts = equal_parts(whole, labels);
  const std::ptrdiff_t rows = parts.empty() ? 0 : std::ssize(parts.front().rows);
  if (rows > 1 && rows == parts.front().width()) return parts;
  skip_titles_and_labels(whole, labels);
  if (whole.rows.empty()) {
    fail("line {}: the file has no row of numbers, only text such as {}", lines.back().number,
         excerpt(trim(lines.back().text)));
  }
  if (rows > 1 && rows > parts.front().width()) {
    whole.notes.push_back(fmt::format(
        "read {} parts of {} rows as one matrix, as they are not square", parts.size(), rows));
  }
  return {whole};
}

}  // namespace

Array parse_delimited(std::span<const Line> lines, const TableHints& hints, const Limits& limits,
                      Notes& notes) {
  std::vector<Table> tables = tables_of(lines, hints.labels);
  NumberReader numbers(hints.factor);
  Array array;
  for (Table& table : tables) read_numbers(table, numbers, limits, array);
  numbers.check(tables.front());
  notes.insert(notes.end(), tables.front().notes.begin(), tables.front().notes.end());
  if (hints.factor) {
    notes.push_back(fmt::format("multiplied the numbers by their common factor {}", *hints.factor));
  }
  if (tables.size() > 1) {
    array.shape.leading = {std::ssize(tables)};
    notes.push_back(describe_batch(array.shape) +
                    "; for one matrix, delete the lines between them");
  }
  return array;
}

}  // namespace srscale::io
