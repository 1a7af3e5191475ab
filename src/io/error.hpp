#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace srscale::io {

/// A file that cannot be read or written. The message is one line that names the place and cause.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw Error(fmt::format(format, std::forward<Args>(args)...));
}

/// Valid UTF-8 that is safe on a terminal and in XML: control characters and stray bytes are
/// spelled as \xNN.
std::string printable(std::string_view bytes);

/// The start of a piece of a file, printable and in quotes, for a message.
std::string excerpt(std::string_view bytes);

}  // namespace srscale::io
