// The tasks of scaling.hpp and gram.hpp.
#pragma once

#include "backend/task.hpp"
#include "srscale/gram.hpp"

namespace srscale {

/// Which of the paper's two scalings to form.
template <class T>
struct Rule {
  bool equal;
  T root;    ///< 1 or −1.
  T target;  ///< 0 for each matrix's largest block norm.
};

template <class T>
struct GramTask {
  Pairs<const T> in;
  Gram<T>* gram;
};

template <class T>
struct FormTask {
  const Gram<T>* gram;
  Blocks<T> d;
  Rule<T> rule;
};

/// `out` is `in` or apart from it, and may have other strides. d.status may be null.
template <class T>
struct ApplyTask {
  Pairs<const T> in;
  Pairs<T> out;
  Blocks<T> d;
  bool inverse;
};

/// The three tasks above in one. With a null out.data, D is formed but not applied.
template <class T>
struct ScaleTask {
  Pairs<const T> in;
  Pairs<T> out;
  Blocks<T> d;
  Rule<T> rule;
};

/// Finds the matrices that an ApplyTask would take out of range, in `in` or in its partner.
template <class T>
struct CheckApplyTask {
  Pairs<const T> in;
  Pairs<const T> partner;  ///< Its data may be null.
  Blocks<T> d;
  bool inverse;
  /// Receives d's status, or the new finding. If null, a finding goes into `d`, with D = I.
  Status* status;
};

/// Forms the D of Method::frobenius or Method::unique, and does not apply it.
template <class T>
struct DirectTask {
  Pairs<const T> in;
  /// S, when balancing it with the R in `in`. Otherwise its data is null.
  Pairs<const T> partner;
  Blocks<T> d;
  bool unique;
};

/// The same for Method::optimal.
template <class T>
struct OptimalTask : DirectTask<T> {
  double tolerance;
  int max_iterations;
  T* rivals;

  /// Where the back end's own ScaleTask has left `local` of `in`, and for side 1 of the partner.
  /// On nearly parallel pairs, the last bit of that f shows in the condition number.
  SRSCALE_HOST_DEVICE Blocks<T> local(int side) const {
    const Index size = this->d.count * this->d.pairs;
    T* const c = rivals + 3 * side * size;  // NOLINT(*-implicit-widening-*): side is 0 or 1.
    return {this->d.count, this->d.pairs, c, c + size, this->d.status, c + 2 * size, {}, {}, {}};
  }
};

}  // namespace srscale
