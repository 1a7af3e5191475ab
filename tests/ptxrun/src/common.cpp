#include "common.hpp"

#include <cxxabi.h>
#include <unistd.h>

#include <cstdarg>
#include <cstdio>
#include <cstdlib>

namespace ptxrun {

const Options& options() {
  static const Options parsed = [] {
    auto number = [](const char* name) -> std::optional<u64> {
      const char* text = getenv(name);
      return text ? std::optional<u64>(strtoull(text, nullptr, 10)) : std::nullopt;
    };
    const char* device = getenv("PTXRUN_DEVICE");
    const char* skip = getenv("PTXRUN_SKIP");
    auto enabled = [&](const char* check) { return !skip || !strstr(skip, check); };
    return Options{.seed = number("PTXRUN_SEED").value_or(0),
                   .memory_mib = number("PTXRUN_MEMORY"),
                   .stats_file = getenv("PTXRUN_STATS"),
                   .kernels_file = getenv("PTXRUN_KERNELS"),
                   .device = device ? device : "a100",
                   .gpus = int(number("PTXRUN_GPUS").value_or(1)),
                   .driver_error = int(number("PTXRUN_DRIVER_ERROR").value_or(0)),
                   .memory_pools = !getenv("PTXRUN_NO_MEMORY_POOLS"),
                   .kernel_image = !getenv("PTXRUN_NO_KERNEL_IMAGE"),
                   .shared_races = enabled("shared-races"),
                   .global_races = enabled("global-races"),
                   .undefined_values = enabled("undefined-values")};
  }();
  return parsed;
}

std::string format(const char* pattern, ...) {
  va_list args;
  va_start(args, pattern);
  char* text = nullptr;
  const int length = vasprintf(&text, pattern, args);
  va_end(args);
  if (length < 0) return pattern;
  std::string result(text, length);
  free(text);
  return result;
}

std::string demangle(Text symbol) {
  std::string name(symbol);
  if (!name.starts_with("_Z")) return name;
  if (char* plain = abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr)) {
    name = plain;
    free(plain);
  }
  return name;
}

void warn(const std::string& message) {
  fprintf(stderr, "ptxrun: warning: %s\n", message.c_str());
}

void die(const std::string& message) {
  fflush(stdout);
  fprintf(stderr, "ptxrun: error: %s\n", message.c_str());
  _exit(70);
}

void fill_garbage(void* data, size_t bytes) {
  u8* out = static_cast<u8*>(data);
  for (; bytes >= 4; bytes -= 4, out += 4) memcpy(out, &garbage_word, 4);
  if (bytes) memcpy(out, &garbage_word, bytes);
}

}  // namespace ptxrun

// Called by the generated stubs that stand for every function ptxrun lacks.
extern "C" void ptxrunUnsupported(const char* library, const char* function) {
  using namespace ptxrun;
  if (Text(library) == "cuda")
    die(format(
        "unsupported API: %s. The program calls the driver; was it linked without -cudart shared?",
        function));
  die(format("unsupported API: %s (lib%s)", function, library));
}
