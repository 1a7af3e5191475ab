// Forming D in registers, where each thread has one pair.
#pragma once

#include <bit>

#include "algorithm/scale/form.hpp"
#include "scale/quick.cuh"
#include "team.cuh"

namespace srscale::cuda {

/// The threads that hold the pairs of one matrix: any number of neighbouring lanes of a warp, or
/// else the whole block. As a team for algorithm::form(), it shows each member its own pair as the
/// only one, pair 0.
struct Crew : TeamBase<Crew> {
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
    const Value value = rank < size ? term(0) : identity;
    return join_all(leads ? value : identity, join);
  }

  /// Whether `holds` for every pair.
  __device__ bool all(bool holds) const {
    const int vote = holds || !leads;
    return (size > warp_size ? __syncthreads_and(vote) : __all_sync(lane_mask(rank, size), vote)) !=
           0;
  }

  /// Joins one value from each member, in a tree whose shape depends on `size` alone.
  template <class Value, class Join>
  __device__ Value join_all(Value value, const Join& join) const {
    if (size == 1) return value;
    if (size > warp_size) {
      __syncthreads();
      return BlockTeam::join(value, join);
    }
    const unsigned mask = lane_mask(rank, size);
    const int first = static_cast<int>(threadIdx.x) - rank;
    const auto value_of = [&](int member) {
      return map_words(value, [&](int word) { return __shfl_sync(mask, word, first + member); });
    };
#pragma unroll 1
    for (int step = 1; step < size; step *= 2) {
      const Value other = value_of(smaller(rank + step, size - 1));
      if (rank + step < size) value = join(value, other);
    }
    return value_of(0);
  }
};

/// One block of D, and what was learnt of its matrix.
template <class T>
struct Formed {
  T c;
  T f;
  T norm;
  T bound;
  Status status;
  bool is_quick;  ///< If so, no term of c·x + f·y overflows.
};

/// Of the block norms of one matrix, which are positive and so can be compared by their bits.
template <class T>
struct BlockNorms {
  Word<T> least = std::numeric_limits<Word<T>>::max();
  Word<T> largest = 0;
  T squares = 0;

  __device__ BlockNorms operator+(const BlockNorms& other) const {
    return {smaller(least, other.least), larger(largest, other.largest), squares + other.squares};
  }
};

/// The calling thread's block, from its local one. Only the crew's first thread gets the bound.
template <class T>
__device__ Formed<T> form_quickly(const Crew& crew, const algorithm::Block<T>& local,
                                  const Rule<T>& rule, int pairs) {
  const BlockNorms<T> own{to_word(local.norm), to_word(local.norm), local.norm * local.norm};
  const BlockNorms<T> norms = crew.join_all(crew.leads ? own : BlockNorms<T>{}, std::plus<>{});
  const T least = std::bit_cast<T>(norms.least);
  Formed<T> formed{local.c, local.f, local.norm, 0, Status::ok, true};
  if (!rule.equal) {
    if (crew.rank == 0) formed.bound = quick::local_bound(norms.squares, least);
  } else if (crew.rank < crew.size) {
    const T target = quick::common_norm(rule, std::bit_cast<T>(norms.largest));
    const algorithm::Block<T> block = quick::equal_block(local, target, rule.root);
    formed.c = block.c;
    formed.f = block.f;
    if (crew.rank == 0) formed.bound = quick::equal_bound(pairs, least, target);
  }
  return formed;
}

/// The calling thread's block, in a matrix of `pairs` pairs. The whole crew must call it. Unless
/// the measures of every pair are trusted, the general formulas take gram_of_pair() instead.
/// @param sign  what f is to be multiplied by, as quick::local_block() gives it
template <class T, class GramOfPair>
__device__ Formed<T> form_block(const Crew& crew, const quick::Measures<T>& measures, int sign,
                                const GramOfPair& gram_of_pair, const Rule<T>& rule, int pairs) {
  algorithm::Block<T> local{};
  if (measures.trusted) {
    local = quick::local_block(measures);
    local.f = fma(local.f, static_cast<T>(sign), T{0});  // Adding 0 keeps −0 out of D.
  }
  if (crew.all(measures.trusted && (!rule.equal || local.norm <= quick::largest_norm(rule)))) {
    return form_quickly(crew, local, rule, pairs);
  }
  const Gram<T> gram = gram_of_pair();
  Formed<T> own{};
  algorithm::form(crew, &gram, rule,
                  {1, pairs, &own.c, &own.f, &own.status, &own.norm, &own.bound, nullptr, nullptr},
                  0);
  return own;
}

/// Writes the block of pair j of matrix k, and what was learnt of the matrix.
template <class T>
__device__ void record(const Crew& crew, const Formed<T>& own, const Blocks<T>& d, Index k,
                       Index j) {
  if (crew.leads) algorithm::store_block(d, k * d.pairs + j, own.c, own.f, own.norm);
  if (crew.rank == 0) algorithm::store_outcome(d, k, own.status, own.bound);
}

}  // namespace srscale::cuda
