#include "cli/job.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <set>

#include "cli/csv.hpp"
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

Workload workload_of(const std::deque<io::Reader>& inputs, Index count, Type type) {
  const io::Shape& first = inputs.front().shape();
  Workload workload{count, 0, false, first.rows, first.cols};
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

/// Records that are held back until the whole batch has gone well. Many wait in a temporary file.
class HeldText {
 public:
  void add(std::string_view text) {
    constexpr std::size_t most_held_bytes = std::size_t{1} << 22;
    if (!spilled_ && head_.size() + text.size() > most_held_bytes) spilled_ = io::File::temporary();
    if (spilled_) {
      spilled_->append(text);
    } else {
      head_ += text;
    }
  }

  void print(io::File& out) const {
    out.append(head_);
    if (spilled_) out.append(*spilled_);
  }

 private:
  std::string head_;
  std::optional<io::File> spilled_;
};

}  // namespace

Job::Job(const Options& options) : options_(options), notes_(options.warnings) {}

io::Reader Job::open_input(const std::vector<std::string>& paths) {
  io::Reader input = io::Reader::open(paths, {}, axes());
  outputs_.note_inputs(paths);
  notes_.insert(notes_.end(), input.notes().begin(), input.notes().end());
  return input;
}

const io::Reader& Job::input(const std::vector<std::string>& paths) {
  return add_input(paths, false);
}

const io::Reader& Job::input_or_constant(const std::vector<std::string>& paths) {
  return add_input(paths, true);
}

const io::Reader& Job::add_input(const std::vector<std::string>& paths, bool may_be_constant) {
  const io::Reader& input = inputs_.emplace_back(open_input(paths));
  const bool is_constant = may_be_constant && input.shape().count() == 1;
  if (may_be_constant && !is_constant && shape().count() == 1) leader_ = inputs_.size() - 1;
  if (!is_constant && input.shape().count() != shape().count()) {
    io::fail("{}: the number of matrices is {}, but in {} it is {}{}", input.name(),
             input.shape().count(), inputs_[leader_].name(), shape().count(),
             suggest_reading(input));
  }
  return input;
}

const io::Reader& Job::side_input(const std::string& path) {
  return side_input_.emplace(open_input({path}));
}

Output Job::open_output(const std::string& path, const std::vector<Index>& leading,
                        const std::vector<Index>& item, Type type) {
  if (path.empty()) return std::nullopt;
  if (path == "-" && (options_.json || options_.csv)) {
    io::fail("standard output cannot take both an array and --{}", options_.json ? "json" : "csv");
  }
  const Destinations::Place place = outputs_.add_array(path, io::Shape{leading}.count());
  const auto writer = [&]<class T>(T) -> Output {
    return io::Writer<T>(place.file, place.format, leading, item, axes(), place.variable);
  };
  if (type == Type::index) return writer(Index{});
  if (type == Type::complex64) return writer(std::complex<float>{});
  if (type == Type::complex128) return writer(std::complex<double>{});
  return type == Type::float32 ? writer(float{}) : writer(double{});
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
  io::File& file = outputs_.add_file(path);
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

std::vector<std::string> Job::input_names() const {
  std::vector<std::string> names;
  for (const io::Reader& input : inputs_) {
    const auto& files = input.shape().files;
    if (files) {
      names.insert(names.end(), files->begin(), files->end());
    } else {
      names.push_back(input.name());
    }
  }
  if (side_input_) names.push_back(side_input_->name());
  return names;
}

int Job::stream(Wording wording, const std::function<void(Chunk&)>& work) {
  outputs_.check();
  const Lanes lanes(options_, workload_of(inputs_, shape().count(), type()), notes_);
  const bool tabled = !options_.json && !options_.csv;
  const auto records_of = [&](const Results& results) {
    if (options_.csv) return csv_records(results, shape(), inputs_[leader_].name());
    return options_.json ? json_records(results, shape()) : std::string();
  };
  HeldText report;
  if (options_.json)
    report.add(json_head(lanes.backend(), input_names(), shape(), name_of(type()),
                         name_of(options_.ordering)));
  std::set<std::string> topics;
  Summary summary(wording.ranking);
  Faults faults;
  {
    Progress progress(shape().count(), lanes.gauge());
    lanes.run([&](Chunk& chunk) {
      work(chunk);
      return [&, records = records_of(chunk.results)] {
        chunk.flush();
        report.add(records);
        if (tabled || write_final_output_) summary.add(chunk.results);
        count_faults(chunk.results, faults);
        for (const Warning& warning : std::exchange(chunk.warnings, {})) {
          if (topics.insert(warning.topic).second) notes_.push_back(warning.text);
        }
        progress.advance(chunk.count());
      };
    });
  }
  if (write_final_output_) write_final_output_(summary);
  outputs_.finish();

  wording.title +=
      fmt::format(", {} ordering, {} back end", name_of(options_.ordering), lanes.backend());
  if (options_.json) report.add(json_tail);
  if (options_.csv && shape().count() == 0) report.add(fmt::format("{}\n", csv_first_columns));
  if (tabled) report.add(format_table(summary, faults, shape(), wording));
  if (tabled && !outputs_.names().empty())
    report.add(fmt::format("\nWrote {}\n", fmt::join(outputs_.names(), ", ")));
  const std::optional<io::File>& array = outputs_.standard_output();
  deliver([&](io::File& out) { array ? out.append(*array) : report.print(out); });
  if (array) {
    io::File error(::dup(STDERR_FILENO), "standard error");
    report.print(error);
  }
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
