#pragma once

#include <algorithm>
#include <initializer_list>
#include <optional>
#include <string_view>

#include "io/number.hpp"
#include "io/text.hpp"

namespace srscale::io {

/// Takes words off the front of one line. Blanks between them are passed over.
class Cursor {
 public:
  explicit Cursor(std::string_view text) : rest_(trim(text)) {}

  std::string_view rest() const { return rest_; }
  bool done() const { return rest_.empty(); }

  bool accept(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    take(word.size());
    return true;
  }

  bool accept_any(std::initializer_list<std::string_view> words) {
    return std::ranges::any_of(words, [&](std::string_view word) { return accept(word); });
  }

  template <class Predicate>
  std::string_view take_while(Predicate belongs) {
    return take(std::ranges::find_if_not(rest_, belongs) - rest_.begin());
  }

  std::optional<std::int64_t> count() { return parse_count(take_while(is_digit)); }

  /// The name of a variable or a function, with its dots. Empty if none comes next.
  std::string_view name() {
    if (done() || !is_letter(rest_.front())) return {};
    return take_while([](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '.'; });
  }

  /// Takes "name =" if that comes next, and returns the name.
  std::string_view assignment() {
    Cursor ahead = *this;
    const auto variable = ahead.name();
    if (variable.empty() || !ahead.accept("=")) return {};
    *this = ahead;
    return variable;
  }

 private:
  std::string_view take(std::size_t size) {
    const auto taken = rest_.substr(0, size);
    rest_ = trim(rest_.substr(size));
    return taken;
  }

  std::string_view rest_;
};

}  // namespace srscale::io
