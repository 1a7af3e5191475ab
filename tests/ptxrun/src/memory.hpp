// Memory known to the device. Addresses come from a reserved range, are never reused, and fault on
// the host unless the memory is managed or pinned.
#pragma once
#include "device.hpp"

namespace ptxrun {

struct Cell;

enum class MemoryKind : u8 { Device, Managed, Pinned, Registered };
enum class Lifetime : u8 {
  Pending,
  Live,
  Freed
};  // Pending: its stream has not reached the cudaMallocAsync

struct Allocation {
  u64 base, bytes;
  u8* data;  // where the bytes are really kept
  MemoryKind kind;
  Lifetime lifetime = Lifetime::Live;
  Text variable = {};              // the __device__ variable it holds, if any
  std::vector<Cell*> shadow = {};  // pages of race history for the running launch

  bool covers(u64 address, u64 count) const {
    return lifetime == Lifetime::Live && address - base <= bytes &&
           count <= bytes - (address - base);
  }
};

Allocation* allocate(u64 bytes, MemoryKind kind);  // filled with garbage; null if it does not fit
void register_host_range(void* start, u64 bytes);
void release(Allocation& allocation);
void revive(Allocation& allocation);  // a stream-ordered allocation; a graph may do this repeatedly
void release_all();
u64 bytes_in_use();

// The allocation an address is in or near, even a freed one; null for plain host memory.
Allocation* find_allocation(u64 address);
inline Allocation* find_allocation(const void* pointer) {
  return find_allocation(reinterpret_cast<u64>(pointer));
}

// Says why the device may not touch this range.
std::string explain_bad_range(u64 address, u64 bytes);
// The storage behind a range the device may touch; otherwise ends the program, blaming `user`.
u8* device_bytes(const void* pointer, u64 bytes, Text user);

}  // namespace ptxrun
