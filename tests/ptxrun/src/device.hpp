// The GPU that ptxrun plays, and which of its copies have a context.
#pragma once
#include "common.hpp"

namespace ptxrun {

// The same on every model.
constexpr u32 threads_per_block = 1024, registers_per_sm = 65536, shared_default = 48 << 10;
// PTX for compute_80 may use the first bytes of shared memory, so variables are placed after them.
constexpr u32 shared_variables_base = 1024;

struct Model {
  const char *option, *name;
  u32 arch, multiprocessors, threads_per_sm, blocks_per_sm;
  u32 shared_per_sm, shared_reserved;
  u32 memory_mib, l2_mib, bus_bits, clock_khz, memory_clock_khz, single_to_double;

  u32 shared_opt_in() const { return arch < 70 ? shared_default : shared_per_sm - shared_reserved; }
};
const Model& model();
u64 memory_bytes();

// Each device has only its primary context, which lasts from its first use to the program's end.
bool is_device(int device);
bool has_context(int device);
void make_context(int device);

// This thread's stack of contexts, by device. While it is empty, the runtime works on device 0.
int current_device();
void set_device(int device);
void push_context(int device);
std::optional<int> pop_context();

}  // namespace ptxrun
