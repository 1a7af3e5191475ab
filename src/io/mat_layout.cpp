#include "io/mat_layout.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>

#include "io/text.hpp"

namespace srscale::io {
namespace {

constexpr std::int64_t header_bytes = 128;
constexpr std::int64_t v4_header_bytes = 20;
constexpr std::uint32_t mi_matrix = 14;
constexpr std::uint32_t mi_compressed = 15;

/// The mark "MI" as a number, which shows the byte order.
constexpr std::uint16_t mark = 'M' << 8 | 'I';

template <class Word>
Word word_at(std::string_view bytes, std::size_t at, bool swapped) {
  std::array<char, sizeof(Word)> item{};
  bytes.copy(item.data(), item.size(), at);
  if (swapped) std::ranges::reverse(item);
  Word word;
  std::memcpy(&word, item.data(), item.size());
  return word;
}

template <class Word>
std::string bytes_of(Word word) {
  return {reinterpret_cast<const char*>(&word), sizeof word};
}

/// Version 4 has no signature, but each variable has a header that little else looks like.
std::optional<MatElement> v4_element(const File& file, std::int64_t at) {
  const std::string bytes = file.peek(at, v4_header_bytes);
  if (std::ssize(bytes) < v4_header_bytes) return std::nullopt;
  const bool swapped = word_at<std::uint32_t>(bytes, 16, false) > 0xFFFF;
  const auto word = [&](std::size_t k) -> std::int64_t {
    return word_at<std::uint32_t>(bytes, 4 * k, swapped);
  };
  constexpr std::array<NpyType, 6> types = {
      {{'f', 8}, {'f', 4}, {'i', 4}, {'i', 2}, {'u', 2}, {'u', 1}}};
  const std::int64_t code = word(0) % 1000;
  const std::int64_t begin = at + v4_header_bytes + word(4);
  if (word(0) >= 2000 || code / 10 >= std::ssize(types) || code % 10 > 2 || word(3) > 1 ||
      word(4) < 2 || word(4) > 4096 || file.peek(begin - 1, 1) != std::string(1, '\0')) {
    return std::nullopt;
  }
  NpyHeader numbers{types[code / 10], true, {{}, word(1), word(2)}, begin};
  numbers.type.swapped = swapped;
  if (word(1) > 0 && word(2) > (std::int64_t{1} << 56) / word(1)) return std::nullopt;
  return MatElement{begin, begin + word(1) * word(2) * numbers.type.size * (1 + word(3)), false,
                    numbers};
}

std::optional<MatElement> v5_element(const File& file, std::int64_t at, bool swapped) {
  const std::string tag = file.peek(at, 8);
  if (tag.size() < 8) return MatElement{at + 8, at + 8};
  const auto type = word_at<std::uint32_t>(tag, 0, swapped);
  if (type != mi_matrix && type != mi_compressed) return std::nullopt;
  return MatElement{at + 8, at + 8 + word_at<std::uint32_t>(tag, 4, swapped),
                    type == mi_compressed};
}

std::string tag(std::uint32_t type, std::int64_t size) {
  return bytes_of(type) + bytes_of(static_cast<std::uint32_t>(size));
}

std::string element(std::uint32_t type, std::string_view data) {
  return tag(type, std::ssize(data)).append(data).append(-data.size() % 8, '\0');
}

}  // namespace

std::optional<MatVersion> mat_version(const File& file) {
  const std::string start = file.peek(0, header_bytes);
  if (start.starts_with("MATLAB 7.3 MAT")) return MatVersion::v7_3;
  if (start.starts_with("MATLAB 5.0 MAT")) return MatVersion::v5;
  // The text before these four bytes is free.
  if (std::ssize(start) == header_bytes && !start.starts_with(npy_magic)) {
    for (const bool swapped : {false, true}) {
      if (word_at<std::uint16_t>(start, 126, swapped) != mark) continue;
      const auto version = word_at<std::uint16_t>(start, 124, swapped);
      if (version == 0x100) return MatVersion::v5;
      if (version == 0x200) return MatVersion::v7_3;
    }
  }
  if (v4_element(file, 0)) return MatVersion::v4;
  return std::nullopt;
}

std::vector<MatElement> mat_elements(const File& file, MatVersion version) {
  const std::int64_t size = file.size();
  const bool v4 = version == MatVersion::v4;
  if (!v4 && size < header_bytes) fail("byte {}: the .mat file is cut off in its header", size);
  std::vector<MatElement> elements;
  if (version == MatVersion::v7_3) return elements;
  const bool swapped = !v4 && word_at<std::uint16_t>(file.peek(126, 2), 0, false) != mark;
  for (std::int64_t at = v4 ? 0 : header_bytes; at < size; at = elements.back().end) {
    const auto next = v4 ? v4_element(file, at) : v5_element(file, at, swapped);
    if (!next) fail("byte {}: the .mat file is cut off or damaged: no variable begins here", at);
    if (next->end > size) {
      fail("byte {}: the .mat file is cut off: a variable should end at byte {}", size, next->end);
    }
    elements.push_back(*next);
  }
  return elements;
}

std::string format_mat_header() {
  std::string header = "MATLAB 5.0 MAT-file, written by srscale";
  header.resize(header_bytes - 12, ' ');
  return header.append(8, '\0') + bytes_of<std::uint16_t>(0x100) + bytes_of(mark);
}

std::optional<std::string> format_mat_variable(std::string_view name, NpyType type,
                                               const Dimensions& dimensions) {
  constexpr std::int64_t most = std::numeric_limits<std::int32_t>::max();
  struct Codes {
    std::uint32_t of_class;
    std::uint32_t of_data;
  };
  const int parts = type.kind == 'c' ? 2 : 1;
  const std::uint32_t flags = parts == 2 ? 0x800 : 0;
  const Codes codes = type.kind == 'i'         ? Codes{14, 12}
                      : type.size == 4 * parts ? Codes{7, 7}
                                               : Codes{6, 9};
  std::string sizes;
  std::int64_t data_bytes = type.size / parts;
  for (const std::int64_t size : dimensions) {
    sizes += bytes_of(static_cast<std::int32_t>(size));
    data_bytes *= size;
  }
  constexpr std::uint32_t mi_int8 = 1;
  constexpr std::uint32_t mi_int32 = 5;
  constexpr std::uint32_t mi_uint32 = 6;
  const std::string head = element(mi_uint32, tag(flags | codes.of_class, 0)) +
                           element(mi_int32, sizes) + element(mi_int8, name) +
                           tag(codes.of_data, data_bytes);
  const std::int64_t all = std::ssize(head) - 8 + parts * (8 + (data_bytes + 7) / 8 * 8);
  if (all > most || std::ranges::max(dimensions) > most) return std::nullopt;
  return tag(mi_matrix, all) + head;
}

bool is_matlab_name(std::string_view name) {
  return !name.empty() && name.size() <= 63 && is_letter(name.front()) &&
         std::ranges::all_of(name, [](char c) { return is_letter(c) || is_digit(c) || c == '_'; });
}

}  // namespace srscale::io
