// Loads, stores, atomics and asynchronous copies, with their bounds checks.
#include <cmath>

#include "decode.hpp"
#include "machine.hpp"
#include "memory.hpp"

namespace ptxrun {
namespace {

// Bits of Instr::mode; the low byte holds the atomic operation.
enum AccessBits : u32 { Strong = 0x100, Volatile = 0x200, Release = 0x400, Noncoherent = 0x800 };

struct Location {
  Space space;
  u64 address;
};

template <Space space>
Location locate(u64 address) {
  if constexpr (space == Space::Shared) return {space, u32(address)};
  if constexpr (space == Space::Global || space == Space::Local) return {space, address};
  if (in_window(address, param_window)) return {Space::Param, address - param_window};
  if constexpr (space == Space::Param) return {Space::Local, address};  // of a device function
  if (in_window(address, shared_window)) return {Space::Shared, address - shared_window};
  if (in_window(address, local_window)) return {Space::Local, address - local_window};
  return {Space::Global, address};
}

[[noreturn]] void bad_access(const Thread& t, const Instr* i, Location at, u32 bytes, bool write) {
  const char* spaces[] = {"", "global", "", "shared", "local", "parameter"};
  const Launch& launch = t.block->grid.launch;
  std::string why;
  if (at.address % bytes) {
    why = format("misaligned: %#lx is not a multiple of %u", at.address, bytes);
  } else if (at.space == Space::Global) {
    why = explain_bad_range(at.address, bytes);
  } else if (at.space == Space::Shared) {
    // Describe it relative to the nearest variable.
    Range nearest{launch.kernel->dynamic_shared_base(), launch.dynamic_shared};
    std::string name = "dynamic shared memory";
    const i64 address = i32(at.address);
    auto gap = [&](Range r) {
      return std::max<i64>(r.offset - address, address - r.offset - r.bytes);
    };
    for (auto [text, range] : launch.kernel->shared_variables) {
      if (gap(range) >= gap(nearest) && nearest.bytes) continue;
      nearest = range;
      name = demangle(Lexer(text).next());
    }
    why = format("out of bounds: %u bytes at offset %ld of the %u-byte %s", bytes,
                 address - nearest.offset, nearest.bytes, name.c_str());
  } else {
    why = format("out of bounds: %u bytes at offset %ld of %zu", bytes, at.address,
                 at.space == Space::Local ? t.local.size() : launch.parameters.size());
  }
  fault(t, i,
        format("invalid %s %s, %s", spaces[int(at.space)], write ? "write" : "read", why.c_str()));
}

// Checks an access and returns its storage. A plain store passes the bytes it is about to write as
// `incoming`.
[[gnu::always_inline]] inline u8* access(Thread& t, const Instr* i, Location at, u32 bytes,
                                         bool write, const void* incoming = nullptr) {
  Block& block = *t.block;
  const Grid& grid = block.grid;
  if (at.address & (bytes - 1)) bad_access(t, i, at, bytes, write);
  auto touch = [&](u64 offset, const u8* data, u32 strong_modes) {
    return Touch{i,
                 offset,
                 bytes,
                 write,
                 bool(i->mode & strong_modes),
                 incoming && !memcmp(incoming, data, bytes),
                 bool(i->mode & Noncoherent)};
  };
  if (at.space == Space::Global) {
    Allocation* allocation = find_allocation(at.address);
    if (!allocation || !allocation->covers(at.address, bytes)) bad_access(t, i, at, bytes, write);
    const u64 offset = at.address - allocation->base;
    u8* data = allocation->data + offset;
    if (grid.options.global_races)
      check_global_race(t, touch(offset, data, Strong | Volatile), *allocation);
    return data;
  }
  if (at.space == Space::Shared) {
    if (at.address >= block.shared.size() || block.shared_state[at.address] == ByteState::Outside ||
        block.shared_state[at.address + bytes - 1] == ByteState::Outside)
      bad_access(t, i, at, bytes, write);
    u8* data = &block.shared[at.address];
    if (grid.options.shared_races) check_shared_race(t, touch(at.address, data, Strong));
    return data;
  }
  const std::vector<u8>& memory = at.space == Space::Local ? t.local : grid.launch.parameters;
  if (at.address >= memory.size() || bytes > memory.size() - at.address ||
      (write && at.space == Space::Param))
    bad_access(t, i, at, bytes, write);
  return const_cast<u8*>(&memory[at.address]);
}

void count(Thread& t, const Instr* i, Location at, u32 bytes, bool write) {
  if (t.block->grid.stats && (at.space == Space::Global || at.space == Space::Shared))
    t.warp->requests.add(*t.block->grid.stats, i->site, t.lane, at.space == Space::Shared, write,
                         at.address, bytes);
}

// A partly written value counts as defined, so that struct padding may be copied.
bool is_undefined(const Thread& t, u64 address, u32 bytes) {
  const ByteState* state = &t.block->shared_state[address];
  return std::find(state, state + bytes, ByteState::Defined) == state + bytes;
}

void acquire(Thread& t) {
  t.warp->acquired = t.block->acquired = t.block->grid.time;
}

template <class T, Space space>
const Instr* load(const Instr* i, u64* r, Thread& t) {
  const Location at =
      locate < space == Space::Const ? Space::Global : space > (r[i->s[0]] + i->offset[0]);
  const u32 bytes = sizeof(T) * i->dests;
  const u8* data = access(t, i, at, bytes, false);
  if (space != Space::Const) count(t, i, at, bytes, false);
  bool started_tracking = false;
  for (u32 n = 0; n < i->dests; ++n) {
    T value;
    memcpy(&value, data + n * sizeof(T), sizeof(T));
    r[i->d[n]] = value;
    if (at.space == Space::Shared && is_undefined(t, at.address + n * sizeof(T), sizeof(T))) {
      started_tracking = true;
      mark_undefined(t, i->d[n], i->line);
    }
  }
  if (i->mode & (Strong | Volatile)) {
    if (at.space == Space::Global || i->mode & Strong) acquire(t);
    if (!poll(i, t)) return nullptr;
  }
  return started_tracking ? t.yield(i + 1) : i + 1;
}

template <class T, Space space>
const Instr* store(const Instr* i, u64* r, Thread& t) {
  const Location at = locate<space>(r[i->s[0]] + i->offset[0]);
  const u32 elements = i->sources - 1, bytes = sizeof(T) * elements;
  T values[4];
  for (u32 n = 0; n < elements; ++n) values[n] = T(r[i->s[n + 1]]);
  u8* data = access(t, i, at, bytes, true, values);
  count(t, i, at, bytes, true);
  for (u32 n = 0; n < elements; ++n) {
    memcpy(data + n * sizeof(T), &values[n], sizeof(T));
    const bool undefined = t.tracking && t.undefined()[i->s[n + 1]];
    if (at.space == Space::Shared)
      memset(&t.block->shared_state[at.address + n * sizeof(T)],
             int(undefined ? ByteState::Undefined : ByteState::Defined), sizeof(T));
    else if (undefined && at.space == Space::Global)
      require_defined(t, i, i->s[n + 1]);
  }
  if (i->mode & Release) fence(t);
  if (i->mode & (Strong | Volatile)) t.block->grid.idle_polls = 0;
  return i + 1;
}

enum class Atomic : u8 { Add, Min, Max, Exch, Cas, And, Or, Xor, Inc, Dec };

template <class T>
T combine(Atomic op, T old, T b, T c, bool global) {
  if constexpr (std::is_floating_point_v<T>) {
    // In global memory the f32 form flushes subnormals.
    auto flush = [&](T x) {
      return sizeof(T) == 4 && global && std::fpclassify(x) == FP_SUBNORMAL ? x * 0 : x;
    };
    return flush(flush(old) + flush(b));
  } else {
    switch (op) {
      case Atomic::Add:
        return u64(old) + u64(b);
      case Atomic::Min:
        return std::min(old, b);
      case Atomic::Max:
        return std::max(old, b);
      case Atomic::Exch:
        return b;
      case Atomic::Cas:
        return old == b ? c : old;
      case Atomic::And:
        return old & b;
      case Atomic::Or:
        return old | b;
      case Atomic::Xor:
        return old ^ b;
      case Atomic::Inc:
        return old >= b ? 0 : old + 1;
      default:
        return !old || old > b ? b : old - 1;
    }
  }
}

// offset[1] is the space.
template <class T>
const Instr* atomic(const Instr* i, u64* r, Thread& t) {
  const u64 address = r[i->s[0]] + i->offset[0];
  const Location at = Space(i->offset[1]) == Space::Shared ? locate<Space::Shared>(address)
                                                           : locate<Space::Generic>(address);
  if (at.space == Space::Local) fault(t, i, "atomic operation on local memory");
  u8* data = access(t, i, at, sizeof(T), true);
  count(t, i, at, sizeof(T), true);
  const Atomic op = Atomic(u8(i->mode));
  if (at.space == Space::Shared) {
    const bool checked = op != Atomic::Exch && t.block->grid.options.undefined_values &&
                         at.address >= shared_variables_base;
    if (checked && is_undefined(t, at.address, sizeof(T)))
      fault(t, i, "atomic operation on uninitialised shared memory");
    memset(&t.block->shared_state[at.address], int(ByteState::Defined), sizeof(T));
  }
  T old;
  memcpy(&old, data, sizeof(T));
  const T updated =
      combine(op, old, get<T>(r, i->s[1]), get<T>(r, i->s[2]), at.space == Space::Global);
  memcpy(data, &updated, sizeof(T));
  if (i->mode & Release) fence(t);
  if (i->dests) {
    r[i->d[0]] = to_bits(old);
    acquire(t);
  }
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): a NaN that stays is no progress either.
  if (!memcmp(&old, &updated, sizeof(T))) return poll(i, t);
  t.block->grid.idle_polls = 0;
  return i + 1;
}

// The data reaches shared memory only when the thread waits for it, so a missing wait shows.
const Instr* start_copy(const Instr* i, u64* r, Thread& t) {
  const u32 bytes = r[i->s[2]], present = i->sources > 3 ? std::min<u32>(r[i->s[3]], bytes) : bytes;
  AsyncCopy copy{i, u32(r[i->s[0]] + i->offset[0]), bytes, t.copy_group, {}};
  const Location from{Space::Global, r[i->s[1]] + i->offset[1]};
  if (present && from.address % bytes) bad_access(t, i, from, bytes, false);
  if (present == bytes)
    memcpy(copy.data, access(t, i, from, bytes, false), bytes);
  else
    for (u32 n = 0; n < present; ++n)
      copy.data[n] = *access(t, i, {Space::Global, from.address + n}, 1, false);
  if (present) count(t, i, from, present, false);
  access(t, i, {Space::Shared, copy.target}, bytes, true);
  memset(&t.block->shared_state[copy.target], int(ByteState::Undefined), bytes);
  t.copies.push_back(copy);
  return i + 1;
}

const Instr* commit_copies(const Instr* i, u64*, Thread& t) {
  ++t.copy_group;
  return i + 1;
}

// Without an operand it waits for everything, committed or not.
const Instr* await_copies(const Instr* i, u64* r, Thread& t) {
  std::erase_if(t.copies, [&](const AsyncCopy& copy) {
    if (i->sources && t.copy_group - copy.group <= u32(r[i->s[0]])) return false;
    memcpy(access(t, copy.instr, {Space::Shared, copy.target}, copy.bytes, true), copy.data,
           copy.bytes);
    memset(&t.block->shared_state[copy.target], int(ByteState::Defined), copy.bytes);
    return true;
  });
  return i + 1;
}

const Instr* run_fence(const Instr* i, u64*, Thread& t) {
  fence(t);
  return i + 1;
}

const Instr* run_hint(const Instr* i, u64*, Thread&) {
  return i + 1;
}

// offset[0] is the space.
const Instr* is_in_space(const Instr* i, u64* r, Thread&) {
  r[i->d[0]] = locate<Space::Generic>(r[i->s[0]]).space == Space(i->offset[0]);
  return i + 1;
}

Space take_space(Opcode& op) {
  if (op.take("shared::cta")) return Space::Shared;
  return Space(op.take_one_of({"global", "const", "shared", "local", "param"}) + 1);
}

void take_cache_hints(Opcode& op, Instr& instr) {
  op.take_one_of({"ca", "cg", "cs", "lu", "wb", "wt"});
  if (op.take("L2::cache_hint")) --instr.sources;
  std::erase_if(op.modifiers,
                [](Text word) { return word.starts_with("L1::") || word.starts_with("L2::"); });
}

u32 take_semantics(Opcode& op) {
  op.take("weak");
  op.take_one_of({"cta", "gpu", "sys"});
  if (op.take_one_of({"volatile", "cv"}) >= 0) return Volatile;
  if (op.take_one_of({"release", "acq_rel"}) >= 0) return Strong | Release;
  return op.take_one_of({"relaxed", "acquire"}) >= 0 ? Strong : op.take("nc") ? Noncoherent : u32{};
}

template <Space space>
Handler load_or_store(bool is_store, Type type) {
  const bool is_signed = type.kind == 's';
  if (is_store) {
    if constexpr (space == Space::Const)
      return nullptr;
    else
      return type.bits == 8    ? store<u8, space>
             : type.bits == 16 ? store<u16, space>
             : type.bits == 32 ? store<u32, space>
                               : store<u64, space>;
  }
  if (type.bits == 8) return is_signed ? load<i8, space> : load<u8, space>;
  if (type.bits == 16) return is_signed ? load<i16, space> : load<u16, space>;
  if (type.bits == 32) return is_signed ? load<i32, space> : load<u32, space>;
  return load<u64, space>;
}

Handler decode_address_conversion(Opcode& op) {
  const bool to_space = op.take("to");
  const Space space = take_space(op);
  if (space == Space::Shared)
    return to_space ? on<u64>([](u64 a) { return a - shared_window; })
                    : on<u64>([](u64 a) { return shared_window + i32(a); });
  if (space == Space::Local)
    return to_space ? on<u64>([](u64 a) { return a - local_window; })
                    : on<u64>([](u64 a) { return a + local_window; });
  return on<u64>([](u64 a) { return a; });
}

}  // namespace

