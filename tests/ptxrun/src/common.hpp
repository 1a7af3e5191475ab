// Types, options and error reporting shared by every part of ptxrun.
#pragma once
#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace ptxrun {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i8 = std::int8_t;
using i16 = std::int16_t;
using i32 = std::int32_t;
using i64 = std::int64_t;
using Text = std::string_view;

// Set by the launcher through the environment.
struct Options {
  u64 seed;
  std::optional<u64> memory_mib;
  const char *stats_file, *kernels_file, *device;
  int gpus, driver_error;
  bool memory_pools, kernel_image;
  bool shared_races, global_races, undefined_values;
};
const Options& options();

[[gnu::format(printf, 1, 2)]] std::string format(const char* pattern, ...);
std::string demangle(Text symbol);
void warn(const std::string& message);
// Prints the message and ends the process with status 70.
[[noreturn]] void die(const std::string& message);

// Fills with a pattern that is a NaN as float and as double, and huge as an integer.
constexpr u32 garbage_word = 0x7ffdead5;
void fill_garbage(void* data, size_t bytes);

constexpr u64 round_up(u64 value, u64 step) {
  return (value + step - 1) / step * step;
}

template <class F>
void for_each_bit(u32 mask, F visit) {
  for (; mask; mask &= mask - 1) visit(u32(std::countr_zero(mask)));
}

class Random {
 public:
  explicit Random(u64 seed) : state_(seed * 0x9e3779b97f4a7c15 + 1) {}
  u32 next() {
    state_ = state_ * 6364136223846793005 + 1442695040888963407;
    return u32(state_ >> 32);
  }
  template <class T>
  void shuffle(std::vector<T>& items) {
    for (size_t n = items.size(); n > 1; --n) std::swap(items[n - 1], items[u64(next()) * n >> 32]);
  }

 private:
  u64 state_;
};

}  // namespace ptxrun
