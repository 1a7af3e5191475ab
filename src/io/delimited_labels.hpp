// From the lines of delimited text to those cells that are the matrix.
#pragma once

#include <optional>
#include <span>

#include "io/delimited_cells.hpp"

namespace srscale::io {

/// What is known of a header of column labels and a first column of row labels.
enum class Labels { unknown, absent, present };

/// The part of the text that is taken for numbers.
struct Table {
  std::span<const Line> rows;
  Separator separator;
  std::ptrdiff_t margin = 0;     ///< The number of columns skipped at the left.
  std::optional<Line> header{};  ///< The last line skipped at the top.
  Notes notes{};

  Cells cells(const Line& row) const;
  std::ptrdiff_t width() const { return std::ssize(cells(rows.back())); }
};

/// Tells a row of numbers, however damaged, from a title or a header. In doubt it is a row, which
/// then is refused: skipping it would lose data.
bool is_row_of_numbers(const Cells& cells, std::ptrdiff_t width, Separator separator);

/// How many numbers a row has, to judge by the last lines.
std::ptrdiff_t usual_width(const Table& table);

/// Titles come first, so the last lines show best what a row looks like.
std::span<const Line> sample_of(std::span<const Line> lines);

/// Narrows the table to its numbers. It has no rows left if there are none.
void skip_titles_and_labels(Table& table, Labels labels);

}  // namespace srscale::io
