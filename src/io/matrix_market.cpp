#include "io/matrix_market.hpp"

#include <algorithm>
#include <array>

#include "io/number.hpp"
#include "io/text.hpp"

namespace srscale::io {
namespace {

enum class Symmetry { general, symmetric, skew };

struct Header {
  bool coordinate = false;
  bool pattern = false;
  Symmetry symmetry = Symmetry::general;
  std::int64_t rows = 0;
  std::int64_t cols = 0;
  std::int64_t stored = 0;  ///< The number of entry lines.

  std::size_t words_per_entry() const { return (coordinate ? 2 : 0) + (pattern ? 0 : 1); }
};

/// The first words of a line, and how many it has in all.
struct Words {
  std::int64_t line = 0;
  std::size_t count = 0;
  std::array<std::string_view, 5> word;
};

Words split(const Line& line) {
  Words words;
  words.line = line.number;
  for (auto rest = trim(line.text); !rest.empty(); ++words.count) {
    const std::string_view word(rest.begin(), std::ranges::find_if(rest, is_blank));
    if (words.count > 0 && word.starts_with('%')) break;
    if (words.count < words.word.size()) words.word[words.count] = word;
    rest = trim(rest.substr(word.size()));
  }
  return words;
}

std::optional<Words> next_data(Lines& lines) {
  while (const auto line = lines.next()) {
    if (!trim(line->text).starts_with('%')) return split(*line);
  }
  return std::nullopt;
}

Header parse_banner(const Words& banner) {
  const auto refuse = [&](std::size_t k, std::string_view expected) {
    fail("line {}: the banner has {} where {} should be", banner.line, excerpt(banner.word[k]),
         expected);
  };
  if (banner.count < 4) {
    fail("line {}: the banner must read like '%%MatrixMarket matrix array real general'",
         banner.line);
  }
  const auto object = lower_case(banner.word[1]);
  const auto format = lower_case(banner.word[2]);
  const auto field = lower_case(banner.word[3]);
  const auto symmetry = lower_case(banner.word[4]);

  if (object == "vector") fail("line {}: the data is one-dimensional, not a matrix", banner.line);
  if (object != "matrix") refuse(1, "'matrix'");
  if (format != "array" && format != "coordinate") refuse(2, "'array' or 'coordinate'");
  if (field == "complex") {
    fail("line {}: the data is complex, and only real matrices are supported", banner.line);
  }
  Header header{.coordinate = format == "coordinate", .pattern = field == "pattern"};
  const bool numeric =
      field == "real" || field == "double" || field == "integer" || field == "unsigned-integer";
  if (!numeric && !(header.pattern && header.coordinate)) {
    refuse(3, header.coordinate ? "'real', 'integer' or 'pattern'" : "'real' or 'integer'");
  }
  if (symmetry == "symmetric" || symmetry == "hermitian") {
    header.symmetry = Symmetry::symmetric;
  } else if (symmetry == "skew-symmetric") {
    header.symmetry = Symmetry::skew;
  } else if (symmetry != "general" && !symmetry.empty()) {
    refuse(4, "'general', 'symmetric' or 'skew-symmetric'");
  }
  return header;
}

std::int64_t count_at(const Words& words, std::size_t k, std::string_view what) {
  const auto text = words.word[k];
  const auto count = parse_count(text.substr(text.starts_with('+') ? 1 : 0));
  if (!count) fail("line {}: {} is not a valid {}", words.line, excerpt(text), what);
  return *count;
}

void parse_size(const Words& size, const Limits& limits, Header& header) {
  if (size.count != (header.coordinate ? 3 : 2)) {
    fail("line {}: the size line must hold rows, columns and {}", size.line,
         header.coordinate ? "the number of entries" : "nothing else");
  }
  const std::int64_t rows = header.rows = count_at(size, 0, "number of rows");
  const std::int64_t cols = header.cols = count_at(size, 1, "number of columns");
  check_size(rows, cols, limits, fmt::format("line {}", size.line));
  if (header.symmetry != Symmetry::general && rows != cols) {
    fail("line {}: a matrix with a symmetry must be square, not {} x {}", size.line, rows, cols);
  }
  if (header.coordinate) {
    header.stored = count_at(size, 2, "number of entries");
  } else if (header.symmetry == Symmetry::general) {
    header.stored = rows * cols;
  } else {
    header.stored = rows * (header.symmetry == Symmetry::skew ? rows - 1 : rows + 1) / 2;
  }
}

struct Entry {
  std::int64_t row;
  std::int64_t col;
  double value;
};

double value_of(const Words& words, const Header& header) {
  if (words.count != header.words_per_entry()) {
    fail("line {}: {} items where an entry has {}", words.line, words.count,
         header.words_per_entry());
  }
  if (header.pattern) return 1;
  const auto text = words.word[words.count - 1];
  const auto value = parse_real(text);
  if (!value) fail("line {}: {}", words.line, why_not_real(text));
  return *value;
}

Entry coordinate_entry(const Words& words, const Header& header) {
  const double value = value_of(words, header);
  const std::int64_t row = count_at(words, 0, "row index");
  const std::int64_t col = count_at(words, 1, "column index");
  if (row < 1 || row > header.rows || col < 1 || col > header.cols) {
    fail("line {}: the index ({}, {}) is outside the {} x {} matrix{}", words.line, row, col,
         header.rows, header.cols, row == 0 || col == 0 ? "; indices start at 1" : "");
  }
  if (header.symmetry == Symmetry::skew && row == col && value != 0) {
    fail("line {}: the diagonal of a skew-symmetric matrix must be zero", words.line);
  }
  return {row - 1, col - 1, value};
}

/// Calls visit(entry) for each stored entry. An array lists its columns in turn; with a symmetry,
/// only what lies on or below the diagonal.
template <class Visit>
void for_each_entry(Lines lines, const Header& header, Visit visit) {
  const auto top_of = [&](std::int64_t col) -> std::int64_t {
    if (header.symmetry == Symmetry::general) return 0;
    return header.symmetry == Symmetry::skew ? col + 1 : col;
  };
  std::int64_t col = 0;
  std::int64_t row = top_of(col);
  for (std::int64_t k = 0; k < header.stored; ++k) {
    const auto words = next_data(lines);
    if (!words) {
      fail("line {}: the file is cut off after {} of {} entries", lines.last_number(), k,
           header.stored);
    }
    if (header.coordinate) {
      visit(coordinate_entry(*words, header));
    } else {
      visit(Entry{row, col, value_of(*words, header)});
      if (++row == header.rows) row = top_of(++col);
    }
  }
  if (const auto extra = next_data(lines)) {
    fail("line {}: more entries than the {} that the size line states", extra->line, header.stored);
  }
}

}  // namespace

bool is_matrix_market(std::string_view text) {
  const auto start = text.find_first_not_of(" \t\r\n");
  const auto word = text.find_first_not_of("% ", start);
  if (word == text.npos || text[start] != '%') return false;
  return lower_case(text.substr(word, 12)) == "matrixmarket";
}

Array parse_matrix_market(std::string_view text, const Limits& limits, Notes& notes) {
  Lines lines(text, limits);
  auto banner = lines.next();
  if (!banner || !is_matrix_market(text)) {
    fail("line {}: the '%%MatrixMarket' banner is missing", banner ? banner->number : 1);
  }
  banner->text.remove_prefix(banner->text.find_first_not_of("% \t"));
  Header header = parse_banner(split(*banner));
  const auto size = next_data(lines);
  if (!size) fail("line {}: the file is cut off before the size line", lines.last_number());
  parse_size(*size, limits, header);

  // A dry run, so that no memory is taken on the word of a header that the data does not bear out.
  bool above = false;
  bool below = false;
  for_each_entry(lines, header, [&](const Entry& entry) {
    above |= entry.row < entry.col;
    below |= entry.row > entry.col;
  });

  Array matrix{{{}, header.rows, header.cols}, std::vector<double>(header.rows * header.cols)};
  if (header.symmetry != Symmetry::general && above && below) {
    notes.emplace_back(
        "entries on both sides of the diagonal were each mirrored, and summed where they met");
  }
  const auto put = [&](std::int64_t row, std::int64_t col, double value) {
    double& place = matrix.values[row * header.cols + col];
    place = place == 0 ? value : place + value;  // 0 + value would lose the sign of a zero.
  };
  for_each_entry(lines, header, [&](const Entry& entry) {
    put(entry.row, entry.col, entry.value);
    if (header.symmetry == Symmetry::general || entry.row == entry.col) return;
    put(entry.col, entry.row, header.symmetry == Symmetry::skew ? -entry.value : entry.value);
  });
  return matrix;
}

}  // namespace srscale::io
