#pragma once

#include <string>

#include "cli/summary.hpp"

namespace srscale::cli {

/// An SVG picture of the results of `compare`: a bar for each method's distance from the optimum.
/// `subject` must be printable.
std::string plot_comparison(const Summary& summary, std::string_view subject,
                            std::string_view kappa);

}  // namespace srscale::cli
