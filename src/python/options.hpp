// Python's spelling of the options, with errors that name the argument.
#pragma once

#include <nanobind/nanobind.h>

#include <initializer_list>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "srscale/condition.hpp"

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

/// @param choices  the enumerators' names, in their order
template <class Enum>
Enum choice(std::string_view name, nb::handle value, std::initializer_list<const char*> choices) {
  if (nb::isinstance<nb::str>(value)) {
    const std::string_view text = nb::borrow<nb::str>(value).c_str();
    for (std::size_t i = 0; i < choices.size(); ++i) {
      if (text == choices.begin()[i]) return static_cast<Enum>(i);
    }
  }
  std::string list;
  for (const char* entry : choices) list.append(list.empty() ? "'" : ", '").append(entry) += "'";
  refuse(name, "must be one of " + list + ", but is " + nb::repr(value).c_str());
}

inline Method to_method(nb::handle value) {
  return choice<Method>("method", value, {"local", "equal", "frobenius", "optimal", "unique"});
}
inline Ordering to_ordering(nb::handle value) {
  return choice<Ordering>("ordering", value, {"interleaved", "block"});
}
inline Structure to_structure(nb::handle value) {
  return choice<Structure>("structure", value, {"triangular", "general"});
}
inline Root to_root(nb::handle value) {
  return choice<Root>("root", value, {"plus", "minus"});
}
inline Norm to_norm(nb::handle value) {
  return choice<Norm>("norm", value, {"2", "1", "inf", "fro"});
}
/// Whether the caller wants to hear of a bad matrix.
inline bool raises(nb::handle on_error) {
  return choice<bool>("on_error", on_error, {"status", "raise"});
}

}  // namespace srscale::python
