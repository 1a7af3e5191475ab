#include <cmath>
#include <numeric>

#include "files.hpp"

// The tests of the program hold the reader against NumPy itself, for every type.
namespace srscale::io {
namespace {

using namespace std::string_literals;

std::string npy(const std::string& dictionary, const std::string& data = "", char version = 1) {
  std::string length(version == 1 ? 2 : 4, '\0');
  length[0] = static_cast<char>(dictionary.size() & 0xFF);
  length[1] = static_cast<char>(dictionary.size() >> 8);
  return "\x93NUMPY"s + version + '\0' + length + dictionary + data;
}

std::string dictionary(std::string_view type, std::string_view shape, bool fortran = false) {
  return fmt::format("{{'descr': '{}', 'fortran_order': {}, 'shape': ({}), }}\n", type,
                     fortran ? "True" : "False", shape);
}

TEST(Npy, ReadsEveryVersionAndOldHeaders) {
  for (const char version : {'\1', '\2', '\3'}) {
    EXPECT_THAT(values_of(npy(dictionary("|u1", "1, 2"), "\1\2", version)), ElementsAre(1, 2));
  }
  EXPECT_THAT(values_of(npy("{u'shape':(1L,2L),\"descr\":'u1','fortran_order':False}", "\1\2")),
              ElementsAre(1, 2));
}

TEST(Npy, ConvertsEitherByteOrder) {
  const auto read = [](const char* type, const std::string& data) {
    return values_of(npy(dictionary(type, "1, 1"), data)).front();
  };
  EXPECT_EQ(read("|i1", "\xFE"), -2);
  EXPECT_EQ(read("<u2", "\xFE\xFF"), 65534);
  EXPECT_EQ(read(">i4", "\xFF\xFF\xFF\xFE"), -2);
  EXPECT_EQ(read(">f4", "\x3F\xC0\0\0"s), 1.5);
  EXPECT_EQ(read(">f8", "\xC0\x04\0\0\0\0\0\0"s), -2.5);
  EXPECT_EQ(read(">f2", "\xFB\xFF"), -65504);
  EXPECT_EQ(read(">f2", "\0\1"s), 0x1p-24);
  EXPECT_EQ(read(">f2", "\x7C\0"s), HUGE_VAL);
}

/// Stores each item's own position, and checks pieces against the formula for Fortran order.
void expect_fortran_order(std::int64_t outer, std::int64_t inner, std::int64_t rows,
                          std::int64_t cols, std::int64_t piece) {
  std::vector<std::int32_t> items(outer * inner * rows * cols);
  std::iota(items.begin(), items.end(), 0);
  const Reader reader(file_with(
      npy(dictionary("=i4", fmt::format("{}, {}, {}, {}", outer, inner, rows, cols), true),
          {reinterpret_cast<const char*>(items.data()), items.size() * 4})));
  for (std::int64_t first = 0; first < outer * inner; first += piece) {
    const std::int64_t count = std::min(piece, outer * inner - first);
    Values expected;
    for (std::int64_t k = first; k < first + count; ++k) {
      for (std::int64_t e = 0; e < rows * cols; ++e) {
        const auto at = k / inner + outer * (k % inner + inner * (e / cols + rows * (e % cols)));
        expected.push_back(static_cast<double>(at));
      }
    }
    Values values(expected.size());
    reader.read(first, count, values.data());
    ASSERT_EQ(values, expected) << outer << " x " << inner << " from " << first;
  }
}

TEST(Npy, FortranOrderComesInPiecesOfAnySize) {
  expect_fortran_order(1, 1, 500, 300, 1);
  expect_fortran_order(3, 5, 4, 2, 4);
  expect_fortran_order(1, 30000, 4, 6, 17000);
  expect_fortran_order(2000, 7, 2, 4, 1001);
}

TEST(Npy, AnEmptyBatchIsFine) {
  EXPECT_EQ(Reader(file_with(npy(dictionary("<f8", "3, 0, 4, 4")))).shape(), (Shape{{3, 0}, 4, 4}));
}

TEST(Npy, SaysWhenMoreFollowsTheArray) {
  EXPECT_THAT(notes_of(npy(dictionary("|u1", "1, 1"), "abc")),
              ElementsAre("input: skipped 2 bytes after the first array"));
}

TEST(Npy, EveryCutOffFileIsRefused) {
  const std::string whole = npy(dictionary("<i2", "2, 2"), "12345678", 2);
  for (std::size_t size = 1; size < whole.size(); ++size) {
    EXPECT_THAT(refusal_of(whole.substr(0, size), "a.npy"),
                HasSubstr(fmt::format("a.npy: byte {}: the file is cut off", size)));
  }
}

TEST(Npy, RefusesWhatIsNoRealMatrix) {
  expect_refusals({{npy(dictionary("<c16", "2, 2")), "byte 20: the data is complex"},
                   {npy(dictionary("|O", "2, 2")), "objects"},
                   {npy(dictionary("<U3", "2, 2")), "text"},
                   {npy(dictionary("<f3", "2, 2")), "unsupported type"},
                   {npy("{'descr': [('a', '<f8')]}"), "structured"},
                   {npy(dictionary("<f8", "2L,")), "one-dimensional"},
                   {npy(dictionary("<f8", "")), "scalar"},
                   {npy(dictionary("<f8", "-2, 2")), "not negative"},
                   {npy("{'descr': '<f8'}"), "'shape'"},
                   {npy("{'descr"), "damaged"},
                   {npy("{}", "", 4), "version 4"}});
  EXPECT_THAT(refusal_of("1,2\n3,4\n", "a.npy"), HasSubstr("not a .npy file"));
}

TEST(Npy, AHeaderThatPromisesTooMuchIsRefused) {
  expect_refusals({{npy(dictionary("<f8", "1000000000000, 4, 4")), "promises 128000000000000"},
                   {npy(dictionary("<f8", "4294967296, 4294967296, 0, 2, 2")), "larger than any"},
                   {npy(dictionary("<f8", "100000, 100000")), "above the limit"},
                   {"\x93NUMPY\2\0\xFF\xFF\xFF\xFF"s, "header of 4294967295 bytes is above"}});
}

}  // namespace
}  // namespace srscale::io
