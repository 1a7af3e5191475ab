// Runs a launch. Each thread runs alone until it has to wait; lanes, warps and blocks take turns in
// a seeded order.
#include <numeric>
#include <utility>

#include "machine.hpp"
#include "memory.hpp"

namespace ptxrun {
namespace {

constexpr u32 polls_per_turn = 8, idle_rounds_per_turn = 4, livelock_polls = 10'000'000;
constexpr u32 shuffled_blocks =
    64;  // below the fewest resident blocks, so look-back algorithms make progress

void unflatten(u64 index, const u32 (&extent)[3], u32 (&id)[3]) {
  id[0] = index % extent[0];
  id[1] = index / extent[0] % extent[1];
  id[2] = index / extent[0] / extent[1];
}

u64 special_value(const Special& special, const Thread& t) {
  const Grid& grid = t.block->grid;
  const Launch& launch = grid.launch;
  const u32 n = special.argument;
  switch (special.kind) {
    case Special::Tid:
      return t.id[n];
    case Special::Ntid:
      return launch.block[n];
    case Special::Ctaid:
      return t.block->id[n];
    case Special::Nctaid:
      return launch.grid[n];
    case Special::Lane:
      return t.lane;
    case Special::Warp:
      return t.index / 32;
    case Special::LaneMask:
      return (n & 1 ? t.bit() - 1 : 0) | (n & 2 ? t.bit() : 0) | (n & 4 ? ~1u << t.lane : 0);
    case Special::Sm:
      return t.block->index % model().multiprocessors;
    case Special::Frame:
      return t.frames.back().local_base + n;
    case Special::DynamicBase:
      return launch.kernel->dynamic_shared_base();
    case Special::DynamicBytes:
      return launch.dynamic_shared;
    default:
      return grid.workspace >> n;
  }
}

void run_thread(Thread& t, LaunchStats* stats) {
  u64* r = t.slots;
  const Instr* i = t.pc;
  if (!stats && !t.tracking) {
    do i = i->run(i, r, t);
    while (i);
    return;
  }
  do {
    const bool active = !i->guard || bool(r[i->guard] & 1) == i->guard_value;
    if (t.tracking) {
      if (i->guard) require_defined(t, i, i->guard);
      if (active) track_undefined(t, i);
    }
    if (stats) {
      ++stats->instructions;
      t.warp->issues.add(*stats, *i, t.lane);
      stats->f32_ops += active * i->f32_ops;
      stats->f64_ops += active * i->f64_ops;
    }
    i = i->run(i, r, t);
  } while (i);
}

void run_warp(Block& block, Warp& warp, Thread* lanes) {
  Grid& grid = block.grid;
  warp.runnable |= warp.parked;
  warp.parked = 0;
  do {
    const u32 order = grid.random.next();
    for (u32 n = 0, lane = order % 32; n < 32; ++n, lane = (lane + (order >> 5 | 1)) % 32)
      while (warp.runnable >> lane & 1) run_thread(lanes[lane], grid.stats);
    if (grid.stats && !warp.parked) {
      warp.requests.flush(*grid.stats, block.sectors);
      warp.issues.flush();
    }
  } while (warp.waiting && complete_collectives(block, warp));
}

[[noreturn]] void report_deadlock(const Block& block) {
  std::vector<std::pair<const Thread*, u32>>
      places;  // the first thread at each instruction, and how many there are
  for (const Thread& t : block.threads) {
    if (!(t.warp->alive & t.bit())) continue;
    const auto same = std::find_if(places.begin(), places.end(),
                                   [&](auto& place) { return place.first->pc == t.pc; });
    if (same == places.end())
      places.emplace_back(&t, 1);
    else
      ++same->second;
  }
  std::string problem =
      "deadlock: every thread waits at a barrier or warp collective that cannot complete";
  for (auto [t, count] : places) {
    problem += format("\n    %u thread(s)", count);
    if (t->warp->waiting & t->bit()) problem += format(", the first with mask %#010x,", t->mask);
    problem += " at " + block.grid.launch.kernel->module.describe(t->pc->line);
  }
  fault(*places[0].first, places[0].first->pc, problem);
}

}  // namespace

std::string coordinates(u64 index, const u32 (&extent)[3]) {
  u32 id[3];
  unflatten(index, extent, id);
  return format("(%u,%u,%u)", id[0], id[1], id[2]);
}

void fault(const Thread& t, const Instr* i, const std::string& problem) {
  const Launch& launch = t.block->grid.launch;
  die(format("%s\n  in kernel %s\n  block %s thread %s, seed %lu\n  %s", problem.c_str(),
             launch.kernel->name.c_str(), coordinates(t.block->index, launch.grid).c_str(),
             coordinates(t.index, launch.block).c_str(), options().seed,
             launch.kernel->module.describe(i->line).c_str()));
}

const Instr* poll(const Instr* i, Thread& t) {
  if (++t.block->grid.idle_polls > livelock_polls)
    fault(t, i, "livelock: the thread keeps polling memory that nothing changes");
  if (++t.polls % polls_per_turn) return i + 1;
  t.warp->parked |= t.bit();
  return t.wait(i + 1);
}

void fence(Thread& t) {
  Grid& grid = t.block->grid;
  t.warp->released = grid.released[t.who >> thread_bits] = ++grid.time;
}

void Thread::enter(const Function& function, const Instr* caller) {
  const u32 slot_base = caller ? frames.back().slot_base + frames.back().function->slots : 0;
  const u32 local_base = round_up(local.size(), 256);
  frames.push_back({&function, caller, slot_base, local_base});
  if (stack.size() < slot_base + function.slots)
    stack.resize(slot_base + function.slots, u64{garbage_word} << 32 | garbage_word);
  if (tracking) {
    undefined_stack.resize(slot_base);
    undefined_stack.resize(stack.size());
  }
  if (local_base + function.frame_bytes) {
    local.resize(local_base + function.frame_bytes);
    fill_garbage(local.data() + local_base, function.frame_bytes);
  }
  slots = &stack[slot_base];
  std::copy(function.constants.begin(), function.constants.end(), slots);
  for (const Special& special : function.specials)
    slots[special.slot] = special_value(special, *this);
}

void Thread::leave() {
  frames.pop_back();
  slots = &stack[frames.back().slot_base];
  local.resize(frames.back().local_base + frames.back().function->frame_bytes);
}

void Thread::finish() {
  warp->alive &= ~bit();
  warp->runnable &= ~bit();
  block->grid.idle_polls = 0;
}

Block::Block(Grid& grid)
    : grid(grid),
      threads(grid.launch.threads()),
      warps((threads.size() + 31) / 32),
      warp_order(warps.size()) {
  const Launch& launch = grid.launch;
  std::iota(warp_order.begin(), warp_order.end(), 0);
  for (u32 n = 0; n < threads.size(); ++n) {
    Thread& t = threads[n];
    t.block = this;
    t.warp = &warps[n / 32];
    t.index = n;
    t.lane = n % 32;
    unflatten(n, launch.block, t.id);
  }
  const Kernel& kernel = *launch.kernel;
  shared.resize(round_up(kernel.dynamic_shared_base() + launch.dynamic_shared, 32));
  shared_cells.resize(shared.size() / 4);
  fresh_shared_state.resize(shared.size(), ByteState::Outside);
  auto admit = [&](Range range) {
    std::fill_n(fresh_shared_state.begin() + range.offset, range.bytes, ByteState::Undefined);
  };
  for (auto [name, range] : kernel.shared_variables) admit(range);
  admit({kernel.dynamic_shared_base(), launch.dynamic_shared});
  if (kernel.uses_reserved_shared) admit({0, shared_variables_base});
}

void Block::start(u64 block_index) {
  index = block_index;
  unflatten(index, grid.launch.grid, id);
  ordering.join_all(++grid.time);
  acquired = 0;
  memset(barriers, 0, sizeof barriers);
  fill_garbage(shared.data(), shared.size());
  shared_state = fresh_shared_state;
  const Function& entry = *grid.launch.kernel->entry;
  for (Thread& t : threads) {
    t.who = (index & block_id_mask) << thread_bits | t.index;
    t.polls = t.copy_group = 0;
    t.tracking = false;
    t.frames.clear();
    t.local.clear();
    t.copies.clear();
    t.enter(entry, nullptr);
    t.pc = entry.code.data();
    t.warp->runnable = t.warp->alive |= t.bit();
  }
}

bool Block::run() {
  for (u32 idle_rounds = 0; idle_rounds < idle_rounds_per_turn;) {
    u32 alive = 0, parked = 0;
    grid.random.shuffle(warp_order);
    for (u32 n : warp_order) {
      Warp& warp = warps[n];
      if (warp.runnable | warp.parked) run_warp(*this, warp, &threads[n * 32]);
      alive |= warp.alive;
      parked |= warp.parked;
    }
    if (!alive) {
      if (grid.stats) grid.stats->end_block(sectors);
      return true;
    }
    if (!complete_barriers(*this) && !parked) report_deadlock(*this);
    idle_rounds += parked != 0;
  }
  return false;
}

void execute(const Launch& launch) {
  static u64 launches;
  LaunchStats stats;
  Grid grid{launch, options(), Random(options().seed << 32 ^ launches++),
            options().stats_file ? &stats : nullptr};
  grid.released.resize(std::min<u64>(launch.blocks(), u64{block_id_mask} + 1));
  Allocation* workspace = launch.cooperative ? allocate(32, MemoryKind::Device) : nullptr;
  if (workspace) {
    memset(workspace->data, 0, workspace->bytes);
    grid.workspace = workspace->base;
  }

  // A block normally runs to its end. One that spins stays resident while others start.
  const size_t capacity = launch.kernel->blocks_per_sm(launch.threads(), launch.dynamic_shared) *
                          model().multiprocessors;
  std::vector<std::unique_ptr<Block>> resident;
  std::unique_ptr<Block> spare;
  std::vector<u64> upcoming;
  for (u64 queued = 0; queued < launch.blocks() || !upcoming.empty() || !resident.empty();) {
    if (upcoming.empty()) {
      while (upcoming.size() < shuffled_blocks && queued < launch.blocks())
        upcoming.push_back(queued++);
      grid.random.shuffle(upcoming);
    }
    if (!upcoming.empty() &&
        resident.size() < std::max<size_t>(capacity, model().multiprocessors)) {
      if (!spare) spare = std::make_unique<Block>(grid);
      spare->start(upcoming.back());
      upcoming.pop_back();
      if (!spare->run()) resident.push_back(std::exchange(spare, nullptr));
      if (!upcoming.empty()) continue;
    }
    std::erase_if(resident, [](auto& block) { return block->run(); });
  }

  forget_global_history();
  if (workspace) release(*workspace);
  if (grid.stats) stats.write(launch);
}

}  // namespace ptxrun
