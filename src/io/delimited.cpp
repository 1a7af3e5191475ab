#include "io/delimited.hpp"

#include <algorithm>

#include "io/delimited_cells.hpp"
#include "io/number.hpp"

namespace srscale::io {
namespace {

/// The part of the text that is still taken for numbers. Each skip_ step below narrows it.
struct Table {
  std::span<const Line> rows;
  Separator separator;
  std::ptrdiff_t margin = 0;  ///< The number of columns skipped at the left.
  std::optional<Line> header;
  Notes notes;

  Cells cells(const Line& row) const {
    Cells all = split_cells(row.text, separator);
    all.erase(all.begin(), all.begin() + std::min(margin, std::ssize(all)));
    return all;
  }

  void skip_first_row(std::string_view what) {
    const Line& row = rows.front();
    constexpr std::size_t most_notes = 10;
    if (notes.size() < most_notes) {
      notes.push_back(
          fmt::format("skipped line {} as {}: {}", row.number, what, excerpt(trim(row.text))));
    } else {
      notes.back() = fmt::format("skipped more text, down to line {}", row.number);
    }
    header = row;
    rows = rows.subspan(1);
  }
};

/// Octave's own text format is a plain table only if it holds one full matrix.
void check_octave_comment(const Line& line, int& variables) {
  if (line.text.starts_with("# name: ") && line.text.find(' ', 8) == line.text.npos) ++variables;
  const bool other_type = line.text.starts_with("# ndims: ") || line.text.starts_with("# nnz: ");
  if (other_type || (variables > 1 && line.text.starts_with("# type: "))) {
    fail("line {}: this Octave file is not one full matrix; save one with 'save -ascii -double'",
         line.number);
  }
}

/// The lines that hold more than a comment or bare separators.
std::vector<Line> content_of(std::string_view text, const Limits& limits, Notes& notes) {
  std::vector<Line> content;
  std::int64_t comments = 0;
  int octave_variables = 0;
  for (Lines lines(text, limits); const auto line = lines.next();) {
    check_octave_comment(*line, octave_variables);
    const auto bare = without_comment(line->text);
    if (bare.size() < line->text.size()) ++comments;
    if (bare.find_first_not_of(",; \t\"") != bare.npos) content.push_back({line->number, bare});
  }
  if (comments > 0) {
    notes.push_back(fmt::format("skipped {} comment{}", comments, comments == 1 ? "" : "s"));
  }
  return content;
}

/// Titles come first, so the last lines show best what a row looks like.
std::span<const Line> sample_of(std::span<const Line> lines) {
  return lines.last(std::min<std::size_t>(lines.size(), 15));
}

/// Tells a row of numbers, however damaged, from a title or a header. In doubt it is a row, which
/// then is refused: skipping it would lose data.
bool is_row_of_numbers(const Cells& cells, std::ptrdiff_t width, Separator separator) {
  const auto filled = std::ssize(cells) - std::ranges::count(cells, "");
  const auto numbers = std::ranges::count_if(cells, is_meant_as_number);
  if (numbers == 0) return false;
  if (filled == 1 && width > 2) return parse_real(cells.back()).has_value();
  if (numbers == filled) return true;
  // Spaces also split the words of a title, so there a full row proves nothing.
  if (filled >= width && separator != Separator::spaces) return true;
  return 2 * numbers >= std::max(filled, width);
}

void skip_titles(Table& table) {
  std::ptrdiff_t width = 0;
  for (const Line& row : sample_of(table.rows)) {
    width = std::max(width, std::ranges::count_if(table.cells(row), is_meant_as_number));
  }
  while (!table.rows.empty() &&
         !is_row_of_numbers(table.cells(table.rows.front()), width, table.separator)) {
    table.skip_first_row("a title or header");
  }
}

/// A table that was pasted further right in its spreadsheet.
void skip_empty_columns(Table& table) {
  auto empty = std::numeric_limits<std::ptrdiff_t>::max();
  for (const Line& row : table.rows) {
    const Cells cells = table.cells(row);
    const auto filled = std::ranges::find_if_not(cells, &std::string_view::empty);
    empty = std::min(empty, filled - cells.begin());
    if (empty == 0) return;
  }
  table.margin = empty;
  table.notes.push_back(fmt::format("skipped {} empty column{}", empty, empty == 1 ? "" : "s"));
}

bool counts_from(std::span<const std::string_view> cells, std::int64_t first) {
  return std::ranges::all_of(cells, [&](auto cell) { return parse_count(cell) == first++; });
}

bool is_numbering(std::span<const std::string_view> cells) {
  return cells.size() >= 2 && (counts_from(cells, 0) || counts_from(cells, 1));
}

bool are_names(std::span<const std::string_view> cells) {
  return cells.size() >= 2 && std::ranges::none_of(cells, [](std::string_view cell) {
           return cell.empty() || is_meant_as_number(cell);
         });
}

Cells first_column(const Table& table) {
  Cells column;
  for (const Line& row : table.rows) {
    const Cells cells = table.cells(row);
    column.push_back(cells.empty() ? "" : cells.front());
  }
  return column;
}

// Labels that are numbers look like data. What settles it is that the matrices of an SR
// decomposition have an even number of rows and of columns.

/// The header 0, 1, 2, ... of pandas, which has a gap above the index if there is one.
void skip_numbered_header(Table& table) {
  if (table.rows.size() < 3 || table.rows.size() % 2 == 0) return;
  const Cells top = table.cells(table.rows.front());
  const std::size_t width = table.cells(table.rows[1]).size();
  if (top.size() < 2) return;

  bool is_header = top.size() == width && counts_from(top, 0);
  if (width % 2 == 1) {
    const bool has_corner = top.size() == width && !is_meant_as_number(top.front());
    const auto names = std::span(top).subspan(has_corner ? 1 : 0);
    is_header = names.size() + 1 == width && is_numbering(names);
  }
  if (is_header) table.skip_first_row("column numbers");
}

void skip_row_labels(Table& table) {
  const std::size_t width = table.cells(table.rows.front()).size();
  const Cells names = table.header ? table.cells(*table.header) : Cells{};
  const bool gap_above = width > 1 && names.size() == width && names.front().empty();
  if (!gap_above) {
    if (width < 3 || width % 2 == 0 || table.rows.size() % 2 == 1) return;
    const Cells labels = first_column(table);
    const bool under_header = names.size() == width || names.size() + 1 == width;
    if (!are_names(labels) && !(under_header ? is_numbering(labels) : counts_from(labels, 0))) {
      return;
    }
  }
  table.notes.push_back(fmt::format("skipped column {} as row labels", ++table.margin));
}

/// Whether a cell such as 12,345 could as well have a thousands separator as a decimal comma.
bool could_be_grouped(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const auto comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell.size() == comma + 4 && cell.front() != '0' &&
         parse_count(cell.substr(comma + 1));
}

struct Cell {
  std::int64_t line;
  std::ptrdiff_t column;
  std::string_view text;

