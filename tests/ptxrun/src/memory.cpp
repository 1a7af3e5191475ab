#include "memory.hpp"

#include <execinfo.h>
#include <signal.h>
#include <sys/mman.h>

#include <cstdlib>

namespace ptxrun {
namespace {

constexpr u64 arena_bytes = u64{1} << 40, granule = 1 << 16;
constexpr u64 lead =
    granule / 2 + 256;  // leaves a gap in front, and exactly the alignment cudaMalloc promises

u64 arena, arena_used, device_bytes_in_use;
Allocation** owners;  // one per granule of the arena
auto& registered = *new std::vector<Allocation*>;
auto& ever_allocated =
    *new std::vector<std::unique_ptr<Allocation>>;  // keeps them in LeakSanitizer's sight
struct sigaction previous_handler;

void* reserve(u64 bytes, int protection) {
  void* start =
      mmap(nullptr, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) die("cannot reserve address space for device memory; is ulimit -v set?");
  return start;
}

std::string describe(const Allocation& allocation) {
  if (!allocation.variable.empty())
    return format("%lu-byte variable ", allocation.bytes) + demangle(allocation.variable);
  const char* kinds[] = {"device", "managed", "pinned", "registered"};
  return format("%lu-byte %s allocation at %#lx", allocation.bytes, kinds[int(allocation.kind)],
                allocation.base);
}

void on_segfault(int, siginfo_t* info, void*) {
  const u64 address = reinterpret_cast<u64>(info->si_addr);
  if (address - arena >= arena_bytes) {
    sigaction(SIGSEGV, &previous_handler,
              nullptr);  // the access is retried and reaches that handler
    return;
  }
  void* frames[16];
  backtrace_symbols_fd(frames, backtrace(frames, 16), 2);
  const Allocation* allocation = find_allocation(address);
  if (allocation && allocation->kind == MemoryKind::Device)
    die(format("the host dereferenced device memory: offset %ld of the ",
               address - allocation->base) +
        describe(*allocation));
  die("host access: " + explain_bad_range(address, 1));
}

void create_arena() {
  arena = round_up(reinterpret_cast<u64>(reserve(arena_bytes + granule, PROT_NONE)), granule);
  owners = static_cast<Allocation**>(
      reserve(arena_bytes / granule * sizeof *owners, PROT_READ | PROT_WRITE));
  struct sigaction handler {};
  handler.sa_sigaction = on_segfault;
  handler.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaction(SIGSEGV, &handler, &previous_handler);
}

bool map_for_host(const Allocation& allocation, int protection) {
  const u64 start = allocation.base - lead, bytes = round_up(lead + allocation.bytes, granule);
  return mmap(reinterpret_cast<void*>(start), bytes, protection,
              MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED;
}

}  // namespace

Allocation* allocate(u64 bytes, MemoryKind kind) {
  if (!arena) create_arena();
  if (kind == MemoryKind::Device && bytes > memory_bytes() - device_bytes_in_use) return nullptr;
  const u64 span = round_up(lead + bytes + std::max(bytes, granule / 4), granule);
  if (span > arena_bytes - arena_used) die("out of device addresses: ptxrun never reuses them");
  auto allocation =
      std::make_unique<Allocation>(Allocation{arena + arena_used + lead, bytes, nullptr, kind});
  if (kind == MemoryKind::Device) {
    allocation->data = static_cast<u8*>(malloc(bytes + 1));
  } else if (map_for_host(*allocation, PROT_READ | PROT_WRITE)) {
    allocation->data = reinterpret_cast<u8*>(allocation->base);
  }
  if (!allocation->data) return nullptr;
  fill_garbage(allocation->data, bytes);
  std::fill_n(owners + arena_used / granule, span / granule, allocation.get());
  arena_used += span;
  if (kind == MemoryKind::Device) device_bytes_in_use += bytes;
  return ever_allocated.emplace_back(std::move(allocation)).get();
}

void register_host_range(void* start, u64 bytes) {
  registered.push_back(new Allocation{reinterpret_cast<u64>(start), bytes, static_cast<u8*>(start),
                                      MemoryKind::Registered});
}

void release(Allocation& allocation) {
  if (allocation.kind == MemoryKind::Registered) {
    std::erase(registered, &allocation);
    delete &allocation;
    return;
  }
  if (allocation.kind == MemoryKind::Device) {
    free(allocation.data);
    device_bytes_in_use -= allocation.bytes;
  } else {
    map_for_host(allocation, PROT_NONE);
  }
  allocation.data = nullptr;
  allocation.lifetime = Lifetime::Freed;
  allocation.shadow = {};
}

void revive(Allocation& allocation) {
  if (!allocation.data) {
    allocation.data = static_cast<u8*>(malloc(allocation.bytes + 1));
    if (!allocation.data) die("out of host memory");
    fill_garbage(allocation.data, allocation.bytes);
    device_bytes_in_use += allocation.bytes;
  }
  allocation.lifetime = Lifetime::Live;
}

void release_all() {
  for (u64 n = 0; n < arena_used / granule; ++n)
    if (owners[n]->data && owners[n]->variable.empty()) release(*owners[n]);
}

u64 bytes_in_use() {
  return device_bytes_in_use;
}

Allocation* find_allocation(u64 address) {
  if (address - arena < arena_used) return owners[(address - arena) / granule];
  for (Allocation* range : registered)
    if (address - range->base < range->bytes) return range;
  return nullptr;
}

std::string explain_bad_range(u64 address, u64 bytes) {
  const Allocation* allocation = find_allocation(address);
  if (!allocation) {
    if (address < granule) return format("null pointer (address %#lx)", address);
    const bool wild = address >> 47 || (arena && address - arena < arena_bytes);
    return format(wild ? "out of bounds: %#lx is in no allocation"
                       : "host pointer: %#lx is not device memory",
                  address);
  }
  const char* problem = allocation->lifetime == Lifetime::Freed ? "use after free"
                        : allocation->lifetime == Lifetime::Pending
                            ? "use before its stream reached cudaMallocAsync"
                            : "out of bounds";
  return format("%s: %lu bytes at offset %ld of the ", problem, bytes, address - allocation->base) +
         describe(*allocation);
}

u8* device_bytes(const void* pointer, u64 bytes, Text user) {
  if (!bytes) return nullptr;
  const u64 address = reinterpret_cast<u64>(pointer);
  const Allocation* allocation = find_allocation(address);
  if (!allocation || !allocation->covers(address, bytes))
    die(std::string(user) + ": " + explain_bad_range(address, bytes));
  return allocation->data + (address - allocation->base);
}

}  // namespace ptxrun
