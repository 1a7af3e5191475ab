// Other ways to scale a batch, as a skilled user of each library would write them. None of them
// guards against cancellation, overflow or a bad matrix.
#pragma once

#include "srscale/types.hpp"

namespace srscale::bench {

/// Packed matrices, seen as `order` vectors of `length` entries, and room for the results.
template <class T>
struct PeerTask {
  T* data;
  Index count;
  Index order;
  Index length;
  /// Each vector is contiguous: a row-major R, or a column-major S.
  bool along;
  bool triangular;
  int threads;
  T* c;
  T* f;
  T* block_norms;
};

template <class T>
void eigen_loop(const PeerTask<T>& task);

template <class T>
void blas_loop(const PeerTask<T>& task);

/// LAPACK's equilibration, which scales by a diagonal matrix and so does less.
template <class T>
void equilibrate(const PeerTask<T>& task);

}  // namespace srscale::bench
