// The results as a table for a spreadsheet: a header, and a row for each matrix.
#pragma once

#include <string>

#include "cli/results.hpp"

namespace srscale::cli {

/// The rows of one chunk, with the header before those of the first.
std::string csv_records(const Results& results, const io::Shape& shape, const std::string& file);

/// The header of a batch without matrices, whose other columns are not known.
inline constexpr std::string_view csv_first_columns = "file,matrix,status";

}  // namespace srscale::cli
