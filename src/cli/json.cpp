#include "cli/json.hpp"

#include <fmt/compile.h>

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

namespace srscale::cli {
namespace {

// The records are printed directly: a tree of JSON values would cost more than the scaling does.

void put_number(std::string& text, double value, Kind kind) {
  if (std::isnan(value)) {
    text += "null";
  } else if (std::isinf(value)) {
    text += value > 0 ? "\"inf\"" : "\"-inf\"";
  } else {
    std::array<char, 32> digits;
    const std::string_view number(digits.data(),
                                  fmt::format_to(digits.data(), FMT_COMPILE("{}"), value));
    text += number;
    // Parsers take a number without a point for an integer, and so lose the sign of −0.
    if (kind != Kind::integer && std::trunc(value) == value && number.find('e') == number.npos) {
      text += ".0";
    }
  }
}

void put_key(std::string& text, std::string_view key, std::string_view suffix = "") {
  if (text.back() != '{') text += ", ";
  ((text += '"') += key).append(suffix) += "\": ";
}

void put_status(std::string& text, Status status) {
  ((text += '"') += to_string(status)) += '"';
}

void put_field(std::string& text, const Field& field, Index k, Index count) {
  if (field.key.empty()) return;
  put_key(text, field.key);
  if (field.kind == Kind::per_pair) {
    const Index pairs = std::ssize(field.values) / count;
    const bool nested = field.width > 0;
    text += nested ? "[[" : "[";
    for (Index j = 0; j < pairs; ++j) {
      if (j > 0) text += nested && j % field.width == 0 ? "], [" : ", ";
      put_number(text, field.values[k * pairs + j], field.kind);
    }
    text += nested ? "]]" : "]";
  } else if (field.kind == Kind::status) {
    put_status(text, static_cast<Status>(field.values[k]));
  } else {
    put_number(text, field.values[k], field.kind);
  }
  if (field.kind == Kind::condition) {
    put_key(text, field.key, "_reliable");
    text += std::isnan(field.values[k]) ? "null" : field.reliable[k] ? "true" : "false";
  }
}

}  // namespace

std::string json_records(const Results& results, const io::Shape& shape) {
  std::string text;
  for (Index k = 0; k < results.count(); ++k) {
    text += results.first + k == 0 ? "\n{" : ",\n{";
    if (shape.files) {
      put_key(text, "file");
      text += nlohmann::json(file_of(shape, results.first + k)).dump(-1, ' ', true);
    }
    put_key(text, "status");
    put_status(text, results.status[k]);
    std::string_view group;
    for (const Field& field : results.fields) {
      if (field.group != group) {
        if (!std::exchange(group, field.group).empty()) text += '}';
        if (!group.empty()) {
          put_key(text, group);
          text += '{';
        }
      }
      put_field(text, field, k, results.count());
    }
    text += group.empty() ? "}" : "}}";
    if (k == 0) text.reserve(text.size() * results.count() * 9 / 8);
  }
  return text;
}

std::string json_head(std::string_view backend, const std::vector<std::string>& files,
                      const io::Shape& shape, std::string_view type, std::string_view ordering) {
  std::vector<std::int64_t> dimensions = shape.leading;
  dimensions.insert(dimensions.end(), {shape.rows, shape.cols});
  using nlohmann::json;
  return fmt::format(R"({{"backend": "{}", "files": {}, "shape": {}, "dtype": "{}", )"
                     R"("ordering": "{}", "matrices": [)",
                     backend, json(files).dump(-1, ' ', true), json(dimensions).dump(), type,
                     ordering);
}

}  // namespace srscale::cli
