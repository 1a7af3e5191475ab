#include "races.hpp"

#include "machine.hpp"
#include "memory.hpp"

namespace ptxrun {
namespace {

constexpr u32 page_bytes = 1024, page_cells = page_bytes / 4;
auto& spare_pages = *new std::vector<Cell*>;
auto& used_pages = *new std::vector<Cell**>;

// Fences are matched loosely: anything before a fence counts as visible to whoever later makes a
// synchronising read.
template <bool shared>
bool ordered(const Access& earlier, const Thread& t) {
  const Block& block = *t.block;
  if (earlier.who == t.who || !earlier.time) return true;
  if (!shared && (earlier.who ^ t.who) >> thread_bits)
    return earlier.time <= block.acquired &&
           earlier.time < block.grid.released[earlier.who >> thread_bits];
  if (block.ordering.before_all(earlier.time)) return true;
  const u32 warp = earlier.who / 32 % 32;
  if (warp == t.index / 32 && t.warp->ordering.before(earlier.time, earlier.who % 32, t.lane))
    return true;
  return block.ordering.before(earlier.time, warp, t.index / 32) ||
         (earlier.time <= t.warp->acquired && earlier.time < block.warps[warp].released);
}

[[noreturn]] void report(const Thread& t, const Touch& touch, const Access& earlier,
                         bool earlier_wrote, const char* title) {
  const Launch& launch = t.block->grid.launch;
  const bool other_block = (earlier.who ^ t.who) >> thread_bits;
  fault(t, touch.instr,
        format("%s%s: this %s conflicts with a %s by block %s thread %s at\n    %s", title,
               other_block ? " between blocks" : "", touch.write ? "write" : "read",
               earlier_wrote ? "write" : "read",
               coordinates(earlier.who >> thread_bits, launch.grid).c_str(),
               coordinates(earlier.who % (1 << thread_bits), launch.block).c_str(),
               launch.kernel->module.describe(earlier.line).c_str()));
}

// 0 within a warp, 1 within a block, 2 between blocks.
int distance(u32 a, u32 b) {
  return ((a ^ b) >= 32) + ((a ^ b) >= 1 << thread_bits);
}

template <bool shared>
void check(Thread& t, const Touch& touch, Cell* cell) {
  const char* title = shared ? "shared-memory race" : "global-memory race";
  const u32 bytes = touch.bytes >= 4 ? 15 : ((1 << touch.bytes) - 1) << touch.offset % 4;
  const Access now{t.block->grid.time, t.who, touch.instr->line, bytes, touch.strong};
  auto conflicts = [&](const Access& earlier) {
    return (earlier.bytes & bytes) && !(earlier.strong && now.strong) &&
           !ordered<shared>(earlier, t);
  };
  for (Cell* end = cell + (touch.bytes + 3) / 4; cell != end; ++cell) {
    const bool write_conflict = conflicts(cell->write);
    if (write_conflict && !touch.unchanged) report(t, touch, cell->write, true, title);
    auto& [first, second] = cell->reads;
    if (touch.write) {
      for (const Access& read : cell->reads)
        if (!write_conflict && conflicts(read)) report(t, touch, read, false, title);
      cell->write = now;
    } else if (!shared && touch.noncoherent && (cell->write.bytes & bytes)) {
      report(t, touch, cell->write, true,
             "read-only (__ldg or const __restrict__) load of data written in this launch");
    } else if (ordered<shared>(first, t)) {
      first = now;
    } else if (distance(first.who, now.who) >= distance(first.who, second.who) ||
               ordered<shared>(second, t)) {
      second = now;
    }
  }
}

}  // namespace

void Ordering::join(u32 arriving, u32 waiting, u32 now) {
  seen_.resize(32 * 32);
  u32 merged[32] = {};
  for_each_bit(arriving, [&](u32 member) {
    for (u32 n = 0; n < 32; ++n) merged[n] = std::max(merged[n], seen_[member * 32 + n]);
    merged[member] = now;
  });
  for_each_bit(waiting, [&](u32 member) { std::copy_n(merged, 32, &seen_[member * 32]); });
}

void check_shared_race(Thread& t, const Touch& touch) {
  check<true>(t, touch, &t.block->shared_cells[touch.offset / 4]);
}

void check_global_race(Thread& t, const Touch& touch, Allocation& allocation) {
  const u64 position =
      allocation.base % 16 + touch.offset;  // keeps an aligned access within one page
  if (allocation.shadow.empty()) allocation.shadow.resize(allocation.bytes / page_bytes + 2);
  Cell*& page = allocation.shadow[position / page_bytes];
  if (!page) {
    if (spare_pages.empty()) spare_pages.push_back(new Cell[page_cells]);
    page = spare_pages.back();
    spare_pages.pop_back();
    memset(page, 0, page_cells * sizeof(Cell));
    used_pages.push_back(&page);
  }
  check<false>(t, touch, page + position % page_bytes / 4);
}

void forget_global_history() {
  for (Cell** page : used_pages) {
    spare_pages.push_back(*page);
    *page = nullptr;
  }
  used_pages.clear();
}

}  // namespace ptxrun
