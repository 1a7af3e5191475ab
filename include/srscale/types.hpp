/// @file
/// The vocabulary that every call shares.
#pragma once

#include <concepts>
#include <cstdint>
#include <span>
#include <string_view>
#include <type_traits>

#define SRSCALE_API __attribute__((visibility("default")))

namespace srscale {

/// Sizes, strides and offsets. Strides count entries, not bytes.
using Index = std::int64_t;

/// The entry types that the library is built for.
template <class T>
concept Real = std::same_as<T, float> || std::same_as<T, double>;

/// A contiguous array in the executor's memory. Its type follows from the call's other arguments.
template <class T>
using Span = std::type_identity_t<std::span<T>>;

/// Which two of the 2n rows or columns form pair j.
enum class Ordering : std::uint8_t {
  interleaved,  ///< 2j and 2j + 1. R is upper triangular.
  block,        ///< j and n + j. R has four upper triangular blocks, R21 with a zero diagonal.
};

/// Which entries of a matrix count.
enum class Structure : std::uint8_t {
  triangular,  ///< The triangle of the ordering. What lies outside is never used or changed.
  general,     ///< All of them.
};

/// The outcome for one matrix of a batch.
enum class Status : std::uint8_t {
  ok,
  not_finite,          ///< It holds NaN or an infinity.
  singular,            ///< Its rank is too low for the call.
  out_of_range,        ///< The result does not fit the type, or a block norm exceeds the target.
  breakdown,           ///< It has no factorization without pivoting.
  not_converged,       ///< Its accuracy was not certified. A scaling applies the best D found.
  not_skew_symmetric,  ///< It should be skew-symmetric, and is not.

  not_symmetric,            ///< It should be symmetric, and is not.
  not_positive_definite,    ///< It is symmetric, but not positive definite.
  not_symplectic,           ///< SᵀJS is not J.
  not_hamiltonian,          ///< J·H is not symmetric.
  no_stabilizing_solution,  ///< No solution of its Riccati equation is stabilizing with a margin.
};

/// The name of the enumerator, such as "not_finite".
SRSCALE_API std::string_view to_string(Status status);

/// The library's version, as "major.minor.patch".
SRSCALE_API std::string_view version();

}  // namespace srscale
