#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <variant>
#include <vector>

#include "cli/results.hpp"
#include "io/reader.hpp"
#include "io/writer.hpp"
#include "srscale/batch.hpp"
#include "srscale/buffer.hpp"

namespace srscale::cli {

/// An array on its way to a file, or nothing if it was not asked for.
using Output =
    std::optional<std::variant<io::Writer<float>, io::Writer<double>, io::Writer<Index>,
                               io::Writer<std::complex<float>>, io::Writer<std::complex<double>>>>;

struct Warning {
  std::string topic;
  std::string text;
};

/// A run of consecutive matrices that is being worked on, with the memory for it. It hides whether
/// the executor's memory is the host's. One Chunk serves run after run and keeps its arrays.
class Chunk {
 public:
  explicit Chunk(Executor executor);

  /// Turns to matrices [first, first + count). All earlier arrays are free again.
  void start(Index first, Index count);

  const Executor& executor() const { return executor_; }
  Index first() const { return results.first; }
  Index count() const { return count_; }

  /// `each` uninitialised values for every matrix.
  template <class U>
  std::span<U> array(Index each = 1, Memory memory = Memory::device) {
    const auto size = static_cast<std::size_t>(count_ * each);
    return {reinterpret_cast<U*>(allocate(size * sizeof(U), memory)), size};
  }

  template <Real T>
  Batch<T> matrices(Index rows, Index cols) {
    return batch(array<T>(rows * cols).data(), count_, rows, cols);
  }

  /// The values of a host array, where the executor can use them. It may be the same array.
  template <class U>
  std::span<U> send(std::span<U> values) {
    return on_host_ ? values : copy_to(Memory::device, values);
  }

  /// The values of an executor's array, on the host. It may be the same array.
  template <class U>
  std::span<U> fetch(std::span<U> values) {
    if (on_host_) return values;
    const std::span<U> copy = copy_to(Memory::host, values);
    executor_.synchronize();
    return copy;
  }

  template <Real T>
  std::span<T> fetch(const Batch<T>& a) {
    return fetch(entries(a));
  }

  template <Real T>
  Batch<T> clone(const Batch<T>& a) {
    return batch(copy_to(Memory::device, entries(a)).data(), count_, a.rows(), a.cols());
  }

  /// This chunk's part of an input, in host memory.
  template <Real T>
  Batch<T> load(const io::Reader& input) {
    const io::Shape& shape = input.shape();
    const std::span<T> values = array<T>(shape.entries(), Memory::host);
    input.read(first(), count_, values.data());
    return batch(values.data(), count_, shape.rows, shape.cols);
  }

  template <Real T>
  Batch<T> send(const Batch<T>& a) {
    return batch(send(entries(a)).data(), count_, a.rows(), a.cols());
  }

  /// Appends a host array to `output` once the chunks before this one have been written.
  template <class U>
  void write(Output& output, std::span<U> values) {
    if (!output) return;
    writes_.emplace_back([&writer = *output, values] {
      std::visit([&](auto& typed) { append(typed, std::span<const U>(values)); }, writer);
    });
  }

  template <Real T>
  void write(Output& output, const Batch<T>& a) {
    if (output) write(output, fetch(a));
  }

  /// Carries out the writes.
  void flush();

  /// Adds a field, with the values of a host array, to the results.
  template <class Values>
  void report(Field field, const Values& values) {
    field.values.assign(values.begin(), values.end());
    results.fields.push_back(std::move(field));
  }

  void report_status(std::span<const Status> status) {
    results.status.assign(status.begin(), status.end());
  }

  template <Real T>
  static std::span<T> entries(const Batch<T>& a) {
    return {a.data(), static_cast<std::size_t>(a.count() * a.stride())};
  }

  /// Of all that the chunks say about one input and `topic`, the user sees the first.
  void warn(const io::Reader& input, std::string_view topic, std::string_view text) {
    warnings.push_back(
        {input.name() + std::string(topic), fmt::format("warning: {}: {}", input.name(), text)});
  }

  Results results;
  std::vector<Warning> warnings;

 private:
  template <class U>
  std::span<U> copy_to(Memory memory, std::span<U> values) {
    const std::span<U> to(reinterpret_cast<U*>(allocate(values.size_bytes(), memory)),
                          values.size());
    copy(executor_, values, to);
    return to;
  }

  template <class To, class From>
  static void append(io::Writer<To>& writer, std::span<const From> values) {
    if constexpr (std::is_same_v<To, From>) {
      writer.append(values);
    } else if constexpr (io::is_complex<To> || io::is_complex<From>) {
      throw std::logic_error("complex numbers are written in their own type");
    } else {
      writer.append(std::vector<To>(values.begin(), values.end()));
    }
  }

  std::byte* allocate(std::size_t bytes, Memory memory);

  struct Pool {
    std::vector<Buffer<std::byte>> buffers;
    std::size_t used = 0;
  };

  Executor executor_;
  bool on_host_;
  Index count_ = 0;
  Pool host_;
  Pool device_;
  std::vector<std::function<void()>> writes_;
};

}  // namespace srscale::cli
