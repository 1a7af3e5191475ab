#include "check.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace srscale::io;
  const auto reader = fuzz::open(data, size, "input.npy");
  if (!reader || reader->shape().entries() == 0) return 0;
  fuzz::check_round_trip(*reader, Format::npy);

  // Reading in two pieces gives what reading at once does.
  const std::int64_t count = reader->shape().count();
  const std::int64_t half = count / 2;
  std::vector<double> pieces(count * reader->shape().entries());
  reader->read(0, half, pieces.data());
  reader->read(half, count - half, pieces.data() + half * reader->shape().entries());
  fuzz::require(fuzz::same(pieces, fuzz::read_all(*reader)));
  fuzz::check_other_axes(*reader);
  return 0;
}
