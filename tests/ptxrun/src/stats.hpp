// The counts written by --stats, one JSON object per line, and the list written by --kernels.
#pragma once
#include "program.hpp"

namespace ptxrun {

struct Launch;

// `fields` is empty or starts with a comma.
void write_stat(const char* type, Text name, const std::string& fields = {});

// `event` is "loaded" or "ran".
void list_kernel(const char* event, const std::string& symbol);

// The 32-byte sectors that were loaded and stored.
class SectorSet {
 public:
  struct Counts {
    u64 loaded = 0, stored = 0, either = 0;
  };
  void add(u64 sector, bool write) { groups_[sector / 64].bits[write] |= u64{1} << sector % 64; }
  void add_counts_to(Counts& counts) const;
  void move_into(SectorSet& other);

 private:
  struct Group {
    u64 bits[2];
  };
  std::unordered_map<u64, Group> groups_;
};

struct LaunchStats {
  struct Traffic {
    u64 bytes = 0, requests = 0, sectors = 0;
  };
  void end_block(SectorSet& block_sectors);
  void write(const Launch& launch) const;

  u64 instructions = 0, f32_ops = 0, f64_ops = 0;
  u64 warp_instructions[std::size(class_names)] = {};
  Traffic global[2];  // loads, stores
  u64 shared_requests = 0, shared_wavefronts = 0, shared_conflicts = 0;
  SectorSet sectors;
  SectorSet::Counts per_block;
};

// Rebuilds a warp's requests from lanes that ran one after another: between two points where they
// all wait, the n-th execution of an instruction by each lane belongs to the same request.
class RequestLog {
 public:
  void add(LaunchStats& stats, u32 site, u32 lane, bool shared, bool write, u64 address, u32 bytes);
  void flush(LaunchStats& stats, SectorSet& block_sectors);

 private:
  struct Request {
    u32 lanes = 0, words;
    bool shared, write;
    u64 units[32];  // sectors, or first shared words
  };
  struct Site {
    u32 executions[32] = {};
    std::vector<Request> requests;
  };
  std::vector<Site> sites_;
  std::vector<u32> active_;
};

// Counts a warp's instructions in the same way: each is issued as often as its busiest lane ran it.
class IssueLog {
 public:
  void add(LaunchStats& stats, const Instr& instr, u32 lane) {
    if (instr.number >= counts_.size()) counts_.resize(instr.number + 1);
    Count& count = counts_[instr.number];
    if (count.round != round_) count = {round_, 0, {}};
    if (count.lanes[lane]++ < count.issued) return;
    ++count.issued;
    ++stats.warp_instructions[u8(instr.kind)];
  }
  void flush() { ++round_; }

 private:
  struct Count {
    u64 round;
    u32 issued, lanes[32];
  };
  std::vector<Count> counts_;
  u64 round_ = 1;
};

}  // namespace ptxrun
