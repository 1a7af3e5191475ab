// Happens-before race detection on shared and global memory.
#pragma once
#include "common.hpp"

namespace ptxrun {

struct Allocation;
struct Instr;
struct Thread;

constexpr u32 thread_bits = 10, block_id_mask = (1u << (32 - thread_bits)) - 1;

struct Access {
  u32 time;  // 0 if there was none
  u32 who;   // block << thread_bits | thread
  u32 line : 27, bytes : 4, strong : 1;
};

// The history of one 4-byte word. Two readers suffice to catch most writes that overtake a read.
struct Cell {
  Access write, reads[2];
};

// What each of up to 32 members (the lanes of a warp, the warps of a block) has waited for.
class Ordering {
 public:
  void join_all(u32 now) { all_ = now; }
  void join(u32 arriving, u32 waiting, u32 now);
  bool before_all(u32 time) const { return time < all_; }
  bool before(u32 time, u32 member, u32 observer) const {
    return time < all_ || (!seen_.empty() && time < seen_[observer * 32 + member]);
  }

 private:
  u32 all_ = 0;
  std::vector<u32> seen_;
};

struct Touch {
  const Instr* instr;
  u64 offset;
  u32 bytes;
  bool write;
  bool strong;       // atomic, or otherwise meant for communication
  bool unchanged;    // a write of the value already there
  bool noncoherent;  // ld.global.nc
};

void check_shared_race(Thread& t, const Touch& touch);
void check_global_race(Thread& t, const Touch& touch, Allocation& allocation);
void forget_global_history();  // at the end of a launch

}  // namespace ptxrun
