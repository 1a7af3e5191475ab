#include "io/octave.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "io/cursor.hpp"
#include "io/delimited_cells.hpp"
#include "io/prose.hpp"
#include "io/source.hpp"

namespace srscale::io {
namespace {

/// A line "# key: value".
struct Keyword {
  std::int64_t line;
  std::string_view key;
  std::string_view value;
};

std::optional<Keyword> as_keyword(const Line& line) {
  Cursor cursor(line.text);
  if (!cursor.accept_any({"#", "%"})) return std::nullopt;
  const auto key = cursor.name();
  if (!cursor.accept(":")) return std::nullopt;
  return Keyword{line.number, key, cursor.rest()};
}

/// Anyone's comments may give a name and a type, so the type must be one of Octave's.
bool is_octave_type(std::string_view type) {
  Cursor cursor(type);
  while (cursor.accept_any({"global", "float", "complex", "bool", "sparse", "diagonal", "scalar",
                            "permutation", "matrix", "uint", "int", "cell", "struct", "sq_string",
                            "string", "double_range", "range", "function handle"})) {
    cursor.count();
  }
  return !type.empty() && cursor.done();
}

/// One variable of a file: its keywords, and the lines of numbers under them.
class Variable {
 public:
  Variable(Lines lines, const Keyword& type, const Limits& limits) : type_(type), limits_(limits) {
    if (!type.value.ends_with("matrix") && !type.value.ends_with("scalar")) {
      fail("line {}: this Octave variable is of type {}, not a matrix", type.line,
           excerpt(type.value));
    }
    if (is("complex")) {
      fail("line {}: the data is complex, and only real matrices are supported", type.line);
    }
    while (const auto line = lines.next()) {
      if (const auto keyword = as_keyword(*line)) {
        if (keyword->key == "name") break;
        keywords_.emplace(keyword->key, *keyword);
      } else if (const auto bare = without_comment(line->text); !bare.empty()) {
        data_.push_back({line->number, bare});
      }
    }
    last_line_ = lines.last_number();
  }

  Array read() const {
    if (is("sparse")) return read_sparse();
    if (is("diagonal")) return read_diagonal();
    if (is("permutation")) return read_permutation();
    return keywords_.contains("ndims") ? read_pages() : read_full();
  }

 private:
  bool is(std::string_view word) const { return type_.value.find(word) != type_.value.npos; }

  /// The value of a keyword, or `otherwise` if the header does not have it.
  std::int64_t stated(std::string_view key, std::optional<std::int64_t> otherwise = {}) const {
    const auto found = keywords_.find(key);
    const auto count = found == keywords_.end() ? otherwise : parse_count(found->second.value);
    if (!count) fail("line {}: the Octave header lacks a valid '# {}:'", type_.line, key);
    return *count;
  }

  Shape checked_shape(std::int64_t rows, std::int64_t cols) const {
    check_size(rows, cols, limits_, fmt::format("line {}", type_.line));
    return {{}, rows, cols};
  }

  static Cells cells_of(const Line& line) { return words_of(line.text, " \t,"); }

  /// The numbers of `lines`, which must be `count` lines with `width` on each.
  std::vector<double> numbers(std::span<const Line> lines, std::int64_t count,
                              std::int64_t width) const {
    if (std::ssize(lines) < count) {
      fail("line {}: the file is cut off: its header promises {} rows of numbers, but it holds {}",
           last_line_, count, lines.size());
    }
    if (std::ssize(lines) > count) {
      fail("line {}: more rows than the {} that the header states", lines[count].number, count);
    }
    std::vector<double> values;
    for (const Line& line : lines) {
      const Cells cells = cells_of(line);
      for (const auto cell : cells) {
        const auto value = cell == "NA" ? std::nan("") : parse_real(cell);
        if (!value) fail("line {}: {}", line.number, why_not_real(cell));
        values.push_back(*value);
      }
      if (std::ssize(cells) != width) {
        fail("line {}: {} numbers here, but the header calls for {}", line.number, cells.size(),
             width);
      }
    }
    return values;
  }

  /// An index from 1 to `size`, as one from 0.
  static std::int64_t index_of(double value, std::int64_t size, const Line& line) {
    if (value >= 1 && value <= static_cast<double>(size) && value == std::floor(value)) {
      return static_cast<std::int64_t>(value) - 1;
    }
    fail("line {}: {} is not an index from 1 to {}", line.number, value, size);
  }

  static Array zeros(const Shape& shape) { return {shape, std::vector<double>(shape.entries())}; }

  Array read_full() const {
    const std::int64_t width = data_.empty() ? 0 : std::ssize(cells_of(data_.front()));
    const Shape shape = checked_shape(stated("rows", std::ssize(data_)), stated("columns", width));
    return {shape, numbers(data_, shape.cols == 0 ? 0 : shape.rows, shape.cols)};
  }

