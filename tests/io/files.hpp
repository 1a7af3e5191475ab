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

inline void expect_array(std::string_view text, const Shape& shape, const Values& values) {
  SCOPED_TRACE(printable(text));
  ASSERT_EQ(refusal_of(text), "no error");
  const Reader reader(file_with(text));
  EXPECT_EQ(reader.shape(), shape);
  EXPECT_EQ(values_of(reader), values);
}

/// Each text spells [[1.5, -2], [0, 4000]].
inline void expect_the_clean_matrix(std::initializer_list<std::string_view> texts) {
  for (const auto text : texts) expect_array(text, {{}, 2, 2}, {1.5, -2, 0, 4000});
}

/// Each text spells [[1, 2], [3, 4]] and then [[5, 6], [7, 8]].
inline void expect_the_clean_batch(std::initializer_list<std::string_view> texts) {
  for (const auto text : texts) expect_array(text, {{2}, 2, 2}, {1, 2, 3, 4, 5, 6, 7, 8});
}

}  // namespace srscale::io
