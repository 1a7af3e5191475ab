#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/array.hpp"
#include "io/file.hpp"

namespace srscale::io {

enum class Format { npy, mat, matrix_market, commas, tabs, spaces };

/// The format that a file name's extension chooses. Throws if it chooses none.
Format format_of(const std::string& path);

template <class T>
inline constexpr bool is_complex = requires(T value) {
  value.imag();
};

/// Writes an array with dimensions (leading..., item...) to a file, a few items at a time. An item
/// is a matrix or a vector. T is float, double, a complex of either, or std::int64_t.
///
/// With Axes::batch_last the item's dimensions come first, and the file is in Fortran order, in
/// which the items still follow one another. Format::mat is always so. There this writes one
/// `variable`, which the caller puts after format_mat_header(), and a vector is a row.
template <class T>
class Writer {
 public:
  /// Throws if the format is text and there is not exactly one item. `file` must outlive this.
  Writer(File& file, Format format, const Dimensions& leading, const Dimensions& item,
         Axes axes = Axes::batch_first, std::string_view variable = "");

  /// Appends whole items, each row by row. Text gives back every bit when it is read.
  void append(std::span<const T> values);

 private:
  void write_mat(std::span<const T> values);
  void write_text(std::span<const T> values);

  File* file_;
  Format format_;
  std::int64_t rows_;
  std::int64_t cols_;
  bool fortran_order_;
  /// Of a variable: how many values are still to come, and the zeros that follow them.
  std::int64_t missing_ = 0;
  std::string padding_;
  /// These follow all the real parts.
  std::optional<File> imaginary_parts_;
};

}  // namespace srscale::io
