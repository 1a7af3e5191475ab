#include "program.hpp"

namespace ptxrun {

Kernel::Kernel(const Module& module, Text symbol)
    : module(module), symbol(symbol), name(demangle(symbol)) {
  const int index = module.function_index(symbol);
  if (index < 0) die("the embedded PTX has no kernel " + name);
  if (const auto known = module.image.registers.find(this->symbol);
      known != module.image.registers.end())
    registers = std::max(known->second, 1u);
  entry = &function(index);
  max_dynamic_shared = shared_default - std::min(static_shared, shared_default);
}

const Function& Kernel::function(u32 index) {
  const auto [position, fresh] = functions_.try_emplace(index);
  Function& result = position->second;
  if (fresh) parse_function(*this, module.functions[index], result);
  return result;
}

// Variables are packed as on the device, but with gaps that catch overruns and leave banks
// unchanged.
u32 Kernel::place_shared(const Declaration& variable) {
  constexpr u32 gap = 512;
  const auto [position, fresh] = shared_variables.try_emplace(variable.name.data());
  if (fresh) {
    position->second = {u32(round_up(shared_end_, variable.align)), u32(variable.bytes)};
    shared_end_ = position->second.offset + variable.bytes + gap;
    static_shared = round_up(static_shared, variable.align) + variable.bytes;
  }
  return position->second.offset;
}

u32 Kernel::blocks_per_sm(u32 threads, u64 dynamic_shared) const {
  if (!threads || threads > max_threads || dynamic_shared > max_dynamic_shared) return 0;
  const u32 warps = (threads + 31) / 32;
  const u32 warps_by_registers = registers_per_sm / 4 / round_up(registers * 32, 256) * 4;
  const u32 shared = round_up(static_shared + dynamic_shared + model().shared_reserved, 128);
  const u32 by_shared = model().shared_per_sm / std::max(shared, 1u);
  return std::min({model().blocks_per_sm, model().threads_per_sm / 32 / warps,
                   warps_by_registers / warps, by_shared});
}

void pack_slots(Function& function, const std::unordered_map<u64, u32>& constants,
                const std::vector<std::pair<u32, u32>>& jumps) {
  constexpr u32 none = ~0u;
  struct Life {
    u32 first = none, last = 0, slot = none;
    bool temporary = false;
  };
  std::vector<Life> lives(function.slots);
  auto for_each_slot = [](Instr& instr, auto visit) {
    if (instr.guard) visit(instr.guard, false);
    for (u32 n = 0; n < instr.sources; ++n) visit(instr.s[n], false);
    for (u32 n = 0; n < instr.dests; ++n) visit(instr.d[n], !instr.guard);
  };
  for (u32 at = 0; at < function.code.size(); ++at)
    for_each_slot(function.code[at], [&](u32 slot, bool overwritten) {
      if (lives[slot].first == none) lives[slot] = {at, at, none, overwritten};
      lives[slot].last = at;
    });

  // A register is temporary if the stretch of code that mentions it can only be entered through its
  // first write.
  std::vector<std::pair<u32, u32>> by_target;
  by_target.reserve(jumps.size());
  for (auto [from, to] : jumps) by_target.emplace_back(to, from);
  std::sort(by_target.begin(), by_target.end());
  for (Life& life : lives) {
    auto jump = std::upper_bound(by_target.begin(), by_target.end(), std::pair{life.first, none});
    for (; life.temporary && jump != by_target.end() && jump->first <= life.last; ++jump)
      life.temporary = jump->second >= life.first && jump->second <= life.last;
  }

  function.constants = {0};  // slot 0 is never an operand
  for (auto [value, slot] : constants) {
    lives[slot].slot = function.constants.size();
    function.constants.push_back(value);
  }
  function.slots = function.constants.size();
  for (Special& special : function.specials)
    special.slot = lives[special.slot].slot = function.slots++;
  std::vector<u32> spare, ended;
  for (u32 at = 0; at < function.code.size(); ++at) {
    for_each_slot(function.code[at], [&](u32& slot, bool) {
      Life& life = lives[slot];
      if (life.slot == none && life.temporary && !spare.empty()) {
        life.slot = spare.back();
        spare.pop_back();
      } else if (life.slot == none) {
        life.slot = function.slots++;
      }
      slot = life.slot;
      if (life.temporary && life.last == at) {
        life.temporary = false;
        ended.push_back(slot);
      }
    });
    spare.insert(spare.end(), ended.begin(), ended.end());
    ended.clear();
  }
}

}  // namespace ptxrun
