// The name-value pairs of a call.
#pragma once

#include <cctype>
#include <cmath>
#include <limits>
#include <map>
#include <optional>

#include "api/names.hpp"
#include "arrays.hpp"

namespace srscale::mex {

/// In lower case.
inline std::string text_of(const std::string& name, const mxArray* array) {
  if (array != nullptr && mxIsClass(array, "string")) array = evaluate("char", array);
  if (array == nullptr || !mxIsChar(array)) refuse(name, "must be text");
  char* letters = mxArrayToString(array);
  std::string text = letters;
  mxFree(letters);
  for (char& letter : text)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return text;
}

inline double number_of(const std::string& name, const mxArray* array) {
  const Array<double> numbers = Array<double>::of(name.c_str(), array);
  if (std::ranges::size(numbers) != 1) refuse(name, "must be one number");
  return *numbers.begin();
}

enum class OnError { raise, status };
constexpr auto names_of(OnError) {
  return std::array{"raise", "status"};
}

template <class Value>
void read(const std::string& name, const mxArray* array, Value& value) {
  if constexpr (std::is_enum_v<Value>) {
    using api::names_of;
    using mex::names_of;
    std::string text;
    if (std::same_as<Value, Norm> && mxIsNumeric(array)) {
      const double norm = number_of(name, array);
      text = norm == 1 ? "1" : norm == 2 ? "2" : norm == HUGE_VAL ? "inf" : "";
    } else {
      text = text_of(name, array);
    }
    const auto names = names_of(value);
    const auto found = std::ranges::find(names, text);
    if (found == names.end()) {
      std::string list;
      for (const char* choice : names) list.append(list.empty() ? "" : ", ").append(choice);
      refuse(name, "must be one of " + list);
    }
    value = static_cast<Value>(found - names.begin());
  } else {
    const double number = number_of(name, array);
    if (std::same_as<Value, int> &&
        (number != std::trunc(number) || std::abs(number) > std::numeric_limits<int>::max())) {
      refuse(name, "must be a whole number");
    }
    value = static_cast<Value>(number);
  }
}

template <class Value>
void read(const std::string& name, const mxArray* array, std::optional<Value>& value) {
  if (!mxIsEmpty(array)) read(name, array, value.emplace());
}

class Options {
 public:
  /// `pairs` is a varargin.
  explicit Options(const mxArray* pairs) {
    const auto size = static_cast<mwIndex>(mxGetNumberOfElements(pairs));
    if (size % 2 != 0) refuse("options", "must be pairs of a name and a value");
    for (mwIndex k = 0; k < size; k += 2) {
      given_[text_of("the name of an option", mxGetCell(pairs, k))] = mxGetCell(pairs, k + 1);
    }
  }

  bool has(const char* name) const { return given_.contains(name); }

  /// Leaves `value` as it is if the option was not given.
  template <class Value>
  void take(const char* name, Value& value) {
    known_.append(known_.empty() ? "" : ", ").append(name);
    if (const auto option = given_.extract(name)) read(name, option.mapped(), value);
  }

  /// The library's options, whichever those are. Any name that is left then is a mistake.
  template <class Those>
  Those rest(Those o = {}) {
    if constexpr (requires { o.method; }) take("method", o.method);
    if constexpr (requires { o.norm; }) take("norm", o.norm);
    if constexpr (requires { o.ordering; }) take("ordering", o.ordering);
    if constexpr (requires { o.structure; }) take("structure", o.structure);
    if constexpr (requires { o.root; }) take("root", o.root);
    if constexpr (requires { o.target; }) take("target", o.target);
    if constexpr (requires { o.tolerance; }) take("tol", o.tolerance);
    if constexpr (requires { o.max_iterations; }) take("max_iterations", o.max_iterations);
    if constexpr (requires { o.inverse; }) take("inverse", o.inverse);
    if constexpr (requires { o.pivot; }) take("pivot", o.pivot);
    if constexpr (requires { o.skew_tolerance; }) take("skew_tolerance", o.skew_tolerance);
    if constexpr (requires { o.symmetry_tolerance; })
      take("symmetry_tolerance", o.symmetry_tolerance);
    if constexpr (requires { o.symplectic_tolerance; })
      take("symplectic_tolerance", o.symplectic_tolerance);
    if constexpr (requires { o.from_factor; }) take("from_factor", o.from_factor);
    if (!given_.empty()) refuse(given_.begin()->first, "is not one of the options " + known_);
    return o;
  }

 private:
  std::map<std::string, const mxArray*> given_;
  std::string known_;
};

}  // namespace srscale::mex
