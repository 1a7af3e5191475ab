/// @file
/// The first two passes of the paper's scalings as calls of their own; apply_to_rows() and
/// apply_to_columns() are the third. The rules at the top of scaling.hpp hold here too.
#pragma once

#include <cmath>

#include "srscale/scaling.hpp"

namespace srscale {

/// The Gram matrix of a pair (x, y): two rows of R, or the second column of a pair of S and minus
/// the first. It is kept factored, as x̂ = along·ŷ + a part orthogonal to ŷ, because the plain
/// entries cancel when x and y are nearly parallel; and with x = 2^x_exponent·x̂ and
/// y = 2^y_exponent·ŷ, because they overflow long before x and y do.
template <Real T>
struct Gram {
  T orthogonal_norm;
  T along;
  T scaled_y_norm;
  /// The entries of x and y on the diagonal of a triangular R. They are 0 in a general matrix.
  T x_diagonal;
  T y_diagonal;
  /// Both are even.
  std::int16_t x_exponent;
  std::int16_t y_exponent;
  /// Status::ok, Status::not_finite or Status::singular.
  Status status;

  /// ‖x‖
  T x_norm() const {
    return std::ldexp(std::hypot(orthogonal_norm, along * scaled_y_norm), x_exponent);
  }
  /// ‖y‖
  T y_norm() const { return std::ldexp(scaled_y_norm, y_exponent); }
  /// xᵀy
  T dot() const {
    return std::ldexp(along * scaled_y_norm * scaled_y_norm, x_exponent + y_exponent);
  }
};

/// The Gram matrix of every pair of rows. Of `options` it reads the ordering and the structure.
///
/// The norms, that of the orthogonal part too, are accurate to a few hundred units of roundoff, and
/// xᵀy is as accurate relative to ‖x‖·‖y‖.
///
/// @param r     as in scale_rows()
/// @param gram  count × n
template <Real T>
SRSCALE_API void row_gram(const Executor& executor, const ConstBatch<T>& r, Span<Gram<T>> gram,
                          const ScaleOptions& options = {});

/// The Gram matrix of every pair of columns. Of `options` it reads the ordering. It is as accurate
/// as row_gram().
///
/// @param s     as in scale_columns()
/// @param gram  count × n
template <Real T>
SRSCALE_API void column_gram(const Executor& executor, const ConstBatch<T>& s, Span<Gram<T>> gram,
                             const ScaleOptions& options = {});

/// Forms D from either kind of Gram matrices, as accurately as scale_rows() does. Of `options` it
/// reads the method, which must be `local` or `equal`, the root and the target.
///
/// @param gram  count × n
/// @param d     receives D and each matrix's status; the size of `d.status` gives the count
template <Real T>
SRSCALE_API void form_scaling(const Executor& executor, Span<const Gram<T>> gram,
                              const ScalingView<T>& d, const ScaleOptions& options = {});

}  // namespace srscale
