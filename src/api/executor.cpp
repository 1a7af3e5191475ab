// The parts of the public interface that only forward to the back end.
#include "srscale/executor.hpp"

#include <cstdint>
#include <new>

#include "api/arguments.hpp"
#include "backend/backend.hpp"

namespace srscale {

std::string_view Executor::name() const {
  return backend_->name();
}

void Executor::synchronize() const {
  backend_->synchronize();
}

std::shared_ptr<void> detail::allocate(const Executor& executor, Index size,
                                       std::size_t entry_bytes, Memory memory) {
  if (size < 0) api::refuse("size", "is negative: " + std::to_string(size));
  if (size == 0) return {};
  if (static_cast<std::size_t>(size) > PTRDIFF_MAX / entry_bytes) throw std::bad_alloc();
  return {executor.backend().allocate(static_cast<std::size_t>(size) * entry_bytes, memory),
          [executor, memory](void* pointer) { executor.backend().deallocate(pointer, memory); }};
}

void detail::copy(const Executor& executor, std::span<const std::byte> from,
                  std::span<std::byte> to) {
  if (from.size() != to.size()) api::refuse("to", "must have the size of the source");
  if (!from.empty()) executor.backend().copy(from.data(), to.data(), from.size());
}

}  // namespace srscale
