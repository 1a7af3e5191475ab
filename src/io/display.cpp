#include "io/display.hpp"

#include <algorithm>

#include "io/cursor.hpp"
#include "io/delimited.hpp"
#include "io/prose.hpp"

namespace srscale::io {
namespace {

/// Two numbers of a heading, and its line.
struct Pair {
  std::int64_t line;
  std::int64_t first;
  std::int64_t second;
};

/// Some columns of a matrix, with any titles above them.
struct Block {
  std::vector<Line> lines;
  TableHints hints;
  std::optional<Pair> columns;  ///< The first and the last, from 1.
  bool continued = false;       ///< Whether pandas has marked it with a backslash.
};

/// One matrix.
struct Page {
  std::vector<Block> blocks{1};
  std::string_view name;
  Dimensions subscripts;  ///< Those after ":,:".
  std::optional<double> factor;
  std::optional<Pair> size;
  std::int64_t line = 0;
};

/// "1.0e+02 *"
std::optional<double> as_factor(Cursor cursor) {
  const auto number = cursor.take_while([](char c) { return is_one_of(c, "0123456789.eE+-"); });
  return cursor.accept("*") && cursor.done() ? parse_real(number) : std::nullopt;
}

/// "Columns 1 through 4", "Columns 5 and 6:" or "Column 7"
std::optional<Pair> as_columns(Cursor cursor, std::int64_t line) {
  if (!cursor.accept_any({"Columns ", "Column "})) return std::nullopt;
  const auto first = cursor.count();
  const auto last = cursor.accept_any({"through", "and", "to"}) ? cursor.count() : first;
  cursor.accept(":");
  if (!first || !last || !cursor.done()) return std::nullopt;
  return Pair{line, *first, *last};
}

/// "A(:,:,2,1) ="
Dimensions as_subscripts(Cursor cursor) {
  cursor.name();
  if (!cursor.accept("(:,:")) return {};
  Dimensions subscripts;
  while (cursor.accept(",")) subscripts.push_back(cursor.count().value_or(0));
  return cursor.accept(")") && cursor.accept("=") && cursor.done() ? subscripts : Dimensions{};
}

/// MATLAB's "6×6 single matrix", or the "[6 rows x 6 columns]" of pandas.
std::optional<Pair> as_size(Cursor cursor, std::int64_t line) {
  const bool footer = cursor.accept("[");
  const auto rows = cursor.count();
  if (!rows || !cursor.accept(footer ? "rows x" : "×")) return std::nullopt;
  const auto cols = cursor.count();
  if (cursor.accept_any({"single", "double"})) cursor.accept("matrix");
  if (!cols || (footer && !cursor.accept("columns]")) || !cursor.done()) return std::nullopt;
  return Pair{line, *rows, *cols};
}

/// "(2, 1) -> 16" or "(2,1)  16", whose indices start at 0 or at 1 as the program has it.
bool is_sparse_entry(Cursor cursor) {
  return cursor.accept("(") && cursor.count() && cursor.accept(",") && cursor.count() &&
         cursor.accept(")") && (cursor.accept("->") || parse_real(cursor.rest()));
}

/// Sorts lines into pages and blocks by the headings between them.
class Layout {
 public:
  void add(const Line& line) {
    Cursor cursor(without_end(line.text, ",; \t"));
    if (is_sparse_entry(cursor)) {
      fail("line {}: a printed sparse matrix is not read; save it, or print it in full",
           line.number);
    }
    if (Dimensions subscripts = as_subscripts(cursor); !subscripts.empty()) {
      fresh_page(line).subscripts = std::move(subscripts);
      block().hints.labels = Labels::absent;
      return;
    }
    const auto name = cursor.assignment();
    const auto factor = as_factor(cursor);
    const auto size = as_size(cursor, line.number);
    if (!name.empty() && (cursor.done() || factor || size)) {
      fresh_page(line).name = name;
      if (cursor.done()) return;
    }
    if (factor) {
      add_factor(line, *factor);
    } else if (size) {
      (cursor.accept("[") ? pages_.back() : fresh_page(line)).size = size;
    } else if (const auto columns = name.empty() ? as_columns(cursor, line.number) : std::nullopt) {
      if (columns->first == 1) fresh_page(line);
      fresh_block().columns = columns;
      block().hints.labels = Labels::absent;
    } else {
      add_text(line);
    }
  }

  const std::vector<Page>& pages() const { return pages_; }

 private:
  Block& block() { return pages_.back().blocks.back(); }
  bool has_numbers() {
    return !block().lines.empty() && is_mostly_numbers(block().lines.back().text);
  }

  Page& fresh_page(const Line& line) {
    if (has_numbers()) pages_.emplace_back();
    pages_.back().line = line.number;
    return pages_.back();
  }

  Block& fresh_block() {
    if (has_numbers() || block().columns) pages_.back().blocks.emplace_back();
    return block();
  }

  void add_factor(const Line& line, double factor) {
    const bool under_columns = block().columns && block().lines.empty();
    std::optional<double>& place = under_columns ? block().hints.factor : fresh_page(line).factor;
    if (place || pages_.back().factor) fail("line {}: a second common factor", line.number);
    place = factor;
    block().hints.labels = Labels::absent;
  }

