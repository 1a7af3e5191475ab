#include "io/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "io/error.hpp"

namespace srscale::io {
namespace {

struct stat status_of(const File& file) {
  struct stat status {};
  if (::fstat(file.descriptor(), &status) != 0) fail_with_errno(file.name(), "read");
  return status;
}

File copy_of_pipe(const File& pipe) {
  File copy = File::temporary();
  std::string block(std::size_t{1} << 16, '\0');
  while (const auto got = ::read(pipe.descriptor(), block.data(), block.size())) {
    if (got > 0) copy.append({block.data(), static_cast<std::size_t>(got)});
    if (got < 0 && errno != EINTR) fail_with_errno(pipe.name(), "read");
  }
  return copy;
}

}  // namespace

void fail_with_errno(std::string_view name, std::string_view action) {
  const std::string cause = std::generic_category().message(errno);
  fail("{}: cannot {}: {}", printable(name), action, cause);
}

File::File(int descriptor, std::string_view name)
    : descriptor_(descriptor), name_(printable(name)) {}

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), name_(std::move(other.name_)) {}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

File File::open(const std::string& path) {
  const bool standard_input = path == "-";
  const int descriptor =
      standard_input ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail_with_errno(path, "open");
  File file(descriptor, standard_input ? "standard input" : path);

  const auto mode = status_of(file).st_mode;
  if (S_ISREG(mode)) return file;
  if (S_ISDIR(mode)) fail("{}: is a folder, not a file", file.name());
  if (!S_ISFIFO(mode) && !S_ISSOCK(mode)) fail("{}: is a device, not a file", file.name());
  File copy = copy_of_pipe(file);
  copy.name_ = file.name_;
  return copy;
}

File File::temporary(std::string* name) {
  const char* chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  const std::string description = "a temporary file in " + folder;
  std::string path = folder + "/srscale-XXXXXX";
  const int descriptor = ::mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) fail_with_errno(description, "create");
  if (name != nullptr) {
    *name = path;
  } else {
    ::unlink(path.c_str());
  }
  return {descriptor, description};
}

std::int64_t File::size() const {
  return status_of(*this).st_size;
}

void File::read(std::int64_t offset, std::span<char> bytes) const {
  while (!bytes.empty()) {
    const auto got = ::pread(descriptor_, bytes.data(), bytes.size(), offset);
    if (got == 0) fail("{}: byte {}: the file was cut off while it was being read", name_, offset);
    if (got < 0 && errno == EINTR) continue;
    if (got < 0) fail_with_errno(name_, "read");
    offset += got;
    bytes = bytes.subspan(got);
  }
}

std::string File::peek(std::int64_t offset, std::int64_t size) const {
  std::string bytes(std::clamp<std::int64_t>(this->size() - offset, 0, size), '\0');
  read(offset, bytes);
  return bytes;
}

void File::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto put = ::write(descriptor_, bytes.data(), bytes.size());
    if (put < 0 && errno == EINTR) continue;
    if (put < 0) fail_with_errno(name_, "write");
    bytes.remove_prefix(put);
  }
}

void File::append(const File& other) {
  constexpr std::int64_t block_bytes = std::int64_t{1} << 17;  // Stays in the cache.
  const std::int64_t size = other.size();
  std::string block;
  for (std::int64_t at = 0; at < size; at += block_bytes) {
    block.resize(std::min(block_bytes, size - at));
    other.read(at, block);
    append(block);
  }
}

}  // namespace srscale::io
