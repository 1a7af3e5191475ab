#include "io/delimited_cells.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "io/number.hpp"

namespace srscale::io {
namespace {

/// #DIV/0!, #NAME?, #N/A and their translations, or the #### of a column that is too narrow.
bool starts_with_spreadsheet_error(std::string_view text) {
  if (!text.starts_with('#')) return false;
  const auto cell = text.substr(0, text.find_first_of(",;\t \""));
  if (cell.find_first_not_of('#') == cell.npos) {
    return cell.size() > 2 && cell.size() < text.size() && text[cell.size()] != ' ';
  }
  if (cell == "#N/A" || cell == "#NV" || cell == "#N/D") return true;
  const bool capitals = std::ranges::none_of(cell, [](char c) { return c >= 'a' && c <= 'z'; });
  return capitals && cell.size() > 3 && is_one_of(cell.back(), "!?");
}

/// What the characters outside quotes say about a line's separator.
struct Marks {
  bool digit = false;
  bool bar = false;  ///< At the start, as in Markdown.
  bool semicolon = false;
  bool comma = false;
  bool loose_comma = false;  ///< One that is not between digits, so not a decimal comma.
  bool single_tab = false;
  bool other_gap = false;  ///< Spaces, or several tabs, between two numbers.
};

Marks marks_of(std::string_view line) {
  // A semicolon at the end may be MATLAB's end of a row.
  line = trim(without_end(line, "; \t"));
  Marks marks{.bar = line.starts_with('|')};
  bool quoted = false;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char c = line[at];
    marks.digit |= is_digit(c);
    quoted ^= c == '"';
    if (quoted) continue;
    const char before = at > 0 ? line[at - 1] : ' ';
    if (c == ';') {
      marks.semicolon = true;
    } else if (c == ',') {
      marks.comma = true;
      marks.loose_comma |= !is_digit(before) || at + 1 == line.size() || !is_digit(line[at + 1]);
    } else if (is_blank(c)) {
      const auto gap = line.substr(at, line.find_first_not_of(" \t", at) - at);
      at += gap.size() - 1;
      if (std::ranges::count(gap, '\t') == 1) {
        marks.single_tab = true;
      } else if (is_one_of(before, "0123456789.\"") && is_one_of(line[at + 1], "0123456789.+-\"")) {
        marks.other_gap = true;
      }
    }
  }
  return marks;
}

Separator separator_of(const Marks& marks) {
  if (marks.bar) return Separator::bar;
  if (marks.semicolon) return Separator::semicolon;
  if (marks.loose_comma) return Separator::comma;
  if (marks.other_gap) return Separator::spaces;
  if (marks.single_tab) return Separator::tab;
  return marks.comma ? Separator::comma : Separator::spaces;
}

std::string_view unquoted(std::string_view cell) {
  cell = trim(cell);
  if (cell.size() >= 2 && is_one_of(cell.front(), "\"'") && cell.back() == cell.front()) {
    return trim(cell.substr(1, cell.size() - 2));
  }
  return cell;
}

/// The numbers of a line whose decimal points are evenly spaced, or nothing.
Cells fixed_fields(std::string_view line, std::size_t points) {
  const std::size_t first = line.find('.');
  const std::size_t width = line.find('.', first + 1) - first;
  if (width > line.size() / points) return {};
  const std::size_t indent = line.size() - points * width;
  if (!trim(line.substr(0, indent)).empty() || first >= indent + width) return {};
  Cells fields;
  for (std::size_t k = 0; k < points; ++k) {
    fields.push_back(trim(line.substr(indent + k * width, width)));
    if (line[first + k * width] != '.' || !parse_real(fields.back())) return {};
  }
  return fields;
}

}  // namespace

std::string_view without_comment(std::string_view line) {
  const auto text = trim(line);
  if (text.starts_with("//") || text.starts_with("```")) return {};
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char c = line[at];
    if (c != '#' && c != '%' && c != '!') continue;
    const auto rest = line.substr(at);
    if (starts_with_spreadsheet_error(rest)) return line;
    if (rest.data() == text.data()) return {};
    // After data, only a mark that stands apart and has text after it, unlike that of "5 %".
    const auto remark = trim(rest.substr(1));
    const bool has_text = !remark.empty() && !is_one_of(remark.front(), ",;\"");
    if (is_blank(line[at - 1]) && has_text) return line.substr(0, at);
  }
  return line;
}

Separator detect_separator(std::span<const Line> lines) {
  std::map<Separator, int> votes;
  Separator winner = Separator::spaces;
  for (const Line& line : lines) {
    const Marks marks = marks_of(line.text);
    if (!marks.digit) continue;
    // Titles come first, so a tie goes to the later line.
    const Separator vote = separator_of(marks);
    if (++votes[vote] >= votes[winner]) winner = vote;
  }
  return winner;
}

Cells split_cells(std::string_view line, Separator separator) {
  line = without_end(line, ",; \t");
  if (separator == Separator::bar && trim(line).starts_with('|')) line = trim(line).substr(1);
  const bool runs = separator == Separator::spaces;
  Cells cells;
  std::size_t start = 0;
  bool quoted = false;
  for (std::size_t at = 0; at <= line.size(); ++at) {
    if (at < line.size()) {
      quoted ^= line[at] == '"';
      if (quoted || !(runs ? is_blank(line[at]) : line[at] == static_cast<char>(separator))) {
        continue;
      }
    }
    if (!runs || at > start) cells.push_back(unquoted(line.substr(start, at - start)));
    start = at + 1;
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  if (!runs) return cells;
  const auto points = static_cast<std::size_t>(std::ranges::count(line, '.'));
  if (points <= std::max<std::size_t>(cells.size(), 1)) return cells;
  Cells fields = fixed_fields(line, points);
  return fields.empty() ? cells : fields;
}

bool is_meant_as_number(std::string_view cell) {
  constexpr std::array<std::string_view, 5> missing = {"na", "n/a", "null", "none", "missing"};
  const auto start = cell.find_first_not_of("+-.,([$");
  if (start != cell.npos && is_digit(cell[start])) return true;
  return parse_real(cell) || starts_with_spreadsheet_error(cell) || cell.starts_with("###") ||
         std::ranges::count(missing, lower_case(cell)) > 0;
}

}  // namespace srscale::io
