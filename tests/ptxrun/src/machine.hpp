// The state of a running launch: grid, blocks, warps and threads.
#pragma once
#include "program.hpp"
#include "races.hpp"
#include "stats.hpp"

namespace ptxrun {

struct Launch {
  Kernel* kernel;
  u32 grid[3], block[3];
  u32 dynamic_shared;
  bool cooperative;
  std::vector<u8> parameters;

  u32 threads() const { return block[0] * block[1] * block[2]; }
  u64 blocks() const { return u64(grid[0]) * grid[1] * grid[2]; }
};

void execute(const Launch& launch);

struct Grid {
  const Launch& launch;
  const Options options;
  Random random;
  LaunchStats* stats;  // null unless requested
  u64 workspace = 0;   // of a cooperative launch
  u32 time = 0;        // advances at every synchronisation
  u32 idle_polls = 0;  // since anything happened that a spinning thread could be waiting for
  std::vector<u32> released = {};  // per block, the time of its last fence
};

struct Warp {
  u32 alive, runnable;
  u32 parked;                      // gave up their turn while polling memory
  u32 waiting;                     // at a warp collective
  Ordering ordering;               // between its lanes
  u32 released = 0, acquired = 0;  // times of its last fence and its last synchronising read
  RequestLog requests;
  IssueLog issues;
};

struct Barrier {
  u32 arrived[32], sleeping[32];  // lanes, per warp
  u32 expected;                   // threads; 0 for the whole block
  const Instr* first;
};

enum class ByteState : u8 { Outside, Undefined, Defined };

struct Block {
  explicit Block(Grid& grid);
  void start(u64 index);
  bool run();  // false if it is spinning on another block

  Grid& grid;
  u64 index;
  u32 id[3];
  std::vector<Thread> threads;
  std::vector<Warp> warps;
  std::vector<u32> warp_order;
  Barrier barriers[16];
  Ordering ordering;  // between its warps
  u32 acquired = 0;
  std::vector<u8> shared;
  std::vector<ByteState> shared_state, fresh_shared_state;
  std::vector<Cell> shared_cells;
  SectorSet sectors;
};

struct Frame {
  const Function* function;
  const Instr* caller;
  u32 slot_base, local_base;
};

struct AsyncCopy {
  const Instr* instr;
  u32 target, bytes, group;
  u8 data[16];
};

struct Thread {
  void enter(const Function& function, const Instr* caller);
  void leave();
  void finish();
  u32 bit() const { return 1u << lane; }
  u32* undefined() { return undefined_stack.data() + frames.back().slot_base; }

  // Leaves the interpreter loop; the thread goes on at `next` when it is runnable again.
  const Instr* yield(const Instr* next) {
    pc = next;
    return nullptr;
  }
  const Instr* wait(const Instr* at) {
    warp->runnable &= ~bit();
    return yield(at);
  }

  u64* slots;
  const Instr* pc;
  Warp* warp;
  Block* block;
  u32 index, id[3], lane;
  u32 who;   // as in Access
  u32 mask;  // of the collective it waits at
  u32 polls, copy_group;
  bool carry;
  bool tracking;  // holds undefined values, so it runs in the slow loop
  std::vector<Frame> frames;
  std::vector<u64> stack;
  std::vector<u32> undefined_stack;  // per slot: the PTX line its undefined value came from, or 0
  std::vector<u8> local;
  std::vector<AsyncCopy> copies;
};

[[noreturn]] void fault(const Thread& t, const Instr* i, const std::string& problem);
std::string coordinates(u64 index, const u32 (&extent)[3]);

// A read that may be part of a spin loop: now and then lets others run. Returns what the handler
// should.
const Instr* poll(const Instr* i, Thread& t);
void fence(Thread& t);
// A checked read through a generic address.
const u8* read_generic(Thread& t, const Instr* i, u64 address, u32 bytes);

bool complete_collectives(Block& block, Warp& warp);  // true if any thread was woken
bool complete_barriers(Block& block);

// Undefined values are reported where they are used, because compilers and CUB load speculatively.
void mark_undefined(Thread& t, u32 slot, u32 origin);
void track_undefined(Thread& t, const Instr* i);  // before `i` executes
void require_defined(Thread& t, const Instr* i, u32 slot);

}  // namespace ptxrun
