// An array of shape (..., rows, cols) as batches of the C++ interface.
#pragma once

#include <optional>

#include "python/array.hpp"
#include "srscale/batch.hpp"

namespace srscale::python {

/// Consecutive matrices, counted in C order over the leading axes.
struct Run {
  Index first;
  Index count;
};

/// A batch has one stride, while an array has one for each leading axis. So an array is taken in
/// runs, over as many of its last leading axes as are evenly spaced. Most arrays are one run.
class Matrices {
 public:
  /// Nothing unless `array` holds aligned floats or doubles, in row- or column-major matrices.
  static std::optional<Matrices> of(Array array);

  const Array& array() const { return array_; }
  std::span<const Index> leading_shape() const {
    return array_.shape.first(array_.shape.size() - 2);
  }
  Index rows() const { return array_.shape.rbegin()[1]; }
  Index cols() const { return array_.shape.back(); }
  Index count() const { return count_; }
  Index run_length() const { return run_length_; }
  bool is_column_major() const { return storage_.layout == Layout::column_major; }
  bool is_packed() const;

  /// @param run  lies within one of the array's own runs
  template <Real T>
  Batch<T> at(Run run) const {
    return {reinterpret_cast<T*>(address(run.first)), run.count, rows(), cols(), storage_};
  }

 private:
  explicit Matrices(Array array) : array_(std::move(array)) {}

  bool is_aligned() const;
  bool find_layout();
  void find_runs();
  Index stride(std::size_t axis) const { return array_.byte_stride(axis) / array_.entry_bytes; }
  std::byte* address(Index matrix) const;

  Array array_;
  Storage storage_;
  Index count_ = 1;
  Index run_length_ = 1;
};

}  // namespace srscale::python
