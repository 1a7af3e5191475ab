// The text around the numbers: comments, prompts and titles.
#pragma once

#include <string_view>
#include <vector>

#include "io/text.hpp"

namespace srscale::io {

/// The lines that hold more than a comment, a prompt or bare separators.
std::vector<Line> content_of(std::string_view text, const Limits& limits, Notes& notes);

/// Whether most of the words of a line are numbers.
bool is_mostly_numbers(std::string_view line);

/// Notes that a line was skipped as `what`. Throws if it may change what the numbers mean.
void skip_line(const Line& line, std::string_view what, Notes& notes);

}  // namespace srscale::io
