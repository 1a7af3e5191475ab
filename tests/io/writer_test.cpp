#include "io/writer.hpp"

#include <bit>
#include <cmath>
#include <random>

#include "files.hpp"

namespace srscale::io {
namespace {

template <class T, class Bits>
void expect_round_trip(Format format) {
  using Range = std::numeric_limits<T>;
  std::vector<T> values = {T(-0.0), Range::denorm_min(), Range::max(), -Range::infinity()};
  std::mt19937_64 random(1);
  while (values.size() < 600) {
    const T value = std::bit_cast<T>(static_cast<Bits>(random()));
    if (!std::isnan(value)) values.push_back(value);
  }
  File file = file_with("");
  Writer<T>(file, format, {}, {30, 20}).append(values);

  const Reader reader(std::move(file));
  ASSERT_EQ(reader.shape(), (Shape{{}, 30, 20}));
  const Values read = values_of(reader);
  for (std::size_t k = 0; k < values.size(); ++k) {
    ASSERT_EQ(std::bit_cast<std::uint64_t>(read[k]),
              std::bit_cast<std::uint64_t>(double{values[k]}));
  }
}

TEST(Writer, EveryFormatGivesBackEveryBit) {
  for (const char* name : {"a.npy", "a.mtx", "a.CSV", "a.tsv", "a.txt"}) {
    SCOPED_TRACE(name);
    expect_round_trip<double, std::uint64_t>(format_of(name));
    expect_round_trip<float, std::uint32_t>(format_of(name));
  }
}

TEST(Writer, AVectorOfIndicesIsOneRowOfIntegers) {
  File file = file_with("");
  Writer<std::int64_t>(file, Format::matrix_market, {1}, {2})
      .append(std::vector<std::int64_t>{1, 0});
  EXPECT_EQ(file.peek(0, 100), "%%MatrixMarket matrix array integer general\n1 2\n1\n0\n");
}

TEST(Writer, RefusesABatchAsTextAndAnUnknownExtension) {
  File file = file_with("");
  EXPECT_THAT(error_of([&] {
                Writer<double>(file, Format::commas, {3}, {2, 2});
              }),
              HasSubstr("not a batch of 3"));
  EXPECT_THAT(error_of([] { format_of("a.xlsx"); }), HasSubstr("extension"));
}

}  // namespace
}  // namespace srscale::io
