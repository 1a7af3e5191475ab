#pragma once

#include <span>

#include "io/text.hpp"

namespace srscale::io {

/// Reads tables with the headings that MATLAB, Octave and pandas print between them: a common
/// factor, "Columns 5 through 8", and the pages "A(:,:,2) =". Text without any is one table.
Array parse_display(std::span<const Line> lines, const Limits& limits, Notes& notes);

}  // namespace srscale::io
