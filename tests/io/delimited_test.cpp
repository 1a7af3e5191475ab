#include "files.hpp"

namespace srscale::io {
namespace {

TEST(Delimited, FindsTheSeparator) {
  expect_the_clean_matrix({"1.5,-2\n0,4000\n", "1.5;-2\n0;4000", "1.5\t-2\n0\t4000\n",
                           "  1.5   -2\n  0   4000\n", "1.5, -2\n0 ,4000\n", "1.5,\t-2\n0,\t4000",
                           "1.5\t\t-2\n0\t\t4000", "\t1.5\t-2\n\t0\t4000", "1.5\t-2\n0  4000",
                           "1.5 -2;\n0 4000;", "1.5, -2;\n0, 4000;"});
}

TEST(Delimited, ReadsDecimalCommasAndQuotes) {
  expect_the_clean_matrix({"1,5;-2\n0;4000", "1,5\t-2\n0\t4000", "1,5 -2\n0,0 4,0E+3",
                           "\"1,5\",-2\n0,4000", "\"1.5\",\"-2\"\n\"0\",\"4000\"",
                           "'1.5' '-2'\n'0' '4000'", "1,500;-2\n0;4000"});
}

TEST(Delimited, SkipsWhatIsNotTheMatrix) {
  expect_the_clean_matrix({"# a\n% b\n! c\n// d\n1.5,-2 # e\n#\n0,4000", "a,b\n1.5,-2\n0,4000",
                           "The factor R of example 6\n\nx y\n1.5 -2\n0 4000",
                           "sep=;\n1.5;-2\n0;4000", "1.5,-2,\n,,\n\n \n0,4000,,\n,,\n",
                           ",,1.5,-2\n,,0,4000", "```csv\n1.5,-2\n0,4000\n```",
                           "# name: R\n# type: matrix\n# rows: 2\n 1.5 -2\n 0 4000\n\n"});
}

TEST(Delimited, SkipsTheLabelsOfDataFrames) {
  expect_the_clean_matrix({",0,1\n0,1.5,-2\n1,0,4000", ",a,b\n7,1.5,-2\n9,0,4000",
                           "0,1\n1.5,-2\n0,4000", "0,1.5,-2\n1,0,4000",
                           "row,0,1\n0,1.5,-2\n1,0,4000", "\t0\t1\n0\t1.5\t-2\n1\t0\t4000",
                           "   0  1\n0 1.5 -2\n1 0 4000", "id,a,b\n1,1.5,-2\n2,0,4000",
                           "\"V1\" \"V2\"\n\"1\" 1.5 -2\n\"2\" 0 4000", "x,1.5,-2\ny,0,4000"});
}

TEST(Delimited, SkipsLabelsThatDoNotStartAtZero) {
  expect_the_clean_matrix({",2,3\n2,1.5,-2\n3,0,4000", ",8,4\n7,1.5,-2\n1,0,4000",
                           ",0.5,1.0\n0.5,1.5,-2\n1.0,0,4000", "i,2,3\n5,1.5,-2\n6,0,4000",
                           "    4  5\n4 1.5 -2\n5 0 4000", "    -1  1\n-1 1.5 -2\n1 0 4000",
                           "    0  1\ni\n0 1.5 -2\n1 0 4000", ",,0,1\n1,q,1.5,-2\n1,p,0,4000",
                           ",Unnamed: 0,a,b\n0,0,1.5,-2\n1,1,0,4000",
                           "|   | 0 | 1 |\n|--:|--:|--:|\n| 0 | 1.5 | -2 |\n| 1 | 0 | 4000 |"});
}

TEST(Delimited, LosesNoColumnToAMissingName) {
  expect_the_clean_matrix({",,b\nx,1.5,-2\ny,0,4000"});
}

TEST(Delimited, WarnsOfTotals) {
  EXPECT_THAT(notes_of(",a,b\nx,1,2\ny,3,4\nTotal,4,6").back(), HasSubstr("last row is labelled"));
  EXPECT_THAT(notes_of("a,b,sum\n1,2,3\n3,4,7").back(), HasSubstr("last column is labelled"));
}

TEST(Delimited, ReadsWhatFortranWrites) {
  expect_the_clean_matrix(
      {"0.1500D+01-.2000D+01\n0.0000D+000.4000D+04", "    1.500  -2.000\n    0.0004000.000"});
  for (const char* text :
       {"3 3\n1 2 3\n4 5 6\n7 8 9", "3\n1 2 3\n4 5 6\n7 8 9", "1 2\n3\n4 5\n6\n7 8\n9"}) {
    expect_array(text, {{}, 3, 3}, {1, 2, 3, 4, 5, 6, 7, 8, 9});
  }
  expect_refusals({{"1 2 3 4\n5 6 7 8\n9", "would fill 3 x 3"},
                   {"4 3\n1 2 3\n4 5 6\n7 8 9", "ragged"},
                   {"1.0 2.0*****\n3.0 4.0", "Fortran format"},
                   {"**** **** **** 4.0\n1.0 2.0 3.0 4.0", "Fortran format"},
                   {"1.234.567 2\n3 4", "thousands"}});
}

TEST(Delimited, EqualSquaresThatArePartedAreABatch) {
  expect_the_clean_batch(
      {"1 2\n3 4\n\n5 6\n7 8\n\n", "1,2\n3,4\n,\n5,6\n7,8", "# 0\n1 2\n3 4\n# 1\n5 6\n7 8",
       "1 2\n\n3 4\n\n\n5 6\n\n7 8", "The first matrix\n1 2\n3 4\nThe second matrix\n5 6\n7 8",
       ",0,1\n0,1,2\n1,3,4\n\n,0,1\n0,5,6\n1,7,8", ",a,b\n0,1,2\n1,3,4\n\n2,5,6\n3,7,8"});
  EXPECT_THAT(notes_of("1 2\n3 4\n\n5 6\n7 8"), ElementsAre(HasSubstr("batch of 2 matrices")));
}

TEST(Delimited, OtherEmptyRowsAreSkipped) {
  for (const char* text :
       {"1 2\n\n3 4\n\n5 6\n\n7 8", "1 2\n3 4\n5 6\n\n7 8", "1 2\n\n3 4\n5 6\n7 8"}) {
    expect_array(text, {{}, 4, 2}, {1, 2, 3, 4, 5, 6, 7, 8});
  }
  expect_array("1\n\n2", {{}, 2, 1}, {1, 2});
}

TEST(Delimited, NeverSkipsATitleThatChangesTheNumbers) {
  for (const std::string title : {"Values in percent", "log10 of the entries", "transpose of S",
                                  "S' =", "S.T", "stored column by column"}) {
    EXPECT_THAT(refusal_of(title + "\n1 2 3 4\n5 6 7 8"), HasSubstr("what the numbers mean"))
        << title;
  }
  EXPECT_THAT(refusal_of("Real part\n1 2\n3 4\nImaginary part\n5 6\n7 8"), HasSubstr("line 4"));
  for (const std::string title :
       {"Values x 1e-3", "S (x1000)", "all entries times 100", "S * 10^3", "10^3 ×", "10³",
        "Common scale factor is 250", "in units of 1e6", "divided by 7", "scale = 0.5", "S/1000",
        "1e+02 x", "times 2", "× 0.5", "100*S =", "S / 2", "Factor 100", "(1/3) *"}) {
    EXPECT_THAT(refusal_of(title + "\n1 2 3 4\n5 6 7 8"), HasSubstr("may give a factor")) << title;
  }
  for (const std::string title :
       {"A 100 x 100 block", "x10 x100 y1 y2", "max 1e-3", "*** S ***", "Scaled by local",
        "scale = 1", "run of 1/10/2020", "Length [m]", "Factor 2", "page 1/2", "* A heading"}) {
    expect_array(title + "\n1 2 3 4\n5 6 7 8", {{}, 2, 4}, {1, 2, 3, 4, 5, 6, 7, 8});
  }
  EXPECT_THAT(notes_of("# times 1e3\n1 2\n3 4").front(), HasSubstr("was not applied"));
  EXPECT_THAT(refusal_of("row,col,value\n1,1,5\n2,2,7"), HasSubstr("list of entries"));
}

TEST(Delimited, KeepsRowsAndColumnsThatOnlyLookLikeLabels) {
  EXPECT_THAT(values_of("0,1\n1,5"), ElementsAre(0, 1, 1, 5));
  EXPECT_EQ(Reader(file_with("0,1,2\n3,4,5\n6,7,8")).shape(), (Shape{{}, 3, 3}));
  EXPECT_EQ(Reader(file_with("1,2\n3,4\n5,6")).shape(), (Shape{{}, 3, 2}));
}

TEST(Delimited, SaysWhatItSkipped) {
  EXPECT_THAT(
      notes_of("# c\nTitle\n;a;b\n0;1,5;2\n1;3;4"),
      ElementsAre("input: skipped 1 comment", "input: skipped line 2 as a title or header: 'Title'",
                  "input: skipped line 3 as a title or header: ';a;b'",
                  "input: skipped column 1 as row labels",
                  "input: read commas as decimal marks, as in '1,5'"));
  EXPECT_THAT(notes_of("1,2\n3,4\n"), ElementsAre());
}

TEST(Delimited, NeverTakesABadCellForAHeader) {
  expect_refusals({{"abc,2\n3,4\n5,6", "line 1, column 1: 'abc' is not a number"},
                   {"1,x,y,z\n1,2,3,4", "line 1, column 2: 'x'"},
                   {"1x,2x\n3,4\n5,6", "line 1, column 1: '1x'"},
                   {"n/a,n/a\n3,4\n5,6", "line 1, column 1: 'n/a'"},
                   {"#DIV/0!,2\n3,4\n5,6", "line 1, column 1: '#DIV/0!'"},
                   {"1,2\n#N/A,4\n5,6", "line 2, column 1: '#N/A'"},
                   {"1;2\n#####;4\n5;6", "line 2, column 1: '#####'"},
                   {"about 1 2\n3 4\n5 6", "line 1, column 1: 'about'"},
                   {",2\n3,4\n5,6", "line 1, column 1: the cell is empty"}});
}

TEST(Delimited, RefusesDamageWithItsPlace) {
  expect_refusals({{"1,2\n\n3,4,5", "line 3: ragged rows: 3 numbers here, but 2 on line 1"},
                   {"1 2\n3", "line 2: ragged"},
                   {"1\t2\t3\n4\t\t6\n7\t8\t9", "line 2, column 2: the cell is empty"},
                   {"1,2\n3,4\nend", "line 3, column 1: 'end'"},
                   {"1,2\n3,4e", "line 2, column 2: '4e'"},
                   {"1,5 %\n3,4 %", "line 1, column 2: '5 %'"},
                   {"(1+2j) (3+0j)\n(0+0j) (1+0j)", "complex"},
                   {"a,b\n", "no row of numbers"},
                   {"\n# nothing\n", "empty"},
                   {"# name: S\n# type: matrix\n1 2\n# name: R\n# type: matrix\n3 4", "Octave"}});
}

TEST(Delimited, RefusesCommasThatMayMarkThousands) {
  expect_refusals({{"\"1,234\",2\n3,4", "line 1, column 1: '1,234' is ambiguous"},
                   {"1,234\t2\n3\t4", "ambiguous"},
                   {"1,234;2.5\n3;4", "one decimal mark"},
                   {"1.234,5;2\n3;4", "thousands separators"}});
}

}  // namespace
}  // namespace srscale::io
