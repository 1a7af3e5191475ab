#include "io/npy.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <vector>

namespace srscale::io {
namespace {

constexpr std::int64_t block_bytes = std::int64_t{1} << 18;

/// Reading over a gap this long costs about as much as one more system call.
constexpr std::int64_t longest_gap_bytes = 4096;

/// IEEE binary16.
struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = bits >> 10 & 0x1F;
    const int fraction = bits & 0x3FF;
    double size = std::ldexp(exponent == 0 ? 2 * fraction : 0x400 + fraction, exponent - 25);
    if (exponent == 0x1F) size = fraction == 0 ? HUGE_VAL : std::nan("");
    return (bits & 0x8000) != 0 ? -size : size;
  }
};

template <class Stored, class T>
void convert_from(const char* bytes, bool swapped, std::span<T> out) {
  for (T& value : out) {
    std::array<char, sizeof(Stored)> item;
    std::memcpy(item.data(), bytes, item.size());
    bytes += item.size();
    if (swapped) std::ranges::reverse(item);
    Stored stored;
    std::memcpy(&stored, item.data(), item.size());
    if constexpr (std::is_same_v<Stored, T>) {
      value = stored;
    } else {
      value = static_cast<T>(static_cast<double>(stored));
    }
  }
}

template <class T>
auto converter_for(const NpyType& type) {
  const auto by_sign = [&]<class Signed>(Signed) {
    return type.kind == 'i' ? convert_from<Signed, T>
                            : convert_from<std::make_unsigned_t<Signed>, T>;
  };
  const bool real = type.kind == 'f';
  switch (type.size) {
    case 1:
      return by_sign(std::int8_t{});
    case 2:
      return real ? convert_from<Half, T> : by_sign(std::int16_t{});
    case 4:
      return real ? convert_from<float, T> : by_sign(std::int32_t{});
    case 8:
      return real ? convert_from<double, T> : by_sign(std::int64_t{});
    default:
      return convert_from<long double, T>;
  }
}

/// Reads the items that lie in the file from number `first` on.
template <class T>
void read_items(const File& file, const NpyHeader& header, std::int64_t first, std::span<T> out) {
  const NpyType& type = header.type;
  std::int64_t offset = header.data_offset + first * type.size;
  if (type.kind == 'f' && type.size == sizeof(T) && !type.swapped) {
    file.read(offset, {reinterpret_cast<char*>(out.data()), out.size_bytes()});
    return;
  }
  const auto convert = converter_for<T>(type);
  std::vector<char> block;
  while (!out.empty()) {
    const std::int64_t items = std::min(std::ssize(out), block_bytes / type.size);
    block.resize(items * type.size);
    file.read(offset, block);
    convert(block.data(), type.swapped, out.first(items));
    offset += std::ssize(block);
    out = out.subspan(items);
  }
}

/// Turns matrices that lie column by column.
template <class T>
void to_rows(const Shape& shape, std::span<T> matrices) {
  std::vector<T> columns(shape.entries());
  for (std::size_t at = 0; at < matrices.size(); at += columns.size()) {
    std::copy_n(&matrices[at], columns.size(), columns.begin());
    transpose(columns.data(), shape.cols, shape.rows, &matrices[at]);
  }
}

// Where the batch index runs fastest, the file is a sequence of planes, each with one entry of
// every matrix.

/// A wanted matrix: its place in each plane, and among the wanted ones.
struct Member {
  std::int64_t in_plane;
  std::int64_t in_output;
};

/// The members [first, first + count), in the order of the file.
std::vector<Member> members_of(const Shape& shape, std::int64_t first, std::int64_t count) {
  std::vector<Member> members(count);
  for (std::int64_t k = 0; k < count; ++k) members[k] = {shape.in_fortran_order(first + k), k};
  if (shape.leading.size() > 1) std::ranges::sort(members, {}, &Member::in_plane);
  return members;
}

/// Cuts off the first members that lie close enough together for one read.
std::span<const Member> take_run(std::span<const Member>& members, int item_size) {
  std::size_t size = 1;
  while (size < members.size() &&
         (members[size].in_plane - members[size - 1].in_plane) * item_size <= longest_gap_bytes &&
         (members[size].in_plane - members[0].in_plane) * item_size < block_bytes / 8) {
    ++size;
  }
  const auto run = members.first(size);
  members = members.subspan(size);
  return run;
}

/// Reads a run of members, several planes at a time, so that each visit to a matrix in `out` fills
/// neighbouring entries.
template <class T>
void read_run(const File& file, const NpyHeader& header, std::span<const Member> run, T* out) {
  const Shape& shape = header.shape;
  const std::int64_t plane_size = shape.count();
  const std::int64_t start = run.front().in_plane;
  const std::int64_t length = run.back().in_plane - start + 1;
  const bool over_gaps = (plane_size - length) * header.type.size <= longest_gap_bytes;
  const std::int64_t pitch = over_gaps ? plane_size : length;
  const std::int64_t most_planes = std::max<std::int64_t>(block_bytes / 2 / pitch, 1);

  std::vector<T> planes(std::min(most_planes, shape.entries()) * pitch);
  std::vector<std::int64_t> entry_of;
  for (std::int64_t first = 0; first < shape.entries(); first += most_planes) {
    const std::int64_t count = std::min(most_planes, shape.entries() - first);
    entry_of.clear();
    for (std::int64_t plane = first; plane < first + count; ++plane) {
      entry_of.push_back(header.fortran_order ? plane % shape.rows * shape.cols + plane / shape.rows
                                              : plane);
      if (over_gaps) continue;
      read_items(file, header, plane * plane_size + start,
                 std::span(planes).subspan((plane - first) * pitch, length));
    }
    if (over_gaps) {
      read_items(file, header, first * plane_size + start,
                 std::span(planes).first((count - 1) * pitch + length));
    }
    for (const Member& member : run) {
      T* matrix = out + member.in_output * shape.entries();
      const T* item = planes.data() + (member.in_plane - start);
      for (std::int64_t k = 0; k < count; ++k) matrix[entry_of[k]] = item[k * pitch];
    }
  }
}

}  // namespace

template <class T>
void read_npy(const File& file, const NpyHeader& header, std::int64_t first, std::int64_t count,
              T* out) {
  const std::int64_t entries = header.shape.entries();
  if (count == 0 || entries == 0) return;
  // One matrix in Fortran order goes plane by plane too, which needs no second copy of it.
  if (!header.is_scattered() && (!header.fortran_order || header.shape.count() > 1)) {
    read_items(file, header, first * entries, std::span(out, count * entries));
    if (header.fortran_order) to_rows(header.shape, std::span(out, count * entries));
    return;
  }
  const std::vector<Member> members = members_of(header.shape, first, count);
  for (std::span rest = members; !rest.empty();) {
    read_run(file, header, take_run(rest, header.type.size), out);
  }
}

template void read_npy(const File&, const NpyHeader&, std::int64_t, std::int64_t, float*);
template void read_npy(const File&, const NpyHeader&, std::int64_t, std::int64_t, double*);

}  // namespace srscale::io
