// Compressed files. They are unpacked piece by piece, and their checksums are verified.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "io/file.hpp"

namespace srscale::io {

inline constexpr std::string_view gzip_magic = "\x1F\x8B";

/// Takes the next piece of what is unpacked.
using Sink = std::function<void(std::string_view)>;

/// Unpacks the gzip or zlib streams in bytes [begin, end) of a file.
void inflate_range(const File& file, std::int64_t begin, std::int64_t end, const Sink& sink);

/// Unpacks one array of a .npz file: the one that choose_variable() picks.
void unzip_array(const File& file, const std::string& variable, const Sink& sink);

}  // namespace srscale::io
