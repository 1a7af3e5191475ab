/// @file
/// Arrays in an executor's memory, so that one source serves the host and the device.
#pragma once

#include <cstddef>
#include <memory>
#include <ranges>
#include <span>
#include <vector>

#include "srscale/executor.hpp"

namespace srscale {

/// Where a Buffer lives. On a host executor both are ordinary memory.
enum class Memory : std::uint8_t {
  device,  ///< Where the executor computes.
  host,    ///< On the host, and pinned so that copies overlap with other work.
};

namespace detail {
SRSCALE_API std::shared_ptr<void> allocate(const Executor& executor, Index size,
                                           std::size_t entry_bytes, Memory memory);
SRSCALE_API void copy(const Executor& executor, std::span<const std::byte> from,
                      std::span<std::byte> to);
}  // namespace detail

/// An uninitialised array that converts to a span. Device memory is allocated and freed in the
/// order of the executor's stream. On CUDA, making or freeing one in Memory::host may synchronise.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  /// @param size  the number of entries
  /// @throws std::bad_alloc if the memory is not there
  Buffer(const Executor& executor, Index size, Memory memory = Memory::device)
      : memory_(detail::allocate(executor, size, sizeof(T), memory)),
        size_(static_cast<std::size_t>(size)) {}

  Buffer(Buffer&&) noexcept = default;
  Buffer& operator=(Buffer&&) noexcept = default;

  T* data() const { return static_cast<T*>(memory_.get()); }
  std::size_t size() const { return memory_ ? size_ : 0; }
  T* begin() const { return data(); }
  T* end() const { return data() + size(); }

 private:
  std::shared_ptr<void> memory_;
  std::size_t size_;
};

/// Copies between two arrays of one size and type, each on the host or in the executor's memory.
/// It allocates nothing. On CUDA the copy is queued: synchronise before the host reads `to` or
/// changes `from`.
///
/// @throws std::invalid_argument if the sizes differ
template <std::ranges::contiguous_range From, std::ranges::contiguous_range To>
requires std::same_as<std::ranges::range_value_t<From>, std::ranges::range_value_t<To>>
void copy(const Executor& executor, const From& from, To&& to) {
  detail::copy(executor, std::as_bytes(std::span(from)), std::as_writable_bytes(std::span(to)));
}

/// A host copy of an array in the executor's memory. Allocates and synchronises.
template <std::ranges::contiguous_range From>
auto to_host(const Executor& executor, const From& from) {
  std::vector<std::ranges::range_value_t<From>> result(std::ranges::size(from));
  srscale::copy(executor, from, result);
  executor.synchronize();
  return result;
}

}  // namespace srscale
