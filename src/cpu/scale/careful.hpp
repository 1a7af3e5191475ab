// The scalar path, for the few matrices that the vector kernels leave alone: bad ones, those near
// the ends of the range, and those with a pair that is parallel to working precision.
#pragma once

#include "algorithm/scale/formulas.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// The Gram matrix of pair j of matrix k, given the sums of its first pass.
template <class T>
Gram<T> finish_gram(const Pairs<const T>& in, Index k, Index j,
                    const algorithm::GramSums<T>& first_pass);

/// Does all of the task for matrix k. `gram` is scratch for its pairs.
template <class T>
void scale_carefully(const ScaleTask<T>& task, Index k, Gram<T>* gram, int threads);

/// Copies the entries of matrix k that count, unless `out` is `in`.
template <class T>
void copy_matrix(const Pairs<const T>& in, const Pairs<T>& out, Index k);

}  // namespace srscale::cpu::SRSCALE_TARGET
