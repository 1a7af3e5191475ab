#pragma once

#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "cli/chunk.hpp"
#include "cli/destinations.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"

namespace srscale::cli {

enum class Type { float32, float64, complex64, complex128, index };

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
  const io::Reader& input(const std::vector<std::string>& paths);
  const io::Reader& input(const std::string& path) { return input(std::vector{path}); }

  /// An input that may also be one matrix for the whole batch. Then a later one gives the shape.
  const io::Reader& input_or_constant(const std::vector<std::string>& paths);
  const io::Reader& input_or_constant(const std::string& path) {
    return input_or_constant(std::vector{path});
  }

  /// One more input, whose count and type have no say in those of the batch.
  const io::Reader& side_input(const std::string& path);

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
  std::vector<std::string> input_names() const;
  void deliver(const std::function<void(io::File&)>& print);
  io::Reader open_input(const std::vector<std::string>& paths);
  const io::Reader& add_input(const std::vector<std::string>& paths, bool may_be_constant);
  const io::Shape& shape() const { return inputs_[leader_].shape(); }
  io::Axes axes() const {
    return options_.batch_last ? io::Axes::batch_last : io::Axes::batch_first;
  }

  const Options& options_;
  std::deque<io::Reader> inputs_;
  /// The input that gives the batch its shape.
  std::size_t leader_ = 0;
  std::optional<io::Reader> side_input_;
  Destinations outputs_;
  std::function<void(const Summary&)> write_final_output_;
  io::Notes notes_;
};

}  // namespace srscale::cli
