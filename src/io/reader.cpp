#include "io/reader.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "io/display.hpp"
#include "io/literal.hpp"
#include "io/mat.hpp"
#include "io/matrix_market.hpp"
#include "io/npy.hpp"
#include "io/octave.hpp"
#include "io/prose.hpp"
#include "io/text.hpp"
#include "io/unpack.hpp"

namespace srscale::io {
namespace {

/// Names the files that are most often given by mistake.
void refuse_foreign_format(const File& file) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> formats = {{
      {gzip_magic, "compressed twice with gzip; unpack it first"},
      {"\xFD"
       "7zXZ",
       "compressed with xz; unpack it first"},
      {"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first"},
      {"BZh9", "compressed with bzip2; unpack it first"},
      {"Octave-1-", "in Octave's binary format; save the matrix with 'save -v7'"},
      {"\x89HDF", "an HDF5 file; save the array as .npy or .mat"},
  }};
  const std::string start = file.peek(0, 16);
  for (const auto& [signature, what] : formats) {
    if (start.starts_with(signature)) fail("byte 0: the file is {}", what);
  }
  if (file.peek(257, 5) == "ustar" && file.peek(99, 1) == std::string(1, '\0')) {
    fail("byte 0: the file is a tar archive; unpack it first");
  }
}

bool is_zip(const File& file) {
  const std::string start = file.peek(0, 4);
  return start == "PK\x03\x04" || start == "PK\x05\x06";
}

/// So much text has a line that is too long even as UTF-16, unless it has several.
std::int64_t first_block_bytes(const Limits& limits) {
  return 2 * limits.line_bytes + 4;
}

void check_is_text(std::string_view first_block, const Limits& limits) {
  const std::string start = decode_text(first_block);
  for (Lines lines(start, limits); lines.next();) {
  }
}

/// The bytes of a text file. A huge file of something else is refused before it is all in memory.
std::string load_text(const File& file, const Limits& limits) {
  std::string bytes = file.peek(0, first_block_bytes(limits));
  if (std::ssize(bytes) < first_block_bytes(limits)) return bytes;
  check_is_text(bytes, limits);
  return file.peek(0, file.size());
}

/// Holds the first block of a file against the limits, and gives the most bytes that it may have.
std::int64_t check_start(const File& file, const Limits& limits, Axes axes) {
  constexpr std::int64_t any_size = std::numeric_limits<std::int64_t>::max();
  if (file.peek(0, npy_magic.size()) == npy_magic) {
    const std::int64_t size = npy_header_size(file.peek(0, 12), limits);
    const NpyHeader header = parse_npy_header(file.peek(0, size), any_size, limits, axes);
    return size + header.data_bytes + first_block_bytes(limits);
  }
  refuse_foreign_format(file);
  if (!mat_version(file) && !is_zip(file))
    check_is_text(file.peek(0, first_block_bytes(limits)), limits);
  return any_size;
}

/// A temporary file with what `unpack` gives. One that would be refused is not unpacked to its end.
File unpacked(const Limits& limits, Axes axes, const std::function<void(const Sink&)>& unpack) {
  File file = File::temporary();
  std::int64_t size = 0;
  std::optional<std::int64_t> most;
  unpack([&](std::string_view piece) {
    file.append(piece);
    size += std::ssize(piece);
    if (!most && size >= first_block_bytes(limits)) most = check_start(file, limits, axes);
    if (most && size > *most) fail("it unpacks to far more bytes than its header promises");
  });
  return file;
}

void refuse_variable(const std::string& variable) {
  if (variable.empty()) return;
  fail("the file has no variable {}: only .mat, .npz and Octave's files have names",
       excerpt(variable));
}

Array parse_text(std::string_view text, const Limits& limits, const std::string& variable,
                 Notes& notes) {
  if (auto array = parse_octave(text, limits, variable, notes)) return std::move(*array);
  refuse_variable(variable);
  const std::vector<Line> lines = content_of(text, limits, notes);
  if (lines.empty()) fail("the file is empty but for comments and blank lines");
  if (auto array = parse_literal(lines, limits, notes)) return std::move(*array);
  return parse_display(lines, limits, notes);
}

}  // namespace

Reader::Reader(File file, const Limits& limits, Axes axes, const std::string& variable)
    : file_(std::move(file)), name_(file_.name()) {
  try {
    open_content(limits, axes, variable);
  } catch (const Error& error) {
    fail("{}: {}", name(), error.what());
  }
  shape_.axes = axes;
  if (!variable.empty()) name_ = fmt::format("{}:{}", name_, printable(variable));
  for (std::string& note : notes_) note = fmt::format("{}: {}", name(), note);
}

void Reader::open_content(const Limits& limits, Axes axes, const std::string& variable) {
  std::string lower_name = lower_case(name());
  if (file_.peek(0, gzip_magic.size()) == gzip_magic) {
    file_ = unpacked(limits, axes,
                     [&](const Sink& sink) { inflate_range(file_, 0, file_.size(), sink); });
    if (lower_name.ends_with(".gz")) lower_name.resize(lower_name.size() - 3);
  }
  if (file_.size() == 0) fail("the file is empty");
  const bool npy = file_.peek(0, npy_magic.size()) == npy_magic;
  if (!npy) refuse_foreign_format(file_);
  if (is_zip(file_)) {
    file_ = unpacked(limits, axes, [&](const Sink& sink) { unzip_array(file_, variable, sink); });
    open_npy(limits, axes);
  } else if (const auto version = mat_version(file_)) {
    file_ = convert_mat(file_, *version, variable, limits);
    open_npy(limits, Axes::batch_last);
    axes_known_ = true;
  } else if (npy || lower_name.ends_with(".npy")) {
    refuse_variable(variable);
    open_npy(limits, axes);
  } else {
    open_text(lower_name.ends_with(".mtx"), limits, axes, variable);
  }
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
  single_precision_ = header.type.kind == 'f' && header.type.size <= 4;
}

void Reader::open_text(bool must_be_matrix_market, const Limits& limits, Axes axes,
                       const std::string& variable) {
  const std::string text = decode_text(load_text(file_, limits));
  if (must_be_matrix_market || is_matrix_market(text)) {
    refuse_variable(variable);
    text_ = parse_matrix_market(text, limits, notes_);
  } else {
    text_ = parse_text(text, limits, variable, notes_);
  }
  shape_ = text_.nested ? Shape::of(text_.shape.dimensions(), axes) : text_.shape;
  axes_known_ = !text_.nested;
}

std::optional<Shape> Reader::other_shape() const {
  if (shape_.leading.empty() || axes_known_) return std::nullopt;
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
    if (!axes_known_) header.shape = shape;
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
