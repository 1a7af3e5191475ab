#include "io/reader.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "io/display.hpp"
#include "io/literal.hpp"
#include "io/matrix_market.hpp"
#include "io/npy.hpp"
#include "io/octave.hpp"
#include "io/prose.hpp"
#include "io/text.hpp"

namespace srscale::io {
namespace {

/// Names the files that are most often given by mistake.
void refuse_foreign_format(std::string_view start) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> formats = {{
      {"PK\x03\x04", "a zip archive, such as .npz or .xlsx; save the array as .npy or .csv"},
      {"\x1F\x8B", "compressed with gzip; unpack it first"},
      {"MATLAB 5.0 MAT", "a MATLAB .mat file; save the matrix with writematrix"},
      {"MATLAB 7.3 MAT", "a MATLAB .mat file; save the matrix with writematrix"},
      {"Octave-1-", "in Octave's binary format; save the matrix with 'save -text'"},
      {"\x89HDF", "an HDF5 file; save the array as .npy"},
  }};
  for (const auto& [signature, what] : formats) {
    if (start.starts_with(signature)) fail("byte 0: the file is {}", what);
  }
}

/// The bytes of a text file. A huge file of something else is refused before it is all in memory.
std::string load_text(const File& file, const Limits& limits) {
  const std::int64_t block_size = 2 * limits.line_bytes + 4;  // Too long a line even as UTF-16.
  std::string bytes = file.peek(0, block_size);
  if (std::ssize(bytes) < block_size) return bytes;
  const std::string start = decode_text(bytes);
  for (Lines lines(start, limits); lines.next();) {
  }
  return file.peek(0, file.size());
}

Array parse_text(std::string_view text, const Limits& limits, Notes& notes) {
  if (auto array = parse_octave(text, limits, notes)) return std::move(*array);
  const std::vector<Line> lines = content_of(text, limits, notes);
  if (lines.empty()) fail("the file is empty but for comments and blank lines");
  if (auto array = parse_literal(lines, limits, notes)) return std::move(*array);
  return parse_display(lines, limits, notes);
}

}  // namespace

Reader::Reader(File file, const Limits& limits, Axes axes) : file_(std::move(file)) {
  const std::string start = file_.peek(0, 16);
  const std::string lower_name = lower_case(name());
  try {
    if (start.empty()) fail("the file is empty");
    refuse_foreign_format(start);
    if (start.starts_with(npy_magic) || lower_name.ends_with(".npy")) {
      open_npy(limits, axes);
    } else {
      open_text(lower_name.ends_with(".mtx"), limits, axes);
    }
  } catch (const Error& error) {
    fail("{}: {}", name(), error.what());
  }
  for (std::string& note : notes_) note = fmt::format("{}: {}", name(), note);
}

void Reader::open_npy(const Limits& limits, Axes axes) {
  const std::int64_t header_size = npy_header_size(file_.peek(0, 12), limits);
  const NpyHeader header = parse_npy_header(file_.peek(0, header_size), file_.size(), limits, axes);
  if (const auto extra = file_.size() - header.data_offset - header.data_bytes; extra > 0) {
    notes_.push_back(fmt::format("skipped {} bytes after the first array", extra));
  }
  if (header.type.kind == 'f' && header.type.size == 2) {
    notes_.emplace_back("float16 was widened to float32");
  } else if (header.type.size > 8) {
    notes_.emplace_back("long double was rounded to float64");
  }
  shape_ = header.shape;
  npy_ = header;
}

void Reader::open_text(bool must_be_matrix_market, const Limits& limits, Axes axes) {
  const std::string text = decode_text(load_text(file_, limits));
  text_ = must_be_matrix_market || is_matrix_market(text)
              ? parse_matrix_market(text, limits, notes_)
              : parse_text(text, limits, notes_);
  shape_ = text_.nested ? Shape::of(text_.shape.dimensions(), axes) : text_.shape;
  shape_.axes = axes;
}

std::optional<Shape> Reader::other_shape() const {
  if (shape_.leading.empty() || (is_text() && !text_.nested)) return std::nullopt;
  const bool first = shape_.axes == Axes::batch_first;
  return Shape::of(shape_.dimensions(), first ? Axes::batch_last : Axes::batch_first);
}

std::vector<double> Reader::first_of_other_shape() const {
  const auto shape = other_shape();
  if (!shape || shape->count() == 0) return {};
  std::vector<double> values(shape->entries());
  read_as(*shape, 0, 1, values.data());
  return values;
}

template <class T>
void Reader::read_as(const Shape& shape, std::int64_t first, std::int64_t count, T* out) const {
  if (npy_) {
    NpyHeader header = *npy_;
    header.shape = shape;
    read_npy(file_, header, first, count, out);
    return;
  }
  const bool scattered = text_.nested && shape.axes == Axes::batch_last;
  const std::int64_t step = scattered ? shape.count() : 1;
  for (std::int64_t k = first; k < first + count; ++k) {
    const std::int64_t start = scattered ? shape.in_fortran_order(k) : k * shape.entries();
    for (std::int64_t entry = 0; entry < shape.entries(); ++entry) {
      *out++ = static_cast<T>(text_.values[start + entry * step]);
    }
  }
}

template void Reader::read_as(const Shape&, std::int64_t, std::int64_t, float*) const;
template void Reader::read_as(const Shape&, std::int64_t, std::int64_t, double*) const;

}  // namespace srscale::io
