// Choosing a handler for an opcode, and the helpers handlers are written with.
#pragma once
#include <cmath>

#include <initializer_list>
#include <type_traits>

#include "program.hpp"

namespace ptxrun {

// "ld.global.v2.f64" split up. A decoder takes the modifiers it implements; any left over make it
// unsupported.
struct Opcode {
  explicit Opcode(Text dotted);
  bool take(Text modifier);
  int take_one_of(std::initializer_list<Text> choices);  // the index of the one present, or -1
  Type type() const { return types.empty() ? Type{} : types.back(); }

  Text name;
  std::vector<Text> modifiers;
  std::vector<Type> types;
};

// Each returns null for what it does not know. The operand slots of `instr` are already filled in.
Handler decode_integer(Opcode& op, Instr& instr);
Handler decode_float(Opcode& op, Instr& instr);
Handler decode_move(Opcode& op, Instr& instr);  // mov, selp, cvt and comparisons
Handler decode_memory(Opcode& op, Instr& instr);
Handler decode_control(Opcode& op, Instr& instr);
Handler decode_collective(Opcode& op, Instr& instr);

// Wraps `core` in the opcode's rounding mode, .ftz and .sat, if it has any.
Handler with_float_modifiers(Opcode& op, Instr& instr, Handler core, Type source, Type result);
Handler builtin_function(Text name);  // vprintf or __assertfail
void apply_guard(Instr& instr);       // makes it run only when its guard holds
const Instr* run_unsupported(const Instr* i, u64* r, Thread& t);

// Bits of a slot above the width of its register are arbitrary, so every read truncates.
template <class T>
T get(const u64* r, u32 slot) {
  if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<float>(u32(r[slot]));
  else if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<double>(r[slot]);
  else if constexpr (std::is_same_v<T, bool>)
    return r[slot] & 1;
  else
    return T(r[slot]);
}

// Arithmetic on float yields the device's single canonical NaN.
template <class T>
u64 to_bits(T value) {
  if constexpr (std::is_same_v<T, float>)
    return std::isnan(value) ? 0x7fffffff : std::bit_cast<u32>(value);
  else if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<u64>(value);
  else
    return u64(value);
}

// The handler that applies a captureless lambda to sources of type T.
template <class T, class F>
const Instr* apply(const Instr* i, u64* r, Thread&) {
  auto s = [&](int n) { return get<T>(r, i->s[n]); };
  if constexpr (std::is_invocable_v<F, T>)
    r[i->d[0]] = to_bits(F{}(s(0)));
  else if constexpr (std::is_invocable_v<F, T, T>)
    r[i->d[0]] = to_bits(F{}(s(0), s(1)));
  else if constexpr (std::is_invocable_v<F, T, T, T>)
    r[i->d[0]] = to_bits(F{}(s(0), s(1), s(2)));
  else
    r[i->d[0]] = to_bits(F{}(s(0), s(1), s(2), s(3)));
  return i + 1;
}

template <class T, class F>
Handler on(F) {
  return apply<T, F>;
}

// Calls `pick` with a value of the C++ type that matches a PTX type.
template <class F>
Handler with_integer(Type type, F pick) {
  const bool is_signed = type.kind == 's';
  if (type.kind == 'f') return nullptr;
  if (type.bits == 16) return is_signed ? pick(i16{}) : pick(u16{});
  if (type.bits == 32) return is_signed ? pick(i32{}) : pick(u32{});
  if (type.bits == 64) return is_signed ? pick(i64{}) : pick(u64{});
  return nullptr;
}

template <class F>
Handler with_number(Type type, F pick) {
  return type == f32_type   ? pick(float{})
         : type == f64_type ? pick(double{})
                            : with_integer(type, pick);
}

}  // namespace ptxrun
