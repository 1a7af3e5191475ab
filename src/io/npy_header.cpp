#include "io/npy_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <optional>

#include "io/number.hpp"
#include "io/text.hpp"

namespace srscale::io {
namespace {

constexpr char native_order = std::endian::native == std::endian::little ? '<' : '>';
constexpr std::size_t version_at = npy_magic.size();
constexpr std::size_t length_at = version_at + 2;
constexpr std::size_t most_dimensions = 64;  // As in NumPy.

/// Version 1 gives the dictionary's length in two bytes, and later ones in four.
std::size_t dictionary_offset(std::string_view start) {
  return length_at + (start[version_at] == 1 ? 2 : 4);
}

/// Reads the few Python literals that a header can hold.
class Scanner {
 public:
  Scanner(std::string_view header, std::size_t at) : header_(header), at_(at) {}

  std::size_t position() {
    at_ = std::min(header_.find_first_not_of(" \t\r\n", at_), header_.size());
    return at_;
  }

  bool accept(std::string_view token) {
    const bool found = header_.substr(position()).starts_with(token);
    if (found) at_ += token.size();
    return found;
  }

  void expect(std::string_view token) {
    if (!accept(token)) refuse(excerpt(token));
  }

  std::string_view string() {
    accept("u");  // Python 2
    if (!accept("'") && !accept("\"")) refuse("a string");
    const auto end = header_.find(header_[at_ - 1], at_);
    if (end == header_.npos) refuse("the end of a string");
    const auto text = header_.substr(at_, end - at_);
    at_ = end + 1;
    return text;
  }

  bool boolean() {
    if (accept("True")) return true;
    if (!accept("False")) refuse("True or False");
    return false;
  }

  std::vector<std::int64_t> dimensions() {
    std::vector<std::int64_t> sizes;
    expect("(");
    while (!accept(")")) {
      if (sizes.size() == most_dimensions) refuse("the end of the shape");
      sizes.push_back(count());
      if (!accept(",")) {
        expect(")");
        break;
      }
    }
    return sizes;
  }

  [[noreturn]] void refuse(std::string_view expected) {
    fail("byte {}: the .npy header is damaged: expected {}", position(), expected);
  }

 private:
  std::int64_t count() {
    const auto rest = header_.substr(position());
    const std::string_view digits(rest.begin(), std::ranges::find_if_not(rest, is_digit));
    const auto value = parse_count(digits);
    if (!value) refuse("a dimension that is a whole number, and not negative");
    at_ += digits.size();
    accept("L");  // Python 2
    return *value;
  }