  std::string place() const { return fmt::format("line {}, column {}", line, column); }
};

/// Reads numbers with either decimal mark, and then checks that the file leaves no doubt about it.
class NumberReader {
 public:
  double read(const Cell& cell) {
    const bool comma = cell.text.find(',') != cell.text.npos;
    const auto value = parse_real(cell.text, comma ? ',' : '.');
    if (!value) fail("{}: {}", cell.place(), why_not_real(cell.text));
    if (comma && !with_comma_) with_comma_ = cell;
    if (!with_point_ && cell.text.find('.') != cell.text.npos) with_point_ = cell;
    comma_is_decimal_ |= comma && !could_be_grouped(cell.text);
    return *value;
  }

  void check(Table& table) const {
    if (!with_comma_) return;
    const auto comma = excerpt(with_comma_->text);
    if (with_point_) {
      fail(
          "{}: {} has a comma but {} on line {} has a point; use one decimal mark, and no "
          "thousands separators",
          with_comma_->place(), comma, excerpt(with_point_->text), with_point_->line);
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
  std::optional<Cell> with_comma_;
  std::optional<Cell> with_point_;
  bool comma_is_decimal_ = false;
};

Matrix read_numbers(Table& table, const Limits& limits) {
  const Line& top = table.rows.front();
  Matrix matrix{std::ssize(table.rows), std::ssize(table.cells(top)), {}, {}};
  check_size(matrix.rows, matrix.cols, limits, fmt::format("line {}", top.number));
  NumberReader numbers;
  for (const Line& row : table.rows) {
    const Cells cells = table.cells(row);
    std::ptrdiff_t column = table.margin;
    for (const auto text : cells) {
      matrix.values.push_back(numbers.read({row.number, ++column, text}));
    }
    if (std::ssize(cells) != matrix.cols) {
      fail("line {}: ragged rows: {} numbers here, but {} on line {}", row.number, cells.size(),
           matrix.cols, top.number);
    }
  }
  numbers.check(table);
  matrix.notes = std::move(table.notes);
  return matrix;
}

}  // namespace

Matrix parse_delimited(std::string_view text, const Limits& limits) {
  Notes notes;
  const std::vector<Line> lines = content_of(text, limits, notes);
  if (lines.empty()) fail("the file is empty but for comments and blank lines");
  Table table{lines, detect_separator(sample_of(lines)), 0, std::nullopt, std::move(notes)};
  skip_titles(table);
  if (table.rows.empty()) {
    fail("line {}: the file has no row of numbers, only text such as {}", lines.back().number,
         excerpt(trim(lines.back().text)));
  }
  skip_empty_columns(table);
  skip_numbered_header(table);
  skip_row_labels(table);
  return read_numbers(table, limits);
}

}  // namespace srscale::io
