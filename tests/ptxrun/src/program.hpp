// The pre-decoded form of a kernel. Every operand, constants included, is a slot in the thread's
// frame.
#pragma once
#include "module.hpp"

namespace ptxrun {

struct Instr;
struct Thread;

// Executes one instruction and returns the next, or null after storing in the thread where to
// resume.
using Handler = const Instr* (*)(const Instr*, u64* slots, Thread&);

// How an undefined source value affects an instruction (see undefined.cpp).
enum class Flow : u8 { Consume, Compute, Select, And, Or, Load, Store, Shuffle };

// The units that --stats tells apart. A division or a root is the correctly rounded one, of which
// machine code makes many instructions, and a seed is an approximate one.
enum class Class : u8 {
  Other,
  Parameter,
  Memory,
  Shuffle,
  Seed,
  F32,
  F32Division,
  F64,
  F64Reciprocal,
  F64Division
};
constexpr const char* class_names[] = {"other",          "parameter",   "memory",       "shuffle",
                                       "seed",           "f32",         "f32_division", "f64",
                                       "f64_reciprocal", "f64_division"};

struct Instr {
  Handler run = nullptr;
  u32 d[4] = {}, s[5] = {};  // destination and source slots; an address is s[0] + offset[0]
  u32 guard = 0;             // predicate slot, 0 if unguarded
  i32 offset[2] = {};        // a branch keeps its distance in offset[0]
  u32 mode = 0;              // meaning depends on the handler
  u8 dests = 0, sources = 0;
  bool guard_value = true;
  Flow flow = Flow::Compute;
  Handler when_guarded = nullptr, core = nullptr;  // what wrapping handlers go on to call
  u32 line = 0;
  u32 site = 0;    // numbers the memory instructions of a kernel
  u32 number = 0;  // among all instructions of a kernel
  u8 f32_ops = 0, f64_ops = 0;
  Class kind = Class::Other;
};

// A slot whose value depends on the thread, set when a frame is entered.
struct Special {
  enum Kind : u8 {
    Tid,
    Ntid,
    Ctaid,
    Nctaid,
    Lane,
    Warp,
    LaneMask,
    Sm,
    Frame,
    DynamicBase,
    DynamicBytes,
    GridWorkspace
  };
  Kind kind;
  u32 argument, slot;
};

struct Range {
  u32 offset, bytes;
};

struct Call {
  std::vector<Range> arguments, results;  // in the caller's local frame
};

struct Function {
  std::vector<Instr> code;
  std::vector<u64> constants;  // the first slots
  std::vector<Special> specials;
  std::vector<Range> parameters,
      results;  // in the local frame; for a kernel, in the launch's parameter block
  std::vector<Call> calls;
  std::vector<std::vector<u32>> jump_tables;
  u32 slots = 0, frame_bytes = 0;
};

class Kernel {
 public:
  Kernel(const Module& module, Text symbol);
  const Function& function(u32 index);  // parsed on first use
  u32 place_shared(const Declaration& variable);
  u32 dynamic_shared_base() const { return round_up(shared_end_, 16); }
  u32 blocks_per_sm(u32 threads, u64 dynamic_shared) const;

  const Module& module;
  const std::string symbol, name;
  const Function* entry;
  u32 parameter_bytes = 0, static_shared = 0, sites = 0, instructions = 0;
  u32 registers = 32;  // assumed unless machine code is embedded
  u32 max_threads = threads_per_block, required_block[3] = {};
  u32 max_dynamic_shared;
  bool uses_reserved_shared = false;
  std::unordered_map<const char*, Range> shared_variables;  // by where the name stands in the PTX

 private:
  std::unordered_map<u32, Function> functions_;
  u32 shared_end_ = shared_variables_base;
};

void parse_function(Kernel& kernel, const FunctionText& text, Function& function);
// Renumbers slots so that constants come first and short-lived registers share storage.
void pack_slots(Function& function, const std::unordered_map<u64, u32>& constants,
                const std::vector<std::pair<u32, u32>>& jumps);

}  // namespace ptxrun
