// Warnings that an input, though it can be worked on, is not what the user takes it for: it belongs
// to the other ordering, or has been read in the wrong shape. Only a few matrices of a batch are
// looked at. Each function takes the chunk's part of `input` in host memory.
#pragma once

#include "cli/chunk.hpp"
#include "cli/options.hpp"

namespace srscale::cli {

/// Warns if S is symplectic only in the other ordering, or in neither.
template <Real T>
void doubt_s(Chunk& chunk, const io::Reader& input, const Batch<T>& s, const Options& options);

/// Warns if G is symplectic or Hamiltonian only in the other ordering.
template <Real T>
void doubt_g(Chunk& chunk, const io::Reader& input, const Batch<T>& g, const Options& options);

/// Notes if no ordering was named, R has the triangles of both, and they scale it differently.
template <Real T>
void doubt_r(Chunk& chunk, const io::Reader& input, const Batch<T>& r, const Options& options);

/// Warns if a matrix that may be anything is likely meant to have another shape.
void doubt_shape(Chunk& chunk, const io::Reader& input);

}  // namespace srscale::cli
