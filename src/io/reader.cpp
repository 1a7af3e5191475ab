#include "io/reader.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "io/delimited.hpp"
#include "io/matrix_market.hpp"
#include "io/npy.hpp"
#include "io/text.hpp"

namespace srscale::io {
namespace {

/// Names the files that are most often given by mistake.
void refuse_foreign_format(std::string_view start) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> formats = {{
      {"PK\x03\x04", "a zip archive, such as .npz or .xlsx; save the array as .npy or .csv"},
      {"\x1F\x8B", "compressed with gzip; unpack it first"},
      {"MATLAB 5.0 MAT", "a MATLAB .mat file; save the matrix with writematrix"},
      {"MATLAB 7.3 MAT", "a MATLAB .mat file; save the matrix with writematrix"},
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

}  // namespace

Reader::Reader(File file, const Limits& limits) : file_(std::move(file)) {
  const std::string start = file_.peek(0, 16);
  const std::string lower_name = lower_case(name());
  try {
    if (start.empty()) fail("the file is empty");
    refuse_foreign_format(start);
    if (start.starts_with(npy_magic) || lower_name.ends_with(".npy")) {
      open_npy(limits);
    } else {
      read_text(lower_name.ends_with(".mtx"), limits);
    }
  } catch (const Error& error) {
    fail("{}: {}", name(), error.what());
  }
  for (std::string& note : notes_) note = fmt::format("{}: {}", name(), note);
}

void Reader::open_npy(const Limits& limits) {
  const std::int64_t header_size = npy_header_size(file_.peek(0, 12), limits);
  const NpyHeader header = parse_npy_header(file_.peek(0, header_size), file_.size(), limits);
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

void Reader::read_text(bool must_be_matrix_market, const Limits& limits) {
  const std::string text = decode_text(load_text(file_, limits));
  Matrix matrix = must_be_matrix_market || is_matrix_market(text)
                      ? parse_matrix_market(text, limits)
                      : parse_delimited(text, limits);
  shape_ = {{}, matrix.rows, matrix.cols};
  notes_ = std::move(matrix.notes);
  text_values_ = std::move(matrix.values);
}

template <class T>
void Reader::read(std::int64_t first, std::int64_t count, T* out) const {
  if (npy_) {
    read_npy(file_, *npy_, first, count, out);
  } else if (count > 0) {
    std::ranges::transform(text_values_, out, [](double value) { return static_cast<T>(value); });
  }
}

template void Reader::read(std::int64_t, std::int64_t, float*) const;
template void Reader::read(std::int64_t, std::int64_t, double*) const;

}  // namespace srscale::io
