#include "io/unpack.hpp"

#include <minizip/unzip.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <memory>
#include <new>
#include <vector>

#include "io/error.hpp"
#include "io/source.hpp"

namespace srscale::io {
namespace {

constexpr std::int64_t block_bytes = std::int64_t{1} << 17;

/// The arrays of an archive, and where each is.
struct Contents {
  std::vector<std::string> names;
  std::vector<unz64_file_pos> places;
};

Contents contents_of(unzFile archive) {
  constexpr std::string_view extension = ".npy";
  Contents contents;
  int outcome = unzGoToFirstFile(archive);
  for (; outcome == UNZ_OK; outcome = unzGoToNextFile(archive)) {
    std::array<char, 1024> letters{};
    unzGetCurrentFileInfo64(archive, nullptr, letters.data(), letters.size() - 1, nullptr, 0,
                            nullptr, 0);
    const std::string_view name = letters.data();
    if (!name.ends_with(extension)) continue;
    contents.names.emplace_back(name.substr(0, name.size() - extension.size()));
    unzGetFilePos64(archive, &contents.places.emplace_back());
  }
  if (outcome != UNZ_END_OF_LIST_OF_FILE) fail("the directory of this .npz file is damaged");
  if (contents.names.empty()) {
    fail("the file is a zip archive, such as .xlsx, but no .npz; save the array as .npy or .csv");
  }
  return contents;
}

}  // namespace

void inflate_range(const File& file, std::int64_t begin, std::int64_t end, const Sink& sink) {
  z_stream stream{};
  constexpr int either_header = 32;
  if (inflateInit2(&stream, MAX_WBITS + either_header) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> guard(&stream, inflateEnd);
  std::string in;
  std::string out(block_bytes, '\0');
  for (int outcome = Z_OK;;) {
    if (stream.avail_in == 0 && begin < end) {
      in.resize(std::min(block_bytes, end - begin));
      file.read(begin, in);
      begin += std::ssize(in);
      stream.next_in = reinterpret_cast<Bytef*>(in.data());
      stream.avail_in = static_cast<uInt>(in.size());
    }
    if (outcome == Z_STREAM_END) {
      // Zeros are padding. Anything else is a further stream, as `cat` and bgzip make them.
      for (; stream.avail_in > 0 && *stream.next_in == 0; --stream.avail_in) ++stream.next_in;
      if (stream.avail_in == 0 && begin == end) return;
      if (stream.avail_in == 0) continue;
      inflateReset(&stream);
    }
    stream.next_out = reinterpret_cast<Bytef*>(out.data());
    stream.avail_out = static_cast<uInt>(out.size());
    outcome = inflate(&stream, Z_NO_FLUSH);
    if (outcome == Z_MEM_ERROR) throw std::bad_alloc();
    if (outcome == Z_BUF_ERROR) fail("byte {}: the compressed (gzip) data is cut off", end);
    if (outcome != Z_OK && outcome != Z_STREAM_END) {
      fail("byte {}: the compressed (gzip) data is damaged: {}", begin - stream.avail_in,
           stream.msg != nullptr ? stream.msg : "it needs a dictionary");
    }
    sink({out.data(), out.size() - stream.avail_out});
  }
}

void unzip_array(const File& file, const std::string& variable, const Sink& sink) {
  const std::unique_ptr<void, int (*)(unzFile)> archive(unzOpen64(file.path().c_str()), unzClose);
  if (!archive) fail("the file begins as a .npz or zip archive, but is cut off or damaged");
  const Contents contents = contents_of(archive.get());
  const std::size_t chosen = choose_variable(contents.names, variable);
  const auto refuse = [&](std::string_view why) {
    fail("the array {} of this .npz file {}", excerpt(contents.names[chosen]), why);
  };
  unz_file_info64 about{};
  if (unzGoToFilePos64(archive.get(), &contents.places[chosen]) != UNZ_OK ||
      unzGetCurrentFileInfo64(archive.get(), &about, nullptr, 0, nullptr, 0, nullptr, 0) !=
          UNZ_OK) {
    refuse("is damaged");
  }
  if ((about.flag & 1) != 0 ||
      (about.compression_method != 0 && about.compression_method != Z_DEFLATED)) {
    refuse("is encrypted, or compressed in a way that NumPy does not write");
  }
  if (unzOpenCurrentFile(archive.get()) != UNZ_OK) refuse("is damaged");
  std::string block(block_bytes, '\0');
  std::uint64_t size = 0;
  while (const int got = unzReadCurrentFile(archive.get(), block.data(), block_bytes)) {
    if (got < 0) refuse("is damaged");
    sink({block.data(), static_cast<std::size_t>(got)});
    size += got;
  }
  if (size != about.uncompressed_size || unzCloseCurrentFile(archive.get()) != UNZ_OK) {
    refuse("is damaged: its checksum is wrong");
  }
}

}  // namespace srscale::io
