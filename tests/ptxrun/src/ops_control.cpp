// Branches, calls, and the device functions the driver provides.
#include <cstdio>

#include "decode.hpp"
#include "machine.hpp"

namespace ptxrun {
namespace {

constexpr size_t deepest_call = 1024;

const Instr* branch(const Instr* i, u64*, Thread&) {
  return i + i->offset[0];
}

const Instr* branch_if(const Instr* i, u64* r, Thread&) {
  return get<bool>(r, i->guard) == i->guard_value ? i + i->offset[0] : i + 1;
}

const Instr* branch_indexed(const Instr* i, u64* r, Thread& t) {
  const Function& function = *t.frames.back().function;
  const auto& table = function.jump_tables[i->mode];
  if (u32(r[i->s[0]]) >= table.size()) fault(t, i, "branch index out of range");
  return &function.code[table[u32(r[i->s[0]])]];
}

void copy_parameters(Thread& t, const std::vector<Range>& from, u32 from_base,
                     const std::vector<Range>& to, u32 to_base) {
  for (size_t n = 0; n < std::min(from.size(), to.size()); ++n)
    memcpy(&t.local[to_base + to[n].offset], &t.local[from_base + from[n].offset],
           std::min(from[n].bytes, to[n].bytes));
}

const Instr* call(const Instr* i, u64* r, Thread& t) {
  Kernel& kernel = *t.block->grid.launch.kernel;
  const u64 index = r[i->s[0]] - function_window;
  if (index >= kernel.module.functions.size())
    fault(t, i, "call through an invalid function pointer");
  const FunctionText& text = kernel.module.functions[index];
  if (!text.defined) fault(t, i, "unsupported device function " + demangle(text.name));
  if (t.frames.size() == deepest_call) fault(t, i, "device stack overflow");
  const u32 shared_before = kernel.dynamic_shared_base();
  const Function& callee = kernel.function(index);
  if (kernel.dynamic_shared_base() != shared_before)
    fault(t, i, "unsupported: shared variables in an indirectly called function");
  const Frame caller = t.frames.back();
  t.enter(callee, i);
  copy_parameters(t, caller.function->calls[i->mode].arguments, caller.local_base,
                  callee.parameters, t.frames.back().local_base);
  return t.yield(callee.code.data());
}

const Instr* exit_thread(const Instr*, u64*, Thread& t) {
  t.finish();
  return nullptr;
}

const Instr* return_from_call(const Instr* i, u64* r, Thread& t) {
  const Frame callee = t.frames.back();
  if (!callee.caller) return exit_thread(i, r, t);
  const Frame& caller = t.frames[t.frames.size() - 2];
  copy_parameters(t, callee.function->results, callee.local_base,
                  caller.function->calls[callee.caller->mode].results, caller.local_base);
  t.leave();
  return t.yield(callee.caller + 1);
}

const Instr* trap(const Instr* i, u64*, Thread& t) {
  fault(t, i, "the kernel executed a trap");
}

const Instr* sleep(const Instr* i, u64*, Thread& t) {
  return poll(i, t);
}

// Not a time: it only advances.
const Instr* read_clock(const Instr* i, u64* r, Thread&) {
  static u64 ticks;
  r[i->d[0]] = ticks += 1000;
  return i + 1;
}

u8* frame_bytes(Thread& t, Range range) {
  return &t.local[t.frames.back().local_base + range.offset];
}

u64 argument(const Instr* i, Thread& t, u32 n) {
  const Range range = t.frames.back().function->calls[i->mode].arguments[n];
  u64 value = 0;
  memcpy(&value, frame_bytes(t, range), range.bytes);
  return value;
}

std::string device_string(const Instr* i, Thread& t, u64 address) {
  if (!address) return "(null)";
  std::string text;
  while (const char c = *read_generic(t, i, address++, 1)) text += c;
  return text;
}

const Instr* assert_fail(const Instr* i, u64*, Thread& t) {
  auto text = [&](u32 n) { return device_string(i, t, argument(i, t, n)); };
  fault(t, i,
        format("device assertion `%s` failed at %s:%lu", text(0).c_str(), text(1).c_str(),
               argument(i, t, 2)));
}

const Instr* print(const Instr* i, u64*, Thread& t) {
  const std::string pattern = device_string(i, t, argument(i, t, 0));
  u64 cursor = argument(i, t, 1);
  i32 consumed = 0;
  auto next = [&](u32 bytes) {
    u64 value = 0;
    cursor = round_up(cursor, bytes) + bytes;
    memcpy(&value, read_generic(t, i, cursor - bytes, bytes), bytes);
    ++consumed;
    return value;
  };
  for (size_t at = 0; at < pattern.size(); ++at) {
    const size_t end =
        pattern[at] == '%' ? pattern.find_first_of("%diouxXcpseEfFgGaA", at + 1) : Text::npos;
    if (end == Text::npos) {
      putchar(pattern[at]);
      continue;
    }
    std::string spec;
    for (; at < end; ++at)
      spec += pattern[at] == '*' ? std::to_string(i32(next(4))) : std::string(1, pattern[at]);
    const char conversion = pattern[end];
    spec += conversion;
    if (conversion == '%')
      putchar('%');
    else if (conversion == 's')
      printf(spec.c_str(), device_string(i, t, next(8)).c_str());
    else if (strchr("eEfFgGaA", conversion))
      printf(spec.c_str(), std::bit_cast<double>(next(8)));
    else
      printf(spec.c_str(), next(spec.find_first_of("lzjtp") == Text::npos ? 4 : 8));
  }
  for (Range result : t.frames.back().function->calls[i->mode].results)
    memcpy(frame_bytes(t, result), &consumed, 4);
  return i + 1;
}

const Instr* run_guarded(const Instr* i, u64* r, Thread& t) {
  return get<bool>(r, i->guard) == i->guard_value ? i->when_guarded(i, r, t) : i + 1;
}

}  // namespace

const Instr* run_unsupported(const Instr* i, u64*, Thread& t) {
  fault(t, i, "unsupported PTX instruction");
}

void apply_guard(Instr& instr) {
  instr.when_guarded = instr.run;
  instr.run = instr.run == branch ? branch_if : run_guarded;
}

Handler builtin_function(Text name) {
  return name == "vprintf" ? print : name == "__assertfail" ? assert_fail : nullptr;
}

Handler decode_control(Opcode& op, Instr& instr) {
  const Text name = op.name;
  instr.flow = Flow::Consume;
  op.take("uni");
  if (name == "bra") return branch;
  if (name == "brx" && op.take("idx")) return branch_indexed;
  if (name == "call") return call;
  if (name == "ret") return return_from_call;
  if (name == "exit") return exit_thread;
  if (name == "trap" || name == "brkpt") return trap;
  if (name == "nanosleep") return sleep;
  return name == "clock" ? read_clock : nullptr;
}

}  // namespace ptxrun
