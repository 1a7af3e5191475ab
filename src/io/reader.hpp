#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/array.hpp"
#include "io/file.hpp"
#include "io/npy_header.hpp"

namespace srscale::io {

/// A batch of matrices in a .npy, Matrix Market or delimited text file, told apart by content.
/// Text is read at once. Of .npy only the header is, and the data is read piece by piece on demand.
class Reader {
 public:
  /// Throws an Error that names the file, the line or byte, and the cause.
  explicit Reader(File file, const Limits& limits = {});

  const std::string& name() const { return file_.name(); }
  const Shape& shape() const { return shape_; }
  const Notes& notes() const { return notes_; }

  /// Whether the data is floating point, and `float` holds it exactly.
  bool is_single_precision() const {
    return npy_ && npy_->type.kind == 'f' && npy_->type.size <= 4;
  }

  /// Whether each matrix is spread over the whole file, so that only large pieces read quickly.
  bool is_scattered() const { return npy_ && npy_->fortran_order && shape_.count() > 1; }

  /// Reads matrices [first, first + count) into `out`, each row by row. T is float or double.
  /// Several threads may read at once.
  template <class T>
  void read(std::int64_t first, std::int64_t count, T* out) const;

 private:
  void open_npy(const Limits& limits);
  void read_text(bool must_be_matrix_market, const Limits& limits);

  File file_;
  Shape shape_;
  Notes notes_;
  std::optional<NpyHeader> npy_;
  std::vector<double> text_values_;
};

}  // namespace srscale::io
