#include "files.hpp"

namespace srscale::io {
namespace {

TEST(Literal, ReadsMatlabsBrackets) {
  expect_the_clean_matrix({"[1.5 -2;0 4000]", "S = [1.5, -2; 0, 4e3];", "single([1.5 -2;0 4000;])",
                           "% S\nS = [\n  1.5 -2 % first\n  0 4000\n];",
                           "S = [1.5 ...\n-2\n0 4000]", "The factor [m]\nS = [1.5, -2;\n 0, 4000]",
                           "[[1.5 -2]; [0 4000]]"});
}

TEST(Literal, ReadsNestedLists) {
  expect_the_clean_matrix({"[[ 1.5e+00\n -2.0e+00]\n [ 0.\n 4000.]]", "[[1.5, -2], [0, 4000],]",
                           "array([[1.5, -2. ],\n  [0. , 4000. ]],\n  dtype=float32)",
                           "In [1]: S\nOut[1]: np.matrix([[1.5, -2], [0, 4000]])",
                           "S = np.array(\n[[np.float64(1.5), -2], [0, 4000]]\n)",
                           "[array([1.5, -2]), array([0, 4000])]", "[1.5 -2]\n[0\n4000]",
                           "step 3 of S: [[1.5 -2]\n [0 4000]]",
                           "[\n [\n  1.5,\n  -2\n ],\n [\n  0,\n  4000\n ]\n]"});
  expect_the_clean_batch(
      {"[[[1 2]\n [3 4]]\n\n [[5 6]\n [7 8]]]", "[[1 2]\n [3 4]]\n[[5 6]\n [7 8]]"});
}

TEST(Literal, NestedListsCanHaveTheBatchLast) {
  const Reader reader(file_with("[[[1, 5], [2, 6]], [[3, 7], [4, 8]]]"), {}, Axes::batch_last);
  EXPECT_THAT(values_of(reader), ElementsAre(1, 2, 3, 4, 5, 6, 7, 8));
  EXPECT_THAT(reader.first_of_other_shape(), ElementsAre(1, 5, 2, 6));
}

TEST(Literal, LeavesBracketsInTitlesAndLabelsAlone) {
  expect_the_clean_matrix(
      {"the shape is now [2, 2], as it was\n1.5 -2\n0 4000", "x[0],1.5,-2\nx[1],0,4000"});
}

TEST(Literal, RefusesExpressionsAndDamage) {
  expect_refusals({{"S = 100 * [1 2; 3 4]", "not '100 * [1"},
                   {"S = 1e2 * [\n1 2\n3 4\n];", "only numbers in brackets"},
                   {"S = [\n1 2\n3 4\n]';", "line 4: only numbers in brackets"},
                   {"[1 2; 3 4] / 100", "line 1"},
                   {"inv([1 2; 3 4])", "not 'inv("},
                   {"array([[1, 2], [3, 4]]).T", "not '.T'"},
                   {"1.0e+02 *\n[1 2; 3 4]", "may give a factor"},
                   {"S times 1000: [[1 2]\n [3 4]]", "may give a factor"},
                   {"[1 - 2; 3 4]", "'-' is not a number"},
                   {"[1,,2; 3,4]", "only numbers in brackets"},
                   {"[1 2; 3]", "ragged"},
                   {"[[1, 2], 3, 4]", "ragged"},
                   {"S = [\n1 2\n3 4", "line 3: the file is cut off"},
                   {"[[1 2]\n [3 4]", "cut off"},
                   {"[[1. ... 0.]\n ...\n [0. ... 1.]]", "not printed"},
                   {"[[1.+2.j]]", "complex"},
                   {"S = [1 2; 3 4];\nR = [1 2; 0 4];", "'R' is a second variable"},
                   {"1 2\n[3 4]", "outside the brackets"},
                   {std::string(100'000, '['), "brackets are open"}});
}

}  // namespace
}  // namespace srscale::io
