#include "check.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace srscale::io;
  if (const auto reader = fuzz::open(data, size, "input.csv")) {
    fuzz::check_round_trip(*reader, reader->shape().leading.empty() ? Format::commas : Format::npy);
    fuzz::check_other_axes(*reader);
  }
  return 0;
}
