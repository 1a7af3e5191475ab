#include "fatbin.hpp"

#include <dlfcn.h>
#include <elf.h>
#include <fatbinary_section.h>

namespace ptxrun {
namespace {

struct Header {
  u32 magic;
  u16 version, header_bytes;
  u64 payload_bytes;
};

struct Entry {
  u16 kind, version;
  u32 header_bytes;
  u64 payload_bytes;
  u32 compressed_bytes, unused0, code_version, arch, name_offset, name_bytes;
  u64 flags, unused1, plain_bytes;
};

constexpr u32 header_magic = 0xba55ed50;
constexpr u16 kind_ptx = 1, kind_elf = 2;
constexpr u64 flag_lz4 = 0x2000, flag_zstd = 0x8000;

template <class F>
F* decompressor(const char* library, const char* name) {
  void* handle = dlopen(library, RTLD_NOW | RTLD_LOCAL);
  void* function = handle ? dlsym(handle, name) : nullptr;
  if (!function)
    die(format("the device code is compressed and %s is missing; build with nvcc --no-compress",
               library));
  return reinterpret_cast<F*>(function);
}

std::string payload(const Entry& entry) {
  const char* data = reinterpret_cast<const char*>(&entry) + entry.header_bytes;
  if (!(entry.flags & (flag_lz4 | flag_zstd))) return {data, entry.payload_bytes};
  std::string plain(entry.plain_bytes, '\0');
  size_t produced;
  if (entry.flags & flag_zstd)
    produced =
        decompressor<size_t(void*, size_t, const void*, size_t)>("libzstd.so.1", "ZSTD_decompress")(
            plain.data(), plain.size(), data, entry.compressed_bytes);
  else
    produced =
        decompressor<int(const char*, char*, int, int)>("liblz4.so.1", "LZ4_decompress_safe")(
            data, plain.data(), entry.compressed_bytes, plain.size());
  if (produced != plain.size())
    die("cannot decompress the device code; build with nvcc --no-compress");
  return plain;
}

// The .nv.info section is a list of (format, attribute, size) records; attribute 0x2f holds
// (symbol, registers).
void read_register_counts(const std::string& elf, DeviceImage& image) {
  const char* base = elf.data();
  const auto* file = reinterpret_cast<const Elf64_Ehdr*>(base);
  const auto* sections = reinterpret_cast<const Elf64_Shdr*>(base + file->e_shoff);
  const char* section_names = base + sections[file->e_shstrndx].sh_offset;
  for (const Elf64_Shdr* section = sections; section != sections + file->e_shnum; ++section) {
    if (Text(section_names + section->sh_name) != ".nv.info") continue;
    const Elf64_Shdr& table = sections[section->sh_link];
    const auto* symbols = reinterpret_cast<const Elf64_Sym*>(base + table.sh_offset);
    const char* names = base + sections[table.sh_link].sh_offset;
    const auto* word = reinterpret_cast<const u32*>(base + section->sh_offset);
    for (const u32* end = word + section->sh_size / 4; word < end;) {
      if ((*word & 0xffff) == 0x2f04) image.registers[names + symbols[word[1]].st_name] = word[2];
      word += 1 + ((*word & 0xff) == 4 ? (*word >> 16) / 4 : 0);
    }
  }
}

const Entry* newest(const std::vector<const Entry*>& entries, u16 kind, u32 at_most) {
  const Entry* best = nullptr;
  for (const Entry* entry : entries)
    if (entry->kind == kind && entry->arch <= at_most && (!best || entry->arch > best->arch))
      best = entry;
  return best;
}

}  // namespace

DeviceImage read_fatbin(const void* wrapper) {
  const auto& outer = *static_cast<const __fatBinC_Wrapper_t*>(wrapper);
  if (outer.version == FATBINC_LINK_VERSION) die("relocatable device code (-rdc) is not supported");
  const auto& header = *reinterpret_cast<const Header*>(outer.data);
  if (outer.magic != FATBINC_MAGIC || header.magic != header_magic) die("unknown fatbin format");

  DeviceImage image;
  std::vector<const Entry*> entries;
  const char* at = reinterpret_cast<const char*>(&header) + header.header_bytes;
  for (const char* end = at + header.payload_bytes; at < end;) {
    const auto& entry = *reinterpret_cast<const Entry*>(at);
    entries.push_back(&entry);
    at += entry.header_bytes + entry.payload_bytes;
  }
  // Every model takes compute_80, so that one build can be held to the limits of them all.
  const u32 arch = std::max(model().arch, 80u);
  const Entry* best = newest(entries, kind_ptx, model().arch);
  if (!best) best = newest(entries, kind_ptx, arch);
  if (!best)
    die(format("the program embeds no PTX for compute_%u or older; build with nvcc -arch=sm_80",
               arch));
  const Entry* code = newest(entries, kind_elf, std::max(model().arch, best->arch));
  if (code) read_register_counts(payload(*code), image);
  image.ptx = payload(*best).c_str();
  image.arch = best->arch;
  return image;
}

}  // namespace ptxrun
