#include "io/literal.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "io/cursor.hpp"
#include "io/prose.hpp"

namespace srscale::io {
namespace {

constexpr int deepest = 32;

/// The functions that leave the value of their argument as it is.
bool is_wrapper(std::string_view name) {
  constexpr std::array<std::string_view, 9> wrappers = {
      "array", "asarray", "matrix", "tensor", "float64", "float32", "single", "double", "float"};
  return std::ranges::count(wrappers, lower_case(name.substr(name.rfind('.') + 1))) > 0;
}

/// Each parse_ function appends numbers to `values`, and returns the dimensions of what it read.
class Parser {
 public:
  Parser(std::span<const Line> lines, bool lines_are_rows)
      : lines_(lines), cursor_(lines.front().text), lines_are_rows_(lines_are_rows) {}

  /// Several lists in a row are the rows of a matrix, or the matrices of a batch.
  Dimensions parse_all() {
    const auto name = cursor_.assignment();
    Items items;
    do {
      const auto next_name = cursor_.assignment();
      if (!next_name.empty() && next_name != name) {
        fail("line {}: {} is a second variable; keep one in a file", line(), excerpt(next_name));
      }
      if (!skip_line_ends() || !starts_list()) refuse_expression();
      add(items, parse_item(0));
      while (skip_line_ends() && cursor_.accept_any({";", ","})) {
      }
    } while (!cursor_.done());
    return items.count == 1 ? items.each : items.dimensions();
  }

  std::vector<double> values;

 private:
  struct Items {
    std::int64_t count = 0;
    Dimensions each;

    Dimensions dimensions() const { return Shape{{count}}.around(each); }
  };

  std::int64_t line() const { return lines_.front().number; }

  bool next_line() {
    if (lines_.size() == 1) return false;
    lines_ = lines_.subspan(1);
    cursor_ = Cursor(lines_.front().text);
    return true;
  }

  /// False at the end of the text.
  bool skip_line_ends() {
    while (cursor_.done()) {
      if (!next_line()) return false;
    }
    return true;
  }

  void expect_more() {
    if (!skip_line_ends()) fail("line {}: the file is cut off before a closing bracket", line());
  }

  [[noreturn]] void refuse_expression() const {
    fail("line {}: only numbers in brackets are read, not {}", line(), excerpt(cursor_.rest()));
  }

  bool starts_list() const {
    Cursor ahead = cursor_;
    return ahead.accept("[") || (is_wrapper(ahead.name()) && ahead.accept("("));
  }

  void add(Items& items, Dimensions next) const {
    if (items.count++ == 0) {
      items.each = std::move(next);
    } else if (next != items.each) {
      const auto size = [](const Dimensions& sizes) { return Shape{sizes}.count(); };
      fail("line {}: ragged rows: {} numbers here, but {} before, or other brackets", line(),
           size(next), size(items.each));
    }
  }

  Dimensions parse_item(int depth) {
    if (depth > deepest) fail("line {}: more than {} brackets are open", line(), deepest);
    expect_more();
    if (!starts_list()) return parse_number();
    if (cursor_.accept("[")) return parse_list(depth + 1);
    cursor_.name();
    cursor_.accept("(");
    Dimensions dimensions = parse_item(depth + 1);
    skip_keywords();
    return dimensions;
  }

  Dimensions parse_number() {
    if (cursor_.rest().starts_with('(')) refuse_expression();
    const auto text = cursor_.take_while([](char c) { return !is_one_of(c, " \t,;[])"); });
    if (text.empty()) refuse_expression();
    const auto value = parse_real(text);
    if (!value) fail("line {}: {}", line(), why_not_real(text, cursor_.rest()));
    values.push_back(*value);
    return {};
  }

  /// Passes over ", dtype=float32)".
  void skip_keywords() {
    for (expect_more(); !cursor_.accept(")"); expect_more()) {
      if (cursor_.accept(",")) continue;
      if (cursor_.assignment().empty()) refuse_expression();
      cursor_.take_while([](char c) { return c != ',' && c != ')'; });
    }
  }

