#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "io/text.hpp"

// From the lines of delimited text to their cells.
namespace srscale::io {

/// `spaces` is any run of spaces and tabs, so it has no empty cells.
enum class Separator : char { comma = ',', semicolon = ';', tab = '\t', bar = '|', spaces = ' ' };

using Cells = std::vector<std::string_view>;

/// The line up to its comment, if it has one. A spreadsheet's #N/A does not start a comment.
std::string_view without_comment(std::string_view line);

/// The separator that most of these lines speak for.
Separator detect_separator(std::span<const Line> lines);

/// The cells of a line without their quotes and padding, and without empty ones at the end. Numbers
/// that touch, as in Fortran's "2.0000-53.5000", are parted if their fields are equally wide.
Cells split_cells(std::string_view line, Separator separator);

/// Whether a cell stands where a number should: it is one, starts like one, or marks a missing one.
bool is_meant_as_number(std::string_view cell);

}  // namespace srscale::io
