// Other ways to read the numbers of a file, for when the plain one makes no sense.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/reader.hpp"
#include "srscale/batch.hpp"

namespace srscale::cli {

struct Reading {
  /// Completes "when read", and says what to do.
  std::string how;
  Index rows;
  Index cols;
  /// Whether the look of the file speaks for it, whatever its matrices are.
  bool likely;
  /// Its first matrix, row by row.
  std::function<std::vector<double>()> first;

  /// The first matrix, or no entries if it is so large that looking would take time.
  std::vector<double> sample() const;
};

/// The file as the program reads it. `input` must outlive a Reading.
Reading plain_reading(const io::Reader& input);

/// With or without --batch-last, reshaped, cut apart, or without a header or labels.
std::vector<Reading> other_readings(const io::Reader& input);

/// "; it may be meant to be read ...", for the message of a refusal, or nothing.
std::string suggest_reading(const io::Reader& input);

}  // namespace srscale::cli
