#include "io/prose.hpp"

#include <algorithm>
#include <array>

#include "io/cursor.hpp"
#include "io/delimited_cells.hpp"
#include "io/number.hpp"

namespace srscale::io {
namespace {

constexpr std::size_t most_notes = 10;

/// The number that follows in a sentence, or nothing.
std::string_view next_number(std::string_view text) {
  Cursor cursor(text);
  while (cursor.accept_any({"=", ":", "(", "is", "of"})) {
  }
  const auto number = cursor.take_while([](char c) { return is_one_of(c, "0123456789.e+-"); });
  return parse_real(number) ? number : "";
}

bool starts_with_power_of_ten(std::string_view text) {
  Cursor cursor(text);
  return cursor.accept("10") && cursor.accept_any({"^", "**", "⁻", "²", "³", "⁴", "⁵", "⁶"});
}

/// Whether `text` has `sign` before a power of ten, unlike "6 x 100" and the column name "x100".
bool multiplies_by_power(std::string_view text, std::string_view sign) {
  for (auto at = text.find(sign); at != text.npos; at = text.find(sign, at + 1)) {
    const auto before = trim(text.substr(0, at));
    const auto after = text.substr(at + sign.size());
    if (!before.empty() && (is_digit(before.back()) || before.back() == '*')) continue;
    if (sign == "x" && at > 0 && is_letter(text[at - 1])) continue;
    if (starts_with_power_of_ten(after)) return true;
    const auto number = next_number(after);
    const bool is_name = sign == "x" && !before.ends_with('(') && after.starts_with(number) &&
                         number.find('e') == number.npos;
    const auto power = power_of_ten(parse_real(number).value_or(1));
    if (!is_name && power && *power != 0 && *power != 1) return true;
  }
  return false;
}

/// Whether the only `sign` of a line has a number on one side and none on the other, as in "100*S",
/// "S / 2" and "1e2 x", or nothing after it.
bool is_product(std::string_view text, std::string_view sign) {
  const auto at = text.find(sign);
  if (at == text.npos || at != text.rfind(sign)) return false;
  const auto before = trim(text.substr(0, at));
  const auto after = trim(text.substr(at + sign.size()));
  const auto is_factor = [](std::string_view side) { return parse_real(side).value_or(1) != 1; };
  // As a letter, x is also a name.
  if (sign == "x") return is_factor(before) && after.empty();
  if (after.empty()) return !before.empty() && (sign == "*" || sign == "×");
  if (is_factor(before)) return is_letter(after.front());
  return is_factor(after) && (before.empty() || !is_digit(before.back()));
}

/// "Values × 1e-3" and the like. Whether to multiply or to divide is anyone's guess.
bool speaks_of_factor(std::string_view line) {
  constexpr std::size_t longest_sentence = 400;
  const std::string text =
      lower_case(without_end(trim(line), ",;\" \t").substr(0, longest_sentence));
  for (const std::string_view phrase :
       {"multiplied by", "multiply by", "divided by", "divide by", "scaled by", "units of", "scale",
        "scale factor", "scaling factor", "common factor", "factor:", "factor =", "multiplier"}) {
    const auto at = text.find(phrase);
    if (at == text.npos) continue;
    const auto number = next_number(std::string_view(text).substr(at + phrase.size()));
    if (parse_real(number).value_or(1) != 1) return true;
  }
  for (const std::string_view sign : {"*", "×", "·", "x", "times", "/"}) {
    if (multiplies_by_power(text, sign) || is_product(text, sign)) return true;
  }
  if (multiplies_by_power(text, "factor")) return true;
  return starts_with_power_of_ten(text) || text.find("in thousands") != text.npos ||
         text.find("in millions") != text.npos;
}

/// Whether the numbers below may stand for others, or in another order.
bool speaks_of_transform(std::string_view line) {
  const std::string text = lower_case(without_end(trim(line), "=:,; \t"));
  const bool has_prime =
      text.ends_with(".t") || (text.ends_with('\'') && text.find('\'') == text.size() - 1);
  return has_prime || std::ranges::any_of(
                          std::array{"transpose", "column by column", "column-major",
                                     "column major", "imaginary", "in percent", "in per cent",
                                     "logarithm", "log10 of", "log of"},
                          [&](std::string_view phrase) { return text.find(phrase) != text.npos; });
}

/// Drops a command that was typed at a prompt, and IPython's label of a result.
std::string_view without_prompt(std::string_view line) {
  if (Cursor cursor(line); cursor.accept_any({">>", "octave:", "In ["})) return {};
  Cursor cursor(line);
  return cursor.accept("Out[") && cursor.count() && cursor.accept("]:") ? cursor.rest() : line;
}

/// Bare separators, or the rule under the header of a Markdown table.
bool is_empty_row(std::string_view line) {
  return line.find_first_not_of(line.starts_with('|') ? "|-: " : ",; \t\"") == line.npos;
}

}  // namespace

std::vector<Line> content_of(std::string_view text, const Limits& limits, Notes& notes) {
  std::vector<Line> content;
  std::int64_t comments = 0;
  for (Lines lines(text, limits); const auto line = lines.next();) {
    const auto bare = without_comment(line->text);
    if (bare.size() < line->text.size()) {
      ++comments;
      const auto comment = trim(line->text.substr(bare.size()));
      if (notes.size() < most_notes && speaks_of_factor(comment)) {
        notes.push_back(
            fmt::format("warning: the factor in the comment {} on line {} was not applied",
                        excerpt(comment), line->number));
      }
    }
    const auto output = without_prompt(bare);
    if (!is_empty_row(output)) content.push_back({line->number, output});
  }
  if (comments > 0) {
    notes.push_back(fmt::format("skipped {} comment{}", comments, comments == 1 ? "" : "s"));
  }
  return content;
}

bool is_mostly_numbers(std::string_view line) {
  const auto words = words_of(line, " \t,;|\"");
  const auto numbers =
      std::ranges::count_if(words, [](auto word) { return parse_real(word).has_value(); });
  return 2 * numbers > std::ssize(words);
}

void skip_line(const Line& line, std::string_view what, Notes& notes) {
  const std::string shown = excerpt(trim(line.text));
  if (speaks_of_factor(line.text)) {
    fail("line {}: {} may give a factor for the numbers; apply it or not, and delete the line",
         line.number, shown);
  }
  if (speaks_of_transform(line.text)) {
    fail(
        "line {}: {} may change what the numbers mean; if they are the matrix itself, delete the "
        "line",
        line.number, shown);
  }
  constexpr std::string_view more = "skipped more text";
  if (notes.size() < most_notes) {
    notes.push_back(fmt::format("skipped line {} as {}: {}", line.number, what, shown));
    return;
  }
  if (notes.back().starts_with(more)) notes.pop_back();
  notes.push_back(fmt::format("{}, down to line {}", more, line.number));
}

}  // namespace srscale::io
