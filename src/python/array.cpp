// NumPy arrays go through NumPy's C API, as DLPack costs more than scaling a small matrix does.
#include "python/array.hpp"

#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <nanobind/stl/complex.h>
#include <numpy/arrayobject.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <numeric>
#include <vector>

#include "srscale/buffer.hpp"

namespace srscale::python {
namespace {

struct NumpyType {
  int number;
  nb::dlpack::dtype type;
};

constexpr NumpyType numpy_types[] = {{NPY_FLOAT64, nb::dtype<double>()},
                                     {NPY_FLOAT32, nb::dtype<float>()},
                                     {NPY_COMPLEX128, nb::dtype<std::complex<double>>()},
                                     {NPY_COMPLEX64, nb::dtype<std::complex<float>>()},
                                     {NPY_UINT8, nb::dtype<std::uint8_t>()},
                                     {NPY_INT32, nb::dtype<std::int32_t>()},
                                     {NPY_INT64, nb::dtype<std::int64_t>()}};

Array describe_numpy(nb::object object) {
  auto* array = reinterpret_cast<PyArrayObject*>(object.ptr());
  const auto* entry = std::ranges::find(numpy_types, PyArray_TYPE(array), &NumpyType::number);
  const bool known = entry != std::end(numpy_types) && PyArray_ISNOTSWAPPED(array);
  return {std::move(object),
          static_cast<std::byte*>(PyArray_DATA(array)),
          known ? entry->type : nb::dlpack::dtype{},
          PyArray_ITEMSIZE(array),
          {PyArray_DIMS(array), static_cast<std::size_t>(PyArray_NDIM(array))},
          PyArray_STRIDES(array),
          1,
          nb::none()};
}

std::vector<Index> packed_strides(std::span<const Index> shape, bool transposed, Index unit) {
  std::vector<Index> strides(shape.size());
  std::exclusive_scan(shape.rbegin(), shape.rend(), strides.rbegin(), unit, std::multiplies{});
  if (transposed) {
    strides.rbegin()[0] = unit * shape.rbegin()[1];
    strides.rbegin()[1] = unit;
  }
  return strides;
}

Index product(std::span<const Index> shape) {
  return std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies{});
}

nb::object make_numpy(nb::dlpack::dtype type, std::span<const Index> shape, bool transposed) {
  std::vector<Index> strides;
  if (transposed) strides = packed_strides(shape, true, type.bits / 8);
  PyObject* array = PyArray_New(&PyArray_Type, static_cast<int>(shape.size()), shape.data(),
                                std::ranges::find(numpy_types, type, &NumpyType::type)->number,
                                transposed ? strides.data() : nullptr, nullptr, 0, 0, nullptr);
  if (array == nullptr) throw nb::python_error();
  return nb::steal(array);
}

nb::object make_tensor(nb::handle stream, nb::dlpack::dtype type, std::span<const Index> shape,
                       bool transposed) {
  struct Allocation {
    nb::object stream;
    Buffer<std::byte> bytes;
  };
  const auto& place = nb::cast<const Stream&>(stream);
  auto allocation = std::make_unique<Allocation>(
      Allocation{nb::borrow(stream), {place.executor, product(shape) * (type.bits / 8)}});
  std::byte* data = allocation->bytes.data();
  const nb::capsule owner(allocation.release(),
                          [](void* pointer) noexcept { delete static_cast<Allocation*>(pointer); });
  const std::vector<std::size_t> extents(shape.begin(), shape.end());
  const nb::ndarray<> array(data, extents.size(), extents.data(), owner,
                            packed_strides(shape, transposed, 1).data(), type,
                            nb::device::cuda::value, place.device);
  return nb::cast(Tensor{nb::ndarray<nb::ro>(array), true, nb::borrow(stream)});
}

}  // namespace

Index Array::size() const {
  return product(shape);
}

bool Array::is_c_contiguous() const {
  Index packed = entry_bytes;
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    if (shape[axis] > 1 && byte_stride(axis) != packed) return size() == 0;
    packed *= shape[axis];
  }
  return true;
}

bool Array::may_overlap_itself() const {
  if (size() == 0 || is_c_contiguous()) return false;
  std::vector<std::pair<Index, Index>> axes;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (shape[axis] > 1) axes.emplace_back(std::abs(byte_stride(axis)), shape[axis]);
  }
  std::ranges::sort(axes);
  Index extent = entry_bytes;
  for (const auto& [stride, length] : axes) {
    if (stride < extent) return true;
    extent += stride * (length - 1);
  }
  return false;
}

