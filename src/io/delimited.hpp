#pragma once

#include <optional>
#include <span>

#include "io/delimited_labels.hpp"

namespace srscale::io {

/// What the text around a table says about it.
struct TableHints {
  Labels labels = Labels::unknown;
  /// What each number is to be multiplied by.
  std::optional<double> factor{};
};

/// Reads lines with a row of numbers on each. Equal squares that empty lines or titles part are a
/// batch. The notes say which titles, headers and labels were skipped. Errors name the line and the
/// column.
Array parse_delimited(std::span<const Line> lines, const TableHints& hints, const Limits& limits,
                      Notes& notes);

}  // namespace srscale::io
