// How the program and the Python package spell each enumerator, in order.
#pragma once

#include <array>

#include "srscale/condition.hpp"

namespace srscale::api {

constexpr auto names_of(Method) {
  return std::array{"local", "equal", "frobenius", "optimal", "unique"};
}
constexpr auto names_of(Norm) {
  return std::array{"2", "1", "inf", "fro"};
}
constexpr auto names_of(Ordering) {
  return std::array{"interleaved", "block"};
}
constexpr auto names_of(Root) {
  return std::array{"plus", "minus"};
}
constexpr auto names_of(Structure) {
  return std::array{"triangular", "general"};
}

}  // namespace srscale::api
