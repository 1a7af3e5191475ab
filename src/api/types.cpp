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
    case Status::not_symmetric:
      return "not_symmetric";
    case Status::not_positive_definite:
      return "not_positive_definite";
    case Status::not_symplectic:
      return "not_symplectic";
    case Status::not_hamiltonian:
      return "not_hamiltonian";
    case Status::no_stabilizing_solution:
      return "no_stabilizing_solution";
  }
  return "unknown";
}

std::string_view version() {
  return SRSCALE_VERSION;
}

}  // namespace srscale
