// Barriers and warp collectives. A thread waits at one until the scheduler finds that all its
// partners have come.
#include "decode.hpp"
#include "machine.hpp"

namespace ptxrun {
namespace {

// Instr::mode of a warp collective. Lanes meet if they wait with the same mode and mask, even at
// different instructions.
enum Collective : u32 {
  ShuffleUp,
  ShuffleDown,
  ShuffleXor,
  ShuffleIndex,
  VoteAll,
  VoteAny,
  VoteUniform,
  Ballot,
  ReduceAdd,
  ReduceMin,
  ReduceMax,
  ReduceAnd,
  ReduceOr,
  ReduceXor,
  ReduceSignedMin,
  ReduceSignedMax,
  MatchAny32,
  MatchAll32,
  MatchAny64,
  MatchAll64,
  SyncWarp,
  ActiveMask
};

// Instr::mode of a barrier.
enum BarrierBits : u32 {
  CountTrue = 1,
  AllTrue = 2,
  AnyTrue = 3,
  ReductionMask = 3,
  ArriveOnly = 4,
  Aligned = 8
};

const Instr* wait_in_warp(const Instr* i, u64* r, Thread& t) {
  t.mask = i->mode == ActiveMask ? t.bit() : u32(r[i->s[i->sources - 1]]);
  if (!(t.mask & t.bit()))
    fault(
        t, i,
        format("lane %u is not in the mask %#010x it passes to a warp collective", t.lane, t.mask));
  t.warp->waiting |= t.bit();
  return t.wait(i);
}

void set_result(Thread& t, u32 n, u64 value) {
  if (n >= t.pc->dests) return;
  t.slots[t.pc->d[n]] = value;
  if (t.tracking) t.undefined()[t.pc->d[n]] = 0;
}

void shuffle(Thread* lanes, u32 group, u32 mode) {
  u32 values[32], origins[32];
  for_each_bit(group, [&](u32 lane) {
    Thread& t = lanes[lane];
    values[lane] = t.slots[t.pc->s[0]];
    origins[lane] = t.tracking ? t.undefined()[t.pc->s[0]] : 0;
  });
  for_each_bit(group, [&](i32 lane) {
    Thread& t = lanes[lane];
    const i32 b = t.slots[t.pc->s[1]] & 31, c = t.slots[t.pc->s[2]], segment = c >> 8 & 31;
    const i32 bound = (lane & segment) | (c & 31 & ~segment);
    const i32 wanted = mode == ShuffleUp     ? lane - b
                       : mode == ShuffleDown ? lane + b
                       : mode == ShuffleXor  ? lane ^ b
                                             : (lane & segment) | (b & ~segment);
    const bool in_range = mode == ShuffleUp ? wanted >= bound : wanted <= bound;
    const u32 source = in_range ? wanted : lane;
    const bool present = group >> source & 1;
    set_result(t, 0, present ? values[source] : garbage_word);
    set_result(t, 1, in_range);
    if (const u32 origin = present ? origins[source] : t.pc->line)
      mark_undefined(t, t.pc->d[0], origin);
  });
}

u32 reduce(u32 mode, u32 a, u32 b) {
  switch (mode) {
    case ReduceAdd:
      return a + b;
    case ReduceMin:
      return std::min(a, b);
    case ReduceMax:
      return std::max(a, b);
    case ReduceAnd:
      return a & b;
    case ReduceOr:
      return a | b;
    case ReduceXor:
      return a ^ b;
    case ReduceSignedMin:
      return std::min<i32>(a, b);
    default:
      return std::max<i32>(a, b);
  }
}

void complete(Block& block, Warp& warp, Thread* lanes, u32 group, u32 mode) {
  auto operand = [&](u32 lane) { return lanes[lane].slots[lanes[lane].pc->s[0]]; };
  auto broadcast = [&](u32 value) {
    for_each_bit(group, [&](u32 lane) { set_result(lanes[lane], 0, value); });
  };
  if (mode <= ShuffleIndex) {
    shuffle(lanes, group, mode);
  } else if (mode <= Ballot) {
    u32 votes = 0;
    for_each_bit(group, [&](u32 lane) { votes |= (operand(lane) & 1) << lane; });
    broadcast(mode == Ballot    ? votes
              : mode == VoteAny ? votes != 0
                                : votes == group || (mode == VoteUniform && !votes));
  } else if (mode <= ReduceSignedMax) {
    u32 total = operand(std::countr_zero(group));
    for_each_bit(group & (group - 1),
                 [&](u32 lane) { total = reduce(mode, total, operand(lane)); });
    broadcast(total);
  } else if (mode <= MatchAll64) {
    u64 keys[32];
    for_each_bit(group, [&](u32 lane) {
      keys[lane] = mode >= MatchAny64 ? operand(lane) : u32(operand(lane));
    });
    for_each_bit(group, [&](u32 lane) {
      u32 peers = 0;
      for_each_bit(group, [&](u32 other) { peers |= u32(keys[other] == keys[lane]) << other; });
      set_result(lanes[lane], 0,
                 mode == MatchAny32 || mode == MatchAny64 || peers == group ? peers : 0);
      set_result(lanes[lane], 1, peers == group);
    });
  } else if (mode == ActiveMask) {
    broadcast(group);
  } else if (group == warp.alive) {
    warp.ordering.join_all(++block.grid.time);
  } else {
    warp.ordering.join(group, group, ++block.grid.time);
  }
  for_each_bit(group, [&](u32 lane) { ++lanes[lane].pc; });
  warp.waiting &= ~group;
  warp.runnable |= group;
}

// Operands: the barrier, an optional thread count, and a predicate if it reduces.
const Instr* arrive_at_barrier(const Instr* i, u64* r, Thread& t) {
  if (u32(r[i->s[0]]) >= std::size(t.block->barriers)) fault(t, i, "barrier number out of range");
  Barrier& barrier = t.block->barriers[u32(r[i->s[0]])];
  barrier.expected = i->sources > 1 + bool(i->mode & ReductionMask) ? r[i->s[1]] : 0;
  if (!barrier.first) barrier.first = i;
  if (barrier.first != i && !barrier.expected && i->mode & Aligned)
    fault(t, i,
          "divergent barrier: other threads of the block wait at\n    " +
              t.block->grid.launch.kernel->module.describe(barrier.first->line));
  barrier.arrived[t.index / 32] |= t.bit();
  if (i->mode & ArriveOnly) return i + 1;
  barrier.sleeping[t.index / 32] |= t.bit();
  return t.wait(i);
}

bool complete_barrier(Block& block, Barrier& barrier) {
  u32 live = 0, arrived = 0, waiting = 0;  // warps; exited threads count as arrived
  for (u32 n = 0; n < block.warps.size(); ++n) {
    const u32 alive = block.warps[n].alive;
    live |= u32(alive != 0) << n;
    arrived |= u32(barrier.arrived[n] && !(alive & ~barrier.arrived[n])) << n;
    waiting |= u32(barrier.sleeping[n] != 0) << n;
  }
  if ((live & ~arrived) && (!barrier.expected || std::popcount(arrived) * 32u < barrier.expected))
    return false;
  waiting &= arrived;
  auto for_each_sleeper = [&](auto visit) {
    for_each_bit(waiting, [&](u32 n) {
      for_each_bit(barrier.sleeping[n], [&](u32 lane) { visit(block.threads[n * 32 + lane]); });
    });
  };
  if (const u32 reduction = barrier.first->mode & ReductionMask) {
    u32 threads = 0, votes = 0;
    for_each_sleeper(
        [&](Thread& t) { ++threads, votes += get<bool>(t.slots, t.pc->s[t.pc->sources - 1]); });
    for_each_sleeper([&](Thread& t) {
      set_result(t, 0,
                 reduction == CountTrue ? votes
                 : reduction == AllTrue ? votes == threads
                                        : votes > 0);
    });
  }
  for_each_sleeper([](Thread& t) { ++t.pc; });
  if (waiting == live)
    block.ordering.join_all(++block.grid.time);
  else
    block.ordering.join(arrived, waiting, ++block.grid.time);
  for_each_bit(arrived, [&](u32 n) {
    block.warps[n].runnable |= barrier.sleeping[n];
    barrier.arrived[n] = barrier.sleeping[n] = 0;
  });
  if (std::count(barrier.arrived, barrier.arrived + 32, 0u) == 32) barrier.first = nullptr;
  return true;
}

Handler decode_barrier(Opcode& op, Instr& instr) {
  op.take("cta");
  if (op.take("aligned") || op.name == "bar") instr.mode = Aligned;
  if (op.take("red"))
    instr.mode |= op.take_one_of({"popc", "and", "or"}) + 1;
  else if (op.take("arrive"))
    instr.mode |= ArriveOnly;
  else if (!op.take("sync"))
    return nullptr;
  return arrive_at_barrier;
}

}  // namespace

bool complete_collectives(Block& block, Warp& warp) {
  Thread* lanes = &block.threads[(&warp - block.warps.data()) * 32];
  // activemask is answered last, with every lane that could reach the same instruction.
  for (const bool converging : {false, true}) {
    for (u32 pending = warp.waiting; pending;) {
      const Thread& t = lanes[std::countr_zero(pending)];
      const u32 mode = t.pc->mode;
      u32 group = 0;
      for_each_bit(mode == ActiveMask ? pending : pending & t.mask, [&](u32 lane) {
        const Thread& other = lanes[lane];
        group |= u32(mode == ActiveMask ? other.pc == t.pc
                                        : other.mask == t.mask && other.pc->mode == mode)
                 << lane;
      });
      pending &= ~group;
      if (mode == ActiveMask ? converging : group == (t.mask & warp.alive))
        complete(block, warp, lanes, group, mode);
    }
    if (warp.runnable) return true;
  }
  return false;
}

bool complete_barriers(Block& block) {
  bool any = false;
  for (Barrier& barrier : block.barriers) any |= barrier.first && complete_barrier(block, barrier);
  return any;
}

Handler decode_collective(Opcode& op, Instr& instr) {
  const Text name = op.name;
  instr.flow = name == "shfl" ? Flow::Shuffle : Flow::Consume;
  if (name == "barrier" || (name == "bar" && !op.take("warp"))) return decode_barrier(op, instr);
  int first, choice = 0;
  if (name == "activemask") {
    first = ActiveMask;
  } else if (!op.take("sync")) {
    return nullptr;
  } else if (name == "bar") {
    first = SyncWarp;
  } else if (name == "shfl") {
    first = ShuffleUp, choice = op.take_one_of({"up", "down", "bfly", "idx"});
  } else if (name == "vote") {
    first = VoteAll, choice = op.take_one_of({"all", "any", "uni", "ballot"});
  } else if (name == "match") {
    first = op.type().bits == 64 ? MatchAny64 : MatchAny32, choice = op.take_one_of({"any", "all"});
  } else if (name == "redux" && op.type().kind != 'f') {
    choice = op.take_one_of({"add", "min", "max", "and", "or", "xor"});
    first = op.type().kind == 's' && choice > 0 ? ReduceSignedMin - 1 : ReduceAdd;
  } else {
    return nullptr;
  }
  instr.mode = first + choice;
  return choice < 0 ? nullptr : wait_in_warp;
}

}  // namespace ptxrun
