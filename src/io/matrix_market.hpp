#pragma once

#include <string_view>

#include "io/array.hpp"

namespace srscale::io {

/// Whether decoded text starts with the Matrix Market banner.
bool is_matrix_market(std::string_view text);

/// Reads decoded Matrix Market text. Errors name the line.
Array parse_matrix_market(std::string_view text, const Limits& limits, Notes& notes);

}  // namespace srscale::io
