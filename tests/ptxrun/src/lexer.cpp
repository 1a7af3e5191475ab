#include "lexer.hpp"

#include <cctype>
#include <cstdlib>

namespace ptxrun {
namespace {
bool is_word_char(char c) {
  return isalnum(u8(c)) || c == '_' || c == '$' || c == '%';
}
}  // namespace

Type Type::parse(Text word) {
  if (word == "pred") return {'p', 1};
  if (word.empty() || Text("busf").find(word[0]) == Text::npos) return {};
  const Text width = word.substr(1);
  const u8 bits = width == "8"    ? 8
                  : width == "16" ? 16
                  : width == "32" ? 32
                  : width == "64" ? 64
                                  : 0;
  if (!bits || (word[0] == 'f' && bits < 32)) return {};
  return {word[0], bits};
}

void Lexer::skip_blanks() {
  for (;;) {
    if (isspace(u8(*at_))) {
      line_ += *at_++ == '\n';
    } else if (at_[0] == '/' && at_[1] == '/') {
      skip_line();
    } else if (at_[0] == '/' && at_[1] == '*') {
      for (at_ += 2; *at_ && (at_[0] != '*' || at_[1] != '/');) line_ += *at_++ == '\n';
      if (*at_) at_ += 2;
    } else {
      return;
    }
  }
}

Text Lexer::next() {
  skip_blanks();
  const char* start = at_;
  if (!*at_) return {};
  const char first = *at_++;
  if (first == '"') {
    while (*at_ && *at_++ != '"') {
    }
  } else if (first == '.' || is_word_char(first)) {
    // A directive ends at the next dot; an opcode or register keeps its dotted suffixes.
    while (is_word_char(*at_) || (*at_ == '.' && first != '.') || (at_[0] == ':' && at_[1] == ':'))
      at_ += 1 + (*at_ == ':');
  }
  return {start, size_t(at_ - start)};
}

bool Lexer::accept(Text token) {
  Lexer ahead = *this;
  if (ahead.next() != token) return false;
  *this = ahead;
  return true;
}

void Lexer::expect(Text token) {
  if (!accept(token))
    fail("expected '" + std::string(token) + "' before '" + std::string(peek()) + "'");
}

void Lexer::skip_line() {
  while (*at_ && *at_ != '\n') ++at_;
}

void Lexer::skip_past(Text token) {
  for (Text read; (read = next()) != token;)
    if (read.empty()) fail("unexpected end of text");
}

void Lexer::skip_block() {
  for (int depth = 1; depth;) {
    const Text token = next();
    if (token.empty()) fail("unbalanced braces");
    depth += (token[0] == '{') - (token[0] == '}');
  }
}

bool Lexer::at_literal() const {
  const Text token = peek();
  return !token.empty() && (isdigit(u8(token[0])) || token == "-");
}

u64 Lexer::literal(Type wanted) {
  if (!at_literal()) fail("expected a number before '" + std::string(peek()) + "'");
  const bool negative = accept("-");
  const Text token = next();
  const char prefix = token.size() > 2 && token[0] == '0' ? tolower(token[1]) : 0;
  double value;
  if (prefix == 'f' || prefix == 'd') {
    const u64 bits = strtoull(token.data() + 2, nullptr, 16) ^ u64(negative)
                                                                   << (prefix == 'f' ? 31 : 63);
    if (wanted != (prefix == 'f' ? f64_type : f32_type)) return bits;
    value = prefix == 'f' ? std::bit_cast<float>(u32(bits)) : std::bit_cast<double>(bits);
  } else if (token.find('.') != Text::npos) {
    char* end;
    value = strtod(&token.front(), &end) * (negative ? -1 : 1);
    at_ = end;
  } else {
    const u64 bits =
        prefix == 'b' ? strtoull(&token[2], nullptr, 2) : strtoull(&token[0], nullptr, 0);
    return negative ? -bits : bits;
  }
  return wanted.bits == 32 ? std::bit_cast<u32>(float(value)) : std::bit_cast<u64>(value);
}

i64 Lexer::displacement() {
  return accept("+") || peek() == "-" ? literal() : 0;
}

Declaration Lexer::declaration() {
  Declaration result;
  u32 lanes = 1;
  bool pointer = false;
  for (result.name = next(); result.name.starts_with('.'); result.name = next()) {
    const Text word = result.name.substr(1);
    if (word == "align") {
      const u32 align = literal();
      if (!pointer) result.align = align;  // after .ptr it describes the target
    } else if (word == "attribute") {
      expect("(");
      result.managed = accept(".managed");
      skip_past(")");
    } else if (word == "ptr") {
      pointer = true;
    } else if (word == "v2" || word == "v4") {
      lanes = word[1] - '0';
    } else if (const Type type = Type::parse(word); type.kind) {
      result.element_bytes = type.bits / 8;
    } else if (!pointer) {
      fail("unsupported declaration ." + std::string(word));
    }
  }
  result.bytes = result.element_bytes * lanes;
  result.align = std::max<u32>(result.align, result.bytes);
  while (accept("[")) {
    result.bytes *= at_literal() ? literal() : 0;
    expect("]");
  }
  return result;
}

void Lexer::fail(const std::string& problem) const {
  die(format("cannot parse PTX line %u: %s", line_, problem.c_str()));
}

}  // namespace ptxrun