  Dimensions parse_list(int depth) {
    Items rows;
    Items row;
    const auto end_row = [&] {
      if (row.count > 0) add(rows, std::exchange(row, {}).dimensions());
    };
    for (bool after_item = false;;) {
      if (lines_are_rows_ && cursor_.done()) end_row();
      if (lines_are_rows_ && cursor_.rest() == "...") next_line();
      expect_more();
      if (cursor_.accept("]")) break;
      if (cursor_.accept(";")) {
        if (row.each.empty()) end_row();
      } else if (!std::exchange(after_item, false) || !cursor_.accept(",")) {
        add(row, parse_item(depth));
        after_item = true;
      }
    }
    if (rows.count == 0) return row.dimensions();
    end_row();
    return rows.dimensions();
  }

  std::span<const Line> lines_;
  Cursor cursor_;
  bool lines_are_rows_;
};

/// Whether a bracket that may hold numbers opens here, unlike that of "length [m]".
bool opens_list(std::string_view line) {
  const auto at = line.find('[');
  if (at == line.npos) return false;
  Cursor cursor(line.substr(at + 1));
  if (cursor.done() || is_one_of(cursor.rest().front(), "[]0123456789+-.")) return true;
  const auto name = cursor.name();
  return is_wrapper(name) || parse_real(name);
}

bool leaves_bracket_open(std::string_view line) {
  const auto count = [&](char c) { return std::ranges::count(line, c); };
  return count('[') + count('(') > count(']') + count(')');
}

/// Unlike a row with the label "x[5]", and the footer of pandas.
bool closes_list(std::string_view line) {
  const auto at = line.rfind(']');
  if (at == line.npos || trim(line).ends_with("columns]")) return false;
  const auto tail = line.substr(at + 1);
  return !is_mostly_numbers(tail);
}

/// The last line with more on it than closing parentheses.
std::string_view last_of(std::span<const Line> lines) {
  while (lines.size() > 1 && without_end(lines.back().text, "); \t").empty()) {
    lines = lines.first(lines.size() - 1);
  }
  return lines.back().text;
}

/// The words that print("the factor S:", S) puts before the first bracket.
std::string_view label_of(std::string_view line) {
  const auto label = line.substr(0, line.find('['));
  Cursor cursor(label);
  if (cursor.name().empty() || !is_blank(label.back())) return {};
  while (!cursor.name().empty() || cursor.count()) {
  }
  cursor.accept_any({":", "="});
  return cursor.done() && Cursor(label).assignment().empty() ? label : "";
}

}  // namespace

std::optional<Array> parse_literal(std::span<const Line> lines, const Limits& limits,
                                   Notes& notes) {
  const bool closed = closes_list(last_of(lines));
  auto start = std::ranges::find_if(lines, [&](const Line& line) {
    return opens_list(line.text) && (closed || leaves_bracket_open(line.text));
  });
  if (start == lines.end()) return std::nullopt;
  while (start != lines.begin() && trim(start[-1].text).ends_with('(')) --start;
  for (const Line& title : std::span(lines.begin(), start)) {
    if (is_mostly_numbers(title.text)) {
      fail("line {}: numbers stand outside the brackets of line {}", title.number, start->number);
    }
    skip_line(title, "a title", notes);
  }

  std::vector<Line> body(start, lines.end());
  if (const auto label = label_of(start->text); !label.empty()) {
    skip_line({start->number, label}, "a title, up to its bracket", notes);
    body.front().text.remove_prefix(label.size());
  }

  // The end of a line ends a row in MATLAB's single brackets, and nothing in NumPy's nested ones.
  std::int64_t brackets = 0;
  for (const Line& line : body) brackets += std::ranges::count(line.text, '[');
  Parser parser(body, brackets == 1);
  Dimensions sizes = parser.parse_all();
  while (sizes.size() < 2) sizes.insert(sizes.begin(), 1);
  Array array{Shape::of(sizes, Axes::batch_first), std::move(parser.values), true};
  check_size(array.shape.rows, array.shape.cols, limits, fmt::format("line {}", start->number));
  return array;
}

}  // namespace srscale::io
