#pragma once

#include <string_view>

#include "io/array.hpp"

namespace srscale::io {

/// Reads decoded text with a row of numbers on each line. The notes say which titles, headers and
/// labels were skipped. Errors name the line and the column.
Matrix parse_delimited(std::string_view text, const Limits& limits = {});

}  // namespace srscale::io
