// Forming D in registers, where each thread has the Gram matrix of one pair.
#pragma once

#include "core/form.hpp"
#include "lanes.cuh"

namespace srscale::gpu {

/// The threads that hold the pairs of one matrix: some lanes of a warp, or else the whole block.
/// As a team for core::form(), it shows each member its own pair as the only one, pair 0.
struct Crew : core::Reductions<Crew> {
  int rank;
  int size;
  /// Whether this thread counts for its pair, which others may hold too.
  bool leads;

  template <class Body>
  __device__ void for_each(Index /*size*/, const Body& body) const {
    body(0);
  }

  template <class Body>
  __device__ void once(const Body& body) const {
    body();
  }

  template <class Value, class Term, class Join>
  __device__ Value reduce(Index /*size*/, Value identity, const Term& term,
                          const Join& join) const {
    Value value = rank < size ? term(0) : identity;
    if (!leads) value = identity;
    if (size <= warp_size) return Lanes{rank, size}.reduce(value, join);
    __syncthreads();
    return BlockTeam::join_all(value, join);
  }
};

/// What applying one block of D takes.
template <class T>
struct Formed {
  T c;
  T f;
  Status status;
};

/// Forms pair j of matrix k and writes it to `d`. The whole crew must call it.
template <class T>
__device__ Formed<T> form_pair(const Crew& crew, const Gram<T>& gram, const core::Rule<T>& rule,
                               const core::Blocks<T>& d, Index k, Index j) {
  const Index index = k * d.pairs + j;
  Formed<T> own{};
  T bound{};
  // The norm goes straight to its place, since the fused kernel has no register to spare for it.
  T* const norm = crew.leads && d.norms != nullptr ? d.norms + index : nullptr;
  core::form(crew, &gram, rule,
             {1, d.pairs, &own.c, &own.f, &own.status, norm, &bound, nullptr, nullptr}, 0);
  if (crew.leads) {
    d.c[index] = own.c;
    d.f[index] = own.f;
  }
  if (crew.rank == 0) core::store_outcome(d, k, own.status, bound);
  return own;
}

}  // namespace srscale::gpu
