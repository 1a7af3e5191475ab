// Forming D in registers, where each thread has the Gram matrix of one pair.
#pragma once

#include "algorithm/scale/form.hpp"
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
  bool is_plain;  ///< Whether is_plain() holds for every pair.
};

/// Whether a pair is so far from the ends of the range that its block algorithm::fits(), and that
/// no term of c·x + f·y overflows. Each is a product of three factors within Range::plain at most.
template <class T>
__device__ bool is_plain(const Gram<T>& gram, const algorithm::Block<T>& local,
                         const Rule<T>& rule) {
  constexpr T most = algorithm::Range<T>::plain;
  constexpr T least = 1 / most;
  // No D changes the product of the diagonal entries, and neither can exceed its vector's norm.
  const bool keeps_diagonal =
      gram.x_diagonal == 0 || abs(gram.x_diagonal * gram.y_diagonal) >= least * least;
  const T target = rule.target == 0 ? most : rule.target;
  return gram.status == Status::ok && least <= local.norm && local.norm <= target &&
         target <= most && least <= local.c && local.c <= most && abs(local.f) <= most &&
         keeps_diagonal;
}

/// Of the block norms of one matrix.
template <class T>
struct BlockNorms {
  T least = infinity<T>;
  T largest = 0;
  T squares = 0;

  __device__ BlockNorms operator+(const BlockNorms& other) const {
    return {fmin(least, other.least), fmax(largest, other.largest), squares + other.squares};
  }
};

/// The calling thread's block, in a matrix of `pairs` pairs. The whole crew must call it.
template <class T>
__device__ Formed<T> form_block(const Crew& crew, const Gram<T>& gram, const Rule<T>& rule,
                                Index pairs) {
  const algorithm::Block<T> local = algorithm::local_block(gram);
  if (crew.all(is_plain(gram, local, rule))) {
    const BlockNorms<T> norms = crew.reduce(
        pairs, BlockNorms<T>{},
        [&](Index) {
          return BlockNorms<T>{local.norm, local.norm, local.norm * local.norm};
        },
        std::plus<>{});
    const T target = algorithm::common_norm(rule, norms.largest);
    const algorithm::Block<T> block = algorithm::ruled_block(local, rule, target);
    const T bound = rule.equal
                        ? algorithm::equal_bound(static_cast<T>(2 * pairs), norms.least / target)
                        : algorithm::local_bound(norms.squares, norms.least);
    return {block.c, block.f, local.norm, bound, Status::ok, true};
  }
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
