#include "check.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace srscale::io;
  const auto reader = fuzz::open(data, size, "input.gz");
  if (reader && reader->shape().entries() > 0) fuzz::check_round_trip(*reader, Format::npy);
  return 0;
}
