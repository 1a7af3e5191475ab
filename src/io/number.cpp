#include "io/number.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "io/text.hpp"

namespace srscale::io {
namespace {

struct Prefix {
  double value;
  std::size_t size;  ///< 0 if the text does not start with a number.
};

Prefix parse_prefix(std::string_view text, char decimal_mark) {
  double value = 0;
  const fast_float::parse_options options(fast_float::chars_format::general, decimal_mark);
  const char* first = text.data();
  const auto result = fast_float::from_chars_advanced(first, first + text.size(), value, options);
  if (result.ec == std::errc::invalid_argument) return {0, 0};
  return {value, static_cast<std::size_t>(result.ptr - first)};
}

bool all_digits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, is_digit);
}

/// The signed exponent, if `tail` is one in a form that only Fortran writes. Its E and D formats
/// drop the letter to make room for a third digit.
std::optional<std::string_view> fortran_exponent(std::string_view tail, bool has_decimal_mark) {
  if (std::string_view("dDqQ").find(tail.front()) != std::string_view::npos) return tail.substr(1);
  const bool has_sign = tail.front() == '+' || tail.front() == '-';
  if (has_decimal_mark && has_sign && tail.size() == 4 && tail[1] != '0') return tail;
  return std::nullopt;
}

}  // namespace

std::optional<double> parse_real(std::string_view text, char decimal_mark) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  const Prefix prefix = parse_prefix(text, decimal_mark);
  if (prefix.size == 0) return std::nullopt;
  if (prefix.size == text.size()) return prefix.value;

  const auto mantissa = text.substr(0, prefix.size);
  const bool has_decimal_mark = mantissa.find(decimal_mark) != std::string_view::npos;
  const auto exponent = fortran_exponent(text.substr(prefix.size), has_decimal_mark);
  if (!exponent) return std::nullopt;
  const std::string respelled = fmt::format("{}e{}", mantissa, *exponent);
  const Prefix whole = parse_prefix(respelled, decimal_mark);
  return whole.size == respelled.size() ? std::optional(whole.value) : std::nullopt;
}

std::optional<std::int64_t> parse_count(std::string_view text) {
  if (!all_digits(text)) return std::nullopt;
  std::int64_t count = std::numeric_limits<std::int64_t>::max();
  std::from_chars(text.data(), text.data() + text.size(), count);
  return count;
}

std::optional<int> power_of_ten(double value) {
  if (value <= 0 || !std::isfinite(value)) return std::nullopt;
  const auto power = static_cast<int>(std::lround(std::log10(value)));
  return parse_real(fmt::format("1e{}", power)) == value ? std::optional(power) : std::nullopt;
}

std::string why_not_real(std::string_view text, std::string_view next) {
  if (text.empty()) return "the cell is empty";
  if (text == "..." || text == ".." || text == "…" || text == "⋮") {
    return excerpt(text) + " stands for entries that were not printed; save the matrix instead";
  }
  if (text.find("***") != text.npos) {
    return excerpt(text) + " is not a number: it did not fit the field of its Fortran format";
  }
  if (const auto parts = words_of(text, "-/");
      text.find('/') != text.npos && parts.size() == 2 && std::ranges::all_of(parts, all_digits)) {
    return excerpt(text) + " is not a number but a fraction; print decimals, as 'format long' does";
  }
  if (text.starts_with('(') && text.find(',') != text.npos) {
    return excerpt(text) + " is not a number: it looks complex, and only real matrices are read";
  }
  // MATLAB and Octave print 1 + 2i.
  if (const auto words = words_of(next, " \t,;]");
      (text == "+" || text == "-") && !words.empty() && words.front().ends_with('i')) {
    text = words.front();
  }
  std::string bare(text);
  std::erase_if(bare, [](char c) { return c == '(' || c == ')' || c == ' '; });
  const std::size_t unit = bare.ends_with("im") ? 2 : bare.ends_with('i') || bare.ends_with('j');
  if (unit > 0 && bare.size() > unit && is_one_of(bare[bare.size() - unit - 1], "0123456789.")) {
    return excerpt(text) + " is complex, and only real matrices are supported";
  }
  if (is_digit(text.back()) && text.find_first_not_of("0123456789+-.,' ") == text.npos &&
      std::ranges::count_if(text, [](char c) { return c == '.' || c == ',' || c == ' '; }) > 1) {
    return excerpt(text) + " is not a number; write numbers without thousands separators";
  }
  return excerpt(text) + " is not a number";
}

}  // namespace srscale::io
