#include "cli/csv.hpp"

#include <fmt/format.h>

#include <cmath>
#include <iterator>

#include "io/text.hpp"

namespace srscale::cli {
namespace {

/// A spreadsheet takes "=a.npy" for a formula, and "1e5" or "MAR1" for a number, even in quotes.
/// With "./" in front it is text, and names the same file.
std::string file_cell(const std::string& name) {
  const std::size_t dot = name.rfind('.');
  const bool has_extension = dot != name.npos && io::is_letter(name.c_str()[dot + 1]);
  const bool is_text = name.starts_with('/') || name.starts_with("./") || name.starts_with("../") ||
                       name == "standard input" || (io::is_letter(name.front()) && has_extension);
  std::string cell = is_text ? "\"" : "\"./";
  for (const char letter : name) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

Index width_of(const Field& field, const Results& results) {
  return std::ssize(field.values) / results.count();
}

std::string header_of(const Results& results) {
  std::string text(csv_first_columns);
  for (const Field& field : results.fields) {
    if (field.key.empty()) continue;
    const std::string key =
        fmt::format("{}{}{}", field.group, field.group.empty() ? "" : "_", field.key);
    if (field.kind == Kind::per_pair) {
      for (Index j = 0; j < width_of(field, results); ++j) {
        text += field.width > 0
                    ? fmt::format(",{}_{}_{}", key, j / field.width + 1, j % field.width + 1)
                    : fmt::format(",{}_{}", key, j + 1);
      }
    } else {
      text += "," + key;
    }
    if (field.kind == Kind::condition) text += fmt::format(",{}_reliable", key);
  }
  return text + '\n';
}

void put_field(std::string& text, const Field& field, Index k, Index width) {
  if (field.key.empty()) return;
  for (Index j = k * width; j < (k + 1) * width; ++j) {
    const double value = field.values[j];
    text += ',';
    if (field.kind == Kind::status) {
      text += to_string(static_cast<Status>(value));
    } else if (!std::isnan(value)) {
      fmt::format_to(std::back_inserter(text), "{}", value);
    }
    if (field.kind == Kind::condition)
      text += std::isnan(value) ? "," : field.reliable[k] ? ",TRUE" : ",FALSE";
  }
}

}  // namespace

std::string csv_records(const Results& results, const io::Shape& shape, const std::string& file) {
  std::string text = results.first == 0 ? header_of(results) : "";
  for (Index k = 0; k < results.count(); ++k) {
    const Index matrix = results.first + k;
    fmt::format_to(std::back_inserter(text), "{},{},{}",
                   file_cell(shape.files ? file_of(shape, matrix) : file),
                   matrix % matrices_in_a_file(shape), to_string(results.status[k]));
    for (const Field& field : results.fields) put_field(text, field, k, width_of(field, results));
    text += '\n';
  }
  return text;
}

}  // namespace srscale::cli
