#include "io/source.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "io/error.hpp"
#include "io/text.hpp"

namespace srscale::io {
namespace {

bool exists(const std::string& path) {
  return path == "-" || ::access(path.c_str(), F_OK) == 0;
}

template <class IsFile>
Source split(const std::string& argument, const IsFile& is_file) {
  if (exists(argument)) return {argument};
  for (std::size_t at = argument.size(); at-- > 1;) {
    if (argument[at - 1] != ':') continue;
    const std::string path = argument.substr(0, at - 1);
    if (is_file(path)) return {path, argument.substr(at)};
  }
  return {argument};
}

}  // namespace

Source source_of(const std::string& argument) {
  return split(argument, exists);
}

Source destination_of(const std::string& argument) {
  return split(argument,
               [](const std::string& path) { return lower_case(path).ends_with(".mat"); });
}

std::string list_of(const std::vector<std::string>& names) {
  const auto shown = std::min<std::ptrdiff_t>(std::ssize(names), 20);
  std::string text = fmt::format("{}", fmt::join(names.begin(), names.begin() + shown, ", "));
  if (shown < std::ssize(names)) text += fmt::format(" and {} more", names.size() - shown);
  return printable(text);
}

std::size_t choose_variable(const std::vector<std::string>& names, const std::string& wanted,
                            std::string_view file) {
  if (names.empty()) fail("{} holds no variable", file);
  if (wanted.empty()) {
    if (names.size() == 1) return 0;
    fail("{} holds the variables {}; pick one with FILE:NAME", file, list_of(names));
  }
  // Saving with -append can leave a name twice, and then the later one counts.
  const auto found = std::find(names.rbegin(), names.rend(), wanted);
  if (found == names.rend()) {
    fail("{} has no variable {}, only {}", file, excerpt(wanted), list_of(names));
  }
  return names.rend() - found - 1;
}

}  // namespace srscale::io
