// What stands behind an Executor.
#pragma once

#include <cstddef>
#include <string_view>

#include "backend/operations.hpp"
#include "srscale/buffer.hpp"

namespace srscale::detail {

class Backend {
 public:
  Backend() = default;
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;
  virtual ~Backend() = default;

  virtual std::string_view name() const = 0;
  virtual void run(const Task& task) const = 0;
  virtual void synchronize() const = 0;

  /// Aligned to 64 bytes at least. Throws std::bad_alloc.
  virtual void* allocate(std::size_t bytes, Memory memory) const = 0;
  virtual void deallocate(void* pointer, Memory memory) const noexcept = 0;
  virtual void copy(const void* from, void* to, std::size_t bytes) const = 0;

  /// The bytes of Memory::device that are free, or SIZE_MAX on the host.
  virtual std::size_t free_memory() const = 0;
};

}  // namespace srscale::detail
