// The steps on a chunk that several subcommands have in common.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "cli/job.hpp"
#include "srscale/condition.hpp"

namespace srscale::cli {

/// Whether a matrix with this status has results.
inline bool is_done(Status status) {
  return status == Status::ok || status == Status::not_converged;
}

/// The footnote on `bound`, for a table that may need to name the factor that D was chosen for.
std::string about_bound(std::optional<Factor> factor = std::nullopt);

/// "κ₂", or "κ₂(R)" if a factor is named.
std::string kappa_name(Norm norm, std::optional<Factor> factor = std::nullopt);

/// Job::describe() for a factor.
std::string describe_factor(const Job& job, const io::Reader& input, Factor factor);

/// The condition numbers of a chunk as a field without names. They are NaN with --no-cond. Only R
/// is taken as triangular.
///
/// @param status  in the executor's memory, or empty
template <Real T>
Field condition_field(Chunk& chunk, const Batch<T>& a, std::optional<Factor> factor,
                      const Options& options, std::span<Status> status = {});

/// Adds a field to the results under these names.
void report_as(Chunk& chunk, Field field, std::string_view key, std::string label,
               std::string_view group = "");

/// The factors at hand, in the executor's memory, and the types that their files will have.
template <Real T>
struct Factors {
  std::optional<Batch<T>> s{};
  std::optional<Batch<T>> r{};
  Type s_type = Type::float64;
  Type r_type = Type::float64;

  void set(Factor factor, const Batch<T>& a, Type type = Type::float64) {
    (factor == Factor::s ? s : r) = a;
    (factor == Factor::s ? s_type : r_type) = type;
  }
};

/// Chooses D as the options say, applies it to the factors in place, and returns it on the host.
///
/// Two factors change together or not at all: a matrix is left as it was if either would overflow,
/// or if it has a bad status in the chunk's results already.
template <Real T>
ScalingView<T> scale_factors(Chunk& chunk, const Factors<T>& factors, const Options& options);

/// Reports D and its statuses, and writes it to `output`.
template <Real T>
void report_scaling(Chunk& chunk, const ScalingView<T>& d, Method method, Output& output);

/// Scales the factors, and reports D and the condition number of each before and after.
template <Real T>
void scale_and_report(Chunk& chunk, const Factors<T>& factors, const Options& options,
                      Output& output);

}  // namespace srscale::cli