  Array read_diagonal() const {
    const Shape shape = checked_shape(stated("rows"), stated("columns"));
    const auto diagonal = numbers(data_, std::min(shape.rows, shape.cols), 1);
    Array array = zeros(shape);
    for (std::size_t k = 0; k < diagonal.size(); ++k) {
      array.values[k * (shape.cols + 1)] = diagonal[k];
    }
    return array;
  }

  Array read_permutation() const {
    const Shape shape = checked_shape(stated("size"), stated("size"));
    const auto places = numbers(data_, shape.rows, 1);
    const auto orient = keywords_.find("orient");
    const bool of_rows = orient != keywords_.end() && orient->second.value == "r";
    Array array = zeros(shape);
    for (std::int64_t k = 0; k < shape.rows; ++k) {
      const std::int64_t place = index_of(places[k], shape.rows, data_[k]);
      array.values[of_rows ? k * shape.cols + place : place * shape.cols + k] = 1;
    }
    return array;
  }

  Array read_sparse() const {
    const Shape shape = checked_shape(stated("rows"), stated("columns"));
    const auto triples = numbers(data_, stated("nnz"), 3);
    Array array = zeros(shape);
    for (std::size_t k = 0; k < data_.size(); ++k) {
      const std::int64_t row = index_of(triples[3 * k], shape.rows, data_[k]);
      const std::int64_t col = index_of(triples[3 * k + 1], shape.cols, data_[k]);
      array.values[row * shape.cols + col] = triples[3 * k + 2];
    }
    return array;
  }

  /// A line of dimensions, and then one number a line in Fortran order.
  Array read_pages() const {
    Dimensions sizes;
    std::int64_t bound = 1;
    for (const auto cell : data_.empty() ? Cells{} : cells_of(data_.front())) {
      const std::int64_t size = sizes.emplace_back(parse_count(cell).value_or(-1));
      if (size < 0 || __builtin_mul_overflow(bound, std::max<std::int64_t>(size, 1), &bound)) {
        fail("line {}: {} is not a valid dimension", data_.front().number, excerpt(cell));
      }
    }
    if (sizes.size() < 2 || std::ssize(sizes) != stated("ndims")) {
      fail("line {}: the Octave header lacks its line of dimensions", type_.line);
    }
    Shape shape = checked_shape(sizes[0], sizes[1]);
    shape.leading = Shape::of(sizes, Axes::batch_last).leading;
    const auto by_columns =
        numbers(std::span(data_).subspan(1), shape.count() * shape.entries(), 1);
    Array array{shape, std::vector<double>(by_columns.size())};
    for (std::size_t at = 0; at < by_columns.size(); at += shape.entries()) {
      transpose(&by_columns[at], shape.cols, shape.rows, &array.values[at]);
    }
    return array;
  }

  Keyword type_;
  const Limits& limits_;
  std::map<std::string_view, Keyword> keywords_;
  std::vector<Line> data_;
  std::int64_t last_line_ = 0;
};

/// The variables of a file, without the fields and cells inside them.
struct Directory {
  std::vector<std::string> names;
  /// The type of each, and the lines that follow it.
  std::vector<std::pair<Keyword, Lines>> starts;
};

Directory directory_of(Lines lines) {
  Directory directory;
  std::optional<Keyword> before;
  bool in_text = false;
  std::int64_t fields_to_come = 0;
  while (const auto line = lines.next()) {
    const auto keyword = as_keyword(*line);
    const bool named = before && before->key == "name" && keyword && keyword->key == "type";
    if (directory.names.empty()) {
      if (is_mostly_numbers(without_comment(line->text))) break;
      if (named && !is_octave_type(keyword->value)) {
        before.reset();
        continue;
      }
    }
    if (named) {
      in_text = keyword->value.ends_with("string");
      if (before->value == "<cell-element>") {
        // It is neither a variable nor a field.
      } else if (fields_to_come > 0) {
        --fields_to_come;
      } else {
        directory.names.emplace_back(before->value);
        directory.starts.emplace_back(*keyword, lines);
      }
    } else if (keyword && keyword->key == "length" && !in_text && !directory.names.empty()) {
      fields_to_come += std::min(parse_count(keyword->value).value_or(0), std::int64_t{1} << 30);
    }
    before = keyword;
  }
  return directory;
}

}  // namespace

std::optional<Array> parse_octave(std::string_view text, const Limits& limits,
                                  const std::string& variable, Notes& notes) {
  const Directory directory = directory_of({text, limits});
  if (directory.names.empty()) return std::nullopt;
  const auto& [type, lines] =
      directory.starts[choose_variable(directory.names, variable, "this Octave file")];
  Array array = Variable(lines, type, limits).read();
  if (!array.shape.leading.empty()) notes.push_back(describe_batch(array.shape));
  return array;
}

}  // namespace srscale::io
