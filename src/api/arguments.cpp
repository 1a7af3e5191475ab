#include "api/arguments.hpp"

#include <cstdint>
#include <stdexcept>

namespace srscale::api {
namespace {

using std::to_string;

std::string describe(Index count, Index rows, Index cols) {
  return to_string(count) + " matrices of " + to_string(rows) + " x " + to_string(cols);
}

}  // namespace

void refuse(std::string_view name, const std::string& reason) {
  throw std::invalid_argument(std::string(name) + ": " + reason);
}

void check_size(std::string_view name, const void* data, std::size_t size, Index expected) {
  if (static_cast<Index>(size) != expected) {
    refuse(name, "has " + to_string(size) + " entries, but needs " + to_string(expected));
  }
  if (data == nullptr && size > 0) refuse(name, "is a null pointer");
}

void BatchArgument::check_view() const {
  if (count_ < 0) refuse(name_, "the count is negative: " + to_string(count_));
  if (rows_ < 1 || cols_ < 1) refuse_shape("must have rows and columns");
  if (ld_ < line_length()) {
    refuse(name_, "the leading dimension " + to_string(ld_) + " is less than the " +
                      to_string(line_length()) + (row_major_ ? " columns" : " rows"));
  }
  if (stride_ < 0) refuse(name_, "the stride is negative: " + to_string(stride_));
  const auto real = [](Index value) { return static_cast<double>(value); };
  const double entries =
      real(count_) * larger(real(stride_), real(rows_) * real(cols_)) + real(lines()) * real(ld_);
  if (entries > 0x1p59) refuse(name_, "is too large to address");
  if (count_ == 0) return;
  if (data_ == nullptr) refuse(name_, "is a null pointer");
  if (reinterpret_cast<std::uintptr_t>(data_) % entry_bytes_ != 0) {
    refuse(name_, "is not aligned to the size of an entry");
  }
}

void BatchArgument::refuse_shape(std::string_view need) const {
  refuse(name_, std::string(need) + ", but is " + to_string(rows_) + " x " + to_string(cols_));
}

const BatchArgument& BatchArgument::writable() const {
  const bool in_sequence = stride_ >= matrix_extent();
  const bool side_by_side =
      stride_ >= line_length() && ld_ >= (count_ - 1) * stride_ + line_length();
  if (count_ > 1 && !in_sequence && !side_by_side) {
    refuse(name_, "its matrices overlap at a stride of " + to_string(stride_));
  }
  return *this;
}

const BatchArgument& BatchArgument::shaped(Index count, Index rows, Index cols) const {
  if (count != count_ || rows != rows_ || cols != cols_) {
    refuse(name_,
           "must be " + describe(count, rows, cols) + ", but is " + describe(count_, rows_, cols_));
  }
  return *this;
}

const BatchArgument& BatchArgument::even_rows() const {
  if (rows_ % 2 != 0) refuse_shape("must have an even number of rows");
  return *this;
}

const BatchArgument& BatchArgument::even_cols() const {
  if (cols_ % 2 != 0) refuse_shape("must have an even number of columns");
  return *this;
}

const BatchArgument& BatchArgument::square() const {
  if (rows_ != cols_) refuse_shape("must be square");
  return *this;
}

const BatchArgument& BatchArgument::not_wide() const {
  if (rows_ < cols_) refuse_shape("must have at least as many rows as columns");
  return *this;
}

const BatchArgument& BatchArgument::not_tall() const {
  if (rows_ > cols_) refuse_shape("must have at least as many columns as rows");
  return *this;
}

bool BatchArgument::overlaps(const BatchArgument& other) const {
  if (count_ == 0 || other.count_ == 0) return false;
  const Index distance = static_cast<Index>(reinterpret_cast<std::uintptr_t>(other.data_) -
                                            reinterpret_cast<std::uintptr_t>(data_)) /
                         entry_bytes_;
  if (distance < 0) return other.overlaps(*this);
  if (distance >= (count_ - 1) * stride_ + matrix_extent()) return false;
  // Two views of one array may take turns: matrix by matrix, or within each row or column.
  const auto take_turns = [&](Index period, Index extent, Index other_extent) {
    return period > 0 && distance % period >= extent && distance % period + other_extent <= period;
  };
  if (stride_ != other.stride_) return true;
  if (take_turns(stride_, matrix_extent(), other.matrix_extent())) return false;
  return ld_ != other.ld_ || stride_ % ld_ != 0 ||
         !take_turns(ld_, line_length(), other.line_length());
}

const BatchArgument& BatchArgument::apart_from(const BatchArgument& other) const {
  if (overlaps(other)) refuse(name_, "overlaps " + std::string(other.name_));
  return *this;
}

const BatchArgument& BatchArgument::same_as_or_apart_from(const BatchArgument& other) const {
  const bool same = data_ == other.data_ && row_major_ == other.row_major_ && ld_ == other.ld_ &&
                    (stride_ == other.stride_ || count_ <= 1);
  return same ? *this : apart_from(other);
}

}  // namespace srscale::api
