// f32 and f64 arithmetic. Approximate instructions return the rounded exact value, which is within
// their error bounds.
#include <cfenv>
#include <cmath>

#include "decode.hpp"

namespace ptxrun {
namespace {

enum ModifierBits : u32 {
  RoundingMask = 3,
  FlushSources = 4,
  FlushResult = 8,
  Saturate32 = 16,
  Saturate64 = 32
};

u64 flush32(u64 bits) {
  return bits & 0x7f800000 ? bits : bits & 0x80000000;
}

template <class T>
T saturate(T value) {
  return value > 0 ? std::min(value, T(1)) : 0;
}

const Instr* run_modified(const Instr* i, u64* r, Thread& t) {
  static constexpr Instr on_scratch{.d = {3}, .s = {0, 1, 2}};
  static constexpr int roundings[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};
  u64 scratch[4];
  for (int n = 0; n < 3; ++n)
    scratch[n] = i->mode & FlushSources ? flush32(r[i->s[n]]) : r[i->s[n]];
  const u32 rounding = i->mode & RoundingMask;
  if (rounding) fesetround(roundings[rounding]);
  i->core(&on_scratch, scratch, t);
  if (rounding) fesetround(FE_TONEAREST);
  if (i->mode & FlushResult) scratch[3] = flush32(scratch[3]);
  if (i->mode & Saturate32) scratch[3] = to_bits(saturate(get<float>(scratch, 3)));
  if (i->mode & Saturate64) scratch[3] = to_bits(saturate(get<double>(scratch, 3)));
  r[i->d[0]] = scratch[3];
  return i + 1;
}

template <class F>
Handler by_float_type(Type type, F) {
  return type == f32_type ? apply<float, F> : apply<double, F>;
}

// A NaN loses to a number, and -0 is less than +0.
template <bool least, class T>
T extreme(T a, T b) {
  if (std::isnan(a)) return b;
  if (std::isnan(b)) return a;
  return (a == b ? std::signbit(a) : a < b) == least ? a : b;
}

// The .approx.ftz.f64 forms see and produce only the upper 32 bits.
double upper_half(double value) {
  if (value != value) return std::bit_cast<double>(u64{0x7fffffff} << 32);
  const u64 bits = std::bit_cast<u64>(value);
  return std::bit_cast<double>(bits & (bits >> 52 & 0x7ff ? ~u64{} << 32 : u64{1} << 63));
}

Handler decode_test(Opcode& op) {
  const Type type = op.type();
  if (op.take("finite")) return by_float_type(type, [](auto a) { return std::isfinite(a); });
  if (op.take("infinite")) return by_float_type(type, [](auto a) { return std::isinf(a); });
  if (op.take("number")) return by_float_type(type, [](auto a) { return !std::isnan(a); });
  if (op.take("notanumber")) return by_float_type(type, [](auto a) { return std::isnan(a); });
  if (op.take("normal"))
    return by_float_type(type, [](auto a) { return std::isnormal(a) || a == 0; });
  if (op.take("subnormal"))
    return by_float_type(type, [](auto a) { return std::fpclassify(a) == FP_SUBNORMAL; });
  return nullptr;
}

// Instructions that are not counted as floating-point operations.
Handler decode_sign_and_order(Opcode& op) {
  const Text name = op.name;
  const Type type = op.type();
  if (name == "abs") return by_float_type(type, [](auto a) { return std::fabs(a); });
  if (name == "neg") return by_float_type(type, [](auto a) { return -a; });
  if (name == "copysign")
    return type == f32_type
               ? on<u32>([](u32 sign, u32 a) { return (sign & 0x80000000) | (a & 0x7fffffff); })
               : on<double>([](double sign, double a) { return std::copysign(a, sign); });
  if (name == "min" && op.take("NaN"))
    return on<float>([](float a, float b) { return a != a || b != b ? NAN : extreme<true>(a, b); });
  if (name == "max" && op.take("NaN"))
    return on<float>(
        [](float a, float b) { return a != a || b != b ? NAN : extreme<false>(a, b); });
  if (name == "min") return by_float_type(type, [](auto a, auto b) { return extreme<true>(a, b); });
  if (name == "max")
    return by_float_type(type, [](auto a, auto b) { return extreme<false>(a, b); });
  return name == "testp" ? decode_test(op) : nullptr;
}

Handler decode_arithmetic(Opcode& op) {
  const Text name = op.name;
  const Type type = op.type();
  if (name == "add") return by_float_type(type, [](auto a, auto b) { return a + b; });
  if (name == "sub") return by_float_type(type, [](auto a, auto b) { return a - b; });
  if (name == "mul") return by_float_type(type, [](auto a, auto b) { return a * b; });
  if (name == "fma" || name == "mad")
    return by_float_type(type, [](auto a, auto b, auto c) { return std::fma(a, b, c); });
  const bool approximate = op.take("approx");
  if (name == "div" && approximate)  // a * (1/b), where the reciprocal of a huge divisor is zero
    return on<float>([](float a, float b) {
      return std::fabs(b) > 0x1p126f ? a * std::copysign(0.f, b) : a / b;
    });
  if (name == "div") {
    op.take("full");
    return by_float_type(type, [](auto a, auto b) { return a / b; });
  }
  if (approximate && type == f64_type && op.take("ftz")) {
    if (name == "rcp") return on<double>([](double a) { return upper_half(1 / upper_half(a)); });
    return name == "rsqrt"
               ? on<double>([](double a) { return upper_half(1 / std::sqrt(upper_half(a))); })
               : nullptr;
  }
  if (name == "rcp") return by_float_type(type, [](auto a) { return 1 / a; });
  if (name == "sqrt") return by_float_type(type, [](auto a) { return std::sqrt(a); });
  if (name == "rsqrt") return by_float_type(type, []<class T>(T a) { return T(1 / sqrtl(a)); });
  if (name == "ex2") return on<float>([](double a) { return float(std::exp2(a)); });
  if (name == "lg2") return on<float>([](double a) { return float(std::log2(a)); });
  if (name == "sin") return on<float>([](double a) { return float(std::sin(a)); });
  if (name == "cos") return on<float>([](double a) { return float(std::cos(a)); });
  if (name == "tanh") return on<float>([](double a) { return float(std::tanh(a)); });
  return nullptr;
}

}  // namespace

Handler with_float_modifiers(Opcode& op, Instr& instr, Handler core, Type source, Type result) {
  instr.mode = std::max(op.take_one_of({"rn", "rz", "rm", "rp"}), 0);
  if (op.take("ftz"))
    instr.mode |= (source == f32_type) * FlushSources | (result == f32_type) * FlushResult;
  if (op.take("sat"))
    instr.mode |= (result == f32_type) * Saturate32 | (result == f64_type) * Saturate64;
  instr.core = core;
  return core && instr.mode ? run_modified : core;
}

Handler decode_float(Opcode& op, Instr& instr) {
  const Type type = op.type();
  if (op.types.size() != 1 || type.kind != 'f') return nullptr;
  Handler core = decode_sign_and_order(op);
  if (core && instr.sources > 2) return nullptr;
  if (!core) {
    core = decode_arithmetic(op);
    (type == f32_type ? instr.f32_ops : instr.f64_ops) = instr.sources == 3 ? 2 : 1;
  }
  return with_float_modifiers(op, instr, core, type, type);
}

}  // namespace ptxrun
