// Integer, bit and predicate instructions.
#include <limits>

#include "decode.hpp"
#include "machine.hpp"

namespace ptxrun {
namespace {

using i128 = __int128;
using u128 = unsigned __int128;

template <class T>
constexpr u32 width = sizeof(T) * 8;

template <class F>
Handler by_integer_type(Type type, F) {
  return with_integer(type, []<class T>(T) -> Handler { return apply<T, F>; });
}

// For operations whose low result bits depend only on the low source bits.
template <class F>
Handler any_width(F) {
  return apply<u64, F>;
}

template <class T>
u64 high_product(T a, T b) {
  return u64(u128(i128(a)) * u128(i128(b)) >> width<T>);
}

template <class T>
const Instr* multiply_add_wide(const Instr* i, u64* r, Thread&) {
  r[i->d[0]] = u64(get<T>(r, i->s[0])) * u64(get<T>(r, i->s[1])) + r[i->s[2]];
  return i + 1;
}

template <class T, bool left>
const Instr* shift(const Instr* i, u64* r, Thread&) {
  const T a = get<T>(r, i->s[0]);
  const u32 count = r[i->s[1]];
  if (count >= width<T>)
    r[i->d[0]] = left ? 0 : a >> (width<T> - 1) >> 1;
  else
    r[i->d[0]] = left ? u64(a) << count : a >> count;
  return i + 1;
}

enum CarryMode : u32 { CarryIn = 1, CarryOut = 2, Subtract = 4, Product = 8, HighProduct = 16 };

template <class T>
const Instr* carry_chain(const Instr* i, u64* r, Thread& t) {
  using U = std::make_unsigned_t<T>;
  U a = r[i->s[0]], b = r[i->s[1]];
  if (i->mode & Product) {
    a = i->mode & HighProduct ? high_product(T(a), T(b)) : u64(a) * b;
    b = r[i->s[2]];
  }
  const bool carry = (i->mode & CarryIn) && t.carry;
  const u128 sum = i->mode & Subtract ? u128(a) - b - carry : u128(a) + b + carry;
  if (i->mode & CarryOut) t.carry = (sum >> width<T>)&1;
  r[i->d[0]] = u64(sum);
  return i + 1;
}

const Instr* look_up_logic(const Instr* i, u64* r, Thread&) {
  const u64 a = r[i->s[0]], b = r[i->s[1]], c = r[i->s[2]];
  u64 result = 0;
  for_each_bit(u8(r[i->s[3]]), [&](u32 row) {
    result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
  });
  r[i->d[0]] = result;
  return i + 1;
}

constexpr u64 low_bits(u32 count) {
  return count >= 64 ? ~u64{} : (u64{1} << count) - 1;
}

template <class T>
u64 extract_field(T a, u8 start, u8 length) {
  const u32 kept = start >= width<T> ? 0 : std::min<u32>(length, width<T> - start);
  const bool negative =
      std::is_signed_v<T> && length && (a >> std::min<u32>(start + length - 1, width<T> - 1) & 1);
  return (kept ? u64(a >> start) & low_bits(kept) : 0) | (negative ? ~low_bits(kept) : 0);
}

template <class T>
u32 highest_bit(T a) {
  return std::bit_width(std::make_unsigned_t<T>(a < 0 ? ~a : a)) - 1;
}

u32 permute_bytes(u32 a, u32 b, u32 selectors) {
  u32 result = 0;
  for (int n = 0; n < 4; ++n, selectors >>= 4) {
    const u8 byte = (u64(b) << 32 | a) >> (selectors & 7) * 8;
    result |= u32(selectors & 8 ? u8(i8(byte) >> 7) : byte) << n * 8;
  }
  return result;
}

u32 find_nth_set(u32 mask, u32 base, i32 offset) {
  if (!offset) return mask >> (base & 31) & 1 ? base : ~0u;
  for (const i32 step = offset > 0 ? 1 : -1; base < 32; base += step) {
    if (!(mask >> base & 1)) continue;
    offset -= step;
    if (!offset) return base;
  }
  return ~0u;
}

i32 saturate(i64 value) {
  return std::clamp<i64>(value, std::numeric_limits<i32>::min(), std::numeric_limits<i32>::max());
}

Handler decode_arithmetic(Opcode& op, Instr& instr) {
  const Text name = op.name;
  const Type type = op.type();
  if (const bool out = op.take("cc"), in = name == "addc" || name == "subc" || name == "madc";
      in || out) {
    instr.mode = in * CarryIn | out * CarryOut | name.starts_with("sub") * Subtract;
    if (name.starts_with("mad"))
      instr.mode |= Product | (op.take_one_of({"lo", "hi"}) == 1) * HighProduct;
    return with_integer(type, []<class T>(T) -> Handler { return carry_chain<T>; });
  }
  if (name == "add")
    return op.take("sat") ? on<i32>([](i64 a, i64 b) { return saturate(a + b); })
                          : any_width([](u64 a, u64 b) { return a + b; });
  if (name == "sub")
    return op.take("sat") ? on<i32>([](i64 a, i64 b) { return saturate(a - b); })
                          : any_width([](u64 a, u64 b) { return a - b; });
  if (name == "mul") {
    if (op.take("lo")) return any_width([](u64 a, u64 b) { return a * b; });
    if (op.take("hi"))
      return by_integer_type(type, [](auto a, auto b) { return high_product(a, b); });
    if (op.take("wide"))
      return by_integer_type(type, [](auto a, auto b) { return u64(a) * u64(b); });
  }
  if (name == "mad") {
    if (op.take("lo")) return any_width([](u64 a, u64 b, u64 c) { return a * b + c; });
    if (op.take("hi"))
      return by_integer_type(type, [](auto a, auto b, auto c) { return high_product(a, b) + c; });
    if (op.take("wide"))
      return with_integer(type, []<class T>(T) -> Handler { return multiply_add_wide<T>; });
  }
  if (name == "mul24" && op.take("lo"))
    return by_integer_type(
        type, [](auto a, auto b) { return extract_field(a, 0, 24) * extract_field(b, 0, 24); });
  // The device does not trap on division by zero or on overflow.
  if (name == "div")
    return by_integer_type(type, []<class T>(T a, T b) {
      return !b ? ~u64{} : std::is_signed_v<T> && b == T(-1) ? -u64(a) : u64(a / b);
    });
  if (name == "rem")
    return by_integer_type(type, []<class T>(T a, T b) {
      return !b ? ~u64{} : std::is_signed_v<T> && b == T(-1) ? 0 : u64(a % b);
    });
  if (name == "neg") return any_width([](u64 a) { return -a; });
  if (name == "abs") return by_integer_type(type, [](auto a) { return a < 0 ? -u64(a) : u64(a); });
  if (name == "min") return by_integer_type(type, [](auto a, auto b) { return a < b ? a : b; });
  if (name == "max") return by_integer_type(type, [](auto a, auto b) { return a > b ? a : b; });
  if (name == "sad")
    return by_integer_type(
        type, [](auto a, auto b, auto c) { return (a < b ? u64(b) - a : u64(a) - b) + c; });
  return nullptr;
}

Handler decode_bits(Opcode& op, Instr& instr) {
  const Text name = op.name;
  const Type type = op.type();
  if (name == "and" || name == "or") {
    instr.flow = name == "and" ? Flow::And : Flow::Or;
    instr.mode = type.bits;
    return name == "and" ? any_width([](u64 a, u64 b) { return a & b; })
                         : any_width([](u64 a, u64 b) { return a | b; });
  }
  if (name == "xor") return any_width([](u64 a, u64 b) { return a ^ b; });
  if (name == "not") return any_width([](u64 a) { return ~a; });
  if (name == "cnot") return by_integer_type(type, [](auto a) { return !a; });
  if (name == "lop3" && instr.dests == 1) return look_up_logic;
  if (name == "shl")
    return with_integer(type, []<class T>(T) -> Handler { return shift<T, true>; });
  if (name == "shr")
    return with_integer(type, []<class T>(T) -> Handler { return shift<T, false>; });
  if (name == "shf") {
    const bool left = op.take_one_of({"l", "r"}) == 0,
               clamp = op.take_one_of({"clamp", "wrap"}) == 0;
    if (left && clamp)
      return on<u32>([](u64 a, u64 b, u32 n) { return (b << 32 | a) << std::min(n, 32u) >> 32; });
    if (left) return on<u32>([](u64 a, u64 b, u32 n) { return (b << 32 | a) << (n & 31) >> 32; });
    if (clamp)
      return on<u32>([](u64 a, u64 b, u32 n) { return (b << 32 | a) >> std::min(n, 32u); });
    return on<u32>([](u64 a, u64 b, u32 n) { return (b << 32 | a) >> (n & 31); });
  }
  if (name == "popc")
    return by_integer_type(type,
                           []<class T>(T a) { return std::popcount(std::make_unsigned_t<T>(a)); });
  if (name == "clz")
    return by_integer_type(
        type, []<class T>(T a) { return std::countl_zero(std::make_unsigned_t<T>(a)); });
  if (name == "brev")
    return by_integer_type(type, []<class T>(T a) {
      u64 result = 0;
      for (u32 n = 0; n < width<T>; ++n) result = result << 1 | (a >> n & 1);
      return result;
    });
  if (name == "bfind" && op.take("shiftamt"))
    return by_integer_type(type, []<class T>(T a) {
      return highest_bit(a) == ~0u ? ~0u : width<T> - 1 - highest_bit(a);
    });
  if (name == "bfind") return by_integer_type(type, [](auto a) { return highest_bit(a); });
  if (name == "bfe")
    return by_integer_type(
        type, [](auto a, auto start, auto length) { return extract_field(a, start, length); });
  if (name == "bfi")
    return any_width([](u64 field, u64 into, u8 start, u8 length) {
      return start >= 64
                 ? into
                 : (into & ~(low_bits(length) << start)) | (field & low_bits(length)) << start;
    });
  if (name == "bmsk" && op.take("clamp"))
    return on<u32>(
        [](u32 start, u32 length) { return start >= 32 ? 0 : low_bits(length) << start; });
  if (name == "prmt")
    return on<u32>([](u32 a, u32 b, u32 selectors) { return permute_bytes(a, b, selectors); });
  if (name == "fns")
    return on<u32>([](u32 mask, u32 base, u32 offset) { return find_nth_set(mask, base, offset); });
  return nullptr;
}

}  // namespace

Handler decode_integer(Opcode& op, Instr& instr) {
  if (op.types.size() != 1 || op.type().kind == 'f') return nullptr;
  const Handler arithmetic = decode_arithmetic(op, instr);
  return arithmetic ? arithmetic : decode_bits(op, instr);
}

}  // namespace ptxrun
