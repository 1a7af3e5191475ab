#pragma once

#include <cstdint>

#include "io/file.hpp"
#include "io/npy_header.hpp"

namespace srscale::io {

/// Reads matrices [first, first + count) of a .npy file into `out`, each row by row. Matrices are
/// numbered as in Shape whatever the file's order is. T is float or double.
template <class T>
void read_npy(const File& file, const NpyHeader& header, std::int64_t first, std::int64_t count,
              T* out);

}  // namespace srscale::io
