#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <vector>

#include "io/reader.hpp"
#include "io/writer.hpp"

// What must hold for any input at all, beyond what the sanitizers see.
namespace srscale::io::fuzz {

/// Small enough for the fuzzer to reach.
inline constexpr Limits limits{.matrix_entries = 4096, .header_bytes = 512, .line_bytes = 512};

inline void require(bool fact) {
  if (!fact) std::abort();
}

inline File memory_file(std::string_view name) {
  return {::memfd_create("fuzz", 0), name};
}

inline bool same(const std::vector<double>& a, const std::vector<double>& b) {
  return std::ranges::equal(a, b, [](double x, double y) {
    return std::isnan(x) ? std::isnan(y) : x == y && std::signbit(x) == std::signbit(y);
  });
}

inline std::vector<double> read_all(const Reader& reader) {
  std::vector<double> values(reader.shape().count() * reader.shape().entries());
  reader.read(0, reader.shape().count(), values.data());
  return values;
}

/// Opens the bytes as a file called `name`. A refusal or a note must be one printable line.
inline std::optional<Reader> open(const std::uint8_t* data, std::size_t size,
                                  std::string_view name) {
  File file = memory_file(name);
  file.append({reinterpret_cast<const char*>(data), size});
  try {
    Reader reader(std::move(file), limits);
    for (const std::string& note : reader.notes()) require(printable(note) == note);
    return reader;
  } catch (const Error& error) {
    require(printable(error.what()) == error.what());
    return std::nullopt;
  }
}

/// A matrix of even size that was read comes back unchanged from a file in `format`.
inline void check_round_trip(const Reader& reader, Format format) {
  const Shape& shape = reader.shape();
  const std::vector<double> values = read_all(reader);
  if (values.empty() || shape.rows % 2 != 0 || shape.cols % 2 != 0) return;
  File file = memory_file("copy");
  Writer<double>(file, format, shape.leading, {shape.rows, shape.cols}).append(values);
  const Reader copy(std::move(file));
  require(copy.shape() == shape && same(read_all(copy), values));
}

/// With the batch last, the first matrix starts with the same entry.
inline void check_other_axes(const Reader& reader) {
  const std::vector<double> other = reader.first_of_other_shape();
  if (!other.empty()) require(same({other.front()}, {read_all(reader).front()}));
}

}  // namespace srscale::io::fuzz
