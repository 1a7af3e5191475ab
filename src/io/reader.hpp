#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/array.hpp"
#include "io/file.hpp"
#include "io/npy_header.hpp"

namespace srscale::io {

/// A batch of matrices in a file. The formats are told apart by content.
///
/// Text is read at once. Of .npy only the header is, and the data is read piece by piece on demand.
/// A compressed file, or a variable of a .mat file, is first unpacked to a temporary file.
class Reader {
 public:
  /// Throws an Error that names the file, the line or byte, and the cause.
  explicit Reader(File file, const Limits& limits = {}, Axes axes = Axes::batch_first,
                  const std::string& variable = "");

  /// One FILE or FILE:NAME, or several of one shape as a batch.
  static Reader open(const std::vector<std::string>& arguments, const Limits& limits, Axes axes);

  const std::string& name() const { return name_; }
  const Shape& shape() const { return shape_; }
  const Notes& notes() const { return notes_; }

  /// Whether the data is floating point, and `float` holds it exactly.
  bool is_single_precision() const { return single_precision_; }

  /// Whether each matrix is spread over the whole file, so that only large pieces read quickly.
  bool is_scattered() const { return npy_ && npy_->is_scattered(); }

  bool is_text() const { return !npy_; }

  /// The shape that the other choice of Axes would give, if the file leaves that choice.
  std::optional<Shape> other_shape() const;

  /// The first matrix of other_shape(), row by row.
  std::vector<double> first_of_other_shape() const;

  /// Reads matrices [first, first + count) into `out`, each row by row. T is float or double.
  /// Several threads may read at once.
  template <class T>
  void read(std::int64_t first, std::int64_t count, T* out) const {
    read_as(shape_, first, count, out);
  }

 private:
  Reader() : file_(File::temporary()) {}

  void open_content(const Limits& limits, Axes axes, const std::string& variable);
  void open_npy(const Limits& limits, Axes axes);
  void open_text(bool must_be_matrix_market, const Limits& limits, Axes axes,
                 const std::string& variable);
  template <class T>
  void read_as(const Shape& shape, std::int64_t first, std::int64_t count, T* out) const;

  File file_;
  std::string name_;
  Shape shape_;
  Notes notes_;
  std::optional<NpyHeader> npy_;
  Array text_;
  bool single_precision_ = false;
  /// Whether `npy_` has the right axes, whatever those of `shape_` are.
  bool axes_known_ = false;
};

}  // namespace srscale::io
