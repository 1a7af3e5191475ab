// Several files as one batch. They are copied into one, so that no more than two are open at once.
#include <fmt/format.h>
#include <algorithm>

#include "io/reader.hpp"
#include "io/source.hpp"

namespace srscale::io {
namespace {

Reader open_one(const std::string& argument, const Limits& limits, Axes axes) {
  const Source source = source_of(argument);
  return Reader(File::open(source.path), limits, axes, source.variable);
}

template <class T>
void append_all(const Reader& part, File& to) {
  const Shape& shape = part.shape();
  if (shape.entries() == 0) return;
  const std::int64_t most = std::max<std::int64_t>((std::int64_t{1} << 20) / shape.entries(), 1);
  std::vector<T> values;
  for (std::int64_t first = 0; first < shape.count(); first += most) {
    const std::int64_t count = std::min(most, shape.count() - first);
    values.resize(count * shape.entries());
    part.read(first, count, values.data());
    to.append({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)});
  }
}

}  // namespace

Reader Reader::open(const std::vector<std::string>& arguments, const Limits& limits, Axes axes) {
  if (arguments.size() == 1) return open_one(arguments.front(), limits, axes);
  Reader all;
  std::vector<std::string> names;
  bool single = true;
  std::int64_t skipped_notes = 0;
  for (const std::string& argument : arguments) {
    const Reader part = open_one(argument, limits, axes);
    if (names.empty()) all.shape_ = part.shape();
    if (part.shape() != all.shape_) {
      fail("{}: its shape is {}, but that of {} is {}; the files of a batch must have one shape",
           part.name(), fmt::join(part.shape().dimensions(), " x "), names.front(),
           fmt::join(all.shape_.dimensions(), " x "));
    }
    append_all<double>(part, all.file_);
    single = single && part.is_single_precision();
    for (const std::string& note : part.notes()) {
      constexpr std::size_t most_notes = 8;
      if (all.notes_.size() < most_notes || note.find("warning") != note.npos) {
        all.notes_.push_back(note);
      } else {
        ++skipped_notes;
      }
    }
    names.push_back(part.name());
  }
  if (skipped_notes > 0) all.notes_.push_back(fmt::format("and {} more notes", skipped_notes));
  all.name_ = fmt::format("{} and {} more", names.front(), names.size() - 1);
  all.shape_.leading.insert(all.shape_.leading.begin(), std::ssize(names));
  all.shape_.files = std::make_shared<const std::vector<std::string>>(std::move(names));
  all.npy_ = {.type = {}, .shape = {all.shape_.leading, all.shape_.rows, all.shape_.cols}};
  all.single_precision_ = single;
  all.axes_known_ = true;
  return all;
}

}  // namespace srscale::io
