#include "device.hpp"

#include <atomic>

namespace ptxrun {
namespace {

// The limits are those of the CUDA Programming Guide's table of compute capabilities.
constexpr Model models[] = {
    {"p100", "P100", 60, 56, 2048, 32, 64 << 10, 0, 16 << 10, 4, 4096, 1480000, 715000, 2},
    {"t4", "T4", 75, 40, 1024, 16, 64 << 10, 0, 15 << 10, 4, 256, 1590000, 5001000, 32},
    {"a100", "A100", 80, 108, 2048, 32, 164 << 10, 1024, 40 << 10, 40, 5120, 1410000, 1215000, 2},
    {"rtx4090", "RTX 4090", 89, 128, 1536, 24, 100 << 10, 1024, 24 << 10, 72, 384, 2520000,
     10501000, 64},
    {"h100", "H100", 90, 132, 2048, 32, 228 << 10, 1024, 80 << 10, 50, 5120, 1980000, 2619000, 2},
};

std::atomic<u32> devices_with_context;
thread_local int stack[16];
thread_local size_t depth;

}  // namespace

const Model& model() {
  static const Model& chosen = []() -> const Model& {
    for (const Model& known : models)
      if (Text(known.option) == options().device) return known;
    die(format("unknown device %s", options().device));
  }();
  return chosen;
}

u64 memory_bytes() {
  return options().memory_mib.value_or(model().memory_mib) << 20;
}

bool is_device(int device) {
  return device >= 0 && device < options().gpus;
}
bool has_context(int device) {
  return devices_with_context >> device & 1;
}
void make_context(int device) {
  devices_with_context |= 1u << device;
}

int current_device() {
  return depth ? stack[depth - 1] : 0;
}

void set_device(int device) {
  make_context(device);
  pop_context();
  push_context(device);
}

void push_context(int device) {
  if (depth == std::size(stack)) die("contexts are nested too deeply");
  stack[depth++] = device;
}

std::optional<int> pop_context() {
  return depth ? std::optional(stack[--depth]) : std::nullopt;
}

}  // namespace ptxrun
