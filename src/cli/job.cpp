#include "cli/job.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <set>

#include "cli/json.hpp"
#include "cli/lanes.hpp"
#include "cli/progress.hpp"
#include "cli/readings.hpp"

namespace srscale::cli {
namespace {

std::string_view name_of(Type type) {
  return type == Type::float32 ? "float32" : "float64";
}

void say(const std::string& line) {
  std::fprintf(stderr, "srscale: %s\n", io::printable(line).c_str());
}

Workload workload_of(const std::deque<io::Reader>& inputs, Type type) {
  const io::Shape& first = inputs.front().shape();
  Workload workload{first.count(), 0, false, first.rows, first.cols};
  for (const io::Reader& input : inputs) {
    workload.bytes_per_matrix += input.shape().entries() * (type == Type::float32 ? 4 : 8);
    workload.scattered |= input.is_scattered();
  }
  return workload;
}

void count_faults(const Results& results, Faults& faults) {
  for (Index k = 0; k < results.count(); ++k) {
    if (results.status[k] != Status::ok) faults[results.status[k]].add(results.first + k);
  }
}

}  // namespace

Job::Job(const Options& options)
    : options_(options), outputs_({options.file, options.other}), notes_(options.warnings) {}

const io::Reader& Job::input(const std::string& path) {
  const io::Reader& input = inputs_.emplace_back(io::File::open(path), io::Limits{}, axes());
  if (input.shape().count() != shape().count()) {
    io::fail("{}: the number of matrices is {}, but in {} it is {}{}", input.name(),
             input.shape().count(), inputs_.front().name(), shape().count(),
             suggest_reading(input));
  }
  notes_.insert(notes_.end(), input.notes().begin(), input.notes().end());
  return input;
}

Output Job::open_output(const std::string& path, const std::vector<Index>& leading,
                        const std::vector<Index>& item, Type type) {
  if (path.empty()) return std::nullopt;
  io::File& file = outputs_.add(path);
  const io::Format format = io::format_of(path);
  output_names_.push_back(file.name());
  if (type == Type::index) return io::Writer<Index>(file, format, leading, item, axes());
  if (type == Type::float32) return io::Writer<float>(file, format, leading, item, axes());
  return io::Writer<double>(file, format, leading, item, axes());
}

Output Job::output(const std::string& path, const std::vector<Index>& item, Type type) {
  return open_output(path, shape().leading, item, type);
}

Output Job::output(const std::string& path, const io::Reader& like) {
  const io::Shape& kept = like.shape();
  return open_output(path, kept.leading, {kept.rows, kept.cols}, type_of(like));
}

Output Job::scaling_output(Index pairs) {
  return open_output(options_.scaling_out, {shape().count()}, {pairs, 2}, type());
}

void Job::final_output(const std::string& path,
                       std::function<std::string(const Summary&)> content) {
  if (path.empty()) return;
  io::File& file = outputs_.add(path);
  output_names_.push_back(file.name());
  write_final_output_ = [&file, content = std::move(content)](const Summary& summary) {
    file.append(content(summary));
  };
}

Type Job::type() const {
  return std::ranges::all_of(inputs_, &io::Reader::is_single_precision) ? Type::float32
                                                                        : Type::float64;
}

std::string Job::describe(const io::Reader& input, std::string_view one,
                          std::string_view many) const {
  const io::Shape& its = input.shape();
  return fmt::format("{}: {} of {}, {}", input.name(),
                     its.count() == 1 ? std::string(one) : fmt::format("{} {}", its.count(), many),
                     its.rows == its.cols ? fmt::format("order {}", its.rows)
                                          : fmt::format("size {} x {}", its.rows, its.cols),
                     name_of(type()));
}

int Job::stream(Wording wording, const std::function<void(Chunk&)>& work) {
  const Lanes lanes(options_, workload_of(inputs_, type()), notes_);
  std::vector<std::string> files;
  files.reserve(inputs_.size());
  for (const io::Reader& input : inputs_) files.push_back(input.name());
  JsonReport json(lanes.backend(), files, shape(), name_of(type()), name_of(options_.ordering));
  std::set<std::string> topics;
  Summary summary(wording.ranking);
  Faults faults;
  {
    Progress progress(shape().count());
    lanes.run([&](Chunk& chunk) {
      work(chunk);
      return [&, records = options_.json ? json_records(chunk.results) : std::string()] {
        chunk.flush();
        json.add(records);
        if (!options_.json || write_final_output_) summary.add(chunk.results);
        count_faults(chunk.results, faults);
        for (const Warning& warning : std::exchange(chunk.warnings, {})) {
          if (topics.insert(warning.topic).second) notes_.push_back(warning.text);
        }
        progress.advance(chunk.count());
      };
    });
  }
  if (write_final_output_) write_final_output_(summary);

  wording.title +=
      fmt::format(", {} ordering, {} back end", name_of(options_.ordering), lanes.backend());
  deliver([&](io::File& out) {
    if (options_.json) return json.print(out);
    out.append(format_table(summary, faults, shape(), wording));
    if (output_names_.empty()) return;
    out.append(fmt::format("\nWrote {}\n", fmt::join(output_names_, ", ")));
  });
  for (const std::string& note : notes_) say(note);
  if (!faults.empty()) say(describe_faults(faults, shape(), wording));
  return faults.empty() ? 0 : 1;
}

// A report that goes to a file can meet a full disk, and then the outputs should not have changed.
// One that goes to a pipe or a terminal can be held up or cut short, and should not cost them.
void Job::deliver(const std::function<void(io::File&)>& print) {
  io::File out(::dup(STDOUT_FILENO), "standard output");
  if (::lseek(out.descriptor(), 0, SEEK_CUR) >= 0) {
    print(out);
    outputs_.commit();
  } else {
    outputs_.commit();
    print(out);
  }
}

}  // namespace srscale::cli
