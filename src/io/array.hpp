#pragma once

#include <cstdint>
#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include "io/error.hpp"

namespace srscale::io {

/// What a reader accepts at most. Each is checked before memory is taken for it.
struct Limits {
  std::int64_t matrix_entries = std::int64_t{1} << 28;  ///< A square matrix of order 16384.
  std::int64_t header_bytes = std::int64_t{1} << 20;
  std::int64_t line_bytes = std::int64_t{1} << 24;
};

/// The shape (leading..., rows, cols) of a batch. One matrix has no leading dimensions.
struct Shape {
  std::vector<std::int64_t> leading;
  std::int64_t rows = 0;
  std::int64_t cols = 0;

  std::int64_t count() const {
    return std::accumulate(leading.begin(), leading.end(), std::int64_t{1}, std::multiplies{});
  }
  std::int64_t entries() const { return rows * cols; }
  bool operator==(const Shape&) const = default;
};

/// What a reader skipped or assumed, a line each, for the user to see.
using Notes = std::vector<std::string>;

/// The one matrix of a text file, row by row.
struct Matrix {
  std::int64_t rows = 0;
  std::int64_t cols = 0;
  std::vector<double> values;
  Notes notes;
};

/// Throws unless a matrix of this size is within the limits. `place` starts the message.
inline void check_size(std::int64_t rows, std::int64_t cols, const Limits& limits,
                       std::string_view place) {
  const std::int64_t most = limits.matrix_entries;
  if (rows > most || cols > most || (rows > 0 && cols > most / rows)) {
    fail("{}: a matrix of {} x {} is above the limit of {} entries", place, rows, cols, most);
  }
}

}  // namespace srscale::io
