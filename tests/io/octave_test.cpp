#include "files.hpp"

namespace srscale::io {
namespace {

std::string saved(std::string_view type, std::string_view rest) {
  return fmt::format("# Created by Octave 7.3.0\n# name: A\n# type: {}\n{}\n\n", type, rest);
}

TEST(Octave, ReadsEveryKindOfRealMatrix) {
  const std::string size = "# rows: 2\n# columns: 3\n";
  const Shape wide{{}, 2, 3};
  // The first column would pass for row labels.
  expect_array(saved("float matrix", size + " 0 5 6\n 1 7 8"), wide, {0, 5, 6, 1, 7, 8});
  expect_array(saved("diagonal matrix", size + "2\n0.5"), wide, {2, 0, 0, 0, 0.5, 0});
  expect_array(saved("sparse matrix", "# nnz: 2\n" + size + "2 1 7\n1 3 9"), wide,
               {0, 0, 9, 7, 0, 0});
  expect_array(saved("int32 matrix", "# ndims: 2\n 2 3\n1\n4\n2\n5\n3\n6"), wide,
               {1, 2, 3, 4, 5, 6});
  // eye(3)(:, [2 3 1])
  expect_array(saved("permutation matrix", "# size: 3\n# orient: c\n2\n3\n1"), {{}, 3, 3},
               {0, 0, 1, 1, 0, 0, 0, 1, 0});
  expect_the_clean_batch({saved("matrix", "# ndims: 3\n 2 2 2\n1\n3\n2\n4\n5\n7\n6\n8")});
}

TEST(Octave, OtherCommentsAreNoHeader) {
  expect_the_clean_matrix({"# name: ring\n# type: one-turn map\n1.5,-2\n0,4000"});
}

TEST(Octave, HoldsTheHeaderAgainstTheNumbers) {
  const std::string size = "# rows: 2\n# columns: 2\n";
  expect_refusals({{saved("matrix", size + "1 2"), "cut off: its header promises 2 rows"},
                   {saved("matrix", size + "1 2\n3"), "line 7: 1 numbers here"},
                   {saved("matrix", size + "1 2\n3 4\n5 6"), "line 8: more rows"},
                   {saved("diagonal matrix", size + "1"), "cut off"},
                   {saved("diagonal matrix", "1\n2"), "lacks a valid"},
                   {saved("sparse matrix", "# nnz: 1\n" + size + "3 1 7"), "3 is not an index"},
                   {saved("sparse matrix", "# nnz: 0\n# rows: 99999\n# columns: 99999"), "limit"},
                   {saved("matrix", "# ndims: 3\n 2 2 99999999999\n1"), "cut off"},
                   {saved("complex matrix", size + "(1,2)"), "complex"},
                   {saved("double_range", "# base, limit, increment\n1 4 1"), "not a matrix"},
                   {saved("scalar struct", "# ndims: 2\n 1 1"), "not a matrix"}});
}

}  // namespace
}  // namespace srscale::io
