#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace srscale::io {

/// An open, seekable file. Failures throw an Error that names it.
class File {
 public:
  /// Takes over `descriptor`. `name` is for messages.
  File(int descriptor, std::string_view name);
  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  ~File();

  /// Opens a file to read; "-" is standard input. A pipe is first copied to a temporary file, so
  /// that every header can be held against a known size.
  static File open(const std::string& path);

  /// A file without a name in the temporary folder. It vanishes with the process. If `name`
  /// is not null, the file has one, and it is for the caller to remove.
  static File temporary(std::string* name = nullptr);

  const std::string& name() const { return name_; }
  int descriptor() const { return descriptor_; }
  std::int64_t size() const;

  /// For a library that opens files itself. It works even if the file has no name.
  std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

  /// Fills `bytes` from `offset` on. Several threads may read at once.
  void read(std::int64_t offset, std::span<char> bytes) const;

  /// Up to `size` bytes from `offset` on: fewer where the file ends.
  std::string peek(std::int64_t offset, std::int64_t size) const;

  void append(std::string_view bytes);

  /// Appends the whole of another file.
  void append(const File& other);

 private:
  int descriptor_;
  std::string name_;
};

/// Throws an Error of the form "name: cannot action: what errno says".
[[noreturn]] void fail_with_errno(std::string_view name, std::string_view action);

}  // namespace srscale::io
