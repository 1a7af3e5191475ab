// Stands in for nvidia-smi, with which build scripts look for a GPU. It knows --list-gpus, and
// --query-gpu with --format=csv,noheader.
#include <cuda_runtime_api.h>

#include <cstdio>
#include <sstream>

#include "common.hpp"

using namespace ptxrun;

namespace {

std::string field(const std::string& name, const cudaDeviceProp& gpu) {
  if (name == "name") return gpu.name;
  if (name == "compute_cap") return format("%d.%d", gpu.major, gpu.minor);
  if (name == "memory.total") return format("%zu MiB", gpu.totalGlobalMem >> 20);
  if (name == "driver_version") return "none";
  die("unsupported field of nvidia-smi: " + name);
}

std::string describe(Text request, int device) {
  cudaDeviceProp gpu{};
  cudaGetDeviceProperties(&gpu, device);
  if (request == "--list-gpus" || request == "-L") return format("GPU %d: %s", device, gpu.name);
  if (!request.starts_with("--query-gpu=")) die("unsupported use of nvidia-smi");
  std::istringstream names(std::string(request.substr(request.find('=') + 1)));
  std::string line;
  for (std::string name; std::getline(names, name, ',');)
    line += (line.empty() ? "" : ", ") + field(name, gpu);
  return line;
}

}  // namespace

int main(int argc, char** argv) {
  int count = 0;
  if (const cudaError_t status = cudaGetDeviceCount(&count)) {
    puts(cudaGetErrorString(status));
    return 9;
  }
  for (int device = 0; device < count; ++device)
    puts(describe(argc > 1 ? argv[1] : "", device).c_str());
}
