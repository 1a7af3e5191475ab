#include "io/writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

#include "io/mat_layout.hpp"
#include "io/text.hpp"

namespace srscale::io {
namespace {

template <class T>
std::string_view bytes_of(std::span<T> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

}  // namespace

Format format_of(const std::string& path) {
  constexpr std::array<std::pair<std::string_view, Format>, 8> formats = {{
      {".npy", Format::npy},
      {".mat", Format::mat},
      {".mtx", Format::matrix_market},
      {".mm", Format::matrix_market},
      {".csv", Format::commas},
      {".tsv", Format::tabs},
      {".txt", Format::spaces},
      {".dat", Format::spaces},
  }};
  const std::string name = lower_case(path);
  for (const auto& [extension, format] : formats) {
    if (name.ends_with(extension)) return format;
  }
  fail("{}: the extension chooses the output format: use .npy, .mat, .mtx, .csv, .tsv or .txt",
       printable(path));
}

template <class T>
Writer<T>::Writer(File& file, Format format, const Dimensions& leading, const Dimensions& item,
                  Axes axes, std::string_view variable)
    : file_(&file),
      format_(format),
      rows_(item.size() > 1 ? item.front() : 1),
      cols_(item.back()),
      fortran_order_(format == Format::mat || (axes == Axes::batch_last && !leading.empty())) {
  const NpyType type{std::is_integral_v<T> ? 'i' : is_complex<T> ? 'c' : 'f', sizeof(T)};
  if (format == Format::npy) {
    const Dimensions all = Shape{.leading = leading, .axes = axes}.around(item);
    file.append(format_npy_header(type, all, fortran_order_));
  } else if (format == Format::mat) {
    const Shape shape{leading, rows_, cols_, Axes::batch_last};
    missing_ = shape.count() * shape.entries();
    padding_.resize(missing_ * sizeof(T) / (is_complex<T> ? 2 : 1) % 8);
    const auto head = format_mat_variable(variable, type, shape.dimensions());
    if (!head) fail("{}: a variable of a .mat file must stay under 2 GiB; use .npy", file.name());
    file.append(*head);
    // They have the same tag as the real parts.
    if (is_complex<T>)
      imaginary_parts_.emplace(File::temporary()).append(head->substr(head->size() - 8));
    if (missing_ == 0) write_mat({});
  } else if (const auto count = Shape{leading}.count(); count != 1) {
    fail("{}: a text file holds one matrix, not a batch of {}; use .npy or .mat", file.name(),
         count);
  }
}

template <class T>
void Writer<T>::append(std::span<const T> values) {
  if (format_ == Format::mat && values.empty()) return;
  if (format_ != Format::npy && format_ != Format::mat) return write_text(values);
  std::vector<T> by_columns;
  if (fortran_order_) {
    by_columns.resize(values.size());
    for (std::size_t at = 0; at < values.size(); at += rows_ * cols_) {
      transpose(&values[at], rows_, cols_, &by_columns[at]);
    }
    values = by_columns;
  }
  format_ == Format::mat ? write_mat(values) : file_->append(bytes_of(values));
}

template <class T>
void Writer<T>::write_mat(std::span<const T> values) {
  if constexpr (is_complex<T>) {
    std::vector<typename T::value_type> part(values.size());
    std::ranges::transform(values, part.begin(), [](T value) { return value.real(); });
    file_->append(bytes_of(std::span(part)));
    std::ranges::transform(values, part.begin(), [](T value) { return value.imag(); });
    imaginary_parts_->append(bytes_of(std::span(part)));
  } else {
    file_->append(bytes_of(values));
  }
  missing_ -= std::ssize(values);
  if (missing_ > 0) return;
  file_->append(padding_);
  if (!imaginary_parts_) return;
  file_->append(*imaginary_parts_);
  file_->append(padding_);
}

template <class T>
void Writer<T>::write_text(std::span<const T> values) {
  std::string text;
  const auto put = [&](T value, char end) {
    // Text is read as double, so the shortest form of a float would come back as another number.
    const auto out = std::back_inserter(text);
    if constexpr (!is_complex<T>) {
      using Printed = std::conditional_t<std::is_integral_v<T>, T, double>;
      fmt::format_to(out, "{}{}", static_cast<Printed>(value), end);
    } else if (format_ == Format::matrix_market) {
      fmt::format_to(out, "{} {}{}", double{value.real()}, double{value.imag()}, end);
    } else {
      fmt::format_to(out, "{}{:+}j{}", double{value.real()}, double{value.imag()}, end);
    }
    if (text.size() >= std::size_t{1} << 20) file_->append(std::exchange(text, {}));
  };
  const std::int64_t size = std::ssize(values);
  if (format_ == Format::matrix_market) {
    text = fmt::format("%%MatrixMarket matrix array {} general\n{} {}\n",
                       std::is_integral_v<T> ? "integer"
                       : is_complex<T>       ? "complex"
                                             : "real",
                       size / cols_, cols_);
    for (std::int64_t col = 0; col < cols_; ++col) {
      for (std::int64_t k = col; k < size; k += cols_) put(values[k], '\n');
    }
  } else {
    const char separator = format_ == Format::commas ? ',' : format_ == Format::tabs ? '\t' : ' ';
    for (std::int64_t k = 0; k < size; ++k) put(values[k], (k + 1) % cols_ == 0 ? '\n' : separator);
  }
  file_->append(text);
}

template class Writer<float>;
template class Writer<double>;
template class Writer<std::complex<float>>;
template class Writer<std::complex<double>>;
template class Writer<std::int64_t>;

}  // namespace srscale::io
