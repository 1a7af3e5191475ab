#include "io/error.hpp"

#include "io/text.hpp"

namespace srscale::io {
namespace {

/// Controls, line separators, the marks that reorder what follows, and what XML forbids.
bool is_unprintable(char32_t c) {
  return c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) ||
         (c >= 0x2066 && c <= 0x2069) || c == 0xFFFE || c == 0xFFFF;
}

}  // namespace

std::string printable(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    const auto character = first_utf8_character(bytes);
    const auto piece = bytes.substr(0, character ? character->size : 1);
    if (character && !is_unprintable(character->code)) {
      text += piece;
    } else {
      for (const char byte : piece) text += fmt::format("\\x{:02x}", std::uint8_t(byte));
    }
    bytes.remove_prefix(piece.size());
  }
  return text;
}

std::string excerpt(std::string_view bytes) {
  constexpr std::size_t longest = 40;
  std::size_t size = 0;
  while (size < bytes.size() && size < longest) {
    const auto character = first_utf8_character(bytes.substr(size));
    size += character ? character->size : 1;
  }
  return fmt::format("'{}{}'", printable(bytes.substr(0, size)), size < bytes.size() ? "..." : "");
}

}  // namespace srscale::io
