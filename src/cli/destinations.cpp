#include "cli/destinations.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "io/mat.hpp"
#include "io/text.hpp"

namespace srscale::cli {
namespace {

namespace fs = std::filesystem;

/// Nothing if the file holds something, but its variables cannot be told.
std::optional<std::vector<std::string>> variables_in(const std::string& path) {
  std::error_code missing;
  if (fs::file_size(path, missing) == 0 || missing) return std::vector<std::string>{};
  try {
    const io::File file = io::File::open(path);
    const auto version = io::mat_version(file);
    return version ? std::optional(io::mat_variables(file, *version)) : std::nullopt;
  } catch (const io::Error&) {
    return std::nullopt;
  }
}

[[noreturn]] void refuse_to_lose(const std::string& path, const std::string& what) {
  io::fail("{}: replacing this file would lose {}; name a new file", path, what);
}

}  // namespace

void Destinations::note_inputs(const std::vector<std::string>& arguments) {
  for (const std::string& argument : arguments) {
    inputs_.emplace_back(io::source_of(argument), arguments.size() > 1);
    files_.note_input(inputs_.back().first.path);
  }
}

const io::Source* Destinations::input_at(const std::string& path) const {
  for (const auto& [input, one_of_several] : inputs_) {
    if (std::error_code missing; !fs::equivalent(input.path, path, missing)) continue;
    if (!one_of_several) return &input;
    io::fail("{}: is one file of the batch, so the whole batch cannot be written to it", path);
  }
  return nullptr;
}

io::File& Destinations::add_file(const std::string& path) {
  io::File& file = files_.add(path);
  names_.push_back(file.name());
  return file;
}

Destinations::Place Destinations::add_array(const std::string& argument, std::int64_t count) {
  if (argument == "-") {
    if (standard_output_) io::fail("only one output can be -, standard output");
    if (count != 1 && ::isatty(STDOUT_FILENO) != 0) {
      io::fail("a batch goes to standard output as .npy, which is not for a terminal");
    }
    return {standard_output_.emplace(io::File::temporary()),
            count == 1 ? io::Format::spaces : io::Format::npy};
  }
  const io::Source target = io::destination_of(argument);
  std::error_code missing;
  if (!fs::is_directory(target.path, missing) && io::lower_case(target.path).ends_with(".mat"))
    return add_variable(target);
  io::File& file = add_file(target.path);
  const io::Source* input = input_at(target.path);
  if (input != nullptr && !input->variable.empty())
    refuse_to_lose(target.path, "its other variables");
  return {file, io::format_of(target.path)};
}

Destinations::Place Destinations::add_variable(const io::Source& target) {
  const io::Source* input = input_at(target.path);
  const bool named = !target.variable.empty();
  auto mat = std::ranges::find(mat_files_, target.path, &MatFile::path);
  const bool first = mat == mat_files_.end();
  if (first) {
    io::File& draft = files_.add(target.path);
    draft.append(io::format_mat_header());
    const auto old = variables_in(target.path);
    if (!old && (named || (input != nullptr && !input->variable.empty()))) {
      refuse_to_lose(target.path, "its other variables");
    }
    mat_files_.push_back({target.path, draft, old.value_or(std::vector<std::string>{})});
    mat = mat_files_.end() - 1;
  }
  std::string variable = target.variable;
  if (!named) {
    variable = input != nullptr && mat->old.size() == 1 ? mat->old.front()
                                                        : fs::path(target.path).stem().string();
    if (!io::is_matlab_name(variable)) variable = 'A';
  } else if (!io::is_matlab_name(variable)) {
    io::fail("{}: {} is not a name that MATLAB allows", target.path, io::excerpt(variable));
  }
  if (std::ranges::count(mat->variables, variable) > 0) {
    io::fail("{}: two outputs name the same file; tell them apart as FILE:NAME", target.path);
  }
  mat->variables.push_back(variable);
  mat->named |= named;
  names_.push_back(mat->draft.name() + ":" + variable);
  return {first ? mat->draft : mat->rest.emplace_back(io::File::temporary()), io::Format::mat,
          variable};
}

void Destinations::check() const {
  for (const MatFile& mat : mat_files_) {
    // A file with one matrix is replaced like any other, but FILE:NAME looks as if it added to it.
    if (mat.old.size() == 1 && !mat.named) continue;
    std::vector<std::string> lost = mat.old;
    for (const std::string& variable : mat.variables) std::erase(lost, variable);
    if (!lost.empty()) refuse_to_lose(mat.path, "its variables " + io::list_of(lost));
  }
}

void Destinations::finish() {
  for (const MatFile& mat : mat_files_) {
    for (const io::File& variable : mat.rest) mat.draft.append(variable);
  }
}

}  // namespace srscale::cli
