#pragma once

#include <cstdint>
#include <functional>
#include <memory>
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

using Dimensions = std::vector<std::int64_t>;

/// Which axes of a file's array run over the batch: NumPy's way, or MATLAB's.
enum class Axes { batch_first, batch_last };

/// The shape (leading..., rows, cols) of a batch. One matrix has no leading dimensions.
///
/// Matrices are numbered in C order. With Axes::batch_last, `leading` holds the file's last axes in
/// reverse, so that the numbering is that of MATLAB's A(:, :, k).
struct Shape {
  Dimensions leading;
  std::int64_t rows = 0;
  std::int64_t cols = 0;
  Axes axes = Axes::batch_first;
  /// If several files make up the batch, their names. The first leading dimension runs over them.
  std::shared_ptr<const std::vector<std::string>> files{};

  /// The batch that an array with at least two dimensions holds.
  static Shape of(const Dimensions& sizes, Axes axes) {
    if (axes == Axes::batch_last) {
      return {{sizes.rbegin(), sizes.rend() - 2}, sizes[0], sizes[1], axes};
    }
    return {{sizes.begin(), sizes.end() - 2}, sizes.end()[-2], sizes.back(), axes};
  }

  /// The dimensions of an array with one `item` for each matrix.
  Dimensions around(Dimensions item) const {
    if (axes == Axes::batch_last) {
      item.insert(item.end(), leading.rbegin(), leading.rend());
    } else {
      item.insert(item.begin(), leading.begin(), leading.end());
    }
    return item;
  }

  /// Where matrix `k` comes if the leading dimensions are gone through in Fortran order.
  std::int64_t in_fortran_order(std::int64_t k) const {
    std::int64_t place = 0;
    for (auto size = leading.rbegin(); size != leading.rend(); k /= *size++) {
      place = place * *size + k % *size;
    }
    return place;
  }

  Dimensions dimensions() const { return around({rows, cols}); }
  std::int64_t count() const {
    return std::accumulate(leading.begin(), leading.end(), std::int64_t{1}, std::multiplies{});
  }
  std::int64_t entries() const { return rows * cols; }
  bool operator==(const Shape&) const = default;
};

/// What a reader skipped or assumed, a line each, for the user to see.
using Notes = std::vector<std::string>;

/// The matrices of a text file, one after the other and each row by row.
struct Array {
  Shape shape;
  std::vector<double> values;
  /// Whether the text shows only nested lists, and leaves open which axes are the batch.
  bool nested = false;
};

/// Throws unless a matrix of this size is within the limits. `place` starts the message.
inline void check_size(std::int64_t rows, std::int64_t cols, const Limits& limits,
                       std::string_view place) {
  const std::int64_t most = limits.matrix_entries;
  if (rows > most || cols > most || (rows > 0 && cols > most / rows)) {
    fail("{}: a matrix of {} x {} is above the limit of {} entries", place, rows, cols, most);
  }
}

/// The note that a text holds a batch.
inline std::string describe_batch(const Shape& shape) {
  return fmt::format("read as a batch of {} matrices of {} x {}", shape.count(), shape.rows,
                     shape.cols);
}

/// Copies a rows × cols matrix that lies row by row to where it lies column by column.
template <class T>
void transpose(const T* from, std::int64_t rows, std::int64_t cols, T* to) {
  for (std::int64_t i = 0; i < rows; ++i) {
    for (std::int64_t j = 0; j < cols; ++j) to[j * rows + i] = from[i * cols + j];
  }
}

}  // namespace srscale::io
