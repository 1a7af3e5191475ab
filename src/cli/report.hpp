// The results, and the words for them, that several subcommands have in common.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "cli/job.hpp"
#include "cli/scale_factors.hpp"
#include "srscale/condition.hpp"

namespace srscale::cli {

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

/// Reports D and its statuses, and writes it to `output`.
template <Real T>
void report_scaling(Chunk& chunk, const ScalingView<T>& d, Method method, Output& output);

/// Scales the factors, and reports D and the condition number of each before and after.
template <Real T>
void scale_and_report(Chunk& chunk, const Factors<T>& factors, const Options& options,
                      Output& output);

}  // namespace srscale::cli
