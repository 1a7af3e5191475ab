// Limits on the address space, such as `ulimit -v`. OpenMP ends the process when it meets one, and
// OpenBLAS retries for ever, so we look before they do.
#pragma once

#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstddef>

namespace srscale::address_space {

inline constexpr std::size_t mebibyte = std::size_t{1} << 20;

/// In bytes, or RLIM_INFINITY.
inline rlim_t limit() {
  rlimit all{};
  rlimit data{};
  getrlimit(RLIMIT_AS, &all);
  getrlimit(RLIMIT_DATA, &data);
  return std::min(all.rlim_cur, data.rlim_cur);
}

inline bool is_limited() {
  return limit() != RLIM_INFINITY;
}

inline bool has_room(std::size_t bytes) {
  if (!is_limited()) return true;
  void* trial = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return trial != MAP_FAILED && munmap(trial, bytes) == 0;
}

}  // namespace srscale::address_space
