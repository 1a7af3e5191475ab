// Checks of the public calls' arguments. Each throws std::invalid_argument with the argument's
// name.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "backend/views.hpp"
#include "srscale/batch.hpp"

namespace srscale::api {

[[noreturn]] void refuse(std::string_view name, const std::string& reason);

/// A batch without its type, and the name that the caller knows it by.
class BatchArgument {
 public:
  /// Checks that the sizes, the pointer and the strides describe a batch.
  template <class T>
  BatchArgument(std::string_view name, const ConstBatch<T>& batch)
      : name_(name),
        data_(batch.data()),
        entry_bytes_(sizeof(T)),
        count_(batch.count()),
        rows_(batch.rows()),
        cols_(batch.cols()),
        row_major_(batch.layout() == Layout::row_major),
        ld_(batch.ld()),
        stride_(batch.stride()) {
    check_view();
  }

  /// No two of its entries share an address.
  const BatchArgument& writable() const;
  const BatchArgument& shaped(Index count, Index rows, Index cols) const;
  const BatchArgument& even_rows() const;
  const BatchArgument& even_cols() const;
  const BatchArgument& square() const;
  const BatchArgument& not_wide() const;
  const BatchArgument& not_tall() const;
  const BatchArgument& apart_from(const BatchArgument& other) const;
  const BatchArgument& same_as_or_apart_from(const BatchArgument& other) const;

 private:
  void check_view() const;
  [[noreturn]] void refuse_shape(std::string_view need) const;
  Index line_length() const { return row_major_ ? cols_ : rows_; }
  Index lines() const { return row_major_ ? rows_ : cols_; }
  Index matrix_extent() const { return (lines() - 1) * ld_ + line_length(); }
  bool overlaps(const BatchArgument& other) const;

  std::string_view name_;
  const void* data_;
  Index entry_bytes_;
  Index count_;
  Index rows_;
  Index cols_;
  bool row_major_;
  Index ld_;
  Index stride_;
};

void check_size(std::string_view name, const void* data, std::size_t size, Index expected);

/// The data of an array that must have `size` entries.
template <class T>
T* required(std::string_view name, std::span<T> array, Index size) {
  check_size(name, static_cast<const void*>(array.data()), array.size(), size);
  return array.data();
}

/// The same, or null if the array is empty.
template <class T>
T* optional(std::string_view name, std::span<T> array, Index size) {
  return array.empty() ? nullptr : required(name, array, size);
}

/// The caller's tolerance, or √u.
template <class T>
T skew_tolerance(std::optional<double> given, std::string_view name = "skew_tolerance") {
  if (given && !(*given >= 0)) refuse(name, "must be zero or positive");
  // No matrix is further than ‖A‖_F from skew.
  return static_cast<T>(smaller(given.value_or(sqrt(epsilon<T> / 2)), 2.0));
}

/// The strides of a Batch, or of a ConstBatch.
template <class View>
auto matrices(const View& view) {
  const bool row_major = view.layout() == Layout::row_major;
  return Matrices<std::remove_pointer_t<decltype(view.data())>>{view.data(),
                                                                view.count(),
                                                                view.rows(),
                                                                view.cols(),
                                                                view.stride(),
                                                                row_major ? view.ld() : 1,
                                                                row_major ? 1 : view.ld()};
}

}  // namespace srscale::api
