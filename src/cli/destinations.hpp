// Where the outputs go: files, variables of .mat files, and standard output.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "io/output_set.hpp"
#include "io/source.hpp"
#include "io/writer.hpp"

namespace srscale::cli {

class Destinations {
 public:
  /// The files of one input, as the command line gives them. Call this before adding outputs.
  void note_inputs(const std::vector<std::string>& arguments);

  struct Place {
    io::File& file;
    io::Format format;
    std::string variable{};
  };

  /// The place for an array of `count` items: FILE, FILE.mat:NAME or "-".
  Place add_array(const std::string& argument, std::int64_t count);

  io::File& add_file(const std::string& path);

  /// Throws if a variable of a .mat file would be lost.
  void check() const;

  /// Completes the files. Then commit() puts them in place.
  void finish();
  void commit() { files_.commit(); }

  /// What "-" got, if it was named.
  const std::optional<io::File>& standard_output() const { return standard_output_; }

  /// Of all but standard output.
  const std::vector<std::string>& names() const { return names_; }

 private:
  struct MatFile {
    std::string path;
    io::File& draft;
    /// The variables of the file that it replaces.
    std::vector<std::string> old;
    std::vector<std::string> variables{};
    bool named = false;
    /// The variables after the first, which are written at the same time.
    std::deque<io::File> rest{};
  };

  Place add_variable(const io::Source& target);
  const io::Source* input_at(const std::string& path) const;

  /// Each with whether it is one of several that make a batch.
  std::vector<std::pair<io::Source, bool>> inputs_;
  io::OutputSet files_;
  std::deque<MatFile> mat_files_;
  std::optional<io::File> standard_output_;
  std::vector<std::string> names_;
};

}  // namespace srscale::cli
