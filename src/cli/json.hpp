#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/results.hpp"
#include "io/file.hpp"

namespace srscale::cli {

/// The elements of "matrices" for one chunk, a line each.
std::string json_records(const Results& results);

/// The JSON document, held back until the whole batch has gone well. A long one waits in a
/// temporary file.
class JsonReport {
 public:
  JsonReport(std::string_view backend, const std::vector<std::string>& files,
             const io::Shape& shape, std::string_view type, std::string_view ordering);

  void add(std::string_view records);
  void print(io::File& out) const;

 private:
  std::string head_;
  /// What follows the head.
  std::optional<io::File> spilled_;
};

}  // namespace srscale::cli