  std::string_view header_;
  std::size_t at_;
};

bool is_supported(const NpyType& type) {
  const bool machine_size = type.size == 1 || type.size == 2 || type.size == 4 || type.size == 8;
  if (type.kind == 'f') return type.size > 1 && (machine_size || type.size == sizeof(long double));
  return type.kind == 'b' ? type.size == 1 : machine_size && (type.kind == 'i' || type.kind == 'u');
}

NpyType parse_type(Scanner& scanner) {
  const auto at = scanner.position();
  if (scanner.accept("[")) fail("byte {}: the data is structured records, not numbers", at);
  const auto name = scanner.string();
  auto rest = name;
  NpyType type;
  if (rest.find_first_of("<>=|") == 0) {
    type.swapped = rest.front() == (native_order == '<' ? '>' : '<');
    rest.remove_prefix(1);
  }
  type.kind = rest.empty() ? '?' : rest.front();
  const auto size = rest.empty() ? std::nullopt : parse_count(rest.substr(1));
  type.size = size && *size <= 16 ? static_cast<int>(*size) : 0;
  if (is_supported(type)) return type;

  const char* what = type.kind == 'c'                       ? "complex"
                     : type.kind == 'O'                     ? "Python objects"
                     : type.kind == 'U' || type.kind == 'S' ? "text"
                                                            : "of an unsupported type";
  fail("byte {}: the data is {} ({}), and only real matrices are supported", at, what,
       excerpt(name));
}

Shape parse_shape(Scanner& scanner, const Limits& limits, Axes axes) {
  const auto place = fmt::format("byte {}", scanner.position());
  const auto sizes = scanner.dimensions();
  if (sizes.size() < 2) {
    fail("{}: the data is {}, not a matrix or a batch of them", place,
         sizes.empty() ? "a scalar" : "one-dimensional");
  }
  Shape shape = Shape::of(sizes, axes);
  const bool square_first = axes == Axes::batch_first && sizes.size() == 3 && sizes[0] == sizes[1];
  check_size(shape.rows, shape.cols, limits,
             square_first ? place + ", without --batch-last" : place);
  // Zeros are left out, so that no part of the product can overflow either.
  std::int64_t bytes = sizeof(long double);
  for (const std::int64_t size : sizes) {
    if (__builtin_mul_overflow(bytes, std::max<std::int64_t>(size, 1), &bytes)) {
      fail("{}: the shape ({}) is larger than any file", place, fmt::join(sizes, ", "));
    }
  }
  return shape;
}

NpyHeader parse_dictionary(Scanner scanner, const Limits& limits, Axes axes) {
  std::optional<NpyType> type;
  std::optional<bool> fortran_order;
  std::optional<Shape> shape;
  scanner.expect("{");
  while (!scanner.accept("}")) {
    const auto key = scanner.string();
    scanner.expect(":");
    if (key == "descr") {
      type = parse_type(scanner);
    } else if (key == "fortran_order") {
      fortran_order = scanner.boolean();
    } else if (key == "shape") {
      shape = parse_shape(scanner, limits, axes);
    } else {
      scanner.refuse("no key " + excerpt(key));
    }
    scanner.accept(",");
  }
  if (!type || !fortran_order || !shape) scanner.refuse("'descr', 'fortran_order' and 'shape'");
  return {*type, *fortran_order, *shape};
}

}  // namespace

std::int64_t npy_header_size(std::string_view start, const Limits& limits) {
  if (!npy_magic.starts_with(start.substr(0, npy_magic.size()))) {
    fail("byte 0: not a .npy file, as it lacks NumPy's signature");
  }
  if (start.size() <= length_at || start.size() < dictionary_offset(start)) {
    fail("byte {}: the file is cut off in its header", start.size());
  }
  const int version = static_cast<std::uint8_t>(start[version_at]);
  if (version < 1 || version > 3) {
    fail("byte {}: .npy version {} is not one of 1, 2 and 3", version_at, version);
  }
  std::int64_t length = 0;
  for (std::size_t at = dictionary_offset(start); at-- > length_at;) {
    length = length << 8 | static_cast<std::uint8_t>(start[at]);
  }
  if (length > limits.header_bytes) {
    fail("byte {}: a header of {} bytes is above the limit of {}", length_at, length,
         limits.header_bytes);
  }
  return static_cast<std::int64_t>(dictionary_offset(start)) + length;
}

NpyHeader parse_npy_header(std::string_view bytes, std::int64_t file_size, const Limits& limits,
                           Axes axes) {
  const std::int64_t size = npy_header_size(bytes, limits);
  if (std::ssize(bytes) < size) fail("byte {}: the file is cut off in its header", bytes.size());
  NpyHeader header =
      parse_dictionary({bytes.substr(0, size), dictionary_offset(bytes)}, limits, axes);
  header.data_offset = size;
  header.data_bytes = header.shape.count() * header.shape.entries() * header.type.size;
  if (header.data_bytes > file_size - size) {
    fail("byte {}: the file is cut off: its header promises {} bytes of data, but it holds {}",
         file_size, header.data_bytes, file_size - size);
  }
  return header;
}

std::string format_npy_header(NpyType type, std::span<const std::int64_t> dimensions,
                              bool fortran_order) {
  std::string dictionary =
      fmt::format("{{'descr': '{}{}{}', 'fortran_order': {}, 'shape': ({}{}), }}", native_order,
                  type.kind, type.size, fortran_order ? "True" : "False",
                  fmt::join(dimensions, ", "), dimensions.size() == 1 ? "," : "");
  constexpr std::size_t alignment = 64;
  const std::size_t unpadded = length_at + 2 + dictionary.size() + 1;
  dictionary.append((alignment - unpadded % alignment) % alignment, ' ') += '\n';
  const std::string version_and_length = {1, 0, static_cast<char>(dictionary.size() & 0xFF),
                                          static_cast<char>(dictionary.size() >> 8)};
  return std::string(npy_magic) + version_and_length + dictionary;
}

}  // namespace srscale::io
