#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "io/array.hpp"

namespace srscale::io {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// A NumPy type such as '>f8'.
struct NpyType {
  char kind = 'f';  ///< f, i, u or b; or c, which is only written.
  int size = 8;
  bool swapped = false;  ///< Whether its byte order is not this machine's.
};

struct NpyHeader {
  NpyType type;
  bool fortran_order = false;
  Shape shape;
  std::int64_t data_offset = 0;
  std::int64_t data_bytes = 0;

  /// Whether the batch index runs fastest, so that each matrix is spread over the whole file.
  bool is_scattered() const {
    return shape.count() > 1 && fortran_order == (shape.axes == Axes::batch_first);
  }
};

/// The length of the whole header, from the first twelve bytes of a file.
std::int64_t npy_header_size(std::string_view start, const Limits& limits);

/// Reads the header that `bytes` starts with, and holds it against the size of the file. Errors
/// name the byte.
NpyHeader parse_npy_header(std::string_view bytes, std::int64_t file_size, const Limits& limits,
                           Axes axes);

/// The header of an array in this machine's byte order.
std::string format_npy_header(NpyType type, std::span<const std::int64_t> dimensions,
                              bool fortran_order = false);

}  // namespace srscale::io
