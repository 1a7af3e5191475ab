// Moves, selections, comparisons and conversions.
#include <cmath>
#include <limits>

#include "decode.hpp"

namespace ptxrun {
namespace {

// mode is the width of one part.
const Instr* pack(const Instr* i, u64* r, Thread&) {
  u64 whole = 0;
  for (u32 n = i->sources; n--;)
    whole = whole << i->mode | (r[i->s[n]] & ((u64{1} << i->mode) - 1));
  r[i->d[0]] = whole;
  return i + 1;
}

const Instr* unpack(const Instr* i, u64* r, Thread&) {
  const u64 whole = r[i->s[0]];
  for (u32 n = 0; n < i->dests; ++n) r[i->d[n]] = whole >> n * i->mode;
  return i + 1;
}

// The low bits of mode list the relations that satisfy the comparison.
enum CompareBits : u32 {
  Less = 1,
  Equal = 2,
  Greater = 4,
  Unordered = 8,
  Flush = 16,
  And = 32,
  Or = 64,
  Xor = 128
};

template <class T>
u32 relation(T a, T b) {
  return (a < b) * Less | (a == b) * Equal | (a > b) * Greater | std::isunordered(a, b) * Unordered;
}

template <class T>
const Instr* compare(const Instr* i, u64* r, Thread&) {
  r[i->d[0]] = (relation(get<T>(r, i->s[0]), get<T>(r, i->s[1])) & i->mode) != 0;
  return i + 1;
}

// With .ftz, a combining predicate or a second result; offset[0] is the value that stands for true.
template <class T>
const Instr* compare_general(const Instr* i, u64* r, Thread&) {
  auto source = [&](int n) {
    const T value = get<T>(r, i->s[n]);
    return i->mode & Flush && std::fabs(double(value)) < std::numeric_limits<float>::min() ? T()
                                                                                           : value;
  };
  const bool holds = relation(source(0), source(1)) & i->mode, other = get<bool>(r, i->s[2]);
  for (u32 n = 0; n < i->dests; ++n) {
    const bool own = holds != (n == 1);
    const bool result = i->mode & And   ? own && other
                        : i->mode & Or  ? own || other
                        : i->mode & Xor ? own != other
                                        : own;
    r[i->d[n]] = result ? i->offset[0] : 0;
  }
  return i + 1;
}

Handler decode_comparison(Opcode& op, Instr& instr) {
  constexpr u32 ordered[] = {Equal,           Less | Greater,        Less, Less | Equal, Greater,
                             Greater | Equal, Less | Equal | Greater};
  if (const int n = op.take_one_of({"eq", "ne", "lt", "le", "gt", "ge", "num"}); n >= 0)
    instr.mode = ordered[n];
  else if (const int n = op.take_one_of({"equ", "neu", "ltu", "leu", "gtu", "geu"}); n >= 0)
    instr.mode = ordered[n] | Unordered;
  else if (const int n = op.take_one_of({"lo", "ls", "hi", "hs"}); n >= 0)
    instr.mode = ordered[n + 2];
  else if (op.take("nan"))
    instr.mode = Unordered;
  if (op.take("ftz")) instr.mode |= Flush;
  if (const int n = op.take_one_of({"and", "or", "xor"}); n >= 0) instr.mode |= And << n;
  if (op.name == "setp" && instr.mode < Flush && instr.dests == 1)
    return with_number(op.type(), []<class T>(T) -> Handler { return compare<T>; });
  instr.offset[0] = op.name == "set" && op.types[0] == f32_type ? 0x3f800000 : -1;
  return with_number(op.type(), []<class T>(T) -> Handler { return compare_general<T>; });
}

enum class Rounding { Nearest, Zero, Down, Up };

template <Rounding rounding, class T>
T to_integral(T a) {
  if constexpr (rounding == Rounding::Nearest)
    return std::nearbyint(a);
  else if constexpr (rounding == Rounding::Zero)
    return std::trunc(a);
  else if constexpr (rounding == Rounding::Down)
    return std::floor(a);
  else
    return std::ceil(a);
}

template <class To, class From, Rounding rounding>
const Instr* round_to(const Instr* i, u64* r, Thread&) {
  using Limits = std::numeric_limits<To>;
  const From a = to_integral<rounding>(get<From>(r, i->s[0]));
  if constexpr (std::is_floating_point_v<To>)
    r[i->d[0]] = to_bits(To(a));
  else if (std::isnan(a))
    r[i->d[0]] = sizeof(From) == 8 || sizeof(To) == 8 ? To(u64{1} << (sizeof(To) * 8 - 1)) : 0;
  else
    r[i->d[0]] = a <= From(Limits::min())   ? Limits::min()
                 : a >= From(Limits::max()) ? Limits::max()
                                            : To(a);
  return i + 1;
}

template <class To, class From>
const Instr* convert(const Instr* i, u64* r, Thread&) {
  r[i->d[0]] = to_bits(To(get<From>(r, i->s[0])));
  return i + 1;
}

// mode holds the width of the result and, in bit 8, whether it is signed.
template <class From>
const Instr* convert_saturating(const Instr* i, u64* r, Thread&) {
  const bool is_signed = i->mode >> 8;
  const __int128 limit = __int128{1} << (u8(i->mode) - is_signed);
  r[i->d[0]] = u64(std::clamp<__int128>(get<From>(r, i->s[0]), is_signed ? -limit : 0, limit - 1));
  return i + 1;
}

template <class F>
Handler with_byte_or_number(Type type, F pick) {
  return type.bits != 8 ? with_number(type, pick) : type.kind == 's' ? pick(i8{}) : pick(u8{});
}

Handler decode_conversion(Opcode& op, Instr& instr) {
  if (op.types.size() != 2 || instr.sources != 1) return nullptr;
  const Type to = op.types[0], from = op.types[1];
  if (to.kind != 'f' && from.kind != 'f' && op.take("sat")) {
    instr.mode = to.bits | (to.kind == 's') << 8;
    return with_byte_or_number(
        from, []<class From>(From) -> Handler { return convert_saturating<From>; });
  }
  const int integral = op.take_one_of({"rni", "rzi", "rmi", "rpi"});
  const Handler core = with_byte_or_number(to, [&]<class To>(To) {
    return with_byte_or_number(from, [&]<class From>(From) -> Handler {
      if constexpr (std::is_floating_point_v<From>) {
        using enum Rounding;
        constexpr Handler rounded[] = {round_to<To, From, Nearest>, round_to<To, From, Zero>,
                                       round_to<To, From, Down>, round_to<To, From, Up>};
        if (integral >= 0) return rounded[integral];
      }
      return convert<To, From>;
    });
  });
  return with_float_modifiers(op, instr, core, from, to);
}

}  // namespace

Handler decode_move(Opcode& op, Instr& instr) {
  if (op.types.empty()) return nullptr;
  if (op.name == "mov") {
    instr.mode = op.type().bits / std::max(instr.dests, instr.sources);
    return instr.sources > 1 ? pack : instr.dests > 1 ? unpack : on<u64>([](u64 a) { return a; });
  }
  if (op.name == "selp") {
    instr.flow = Flow::Select;
    return on<u64>([](u64 a, u64 b, u64 first) { return first & 1 ? a : b; });
  }
  if (op.name == "slct")
    return op.type() == f32_type
               ? on<u64>([](u64 a, u64 b, u32 c) { return std::bit_cast<float>(c) >= 0 ? a : b; })
               : on<u64>([](u64 a, u64 b, i32 c) { return c >= 0 ? a : b; });
  if (op.name == "setp" || op.name == "set") return decode_comparison(op, instr);
  return op.name == "cvt" ? decode_conversion(op, instr) : nullptr;
}

}  // namespace ptxrun
