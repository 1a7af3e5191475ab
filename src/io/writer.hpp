#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "io/array.hpp"
#include "io/file.hpp"

namespace srscale::io {

enum class Format { npy, matrix_market, commas, tabs, spaces };

/// The format that a file name's extension chooses. Throws if it chooses none.
Format format_of(const std::string& path);

/// Writes an array with dimensions (leading..., item...) to a file, a few items at a time. An item
/// is a matrix or a vector. T is float, double or std::int64_t.
///
/// With Axes::batch_last the item's dimensions come first, and the file is in Fortran order, in
/// which the items still follow one another.
template <class T>
class Writer {
 public:
  /// Throws if the format is text and there is not exactly one item. `file` must outlive this.
  Writer(File& file, Format format, const Dimensions& leading, const Dimensions& item,
         Axes axes = Axes::batch_first);

  /// Appends whole items, each row by row. Text gives back every bit when it is read.
  void append(std::span<const T> values);

 private:
  void write_text(std::span<const T> values);

  File* file_;
  Format format_;
  std::int64_t rows_;
  std::int64_t cols_;
  bool fortran_order_;
};

}  // namespace srscale::io
