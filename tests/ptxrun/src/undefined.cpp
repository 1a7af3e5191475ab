// Follows values read from uninitialised shared memory or from an absent lane until they influence
// something.
#include "machine.hpp"

namespace ptxrun {

void mark_undefined(Thread& t, u32 slot, u32 origin) {
  if (!t.block->grid.options.undefined_values) return;
  if (!t.tracking) t.undefined_stack.assign(t.stack.size(), 0);
  t.tracking = true;
  t.undefined()[slot] = origin;
}

void require_defined(Thread& t, const Instr* i, u32 slot) {
  const u32 origin = t.tracking ? t.undefined()[slot] : 0;
  if (!origin) return;
  const std::string source = t.block->grid.launch.kernel->module.describe(origin);
  const bool shuffled = source.substr(0, source.find('\n')).find("shfl") != std::string::npos;
  fault(t, i,
        (shuffled ? "use of a value shuffled from an exited or non-participating lane at\n    "
                  : "use of a value read from uninitialised shared memory at\n    ") +
            source);
}

void track_undefined(Thread& t, const Instr* i) {
  u32* undefined = t.undefined();
  const u64* r = t.slots;
  u32 origin = 0;
  switch (i->flow) {
    case Flow::Consume:
      for (u32 n = 0; n < i->sources; ++n) require_defined(t, i, i->s[n]);
      break;
    case Flow::Load:
    case Flow::Store:  // what becomes of the data depends on the space
      require_defined(t, i, i->s[0]);
      break;
    case Flow::Shuffle:  // the value travels when the shuffle completes
      for (u32 n = 1; n < i->sources; ++n) require_defined(t, i, i->s[n]);
      return;
    case Flow::Select:
      origin = undefined[i->s[2]] ? undefined[i->s[2]] : undefined[i->s[r[i->s[2]] & 1 ? 0 : 1]];
      break;
    case Flow::And:
    case Flow::Or: {
      const u64 all = ~u64{} >> (64 - i->mode), decisive = i->flow == Flow::And ? 0 : all;
      auto decides = [&](u32 slot) { return !undefined[slot] && (r[slot] & all) == decisive; };
      if (decides(i->s[0]) || decides(i->s[1])) break;
      [[fallthrough]];
    }
    case Flow::Compute:
      for (u32 n = 0; n < i->sources; ++n) origin = std::max(origin, undefined[i->s[n]]);
  }
  for (u32 n = 0; n < i->dests; ++n) undefined[i->d[n]] = origin;
}

}  // namespace ptxrun
