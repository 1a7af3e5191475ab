#pragma once

#include <string>
#include <vector>

#include "cli/results.hpp"

namespace srscale::cli {

/// The elements of "matrices" for one chunk, a line each.
std::string json_records(const Results& results, const io::Shape& shape);

/// What comes before the records, and what follows them.
std::string json_head(std::string_view backend, const std::vector<std::string>& files,
                      const io::Shape& shape, std::string_view type, std::string_view ordering);
inline constexpr std::string_view json_tail = "\n]}\n";

}  // namespace srscale::cli
