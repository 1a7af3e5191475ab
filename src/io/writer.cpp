#include "io/writer.hpp"

#include <fmt/format.h>

#include <array>
#include <iterator>
#include <utility>

#include "io/npy_header.hpp"
#include "io/text.hpp"

namespace srscale::io {

Format format_of(const std::string& path) {
  constexpr std::array<std::pair<std::string_view, Format>, 7> formats = {{
      {".npy", Format::npy},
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
  fail("{}: the extension chooses the output format: use .npy, .mtx, .csv, .tsv or .txt",
       printable(path));
}

template <class T>
Writer<T>::Writer(File& file, Format format, const Dimensions& leading, const Dimensions& item,
                  Axes axes)
    : file_(&file),
      format_(format),
      rows_(item.size() > 1 ? item.front() : 1),
      cols_(item.back()),
      fortran_order_(axes == Axes::batch_last && !leading.empty()) {
  if (format == Format::npy) {
    const Dimensions all = Shape{.leading = leading, .axes = axes}.around(item);
    file.append(
        format_npy_header({std::is_integral_v<T> ? 'i' : 'f', sizeof(T)}, all, fortran_order_));
  } else if (const auto count = Shape{leading}.count(); count != 1) {
    fail("{}: a text file holds one matrix, not a batch of {}; use .npy", file.name(), count);
  }
}

template <class T>
void Writer<T>::append(std::span<const T> values) {
  if (format_ != Format::npy) return write_text(values);
  std::vector<T> by_columns;
  if (fortran_order_) {
    by_columns.resize(values.size());
    for (std::size_t at = 0; at < values.size(); at += rows_ * cols_) {
      transpose(&values[at], rows_, cols_, &by_columns[at]);
    }
    values = by_columns;
  }
  file_->append({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
}

template <class T>
void Writer<T>::write_text(std::span<const T> values) {
  std::string text;
  const auto put = [&](T value, char end) {
    // Text is read as double, so the shortest form of a float would come back as another number.
    using Printed = std::conditional_t<std::is_integral_v<T>, T, double>;
    fmt::format_to(std::back_inserter(text), "{}{}", static_cast<Printed>(value), end);
    if (text.size() >= std::size_t{1} << 20) file_->append(std::exchange(text, {}));
  };
  const std::int64_t size = std::ssize(values);
  if (format_ == Format::matrix_market) {
    text = fmt::format("%%MatrixMarket matrix array {} general\n{} {}\n",
                       std::is_integral_v<T> ? "integer" : "real", size / cols_, cols_);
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
template class Writer<std::int64_t>;

}  // namespace srscale::io