void import_numpy() {
  if (PyArray_ImportNumPyAPI() < 0) throw nb::python_error();
}

bool is_numpy(nb::handle object, bool to_write) {
  return PyArray_CheckExact(object.ptr()) &&
         (!to_write || PyArray_ISWRITEABLE(reinterpret_cast<PyArrayObject*>(object.ptr())));
}

Array describe(nb::handle object) {
  if (PyArray_Check(object.ptr())) return describe_numpy(nb::borrow(object));
  const auto& tensor = nb::cast<const Tensor&>(object);
  const auto& array = tensor.array;
  const auto entry_bytes = static_cast<Index>(array.itemsize());
  return {nb::borrow(object),
          static_cast<std::byte*>(const_cast<void*>(array.data())),
          array.dtype(),
          entry_bytes,
          {array.shape_ptr(), array.ndim()},
          array.stride_ptr(),
          entry_bytes,
          tensor.stream};
}

Array make_array(const Array& like, nb::dlpack::dtype type, std::span<const Index> shape,
                 bool transposed) {
  if (like.stream.is_none()) return describe_numpy(make_numpy(type, shape, transposed));
  const nb::object& empty = nb::cast<const Tensor&>(like.object).empty;
  if (empty.is_none()) return describe(make_tensor(like.stream, type, shape, transposed));
  return describe(empty(to_tuple(shape), name_of(type).c_str(), transposed));
}

nb::object publish(const Array& array) {
  if (!array.shape.empty() || !array.stream.is_none()) return array.object;
  return nb::steal(PyArray_Return(reinterpret_cast<PyArrayObject*>(array.object.inc_ref().ptr())));
}

std::string name_of(nb::dlpack::dtype type) {
  using Code = nb::dlpack::dtype_code;
  const std::string bits = std::to_string(type.bits);
  if (type.lanes != 1) return "vector";
  switch (static_cast<Code>(type.code)) {
    case Code::Bool:
      return "bool";
    case Code::Int:
      return "int" + bits;
    case Code::UInt:
      return "uint" + bits;
    case Code::Float:
      return "float" + bits;
    case Code::Bfloat:
      return "bfloat" + bits;
    case Code::Complex:
      return "complex" + bits;
    default:
      return "DLPack type " + std::to_string(type.code);
  }
}

nb::tuple to_tuple(std::span<const Index> shape) {
  nb::list lengths;
  for (const Index length : shape) lengths.append(length);
  return nb::tuple(lengths);
}

Tensor import_tensor(const nb::capsule& capsule, nb::object stream, nb::object empty,
                     nb::object source) {
  // A versioned tensor begins with its major version, which nanobind takes on trust.
  if (PyCapsule_IsValid(capsule.ptr(), "dltensor_versioned") != 0 &&
      *static_cast<const std::uint32_t*>(capsule.data()) != nb::dlpack::major_version) {
    throw nb::buffer_error("the array uses a version of DLPack that srscale does not know");
  }
  Tensor tensor{{}, false, std::move(stream), std::move(empty), std::move(source)};
  if (nb::ndarray<> array; nb::try_cast(capsule, array, false)) {
    tensor.array = nb::ndarray<nb::ro>(array);
    tensor.writable = true;
  } else if (!nb::try_cast(capsule, tensor.array, false)) {
    throw nb::buffer_error("__dlpack__ did not return an unused DLPack capsule");
  }
  if (tensor.array.data() == nullptr && tensor.array.size() > 0) {
    throw nb::buffer_error("the array has no memory of its own; pass a dense copy of it");
  }
  return tensor;
}

nb::object to_numpy(nb::handle object) {
  const auto& tensor = nb::cast<const Tensor&>(object);
  const auto& array = tensor.array;
  const std::vector<std::size_t> shape(array.shape_ptr(), array.shape_ptr() + array.ndim());
  // A new description, since NumPy does not take pinned memory under its own device type.
  nb::object view =
      nb::ndarray<nb::numpy>(const_cast<void*>(array.data()), shape.size(), shape.data(), object,
                             array.stride_ptr(), array.dtype(), nb::device::cpu::value)
          .cast();
  if (!tensor.writable) view.attr("setflags")(false);
  return view;
}

}  // namespace srscale::python
