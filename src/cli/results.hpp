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
  /// Its name in JSON. Empty if it is for tables only.
  std::string_view key{};
  /// Its name in tables. Empty if it is for JSON only.
  std::string label{};
  Kind kind = Kind::number;
  /// The method of `compare` that it belongs to, or empty. A group's fields are adjacent.
  std::string_view group{};
  std::vector<double> values{};
  /// For Kind::condition.
  std::vector<bool> reliable{};
  /// For Kind::per_pair: if it is not 0, the list is a matrix with rows of this length.
  Index width = 0;
};

/// What a subcommand found out about matrices [first, first + count). Every chunk of a batch has
/// the same fields.
struct Results {
  Index first = 0;
  std::vector<Status> status;
  std::vector<Field> fields;

  Index count() const { return std::ssize(status); }
};

inline Index matrices_in_a_file(const io::Shape& shape) {
  return shape.count() / (shape.files ? std::ssize(*shape.files) : 1);
}

/// For a batch of several files.
inline const std::string& file_of(const io::Shape& shape, Index matrix) {
  return (*shape.files)[matrix / matrices_in_a_file(shape)];
}

/// NumPy's subscript of a matrix in its file, without the brackets: "2, 0", or ":, :, 2". With an
/// `entry` such as "1, 4", that of the entry.
inline std::string subscript(const io::Shape& shape, Index matrix, std::string_view entry = "") {
  const auto end = shape.leading.rend() - (shape.files ? 1 : 0);
  const bool last = shape.axes == io::Axes::batch_last && shape.leading.rbegin() != end;
  std::string text(last && entry.empty() ? ":, :" : entry);
  for (auto size = shape.leading.rbegin(); size != end; matrix /= *size++) {
    text = last ? fmt::format("{}, {}", text, matrix % *size)
                : fmt::format("{}{}{}", matrix % *size, text.empty() ? "" : ", ", text);
  }
  return text;
}

/// How a report names a matrix: "[2, 0]", or with several files "b.npy" or "b.npy[2]".
inline std::string place_of(const io::Shape& shape, Index matrix) {
  const std::string index = subscript(shape, matrix);
  return (shape.files ? file_of(shape, matrix) : "") + (index.empty() ? "" : "[" + index + "]");
}

}  // namespace srscale::cli
