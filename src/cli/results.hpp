#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/array.hpp"
#include "srscale/types.hpp"

namespace srscale::cli {

enum class Kind {
  number,
  integer,
  status,
  per_pair,   ///< A list of numbers for each matrix.
  condition,  ///< A number that may be unreliable.
};

/// One quantity, for each matrix of a chunk. NaN is a value that does not exist.
struct Field {
  /// Its name in JSON.
  std::string_view key{};
  /// Its name in tables. Empty if it is for JSON only.
  std::string label{};
  Kind kind = Kind::number;
  /// The method of `compare` that it belongs to, or empty. A group's fields are adjacent.
  std::string_view group{};
  std::vector<double> values{};
  /// For Kind::condition.
  std::vector<bool> reliable{};
};

/// What a subcommand found out about matrices [first, first + count). Every chunk of a batch has
/// the same fields.
struct Results {
  Index first = 0;
  std::vector<Status> status;
  std::vector<Field> fields;

  Index count() const { return std::ssize(status); }
};

/// NumPy's subscript of a matrix in its file, without the brackets: "2, 0", or ":, :, 2". With an
/// `entry` such as "1, 4", that of the entry.
inline std::string subscript(const io::Shape& shape, Index matrix, std::string_view entry = "") {
  const bool last = shape.axes == io::Axes::batch_last && !shape.leading.empty();
  std::string text(last && entry.empty() ? ":, :" : entry);
  for (auto size = shape.leading.rbegin(); size != shape.leading.rend(); matrix /= *size++) {
    text = last ? fmt::format("{}, {}", text, matrix % *size)
                : fmt::format("{}{}{}", matrix % *size, text.empty() ? "" : ", ", text);
  }
  return text;
}

}  // namespace srscale::cli
