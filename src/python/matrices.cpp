#include "python/matrices.hpp"

#include <cstdint>

namespace srscale::python {

std::optional<Matrices> Matrices::of(Array array) {
  const bool real = array.type == nb::dtype<double>() || array.type == nb::dtype<float>();
  if (!real || array.shape.size() < 2) return {};
  Matrices result(std::move(array));
  for (const Index length : result.leading_shape()) result.count_ *= length;
  if (result.array_.size() == 0) {
    result.run_length_ = result.count_;
    return result;
  }
  if (!result.is_aligned() || !result.find_layout()) return {};
  result.find_runs();
  return result;
}

bool Matrices::is_packed() const {
  const Index line = is_column_major() ? rows() : cols();
  const Index matrix = rows() * cols();
  return run_length_ == count_ && storage_.ld.value_or(line) == line &&
         storage_.stride.value_or(matrix) == matrix;
}

bool Matrices::is_aligned() const {
  auto bits = static_cast<Index>(reinterpret_cast<std::uintptr_t>(array_.data));
  for (std::size_t axis = 0; axis < array_.shape.size(); ++axis) {
    if (array_.shape[axis] > 1) bits |= array_.byte_stride(axis);
  }
  return (bits & (array_.entry_bytes - 1)) == 0;
}

bool Matrices::find_layout() {
  const auto try_layout = [&](Layout layout, std::size_t outer, std::size_t inner) {
    // The stride of an axis of length 1 means nothing.
    const Index length = array_.shape[inner];
    storage_ = {layout, array_.shape[outer] > 1 ? stride(outer) : length};
    return (length == 1 || stride(inner) == 1) && storage_.ld >= length;
  };
  const std::size_t last = array_.shape.size() - 1;
  return try_layout(Layout::row_major, last - 1, last) ||
         try_layout(Layout::column_major, last, last - 1);
}

void Matrices::find_runs() {
  for (std::size_t axis = leading_shape().size(); axis-- > 0;) {
    if (array_.shape[axis] == 1) continue;
    const Index step = stride(axis);
    if (step < 0 || (storage_.stride && step != *storage_.stride * run_length_)) return;
    if (!storage_.stride) storage_.stride = step;
    run_length_ *= array_.shape[axis];
  }
}

std::byte* Matrices::address(Index matrix) const {
  std::byte* result = array_.data;
  for (std::size_t axis = leading_shape().size(); matrix > 0 && axis-- > 0;) {
    result += matrix % array_.shape[axis] * array_.byte_stride(axis);
    matrix /= array_.shape[axis];
  }
  return result;
}

}  // namespace srscale::python
