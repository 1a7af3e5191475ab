// PTX tokens, literals and variable declarations.
#pragma once
#include "common.hpp"

namespace ptxrun {

enum class Space : u8 { Generic, Global, Const, Shared, Local, Param };

struct Type {
  char kind = 0;  // b, u, s, f, or p for a predicate; 0 if the word names no supported type
  u8 bits = 0;
  static Type parse(Text word);
  bool operator==(const Type&) const = default;
};
constexpr Type f32_type{'f', 32}, f64_type{'f', 64};

struct Declaration {
  Text name;
  u32 element_bytes = 0, align = 1;
  u64 bytes = 0;
  bool managed = false;
};

// A cheap cursor: copy it to remember a position.
class Lexer {
 public:
  explicit Lexer(const char* text) : at_(text) {}
  Text next();  // empty at the end
  Text peek() const { return Lexer(*this).next(); }
  bool accept(Text token);
  void expect(Text token);
  void skip_line();
  void skip_past(Text token);
  void skip_block();  // up to the brace matching one just read
  u32 line() const { return line_; }

  bool at_literal() const;
  u64 literal(Type wanted = {});  // floating-point literals are converted to `wanted`
  i64 displacement();             // an optional "+ n" or "- n"
  Declaration declaration();      // what follows the state space, up to any initialiser
  [[noreturn]] void fail(const std::string& problem) const;

 private:
  void skip_blanks();
  const char* at_;
  u32 line_ = 1;
};

}  // namespace ptxrun
