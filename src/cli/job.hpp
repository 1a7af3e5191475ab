#pragma once

#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "cli/chunk.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"
#include "io/output_set.hpp"

namespace srscale::cli {

enum class Type { float32, float64, index };

/// The type that an input keeps when it is written again.
inline Type type_of(const io::Reader& input) {
  return input.is_single_precision() ? Type::float32 : Type::float64;
}

/// What all subcommands share: read a chunk, compute, write, report. Until the last chunk is done
/// no file changes and nothing is printed, so a fault anywhere leaves only its own message.
class Job {
 public:
  explicit Job(const Options& options);

  /// The first input gives the batch its shape.
  const io::Reader& input(const std::string& path);

  /// An output with one `item` for each matrix. `path` may be empty.
  Output output(const std::string& path, const std::vector<Index>& item, Type type);

  /// An output like an input.
  Output output(const std::string& path, const io::Reader& like);

  /// The output of --scaling.
  Output scaling_output(Index pairs);

  /// An output that `content` makes at the end. `path` may be empty.
  void final_output(const std::string& path, std::function<std::string(const Summary&)> content);

  /// float32 if all inputs are.
  Type type() const;

  /// "R.npy: 100 factors R of order 8, float64", given the nouns "factor R" and "factors R".
  std::string describe(const io::Reader& input, std::string_view one, std::string_view many) const;

  /// Calls work(chunk, T{}) for each chunk, from several threads, and returns the exit code.
  template <class Work>
  int run(Wording wording, const Work& work) {
    const bool single = type() == Type::float32;
    return stream(std::move(wording),
                  [&](Chunk& chunk) { single ? work(chunk, float{}) : work(chunk, double{}); });
  }

 private:
  Output open_output(const std::string& path, const std::vector<Index>& leading,
                     const std::vector<Index>& item, Type type);
  int stream(Wording wording, const std::function<void(Chunk&)>& work);
  void deliver(const std::function<void(io::File&)>& print);
  const io::Shape& shape() const { return inputs_.front().shape(); }
  io::Axes axes() const {
    return options_.batch_last ? io::Axes::batch_last : io::Axes::batch_first;
  }

  const Options& options_;
  std::deque<io::Reader> inputs_;
  io::OutputSet outputs_;
  std::vector<std::string> output_names_;
  std::function<void(const Summary&)> write_final_output_;
  io::Notes notes_;
};

}  // namespace srscale::cli
