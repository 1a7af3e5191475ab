#include "files.hpp"

namespace srscale::io {
namespace {

std::string mtx(const std::string& rest) {
  return "%%MatrixMarket matrix " + rest;
}

TEST(MatrixMarket, AnArrayIsListedColumnByColumn) {
  const Reader reader(file_with(mtx("array real general\n2 3\n1\n2\n3\n4\n5\n6\n")));
  EXPECT_EQ(reader.shape(), (Shape{{}, 2, 3}));
  EXPECT_THAT(values_of(reader), ElementsAre(1, 3, 5, 2, 4, 6));
}

TEST(MatrixMarket, ASymmetryFillsTheOtherTriangle) {
  EXPECT_THAT(values_of(mtx("array integer symmetric\n2 2\n1\n2\n3")), ElementsAre(1, 2, 2, 3));
  EXPECT_THAT(values_of(mtx("array real skew-symmetric\n3 3\n1\n2\n3")),
              ElementsAre(0, -1, -2, 1, 0, -3, 2, 3, 0));
  EXPECT_THAT(values_of(mtx("coordinate pattern symmetric\n2 2 2\n1 1\n2 1")),
              ElementsAre(1, 1, 1, 0));
  EXPECT_THAT(values_of(mtx("coordinate real skew-symmetric\n2 2 1\n1 2 7")),
              ElementsAre(0, 7, -7, 0));
}

TEST(MatrixMarket, DuplicatesAreSummed) {
  EXPECT_THAT(values_of(mtx("coordinate real general\n2 2 3\n1 2 1\n2 2 5\n1 2 0.5")),
              ElementsAre(0, 1.5, 0, 5));
  EXPECT_THAT(notes_of(mtx("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1")),
              ElementsAre(HasSubstr("both sides of the diagonal")));
}

TEST(MatrixMarket, CaseSpacingAndLineEndsDoNotMatter) {
  EXPECT_THAT(values_of("\r\n  %%matrixmarket MATRIX\tCoordinate REAL General\r\n\r\n %c\r\n"
                        " 2  2 2 \r\n\r\n\t1 1 1.5D0\r\n% c\r\n2 2 +2 % c\r\n\r\n"),
              ElementsAre(1.5, 0, 0, 2));
}

TEST(MatrixMarket, RefusesDamageWithItsLine) {
  expect_refusals({
      {mtx("array real general\n2 2\n1\n2\n3\n"), "line 5: the file is cut off after 3 of 4"},
      {mtx("array real general\n1 1\n1\n2\n"), "line 4: more entries"},
      {mtx("array real general\n2 2\n1 2\n3 4\n"), "line 3: 2 items where an entry has 1"},
      {mtx("array real general\n1 1\none\n"), "line 3: 'one' is not a number"},
      {mtx("array real general\n% c\n"), "cut off before the size line"},
      {mtx("array real general\n-2 2\n"), "'-2' is not a valid number of rows"},
      {mtx("array real general\n2 2 4\n"), "line 2: the size line"},
      {mtx("array real symmetric\n2 4\n"), "must be square"},
      {mtx("array complex general\n1 1\n1 0\n"), "complex"},
      {mtx("array pattern general\n1 1\n"), "'pattern' where"},
      {mtx("array real upper\n1 1\n1\n"), "'upper' where"},
      {mtx("coordinate real general\n2 2 1\n3 1 1\n"), "line 3: the index (3, 1) is outside"},
      {mtx("coordinate real general\n2 2 1\n0 1 1\n"), "indices start at 1"},
      {mtx("coordinate real general\n2 2 1\n1.5 1 1\n"), "not a valid row index"},
      {mtx("coordinate real skew-symmetric\n2 2 1\n1 1 1\n"), "diagonal"},
      {"%%MatrixMarket vector array real general\n2\n1\n2\n", "one-dimensional"},
  });
  EXPECT_THAT(refusal_of("2 2 1\n1 1 1\n", "a.MTX"), HasSubstr("banner is missing"));
}

TEST(MatrixMarket, AHeaderThatPromisesTooMuchIsRefused) {
  expect_refusals({
      {mtx("coordinate real general\n16386 16386 0\n"), "above the limit"},
      {mtx("array real general\n4294967296 4294967296\n"), "above the limit"},
      {mtx("array real general\n2 99999999999999999999\n"), "above the limit"},
      {mtx("array real general\n16384 16384\n1\n"), "cut off after 1 of 268435456"},
      {mtx("coordinate real general\n2 2 9999999999999\n1 1 1\n"), "cut off"},
  });
}

}  // namespace
}  // namespace srscale::io
