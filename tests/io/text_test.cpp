#include <cmath>
#include <limits>

#include "files.hpp"
#include "io/number.hpp"

namespace srscale::io {
namespace {

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

TEST(Text, EveryEncodingAndLineEndGivesTheSameNumbers) {
  for (const std::string& bytes : std::vector<std::string>{
           "\xEF\xBB\xBF-1,2\r\n3,4", "\u22121\u00A02\r3 4\r", "Gr\366\337\n\2261,2\n3,4",
           utf16(u"\uFEFF\U0001F600\r\n\u22121\t2\r\n3\t4", false), utf16(u"\uFEFF-1,2\n3,4", true),
           utf16(u"-1,2\n3,4", false), utf16(u"-1,2\n3,4", true)}) {
    EXPECT_THAT(values_of(bytes), ElementsAre(-1, 2, 3, 4)) << printable(bytes);
  }
}

TEST(Text, OtherFilesAreRefusedByName) {
  expect_refusals({{"", "input: the file is empty"},
                   {std::string("1,2\n3\0", 6), "byte 5: binary data"},
                   {"PK\x03\x04", ".npz"},
                   {"\x1F\x8B\x08", "gzip"},
                   {"MATLAB 5.0 MAT-file", ".mat"},
                   {"\xFF\xFE-", "UTF-16 text is cut off"}});
  EXPECT_THAT(error_of([] { File::open("."); }), HasSubstr("folder"));
  EXPECT_THAT(error_of([] { File::open("no such file"); }), HasSubstr("No such file"));
}

TEST(Text, ALineAboveTheLimitIsRefused) {
  const Limits limits{.line_bytes = 8};
  EXPECT_EQ(refusal_of("1,2\n3,4\n5,6\n7,8\n1,2\n3,400000", "a", limits), "no error");
  EXPECT_EQ(refusal_of("1,2\n3,4000000", "a", limits),
            "a: line 2: longer than the limit of 8 bytes");
}

TEST(Text, PrintableKeepsLettersAndSpellsOutTheRest) {
  EXPECT_EQ(printable("é 领 <a>"), "é 领 <a>");
  EXPECT_EQ(printable("a\n\x1B[2J\xFF\xC2\x9B"), "a\\x0a\\x1b[2J\\xff\\xc2\\x9b");
  EXPECT_EQ(printable("\xC0\xAF\xED\xA0\x80\xE2"), "\\xc0\\xaf\\xed\\xa0\\x80\\xe2");
}

TEST(Number, ReadsTheFormsOfCAndFortran) {
  EXPECT_EQ(parse_real("+.5"), 0.5);
  EXPECT_EQ(parse_real("12."), 12);
  EXPECT_EQ(parse_real("-1.25D+02"), -125);
  EXPECT_EQ(parse_real("1q3"), 1000);
  EXPECT_EQ(parse_real("0.1234-100"), 0.1234e-100);
  EXPECT_EQ(parse_real("1,5d-1", ','), 0.15);
  EXPECT_EQ(parse_real("5e-324"), std::numeric_limits<double>::denorm_min());
  EXPECT_EQ(parse_real("-Infinity"), -HUGE_VAL);
  EXPECT_TRUE(std::isnan(parse_real("NaN").value_or(0)));
}

TEST(Number, RefusesWhatIsOnlyPartlyANumber) {
  for (const char* text : {"", "+", "+-1", "++1", "1e", "1d", "1e2d3", "1-100", "1.5-2", "0x10",
                           "1.2.3", "1 2", "5-", "infd1", "1.0+1e1"}) {
    EXPECT_EQ(parse_real(text), std::nullopt) << text;
  }
}

}  // namespace
}  // namespace srscale::io
