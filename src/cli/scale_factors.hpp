// Scales the factors of a chunk, and takes back what would not fit its file.
#pragma once

#include <optional>

#include "cli/job.hpp"
#include "srscale/scaling.hpp"

namespace srscale::cli {

/// Whether a matrix with this status has results.
inline bool is_done(Status status) {
  return status == Status::ok || status == Status::not_converged;
}

/// The factors at hand, in the executor's memory, and the types that their files will have.
template <Real T>
struct Factors {
  std::optional<Batch<T>> s{};
  std::optional<Batch<T>> r{};
  Type s_type = Type::float64;
  Type r_type = Type::float64;
  /// The input of a lone R whose triangle is still to be checked.
  const io::Reader* unchecked = nullptr;

  void set(Factor factor, const Batch<T>& a, Type type = Type::float64) {
    (factor == Factor::s ? s : r) = a;
    (factor == Factor::s ? s_type : r_type) = type;
  }
};

/// Chooses D as the options say, applies it to the factors in place, and returns it on the host.
///
/// Two factors change together or not at all: a matrix is left as it was if either would leave
/// the range of its file's type, or if it has a bad status in the chunk's results already.
template <Real T>
ScalingView<T> scale_factors(Chunk& chunk, const Factors<T>& factors, const Options& options);

}  // namespace srscale::cli
