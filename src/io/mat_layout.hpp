// How a .mat file is laid out: enough to know one, to see that it is whole, and to write one.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/file.hpp"
#include "io/npy_header.hpp"

namespace srscale::io {

/// Version 5 includes what MATLAB calls -v6 and -v7.
enum class MatVersion { v4, v5, v7_3 };

std::optional<MatVersion> mat_version(const File& file);

/// Where the bytes of one variable lie, after its header.
struct MatElement {
  std::int64_t begin;
  std::int64_t end;
  bool compressed = false;
  /// For version 4: the numbers as they lie there.
  NpyHeader numbers{};
};

/// Throws if the file is cut off. Version 7.3 has no elements.
std::vector<MatElement> mat_elements(const File& file, MatVersion version);

/// What a file of version 5 begins with.
std::string format_mat_header();

/// What comes before the numbers of a variable, which follow in Fortran order and must fill a
/// multiple of eight bytes. Nothing if it is too large.
std::optional<std::string> format_mat_variable(std::string_view name, NpyType type,
                                               const Dimensions& dimensions);

bool is_matlab_name(std::string_view name);

}  // namespace srscale::io
