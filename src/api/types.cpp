#include "srscale/types.hpp"

namespace srscale {

std::string_view to_string(Status status) {
  switch (status) {
    case Status::ok:
      return "ok";
    case Status::not_finite:
      return "not_finite";
    case Status::singular:
      return "singular";
    case Status::out_of_range:
      return "out_of_range";
    case Status::breakdown:
      return "breakdown";
    case Status::not_converged:
      return "not_converged";
    case Status::not_skew_symmetric:
      return "not_skew_symmetric";
  }
  return "unknown";
}

std::string_view version() {
  return SRSCALE_VERSION;
}

}  // namespace srscale
