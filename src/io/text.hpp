#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/array.hpp"

namespace srscale::io {

struct Character {
  char32_t code;
  std::size_t size;  ///< In bytes.
};

/// The character that `bytes` starts with, if it is well-formed UTF-8.
std::optional<Character> first_utf8_character(std::string_view bytes);

/// Turns UTF-8, UTF-16 or Windows-1252 into UTF-8 without byte-order marks, in which typographic
/// minus signs and spaces are the ASCII ones. Throws on binary data.
std::string decode_text(std::string_view bytes);

struct Line {
  std::int64_t number;  ///< From 1.
  std::string_view text;
};

/// Walks the lines of a text, which may end in LF, CRLF or CR.
class Lines {
 public:
  Lines(std::string_view text, const Limits& limits) : rest_(text), longest_(limits.line_bytes) {}

  /// The next line that is not blank. Throws if it is longer than the limit.
  std::optional<Line> next();

  std::int64_t last_number() const { return number_; }

 private:
  std::string_view rest_;
  std::int64_t longest_;
  std::int64_t number_ = 0;
};

// <cctype> would depend on the locale.
constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
constexpr bool is_blank(char c) {
  return c == ' ' || c == '\t';
}
constexpr bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}
constexpr bool is_one_of(char c, std::string_view set) {
  return set.find(c) != set.npos;
}
std::string lower_case(std::string_view text);
std::string_view trim(std::string_view text);

/// The text up to its last character that is not in `set`.
inline std::string_view without_end(std::string_view text, std::string_view set) {
  return text.substr(0, text.find_last_not_of(set) + 1);
}

/// The pieces between runs of `separators`.
std::vector<std::string_view> words_of(std::string_view text, std::string_view separators);

}  // namespace srscale::io
