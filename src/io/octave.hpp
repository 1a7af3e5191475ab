#pragma once

#include <optional>
#include <string_view>

#include "io/array.hpp"

namespace srscale::io {

/// Reads what Octave's `save` writes by default. The variable that choose_variable() picks must be
/// a real matrix that is full, diagonal, sparse or a permutation, or an array of rows × cols ×
/// count. Returns nothing if the text has no such header.
std::optional<Array> parse_octave(std::string_view text, const Limits& limits,
                                  const std::string& variable, Notes& notes);

}  // namespace srscale::io
