// Python's spelling of the options, with errors that name the argument.
#pragma once

#include <nanobind/nanobind.h>

#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "api/names.hpp"
#include "srscale/scaling.hpp"

namespace srscale::python {

namespace nb = nanobind;

[[noreturn]] inline void refuse(std::string_view name, const std::string& reason) {
  throw std::invalid_argument(std::string(name) + ": " + reason);
}

template <class T>
T number(std::string_view name, nb::handle value) {
  if (T result{}; nb::try_cast(value, result)) return result;
  refuse(name,
         std::string(std::is_integral_v<T> ? "must be a 32-bit integer" : "must be a number") +
             ", but is " + nb::repr(value).c_str());
}

template <class T>
std::optional<T> optional_number(std::string_view name, nb::handle value) {
  return value.is_none() ? std::optional<T>{} : number<T>(name, value);
}

/// The place of `value` among `names`.
inline std::size_t place_of(std::string_view name, nb::handle value,
                            std::span<const char* const> names) {
  if (nb::isinstance<nb::str>(value)) {
    const std::string_view text = nb::borrow<nb::str>(value).c_str();
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (text == names[i]) return i;
    }
  }
  std::string list;
  for (const char* entry : names) list.append(list.empty() ? "'" : ", '").append(entry) += "'";
  refuse(name, "must be one of " + list + ", but is " + nb::repr(value).c_str());
}

template <class Enum>
Enum choice(std::string_view name, nb::handle value) {
  return static_cast<Enum>(place_of(name, value, api::names_of(Enum{})));
}

inline Method to_method(nb::handle value) {
  return choice<Method>("method", value);
}
inline Ordering to_ordering(nb::handle value) {
  return choice<Ordering>("ordering", value);
}
inline Structure to_structure(nb::handle value) {
  return choice<Structure>("structure", value);
}
inline Root to_root(nb::handle value) {
  return choice<Root>("root", value);
}
inline Norm to_norm(nb::handle value) {
  return choice<Norm>("norm", value);
}

/// The library checks this too, but under its own name for it.
inline double to_tolerance(nb::handle value) {
  const auto tolerance = number<double>("tol", value);
  if (tolerance > 0 && std::isfinite(tolerance)) return tolerance;
  refuse("tol", std::string("must be positive and finite, but is ") + nb::repr(value).c_str());
}

inline std::optional<double> to_skew_tolerance(nb::handle value) {
  return optional_number<double>("skew_tolerance", value);
}

/// The fields of ScaleOptions, in their order.
inline ScaleOptions to_scale_options(const nb::tuple& options) {
  return {to_method(options[0]),
          to_ordering(options[1]),
          to_structure(options[2]),
          to_root(options[3]),
          optional_number<double>("target", options[4]),
          to_tolerance(options[5]),
          number<int>("max_iterations", options[6])};
}

/// Whether the caller wants to hear of a bad matrix.
inline bool raises(nb::handle on_error) {
  return place_of("on_error", on_error, std::array{"raise", "status"}) == 0;
}

}  // namespace srscale::python
