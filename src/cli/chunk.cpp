#include "cli/chunk.hpp"

#include <utility>

namespace srscale::cli {

// An executor that is not known to be on the host gets copies, which are right for any.
Chunk::Chunk(Executor executor)
    : executor_(std::move(executor)),
      on_host_(executor_.name() == "cpu" || executor_.name() == "reference") {}

void Chunk::start(Index first, Index count) {
  executor_.synchronize();  // A queued copy may still read a host array.
  count_ = count;
  results = {first, {}, {}};
  host_.used = device_.used = 0;
}

void Chunk::flush() {
  for (const auto& write : std::exchange(writes_, {})) write();
}

// Every run asks for the same arrays in the same order, so after the first nothing is allocated.
std::byte* Chunk::allocate(std::size_t bytes, Memory memory) {
  auto& [buffers, used] = memory == Memory::host ? host_ : device_;
  const auto fresh = [&] {
    return Buffer<std::byte>(executor_, static_cast<Index>(bytes), memory);
  };
  if (used == buffers.size()) buffers.push_back(fresh());
  if (buffers[used].size() < bytes) buffers[used] = fresh();
  return buffers[used++].data();
}

}  // namespace srscale::cli
