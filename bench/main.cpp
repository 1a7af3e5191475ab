// Runs the races that the other files register. SRSCALE_BENCH_TARGET=AVX2 keeps srscale to AVX2.
#include <benchmark/benchmark.h>
#include <cblas.h>
#include <hwy/targets.h>

#include <cstdlib>
#include <fstream>
#include <string>

namespace {

std::string cpu_name() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name")) return line.substr(line.find(':') + 2);
  }
  return "unknown CPU";
}

std::string choose_target() {
  const char* wanted = std::getenv("SRSCALE_BENCH_TARGET");
  if (wanted != nullptr && std::string(wanted) == "AVX2") hwy::DisableTargets(HWY_AVX2 - 1);
  const std::int64_t targets = hwy::SupportedTargets() & ~HWY_AVX3_DL;
  return hwy::TargetName(targets & -targets);
}

}  // namespace

int main(int argc, char** argv) {
  // The peers share a batch among threads, as srscale does.
  openblas_set_num_threads(1);
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::AddCustomContext("cpu", cpu_name());
  benchmark::AddCustomContext("target", choose_target());
  benchmark::AddCustomContext("openblas_kernel", openblas_get_corename());
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
