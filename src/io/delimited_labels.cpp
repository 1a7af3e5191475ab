#include "io/delimited_labels.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "io/number.hpp"
#include "io/prose.hpp"

namespace srscale::io {
namespace {

using CellSpan = std::span<const std::string_view>;

void skip_first_row(Table& table, std::string_view what) {
  skip_line(table.rows.front(), what, table.notes);
  table.header = table.rows.front();
  table.rows = table.rows.subspan(1);
}

void skip_titles(Table& table) {
  const std::ptrdiff_t width = usual_width(table);
  while (!table.rows.empty() &&
         !is_row_of_numbers(table.cells(table.rows.front()), width, table.separator)) {
    skip_first_row(table, "a title or header");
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
  table.margin += empty;
  table.notes.push_back(fmt::format("skipped {} empty column{}", empty, empty == 1 ? "" : "s"));
}

/// The "6 6" or "6" that a Fortran or C program writes above its matrix.
void skip_size_line(Table& table) {
  const Cells top = table.cells(table.rows.front());
  if (top.empty() || top.size() > 2 || table.width() <= 2) return;
  if (parse_count(top.front()) == std::ssize(table.rows) - 1 &&
      parse_count(top.back()) == table.width()) {
    skip_first_row(table, "the size");
    table.header.reset();
  }
}

/// Such a list has the look of a matrix with three columns.
void refuse_list_of_entries(const Table& table) {
  if (!table.header || table.width() != 3) return;
  const Cells names = table.cells(*table.header);
  if (names.size() != 3) return;
  const std::string first = lower_case(names[0]);
  const std::string second = lower_case(names[1]);
  const bool unit_vectors = lower_case(names[2]) == "k";
  if ((first == "i" && second == "j" && !unit_vectors) ||
      (first.starts_with("row") && second.starts_with("col"))) {
    fail("line {}: {} heads a list of entries; write the full matrix, or Matrix Market",
         table.header->number, excerpt(trim(table.header->text)));
  }
}

bool counts_from(CellSpan cells, std::int64_t first) {
  return std::ranges::all_of(cells, [&](auto cell) { return parse_count(cell) == first++; });
}

bool is_numbering(CellSpan cells) {
  return cells.size() >= 2 && (counts_from(cells, 0) || counts_from(cells, 1));
}

/// Whole numbers in steps of 1, from anywhere.
bool is_range(CellSpan cells) {
  const auto first = cells.size() >= 2 ? parse_count(cells.front()) : std::nullopt;
  return first && *first < std::numeric_limits<std::int32_t>::max() && counts_from(cells, *first);
}

bool are_distinct(CellSpan cells) {
  Cells sorted(cells.begin(), cells.end());
  std::ranges::sort(sorted);
  return cells.size() >= 2 && !sorted.front().empty() &&
         std::ranges::adjacent_find(sorted) == sorted.end();
}

/// What is left of a numbering after a selection or a shuffle.
bool are_indices(CellSpan cells) {
  return std::ranges::all_of(cells, [](auto cell) { return parse_count(cell).has_value(); }) &&
         are_distinct(cells);
}

bool are_names(CellSpan cells) {
  return cells.size() >= 2 && std::ranges::none_of(cells, [](std::string_view cell) {
           return cell.empty() || is_meant_as_number(cell);
         });
}

Cells first_column(const Table& table, std::span<const Line> rows) {
  Cells column;
  for (const Line& row : rows) {
    const Cells cells = table.cells(row);
    column.push_back(cells.empty() ? "" : cells.front());
  }
  return column;
}

/// How many cells of a header stand above row labels. pandas leaves them empty, and names them
/// "Unnamed: 0" when it has read its own file.
std::ptrdiff_t gap_in(const Cells& header) {
  const auto is_gap = [](auto cell) { return cell.empty() || cell.starts_with("Unnamed: "); };
  const std::ptrdiff_t gap = std::ranges::find_if_not(header, is_gap) - header.begin();
  // If an odd number of columns were left, it would more likely be a name that is missing.
  return gap > 1 && (std::ssize(header) - gap) % 2 != 0 ? gap - 1 : gap;
}

void skip_label_columns(Table& table, std::ptrdiff_t columns) {
  while (columns-- > 0) {
    table.notes.push_back(fmt::format("skipped column {} as row labels", ++table.margin));
  }
}

// Labels that are numbers look like data. What settles it is that the matrices of an SR
// decomposition have an even number of rows and of columns.

/// The rows under the first, but for the line on which pandas prints the name of an index.
std::span<const Line> body_of(const Table& table) {
  const auto body = table.rows.subspan(1);
  if (body.empty()) return body;
  const Cells next = table.cells(body.front());
  return body.subspan(next.size() == 1 && !is_meant_as_number(next.front()) ? 1 : 0);
}

/// If the first row is a data frame's header of numbers, the number of columns of row labels.
std::optional<std::ptrdiff_t> labels_under_numbered_header(const Table& table) {
  const auto body = body_of(table);
  const Cells top = table.cells(table.rows.front());
  const std::ptrdiff_t width = table.width();
  if (body.size() < 2 || top.size() < 2) return std::nullopt;

  const bool full = std::ssize(top) == width;
  const bool even_rows = body.size() % 2 == 0;
  if (full && is_meant_as_number(top.front())) {
    return even_rows && width % 2 == 0 && counts_from(top, 0) ? std::optional(0) : std::nullopt;
  }
  if (!full && std::ssize(top) + 1 != width) return std::nullopt;
  const std::ptrdiff_t gap = full ? gap_in(top) : 0;
  const std::ptrdiff_t columns = std::max<std::ptrdiff_t>(gap, 1);
  const auto names = CellSpan(top).subspan(full ? columns : 0);
  const Cells index = first_column(table, body);
  if (!even_rows || names.size() % 2 != 0) {
    const bool sure = names.size() > 2 && is_range(names) && is_range(index);
    return sure ? std::optional(columns) : std::nullopt;
  }
  if (is_numbering(names)) {
    // Without a gap above it, the first column has yet to show that it is labels.
    return gap > 0 || are_indices(index) ? columns : 0;
  }
  const bool has_index = are_indices(index) || are_names(index);
  const bool same_labels = are_distinct(names) && std::ranges::equal(names, index);
  const bool labels =
      gap == 0 ? is_range(names) && has_index : are_indices(names) && are_distinct(index);
  return labels || (same_labels && (gap > 0 || !full)) ? std::optional(columns) : std::nullopt;
}

/// The number of columns of row labels, under a header of words or under none.
std::ptrdiff_t label_columns(const Table& table) {
  const std::ptrdiff_t width = std::ssize(table.cells(table.rows.front()));
  const Cells names = table.header ? table.cells(*table.header) : Cells{};
  const std::ptrdiff_t gap = gap_in(names);
  if (std::ssize(names) == width && gap > 0 && gap < width) return gap;
  if (width < 3 || width % 2 == 0 || table.rows.size() % 2 == 1) return 0;
  const Cells labels = first_column(table, table.rows);
  const bool under_header = std::ssize(names) == width || std::ssize(names) + 1 == width;
  return are_names(labels) || (under_header ? is_range(labels) : counts_from(labels, 0)) ? 1 : 0;
}

void skip_numbered_header(Table& table) {
  const auto body = body_of(table);
  skip_first_row(table, "column numbers");
  table.rows = body;
}

/// A spreadsheet's last row or column may sum up the others.
void warn_of_totals(Table& table) {
  const auto check = [&](std::string_view what, std::string_view label) {
    constexpr std::array<std::string_view, 5> totals = {"total", "totals", "sum", "mean", "all"};
    if (std::ranges::count(totals, lower_case(label)) == 0) return;
    table.notes.push_back(
        fmt::format("warning: the last {} is labelled {}, but was read as part of the matrix", what,
                    excerpt(label)));
  };
  const Cells last = split_cells(table.rows.back().text, table.separator);
  if (!last.empty()) check("row", last.front());
  const Cells names = table.header ? table.cells(*table.header) : Cells{};
  if (!names.empty() && std::ssize(names) == table.width()) check("column", names.back());
}

}  // namespace

Cells Table::cells(const Line& row) const {
  Cells all = split_cells(row.text, separator);
  all.erase(all.begin(), all.begin() + std::min(margin, std::ssize(all)));
  return all;
}

std::span<const Line> sample_of(std::span<const Line> lines) {
  return lines.last(std::min<std::size_t>(lines.size(), 15));
}

std::ptrdiff_t usual_width(const Table& table) {
  std::ptrdiff_t width = 0;
  for (const Line& row : sample_of(table.rows)) {
    width = std::max(width, std::ranges::count_if(table.cells(row), is_meant_as_number));
  }
  return width;
}

bool is_row_of_numbers(const Cells& cells, std::ptrdiff_t width, Separator separator) {
  const auto filled = std::ssize(cells) - std::ranges::count(cells, "");
  auto numbers = std::ranges::count_if(cells, is_meant_as_number);
  // Fortran fills a field that is too narrow with stars. Beside words, they adorn a title.
  const auto stars =
      std::ranges::count_if(cells, [](auto cell) { return cell.starts_with("***"); });
  if (numbers + stars == filled) numbers += stars;
  if (numbers == 0) return false;
  if (filled == 1 && width > 2) return parse_real(cells.back()).has_value();
  if (numbers == filled) return true;
  // Spaces also split the words of a title, so there a full row proves nothing.
  if (filled >= width && separator != Separator::spaces) return true;
  return 2 * numbers >= std::max(filled, width);
}

void skip_titles_and_labels(Table& table, Labels labels) {
  if (labels == Labels::present) {
    skip_numbered_header(table);
    skip_label_columns(table, 1);
    return;
  }
  skip_titles(table);
  if (table.rows.empty() || labels == Labels::absent) return;
  skip_empty_columns(table);
  skip_size_line(table);
  refuse_list_of_entries(table);
  const auto columns = labels_under_numbered_header(table);
  if (columns) skip_numbered_header(table);
  skip_label_columns(table, columns.value_or(0) > 0 ? *columns : label_columns(table));
  warn_of_totals(table);
}

}  // namespace srscale::io
