#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/file.hpp"

namespace srscale::io {

/// Output files that appear all together or not at all. Each is drafted beside its target, and
/// until commit() no target is touched. Where the file system allows it a draft has no name, so
/// that not even SIGKILL leaves anything behind.
class OutputSet {
 public:
  /// A draft that replaces one of `inputs` replaces the only copy of some data, so it is forced to
  /// the disk first.
  explicit OutputSet(std::vector<std::string> inputs = {});
  OutputSet(const OutputSet&) = delete;
  OutputSet& operator=(const OutputSet&) = delete;
  ~OutputSet();

  void note_input(const std::string& path) { inputs_.push_back(path); }

  /// Starts the draft of `path`, which lives as long as this set. Throws if the target cannot be
  /// written, or is in the set already under any name.
  File& add(const std::string& path);

  /// Puts every draft in its target's place. If one fails, the others are taken back.
  void commit();

  /// For a program to call once: SIGINT, SIGTERM, SIGHUP and SIGQUIT then remove named drafts, and
  /// wait for a commit to end. Passing the limit on file size becomes an Error.
  static void handle_signals();

 private:
  class Draft;

  std::vector<std::string> inputs_;
  std::vector<std::unique_ptr<Draft>> drafts_;
};

}  // namespace srscale::io
