#include "io/text.hpp"

#include <algorithm>
#include <array>

namespace srscale::io {
namespace {

constexpr char32_t byte_order_mark = 0xFEFF;
constexpr char32_t replacement_character = 0xFFFD;

bool is_surrogate(char32_t c) {
  return c >= 0xD800 && c <= 0xDFFF;
}

void append_utf8(std::string& text, char32_t c) {
  const int trailing = c < 0x80 ? 0 : c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
  constexpr char32_t lead[] = {0x00, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[trailing] | (c >> (6 * trailing)));
  for (int k = trailing - 1; k >= 0; --k) text += static_cast<char>(0x80 | ((c >> (6 * k)) & 0x3F));
}

/// Appends the plain form of a character that was found at byte `offset`.
void append_plain(std::string& text, char32_t c, std::size_t offset) {
  switch (c) {
    case 0:
      fail("byte {}: binary data, neither .npy nor text", offset);
    case byte_order_mark:
    case 0x200B:  // zero-width space
    case 0x1A:    // the end-of-file mark of DOS
      return;
    case 0x2212:  // minus sign
    case 0x2013:  // en dash, which word processors and Windows-1252 put for it
      text += '-';
      return;
    case '\f':
    case 0xA0:  // no-break and thin spaces
    case 0x2009:
    case 0x202F:
      text += ' ';
      return;
    default:
      append_utf8(text, c);
  }
}

Character windows_1252_character(char byte) {
  constexpr std::u32string_view from_0x80 = U"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  const char32_t code = static_cast<std::uint8_t>(byte);
  return {code >= 0x80 && code < 0xA0 ? from_0x80[code - 0x80] : code, 1};
}

/// Whatever is not UTF-8 is taken as Windows-1252. Digits are the same in both.
std::string decode_bytes(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  for (std::size_t at = 0; at < bytes.size();) {
    const auto utf8 = first_utf8_character(bytes.substr(at));
    const Character character = utf8 ? *utf8 : windows_1252_character(bytes[at]);
    append_plain(text, character.code, at);
    at += character.size;
  }
  return text;
}

/// Characters beyond the basic plane can only be in skipped text, so they are not put together.
std::string decode_utf16(std::string_view bytes, bool big_endian) {
  if (bytes.size() % 2 != 0) fail("byte {}: the UTF-16 text is cut off", bytes.size());
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 2) {
    const char32_t high = static_cast<std::uint8_t>(bytes[at + (big_endian ? 0 : 1)]);
    const char32_t low = static_cast<std::uint8_t>(bytes[at + (big_endian ? 1 : 0)]);
    const char32_t unit = high << 8 | low;
    append_plain(text, is_surrogate(unit) ? replacement_character : unit, at);
  }
  return text;
}

/// UTF-16 without a mark shows itself by two ASCII characters, each beside a zero byte.
bool starts_with_wide_ascii(std::string_view bytes, std::size_t zero) {
  const auto wide = [&](std::size_t at) {
    const auto code = static_cast<std::uint8_t>(bytes[at + 1 - zero]);
    return bytes[at + zero] == '\0' && code >= '\t' && code < 0x7F;
  };
  return bytes.size() >= 4 && wide(0) && wide(2);
}

}  // namespace

std::optional<Character> first_utf8_character(std::string_view bytes) {
  const char32_t lead = static_cast<std::uint8_t>(bytes.front());
  if (lead < 0x80) return Character{lead, 1};
  const std::size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC0 || lead > 0xF4 || bytes.size() < size) return std::nullopt;
  char32_t code = lead & (0x7FU >> size);
  for (const char byte : bytes.substr(1, size - 1)) {
    if ((byte & 0xC0) != 0x80) return std::nullopt;
    code = code << 6 | (byte & 0x3F);
  }
  constexpr char32_t least[] = {0x80, 0x800, 0x10000};
  if (code < least[size - 2] || code > 0x10FFFF || is_surrogate(code)) return std::nullopt;
  return Character{code, size};
}

std::string decode_text(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE") || starts_with_wide_ascii(bytes, 1)) {
    return decode_utf16(bytes, false);
  }
  if (bytes.starts_with("\xFE\xFF") || starts_with_wide_ascii(bytes, 0)) {
    return decode_utf16(bytes, true);
  }
  return decode_bytes(bytes);
}

std::optional<Line> Lines::next() {
  while (!rest_.empty()) {
    const auto end = std::ranges::find_if(rest_, [](char c) { return c == '\n' || c == '\r'; });
    const std::string_view text(rest_.begin(), end);
    ++number_;
    if (std::ssize(text) > longest_) {
      fail("line {}: longer than the limit of {} bytes", number_, longest_);
    }
    rest_.remove_prefix(text.size());
    if (!rest_.empty()) rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : 1);
    if (!trim(text).empty()) return Line{number_, text};
  }
  return std::nullopt;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::vector<std::string_view> words_of(std::string_view text, std::string_view separators) {
  std::array<bool, 256> parts{};
  for (const char c : separators) parts[static_cast<std::uint8_t>(c)] = true;
  std::vector<std::string_view> words;
  std::size_t start = 0;
  for (std::size_t at = 0; at <= text.size(); ++at) {
    if (at < text.size() && !parts[static_cast<std::uint8_t>(text[at])]) continue;
    if (at > start) words.push_back(text.substr(start, at - start));
    start = at + 1;
  }
  return words;
}

}  // namespace srscale::io
