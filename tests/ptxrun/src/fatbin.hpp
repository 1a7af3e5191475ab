// Reads the container in which nvcc embeds device code.
#pragma once
#include "device.hpp"

namespace ptxrun {

struct DeviceImage {
  std::string ptx;  // the newest PTX that the device can run
  u32 arch;
  std::unordered_map<std::string, u32>
      registers;  // per kernel, if its machine code is embedded too
};

// `wrapper` is the argument of __cudaRegisterFatBinary.
DeviceImage read_fatbin(const void* wrapper);

}  // namespace ptxrun
