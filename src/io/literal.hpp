#pragma once

#include <optional>
#include <span>

#include "io/text.hpp"

namespace srscale::io {

/// Reads numbers in brackets: MATLAB's [1 2; 3 4], and the nested lists of NumPy, Python and JSON.
/// Returns nothing if the lines hold no such thing.
std::optional<Array> parse_literal(std::span<const Line> lines, const Limits& limits, Notes& notes);

}  // namespace srscale::io
