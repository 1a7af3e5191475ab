// MATLAB's arrays as the library's views. Pages lie in the third and later dimensions.
#pragma once

#include <mex.h>

#include <algorithm>
#include <array>
#include <complex>
#include <srscale/srscale.hpp>
#include <stdexcept>
#include <string>
#include <vector>

namespace srscale::mex {

[[noreturn]] inline void refuse(const std::string& name, const std::string& reason) {
  throw std::invalid_argument(name + ": " + reason);
}

template <class T>
constexpr mxClassID class_of = std::same_as<T, float>    ? mxSINGLE_CLASS
                               : std::same_as<T, double> ? mxDOUBLE_CLASS
                               : std::same_as<T, Status> ? mxUINT8_CLASS
                                                         : mxINT32_CLASS;

/// The result of a function of the interpreter's. Like every array made here, the interpreter
/// frees it unless it is returned.
inline const mxArray* evaluate(const char* function, const mxArray* argument) {
  mxArray* in = const_cast<mxArray*>(argument);
  mxArray* out = nullptr;
  mexCallMATLAB(1, &out, 1, &in, function);
  return out;
}

/// An array with entries of type T, which converts to a span of them.
template <class T>
class Array {
 public:
  explicit Array(mxArray* array) : array_(array) {}

  /// Zeros: a page of `rows` × `cols` for each page of `like`.
  Array(const mxArray* like, Index rows, Index cols) {
    const mwSize* sizes = mxGetDimensions(like);
    std::vector<mwSize> shape(sizes, sizes + mxGetNumberOfDimensions(like));
    shape[0] = static_cast<mwSize>(rows);
    shape[1] = static_cast<mwSize>(cols);
    array_ =
        mxCreateNumericArray(static_cast<mwSize>(shape.size()), shape.data(), class_of<T>, mxREAL);
  }

  /// An argument as a full array of T. It is copied only if it is something else.
  static Array of(const char* name, const mxArray* array) {
    if (array == nullptr) refuse(name, "is missing");
    if (!mxIsNumeric(array) && !mxIsLogical(array)) {
      refuse(name, std::string("must be numeric, but has class ") + mxGetClassName(array));
    }
    if (mxIsComplex(array)) refuse(name, "must be real, but is complex");
    if (mxIsSparse(array)) array = evaluate("full", array);
    if (mxGetClassID(array) != class_of<T>) {
      array = evaluate(std::same_as<T, float>    ? "single"
                       : std::same_as<T, double> ? "double"
                                                 : "uint8",
                       array);
    }
    return Array(const_cast<mxArray*>(array));
  }

  mxArray* get() const { return array_; }
  Array copy() const { return Array(mxDuplicateArray(array_)); }

  T* begin() const { return static_cast<T*>(mxGetData(array_)); }
  T* end() const { return begin() + mxGetNumberOfElements(array_); }
  operator std::span<T>() const { return {begin(), end()}; }

  Index rows() const { return static_cast<Index>(mxGetDimensions(array_)[0]); }
  Index cols() const { return static_cast<Index>(mxGetDimensions(array_)[1]); }
  Index count() const {
    Index count = 1;
    for (mwSize k = 2; k < mxGetNumberOfDimensions(array_); ++k)
      count *= static_cast<Index>(mxGetDimensions(array_)[k]);
    return count;
  }

  auto pages() const { return batch(begin(), count(), rows(), cols(), {Layout::column_major}); }
  auto page(Index k) const {
    return batch(begin() + k * rows() * cols(), 1, rows(), cols(), {Layout::column_major});
  }

  /// A result with a page of `rows` × `cols` for each of these pages.
  template <class U = T>
  Array<U> each(Index rows = 1, Index cols = 1) const {
    return {array_, rows, cols};
  }

  /// Whole numbers as doubles, which is how MATLAB holds them, in pages of 1 × `cols`.
  mxArray* each_of(const std::vector<Index>& values, Index cols, Index offset) const {
    const Array<double> result = each<double>(1, cols);
    std::ranges::transform(values, result.begin(),
                           [=](Index value) { return static_cast<double>(value + offset); });
    return result.get();
  }

  /// Complex numbers in pages of `rows` × `cols`. The MEX interface keeps their two parts apart.
  mxArray* each_of(const std::vector<std::complex<T>>& values, Index rows, Index cols) const {
    std::array<mxArray*, 2> parts{each(rows, cols).get(), each(rows, cols).get()};
    std::ranges::transform(values, Array(parts[0]).begin(), [](auto z) { return z.real(); });
    std::ranges::transform(values, Array(parts[1]).begin(), [](auto z) { return z.imag(); });
    mxArray* result = nullptr;
    mexCallMATLAB(1, &result, 2, parts.data(), "complex");
    return result;
  }

 private:
  mxArray* array_;
};

}  // namespace srscale::mex
