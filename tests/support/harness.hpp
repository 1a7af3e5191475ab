// What every test of the suite uses: the back end under test, and arrays that follow it.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstring>
#include <filesystem>
#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

#include "reference/dense.hpp"
#include "srscale/srscale.hpp"

namespace srscale::test {

using reference::Dense;
using reference::Wide;

/// The back end chosen by --backend=reference|cpu|cpu:TARGET|cuda.
const Executor& executor();

/// False where the tests cut their largest cases: on the reference, which is slow, under ptxrun,
/// and with --brief.
bool at_full_size();

/// The amount of work for this back end.
inline Index effort(Index full, Index brief) {
  return at_full_size() ? full : brief;
}

/// There a comparison with the reference cannot fail, so a test leaves it out.
inline bool on_reference() {
  return executor().name() == "reference";
}

/// Begins a test that does nothing but compare with the reference.
#define SRSCALE_SKIP_ON_REFERENCE() \
  if (on_reference()) GTEST_SKIP() << "it would compare the reference with itself"

/// A file among the test data that is not part of the project. It may be missing.
std::filesystem::path shared_file(const std::string& name);

using RealTypes = ::testing::Types<float, double>;

/// Declares a suite whose TYPED_TESTs run for float and double.
// NOLINTBEGIN(bugprone-macro-parentheses): Name is a type.
#define SRSCALE_SUITE(Name)               \
  template <class>                        \
  class Name : public ::testing::Test {}; \
  TYPED_TEST_SUITE(Name, RealTypes, )
// NOLINTEND(bugprone-macro-parentheses)

template <class T>
inline constexpr Wide unit_roundoff = std::numeric_limits<T>::epsilon() / 2;

/// Matches a callable that throws std::invalid_argument with `text` in its message.
inline auto is_refused(const std::string& text) {
  return ::testing::ThrowsMessage<std::invalid_argument>(::testing::HasSubstr(text));
}

/// An array on the host and in an executor's memory. Each access copies it over if it has to.
/// It begins with all bits set, which is NaN, so that what a call leaves unwritten shows.
template <class T>
class Mirrored {
 public:
  explicit Mirrored(Index size, const Executor& on = executor())
      : executor_(on), host_(static_cast<std::size_t>(size)), device_(on, size) {
    if (size > 0) std::memset(static_cast<void*>(host_.data()), 0xff, host_.size() * sizeof(T));
  }

  /// For a call on the executor. Take it anew after each access on the host.
  std::span<T> span() {
    if (on_host_) {
      srscale::copy(executor_, host_, device_);
      executor_.synchronize();
    }
    on_host_ = false;
    return device_;
  }

  std::vector<T>& host() {
    if (!on_host_) host_ = to_host(executor_, device_);
    on_host_ = true;
    return host_;
  }

  T& operator[](Index i) { return host()[static_cast<std::size_t>(i)]; }

  /// For comparing bit for bit.
  std::string bytes() { return {reinterpret_cast<char*>(host().data()), host_.size() * sizeof(T)}; }

 private:
  Executor executor_;
  std::vector<T> host_;
  Buffer<T> device_;
  bool on_host_ = true;
};

/// A storage format, by the entries left unused after each row or column, and after each matrix.
struct Padding {
  Layout layout = Layout::row_major;
  Index after_line = 0;
  Index after_matrix = 0;
};

/// A batch for a test. Its padding, and each entry that is not set, is NaN.
template <class T>
class TestBatch {
 public:
  TestBatch(Index count, Index rows, Index cols, const Padding& padding = {},
            const Executor& on = executor())
      : count_(count),
        rows_(rows),
        cols_(cols),
        row_major_(padding.layout == Layout::row_major),
        ld_((row_major_ ? cols : rows) + padding.after_line),
        stride_(ld_ * (row_major_ ? rows : cols) + padding.after_matrix),
        entries_(count * stride_, on) {}

  /// The matrices, which have one shape, rounded to T.
  explicit TestBatch(const std::vector<Dense>& matrices, const Padding& padding = {},
                     const Executor& on = executor())
      : TestBatch(std::ssize(matrices), matrices[0].rows(), matrices[0].cols(), padding, on) {
    for (Index k = 0; k < count_; ++k) set(k, matrices[static_cast<std::size_t>(k)]);
  }

  /// For a call on the executor. Take it anew after each access on the host.
  Batch<T> view() {
    return {entries_.span().data(),
            count_,
            rows_,
            cols_,
            {row_major_ ? Layout::row_major : Layout::column_major, ld_, stride_}};
  }

  T& operator()(Index k, Index i, Index j) {
    return entries_[k * stride_ + (row_major_ ? i * ld_ + j : j * ld_ + i)];
  }

  Dense matrix(Index k) {
    return {rows_, cols_, [&](Index i, Index j) { return (*this)(k, i, j); }};
  }

  void set(Index k, const Dense& a) {
    for (Index i = 0; i < rows_; ++i) {
      for (Index j = 0; j < cols_; ++j) (*this)(k, i, j) = static_cast<T>(a(i, j));
    }
  }

  /// Of the whole batch with its padding, or of matrix k, for comparing bit for bit.
  std::string bytes() { return entries_.bytes(); }
  std::string bytes(Index k) {
    const auto size = static_cast<std::size_t>(stride_) * sizeof(T);
    return {reinterpret_cast<char*>(&entries_[k * stride_]), size};
  }

  Index count() const { return count_; }
  Index rows() const { return rows_; }
  Index cols() const { return cols_; }

 private:
  Index count_;
  Index rows_;
  Index cols_;
  bool row_major_;
  Index ld_;
  Index stride_;
  Mirrored<T> entries_;
};

/// The arrays of a ScalingView, for a test.
template <class T>
struct TestScaling {
  TestScaling(Index count, Index n, const Executor& on = executor())
      : pairs(n),
        c(count * n, on),
        f(count * n, on),
        status(count, on),
        block_norms(count * n, on),
        bound(count, on),
        lower_bound(count, on),
        iterations(count, on) {}

  ScalingView<T> view() {
    return {c.span(),     f.span(),           status.span(),    block_norms.span(),
            bound.span(), lower_bound.span(), iterations.span()};
  }

  Index pairs;
  Mirrored<T> c;
  Mirrored<T> f;
  Mirrored<Status> status;
  Mirrored<T> block_norms;
  Mirrored<T> bound;
  Mirrored<T> lower_bound;
  Mirrored<std::int32_t> iterations;
};

}  // namespace srscale::test

namespace srscale {
/// GoogleTest looks this up.
inline void PrintTo(Status status, std::ostream* out) {
  *out << to_string(status);
}
}  // namespace srscale