  void add_text(Line line) {
    if (block().continued && line.number > block().lines.back().number + 1) {
      pages_.back().blocks.emplace_back().hints.labels = Labels::present;
    }
    const auto header = without_end(line.text, "\\ \t");
    if (trim(line.text).ends_with("  \\") && !header.empty() && block().lines.empty()) {
      line.text = header;
      block().continued = true;
      block().hints.labels = Labels::present;
    }
    block().lines.push_back(line);
  }

  std::vector<Page> pages_{1};
};

Array read_block(const Page& page, const Block& block, const Limits& limits, Notes& notes) {
  if (block.lines.empty()) {
    fail("line {}: no numbers follow this heading",
         block.columns ? block.columns->line : page.line);
  }
  TableHints hints = block.hints;
  if (page.factor) hints.factor = page.factor;
  Array array = parse_delimited(block.lines, hints, limits, notes);
  if (array.shape.count() > 1 && hints.labels != Labels::unknown) {
    fail("line {}: several matrices follow one heading, which may not be meant for them all",
         block.lines.front().number);
  }
  return array;
}

/// Throws unless a block, which follows `before` columns, is what its heading says.
void check_columns(const Page& page, const Block& block, std::int64_t before, std::int64_t width) {
  if (block.continued && &block == &page.blocks.back()) {
    fail("line {}: the file is cut off: more columns should follow", block.lines.front().number);
  }
  if (!block.columns) return;
  const auto [line, first, last] = *block.columns;
  if (first != before + 1 || last != before + width) {
    fail("line {}: the heading names columns {} to {}, but these are columns {} to {}", line, first,
         last, before + 1, before + width);
  }
}

Array side_by_side(const std::vector<Array>& parts, std::int64_t cols) {
  Array matrix{{{}, parts.front().shape.rows, cols}, {}};
  for (std::int64_t row = 0; row < matrix.shape.rows; ++row) {
    for (const Array& part : parts) {
      const auto start = part.values.begin() + row * part.shape.cols;
      matrix.values.insert(matrix.values.end(), start, start + part.shape.cols);
    }
  }
  return matrix;
}

Array read_page(const Page& page, const Limits& limits, Notes& notes) {
  std::vector<Array> parts;
  std::int64_t cols = 0;
  for (const Block& block : page.blocks) {
    Notes repeated;
    const Shape shape =
        parts.emplace_back(read_block(page, block, limits, parts.empty() ? notes : repeated)).shape;
    check_columns(page, block, cols, shape.cols);
    cols += shape.cols;
    const std::int64_t line = block.lines.front().number;
    if (shape.rows != parts.front().shape.rows || parts.front().shape.count() != shape.count()) {
      fail("line {}: these columns have {} rows, but the first have {}", line, shape.rows,
           parts.front().shape.rows);
    }
    check_size(shape.rows, cols, limits, fmt::format("line {}", line));
  }
  const std::int64_t rows = parts.front().shape.rows;
  if (page.size && (page.size->first != rows || page.size->second != cols)) {
    fail("line {}: the size is given as {} x {}, but the numbers are {} x {}", page.size->line,
         page.size->first, page.size->second, rows, cols);
  }
  if (const auto& columns = page.blocks.front().columns;
      columns && parts.size() == 1 && rows > cols) {
    fail("line {}: the file is cut off: no columns follow column {}", columns->line, cols);
  }
  return parts.size() == 1 ? std::move(parts.front()) : side_by_side(parts, cols);
}

/// The leading dimensions of a batch of pages. Throws if their subscripts show that one is missing.
Dimensions leading_of(const std::vector<Page>& pages) {
  const Dimensions& sizes = pages.back().subscripts;
  Dimensions next(sizes.size(), 1);
  for (const Page& page : pages) {
    if (page.subscripts != next) fail("line {}: a page is missing or out of order", page.line);
    for (std::size_t axis = 0; axis < next.size() && next[axis]++ >= sizes[axis]; ++axis) {
      next[axis] = 1;
    }
  }
  const Shape batch{{sizes.rbegin(), sizes.rend()}};
  const bool whole =
      !sizes.empty() && std::ranges::min(sizes) > 0 && batch.count() == std::ssize(pages);
  return whole ? batch.leading : Dimensions{std::ssize(pages)};
}

void append_page(const Page& first, const Page& page, const Array& next, Array& batch) {
  if (!page.name.empty() && page.name != first.name) {
    fail("line {}: {} is a second variable; keep one in a file", page.line, excerpt(page.name));
  }
  if (next.shape != batch.shape || next.shape.count() > 1) {
    fail("line {}: {} of {} x {} after {} of {} x {} do not make a batch", page.line,
         next.shape.count(), next.shape.rows, next.shape.cols, batch.shape.count(),
         batch.shape.rows, batch.shape.cols);
  }
  batch.values.insert(batch.values.end(), next.values.begin(), next.values.end());
}

}  // namespace

Array parse_display(std::span<const Line> lines, const Limits& limits, Notes& notes) {
  Layout layout;
  for (const Line& line : lines) layout.add(line);
  const std::vector<Page>& pages = layout.pages();
  Array batch = read_page(pages.front(), limits, notes);
  if (pages.size() == 1) return batch;
  for (const Page& page : std::span(pages).subspan(1)) {
    Notes repeated;
    append_page(pages.front(), page, read_page(page, limits, repeated), batch);
  }
  batch.shape.leading = leading_of(pages);
  notes.push_back(describe_batch(batch.shape));
  return batch;
}

}  // namespace srscale::io