const u8* read_generic(Thread& t, const Instr* i, u64 address, u32 bytes) {
  const Instr plain{.line = i->line};
  return access(t, &plain, locate<Space::Generic>(address), bytes, false);
}

Handler decode_memory(Opcode& op, Instr& instr) {
  const Text name = op.name;
  if (name == "cvta") return decode_address_conversion(op);
  if (name == "isspacep") {
    instr.offset[0] = int(take_space(op));
    return Space(instr.offset[0]) == Space::Const ? nullptr : is_in_space;
  }
  if (name == "prefetch" || name == "prefetchu" || name == "createpolicy") {
    op.modifiers.clear();
    return run_hint;
  }
  if (name == "membar" || name == "fence") {
    op.take_one_of({"sc", "acq_rel", "acquire", "release"});
    op.take_one_of({"cta", "gl", "gpu", "sys"});
    return run_fence;
  }
  instr.flow = Flow::Consume;
  if (name == "cp" && op.take("async")) {
    if (op.take("commit_group")) return commit_copies;
    if (op.take_one_of({"wait_group", "wait_all"}) >= 0) return await_copies;
    take_cache_hints(op, instr);
    return op.take("global") && take_space(op) == Space::Shared ? start_copy : nullptr;
  }
  if (op.types.size() != 1) return nullptr;
  const Space space = take_space(op);
  instr.mode = take_semantics(op);
  take_cache_hints(op, instr);
  if (name == "atom" || name == "red") {
    const int operation =
        op.take_one_of({"add", "min", "max", "exch", "cas", "and", "or", "xor", "inc", "dec"});
    if (operation < 0 || (operation && op.type().kind == 'f')) return nullptr;
    instr.mode |= Strong | operation;
    instr.offset[1] = int(space);
    return with_number(op.type(), []<class T>(T) -> Handler { return atomic<T>; });
  }
  if (name != "ld" && name != "ldu" && name != "st") return nullptr;
  op.take_one_of({"v2", "v4"});
  instr.flow = name == "st" ? Flow::Store : Flow::Load;
  constexpr Handler (*by_space[])(bool, Type) = {
      load_or_store<Space::Generic>, load_or_store<Space::Global>, load_or_store<Space::Const>,
      load_or_store<Space::Shared>,  load_or_store<Space::Local>,  load_or_store<Space::Param>};
  return by_space[int(space)](name == "st", op.type());
}

}  // namespace ptxrun
