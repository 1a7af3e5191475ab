// FILE:NAME, which picks one variable of a file.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace srscale::io {

struct Source {
  std::string path;
  /// Empty if none is named.
  std::string variable{};
};

/// Splits FILE:NAME, unless a file has that very name or there is no FILE.
Source source_of(const std::string& argument);

/// The same for an output, where only a .mat file has variables.
Source destination_of(const std::string& argument);

/// The place of `wanted` among the variables of a file, or of the only one if `wanted` is empty.
/// Otherwise throws, and lists them.
std::size_t choose_variable(const std::vector<std::string>& names, const std::string& wanted,
                            std::string_view file = "the file");

/// "A, B, C", cut short if there are many.
std::string list_of(const std::vector<std::string>& names);

}  // namespace srscale::io
