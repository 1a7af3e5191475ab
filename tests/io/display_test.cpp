#include "files.hpp"

namespace srscale::io {
namespace {

TEST(Display, AppliesTheCommonFactorWithoutRounding) {
  expect_the_clean_matrix({"S =\n\n   1.0e+03 *\n\n  0.0015  -0.0020\n  0  4.0000\n\n>> ",
                           ">> S\nS = 1e3*\n0.0015 -0.002\n0 4", "1.0e-02 *,\n150,-200\n0,4e5",
                           "S =\nDiagonal Matrix\n 0.5 *\n3 -4\n0 8000"});
  expect_array("1.0e+02 *\n0.0700 0.2900", {{}, 1, 2}, {7, 29});
}

TEST(Display, JoinsBlocksOfColumns) {
  expect_the_clean_matrix({"S =\n Column 1\n1.5\n0\n Column 2:\n-2\n4000",
                           "1.0e+03 *\n\n Column 1\n\n.0015\n0\n\n Column 2\n\n-.002\n4",
                           "Column 1\n1.5\n0\nColumn 2\n1e3 *\n-.002\n4",
                           "     0  \\\n0  1.5\n1  0\n\n      1\n0  -2\n1  4000"});
  // The first block would pass for a data frame.
  expect_array("Columns 1 through 3\n0 5 6\n1 7 8\nColumns 4 and 5:\n1 2\n3 4", {{}, 2, 5},
               {0, 5, 6, 1, 2, 1, 7, 8, 3, 4});
}

TEST(Display, PagesAreABatch) {
  expect_the_clean_batch({"A(:,:,1) =\n1 2\n3 4\nA(:,:,2) =\n5 6\n7 8",
                          "T =\nans(:,:,1) =\n1.0e+01 *\n.1 .2\n.3 .4\nans(:,:,2) =\n5 6\n7 8",
                          "S =\n1 2\n3 4\nS =\n5 6\n7 8"});
  expect_array("(:,:,1,1) =\n1\n(:,:,2,1) =\n2", {{1, 2}, 1, 1}, {1, 2});
}

TEST(Display, HoldsAStatedSizeAgainstTheNumbers) {
  expect_the_clean_matrix({"S = 2×2\n1.5 -2\n0 4000", "S =\n2×2 single matrix\n1.5 -2\n0 4000",
                           "    0  1\n0 1.5 -2\n1 0 4000\n\n[2 rows x 2 columns]"});
  expect_refusals({{"S = 4×2\n1 2\n3 4", "line 1: the size is given as 4 x 2"}});
}

TEST(Display, RefusesWhatIsIncompleteOrAmbiguous) {
  expect_refusals({{"Columns 3 and 4\n1 2\n3 4", "these are columns 1 to 2"},
                   {"Columns 1 and 2\n1 2\n3 4\n5 6", "cut off"},
                   {"Column 1\n1\n2\nColumn 2\n3", "line 5: these columns have 1 rows"},
                   {"   0  \\\n0  1\n1  2", "cut off"},
                   {"  \\  \\\n", "no row of numbers"},
                   {"A(:,:,1) =\n1\nA(:,:,3) =\n2", "line 3: a page is missing"},
                   {"S =\n1 2\n3 4\nR =\n5 6\n0 8", "'R' is a second variable"},
                   {"S =\n1 2\nS =\n5", "do not make a batch"},
                   {"1e2 *\n1 2\n3 4\n\n5 6\n7 8", "several matrices follow one heading"},
                   {"1e2 *\n1e2 *\n1 2", "second common factor"},
                   {"1 2\n3 4\n1e2 *", "line 3: no numbers follow"},
                   {"  (1, 1) -> 43\n  (2, 1) -> 16", "sparse"},
                   {"1 + 2i   3 - 4i\n1 + 2i   3 - 4i", "complex"},
                   {"1/2 2\n3 4", "fraction"},
                   {"   0  ...  9\n0  1  ...  2\n1  3  ...  4", "not printed"}});
}

}  // namespace
}  // namespace srscale::io
