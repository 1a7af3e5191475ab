// What the program asks of its inputs, with messages in terms of files.
#pragma once

#include <cmath>

#include "cli/chunk.hpp"
#include "cli/options.hpp"
#include "srscale/inspect.hpp"

namespace srscale::cli {

/// Throws if the matrices have no entries.
void check_not_empty(const io::Reader& input);

/// Throws unless the matrices, which messages call `name`, are 2n × 2n.
void check_square(const io::Reader& input, std::string_view name);

/// Throws unless the matrices are 2m × 2n with m >= n.
void check_tall(const io::Reader& input, std::string_view name);

/// Throws unless the matrices have the shape of that factor.
void check_shape(const io::Reader& input, Factor factor, Structure structure);

/// Throws unless S·R exists.
void check_product(const io::Reader& s, const io::Reader& r, Structure structure);

/// Throws, since R has an entry outside its triangle.
template <Real T>
[[noreturn]] void refuse_triangle(Chunk& chunk, const io::Reader& input, const Batch<T>& r,
                                  Ordering ordering, const Entry& entry);

/// The test of R's triangle may be left to the pass that scales it.
enum class Triangle : std::uint8_t { checked, unchecked };

/// Reads a chunk of a factor. Throws if R lacks its triangle, and warns as doubts.hpp says.
template <Real T>
Batch<T> read_factor(Chunk& chunk, const io::Reader& input, Factor factor, const Options& options,
                     Triangle triangle = Triangle::checked);

/// Warns of the first entry of a chunk that keeps its matrix from being skew-symmetric.
template <Real T>
void name_asymmetry(Chunk& chunk, const io::Reader& input, const Batch<T>& a,
                    const Options& options);

/// The Frobenius norm, in a type in which the squares neither overflow nor underflow.
template <Real T>
long double frobenius_norm(std::span<T> entries) {
  long double sum = 0;
  for (const long double entry : entries) sum += entry * entry;
  return std::sqrt(sum);
}

}  // namespace srscale::cli
