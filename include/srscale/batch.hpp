/// @file
/// Views of equally shaped matrices. A view owns nothing and is cheap to copy.
#pragma once

#include <optional>

#include "srscale/types.hpp"

namespace srscale {

/// Whether the entries of a row or those of a column are adjacent.
enum class Layout : std::uint8_t { row_major, column_major };

/// How a batch lies in memory. The default is a packed C array of shape (count, rows, cols).
struct Storage {
  Layout layout = Layout::row_major;
  /// From one row to the next, or one column to the next if column-major. Packed if empty.
  std::optional<Index> ld{};
  /// From one matrix to the next. Packed if empty. A batch that is only read may use 0.
  std::optional<Index> stride{};
};

/// A batch that is only read. The arguments are those of batch().
template <Real T>
class ConstBatch {
 public:
  ConstBatch(const T* data, Index count, Index rows, Index cols, const Storage& storage = {})
      : data_(data),
        count_(count),
        rows_(rows),
        cols_(cols),
        layout_(storage.layout),
        ld_(storage.ld.value_or(layout_ == Layout::row_major ? cols : rows)),
        stride_(storage.stride.value_or(ld_ * (layout_ == Layout::row_major ? rows : cols))) {}

  const T* data() const { return data_; }
  Index count() const { return count_; }
  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Layout layout() const { return layout_; }
  Index ld() const { return ld_; }
  Index stride() const { return stride_; }

 private:
  const T* data_;
  Index count_;
  Index rows_;
  Index cols_;
  Layout layout_;
  Index ld_;
  Index stride_;
};

/// A batch that may be written.
template <Real T>
class Batch : public ConstBatch<T> {
 public:
  Batch(T* data, Index count, Index rows, Index cols, const Storage& storage = {})
      : ConstBatch<T>(data, count, rows, cols, storage) {}

  T* data() const { return const_cast<T*>(ConstBatch<T>::data()); }
};

/// Views `count` matrices of `rows` x `cols` at `data`. The calls that take the view check it.
template <Real T>
Batch<T> batch(T* data, Index count, Index rows, Index cols, const Storage& storage = {}) {
  return {data, count, rows, cols, storage};
}

/// The same, to be read only.
template <Real T>
ConstBatch<T> batch(const T* data, Index count, Index rows, Index cols,
                    const Storage& storage = {}) {
  return {data, count, rows, cols, storage};
}

}  // namespace srscale
