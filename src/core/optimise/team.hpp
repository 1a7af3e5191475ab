// What the optimal scalings need of a team, beyond core/team.hpp, and the plain way to provide it.
//
// for_each_row() splits a team into groups of lanes. Lanes are a team in their own right, with
// three operations on rows besides. Rows are padded with zeros, which those may run on into.
#pragma once

#include "core/team.hpp"

namespace srscale::core::optimise {

/// The operations on rows, for lanes that provide for_each() and reduce().
template <class Lanes>
struct RowOperations {
  template <class W>
  SRSCALE_HOST_DEVICE W dot(const W* x, const W* y, Index size) const {
    return self().sum(size, [&](Index i) { return x[i] * y[i]; });
  }

  /// ‖x − t·y‖²
  template <class W>
  SRSCALE_HOST_DEVICE W square_distance(const W* x, W t, const W* y, Index size) const {
    return self().sum(size, [&](Index i) {
      const W z = x[i] - t * y[i];
      return z * z;
    });
  }

  /// x ← x − t·y
  template <class W>
  SRSCALE_HOST_DEVICE void subtract(W* x, W t, const W* y, Index size) const {
    self().for_each(size, [&](Index i) { x[i] -= t * y[i]; });
  }

 private:
  friend Lanes;
  RowOperations() = default;

  SRSCALE_HOST_DEVICE const Lanes& self() const { return static_cast<const Lanes&>(*this); }
};

/// A square matrix by rows, with room for `pitch` rows of `pitch` entries.
template <class W>
struct Square {
  W* data;
  Index order;
  Index pitch;

  SRSCALE_HOST_DEVICE W* operator[](Index row) const { return data + row * pitch; }
};

struct PlainTeam : SerialTeam, RowOperations<PlainTeam> {
  PlainTeam() = default;

  /// body(lanes, i) for each i below `size`, in any order.
  template <class Body>
  void for_each_row(Index size, const Body& body) const {
    for (Index i = 0; i < size; ++i) body(*this, i);
  }

  /// product ← scale·aᵀ·b, padding included.
  template <class W>
  void multiply(W scale, const Square<W>& a, const Square<W>& b, const Square<W>& product) const {
    for (Index i = 0; i < a.order; ++i) {
      for (Index j = 0; j < a.pitch; ++j) {
        product[i][j] = scale * sum(a.order, [&](Index l) { return a[l][i] * b[l][j]; });
      }
    }
  }
};

}  // namespace srscale::core::optimise
