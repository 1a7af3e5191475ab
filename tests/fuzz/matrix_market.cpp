#include "check.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace srscale::io;
  if (const auto reader = fuzz::open(data, size, "input.mtx")) {
    fuzz::check_round_trip(*reader, Format::matrix_market);
  }
  return 0;
}
