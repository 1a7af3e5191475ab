#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/mman.h>

#include <string>
#include <string_view>
#include <vector>

#include "io/reader.hpp"

namespace srscale::io {

using testing::ElementsAre;
using testing::HasSubstr;
using Values = std::vector<double>;

inline File file_with(std::string_view bytes, std::string_view name = "input") {
  File file(::memfd_create("test", 0), name);
  file.append(bytes);
  return file;
}

template <class T = double>
std::vector<T> values_of(const Reader& reader) {
  std::vector<T> values(reader.shape().count() * reader.shape().entries());
  reader.read(0, reader.shape().count(), values.data());
  return values;
}

inline Values values_of(std::string_view bytes) {
  return values_of(Reader(file_with(bytes)));
}

inline Notes notes_of(std::string_view bytes) {
  return Reader(file_with(bytes)).notes();
}

template <class Action>
std::string error_of(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

inline std::string refusal_of(std::string_view bytes, std::string_view name = "input",
                              const Limits& limits = {}) {
  return error_of([&] { const Reader reader(file_with(bytes, name), limits); });
}

/// A file's content, and a part of the message that refuses it.
struct Refusal {
  std::string bytes;
  std::string message;
};

inline void expect_refusals(const std::vector<Refusal>& refusals) {
  for (const auto& [bytes, message] : refusals) {
    EXPECT_THAT(refusal_of(bytes), HasSubstr(message)) << printable(bytes);
  }
}

}  // namespace srscale::io
