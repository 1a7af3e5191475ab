// The two kinds of array that the extension reads and makes: NumPy's, and DLPack tensors.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstddef>
#include <span>
#include <string>

#include "srscale/executor.hpp"

namespace srscale::python {

namespace nb = nanobind;

/// A CUDA stream with its executor.
struct Stream {
  /// The framework's own object, if any. Buffers are freed on the stream, so it must outlive them.
  nb::object owner;
  int device;
  Executor executor;
};

struct Tensor {
  nb::ndarray<nb::ro> array;
  bool writable;
  /// A Stream, or None on the host.
  nb::object stream;
  /// Makes an array of the same library on the device, as empty(shape, dtype, transposed) ->
  /// Tensor. If it is None, results come from the executor.
  nb::object empty = nb::none();
  /// The library's array, or None if the memory is the executor's.
  nb::object source = nb::none();
};

/// Where the entries of a NumPy array or a Tensor lie.
struct Array {
  nb::object object;
  std::byte* data;
  /// All zeros for a NumPy type that the extension does not use, or in a foreign byte order.
  nb::dlpack::dtype type;
  Index entry_bytes;
  std::span<const Index> shape;
  const Index* strides;
  /// NumPy's strides count bytes, and DLPack's count entries.
  Index stride_unit;
  /// A Stream, or None on the host.
  nb::handle stream;

  Index byte_stride(std::size_t axis) const { return strides[axis] * stride_unit; }
  Index size() const;
  bool is_c_contiguous() const;
  /// False if all entries are certainly distinct, as they are in every slice of an ordinary array.
  bool may_overlap_itself() const;
};

/// Must come before the other functions.
void import_numpy();

/// Whether `object` is a NumPy array, of no subclass, that may be read, or written too.
bool is_numpy(nb::handle object, bool to_write);

Array describe(nb::handle object);

/// An uninitialised, packed array in the same place as `like`. If `transposed`, its last two axes
/// are in column-major order.
Array make_array(const Array& like, nb::dlpack::dtype type, std::span<const Index> shape,
                 bool transposed);

/// What Python gets: the array, or a scalar for a NumPy array without axes.
nb::object publish(const Array& array);

/// As NumPy spells it.
std::string name_of(nb::dlpack::dtype type);

nb::tuple to_tuple(std::span<const Index> shape);

/// Consumes a DLPack capsule.
Tensor import_tensor(const nb::capsule& capsule, nb::object stream, nb::object empty,
                     nb::object source);

/// A NumPy view of a Tensor on the host.
nb::object to_numpy(nb::handle object);

}  // namespace srscale::python
