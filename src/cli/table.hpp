#pragma once

#include <map>
#include <string>

#include "cli/summary.hpp"

namespace srscale::cli {

/// The statuses other than ok that a batch has.
using Faults = std::map<Status, Tally>;

/// What a subcommand has to say besides its results.
struct Wording {
  /// The first line of the table.
  std::string title;
  /// The key of the field that tells the worst members of a batch.
  std::string_view ranking;
  /// The condition number that cond_before and cond_after hold, such as "κ₂(R)".
  std::string kappa{};
  /// Explains the bounds. Printed under the table if some matrix has one.
  std::string footnote{};
  /// Printed if some κ is unreliable.
  std::string remedy{};
  /// What Status::not_converged means here.
  std::string_view not_converged = "--tol was not reached, and the best D found was used";
  std::string_view out_of_range =
      "a scaled factor would overflow or underflow, or a block norm is above --target";
  std::string_view singular{};
  std::string_view not_symmetric =
      "it is further from its transpose than --symmetry-tolerance allows";
};

/// The results for a person: all of one matrix, a row for each of a few, or quantiles of many.
std::string format_table(const Summary& summary, const Faults& faults, const io::Shape& shape,
                         const Wording& wording);

/// One line on the matrices that are not ok, and on what can be done.
std::string describe_faults(const Faults& faults, const io::Shape& shape, const Wording& wording);

}  // namespace srscale::cli
