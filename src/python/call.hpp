// What every operation does around the library's own call.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <string_view>

#include "python/matrices.hpp"
#include "python/signals.hpp"
#include "srscale/inspect.hpp"

namespace srscale::python {

/// A packed array with `width` entries for each matrix.
template <class T>
struct PerMatrix {
  Array array{};
  Index width = 0;

  std::span<T> at(Run run) const {
    return {reinterpret_cast<T*>(array.data) + run.first * width,
            static_cast<std::size_t>(run.count * width)};
  }
  /// None if it was never allocated.
  nb::object result() const { return array.object.is_valid() ? publish(array) : nb::none(); }
};

/// One thread streams these in a tenth of a second or so, even into fresh pages.
constexpr Index entries_between_checkpoints = Index{1} << 24;

/// One call from Python. Its first array decides where it runs, its type and its leading shape.
class Call {
 public:
  /// @param threads  None or a positive integer
  /// @param name     of the array, for the errors of a call that has several
  Call(nb::handle array, nb::handle threads, std::string_view name = {});
  Call(Matrices input, nb::handle threads, std::string_view name = {});

  const Matrices& input() const { return input_; }
  const Executor& executor() const { return executor_; }
  bool is_on_host() const { return input_.array().stream.is_none(); }

  /// Lets other Python threads run for as long as the result lives, unless the call is brief.
  std::optional<nb::gil_scoped_release> release_gil() const;

  /// Calls body(T{}) for the type of the entries.
  template <class Body>
  auto with_type(const Body& body) const {
    return input_.array().type == nb::dtype<double>() ? body(double{}) : body(float{});
  }

  /// A further batch, which must match the first in place, type and leading shape.
  Matrices other_input(std::string_view name, nb::handle array) const;

  /// The check of other_input().
  void check_input(std::string_view name, const Matrices& other) const {
    check_match(name, other.array(), input_.array().type, 2);
  }

  /// A further array, with one number for each matrix, or with `width` of them.
  template <class T>
  PerMatrix<T> numbers(std::string_view name, nb::handle array,
                       std::optional<Index> width = {}) const {
    return {packed_input(name, array, dtype_of<T>(), width), width.value_or(1)};
  }

  template <class T>
  PerMatrix<T> new_numbers() const {
    return {make(dtype_of<T>(), {}, false), 1};
  }
  template <class T>
  PerMatrix<T> new_numbers(Index width) const {
    return {make(dtype_of<T>(), {width}, false), width};
  }

  /// Packed matrices with the order and the layout of the first array.
  template <class T>
  PerMatrix<T> new_squares() const {
    const Index order = input_.rows();
    return {make(dtype_of<T>(), {order, order}, input_.is_column_major()), order * order};
  }

  /// In the layout of `like`.
  Matrices new_matrices(const Matrices& like, Index rows, Index cols) const;

  /// Calls body(run), without the GIL, on runs that suit the first array and all of `others`. An
  /// empty array gets one empty run, so that its shape and the options are still checked.
  template <class Body>
  void for_runs(std::initializer_list<Index> other_run_lengths, const Body& body) const {
    Index length = input_.run_length();
    for (const Index other : other_run_lengths) length = std::min(length, other);
    const auto release = release_gil();
    body(Run{0, length});
    Checkpoints checkpoints;
    for (Index first = length; first < input_.count(); first += length) {
      checkpoints.pass();
      body(Run{first, length});
    }
  }

  /// for_runs() for work that only streams `entries` entries of each matrix through memory. The
  /// executor does not interrupt that, so a long run on the host is taken in parts.
  template <class Body>
  void for_parts(std::initializer_list<Index> other_run_lengths, Index entries,
                 const Body& body) const {
    const Index most =
        std::max<Index>(entries_between_checkpoints / std::max<Index>(entries, 1), 1);
    Checkpoints checkpoints;
    for_runs(other_run_lengths, [&](Run run) {
      for (; is_on_host() && run.count > most; run = {run.first + most, run.count - most}) {
        checkpoints.pass();
        body(Run{run.first, most});
      }
      body(run);
    });
  }

  /// The first entry of the first array that search(batch) finds in any run.
  template <Real T, class Search>
  std::optional<Entry> find_entry(const Search& search) const {
    std::optional<Entry> entry;
    for_runs({}, [&](Run run) {
      if (entry) return;
      entry = search(input_.at<T>(run));
      if (entry) entry->matrix += run.first;
    });
    return entry;
  }

  /// What an operation returns: the failure if it is to be raised, and a tuple of the results.
  template <class... Results>
  nb::object outcome(bool raise, const PerMatrix<Status>& status, const Results&... results) const {
    return outcome_since({}, raise, status, results...);
  }

  /// The same for an operation that applies D, where a status that D already had is no failure.
  template <class... Results>
  nb::object outcome_since(const PerMatrix<Status>& known, bool raise,
                           const PerMatrix<Status>& status, const Results&... results) const {
    return nb::make_tuple(raise ? find_failure(status, known) : nb::none(),
                          nb::make_tuple(results...));
  }

  /// The same for an operation without a status, whose one result is NaN for a bad matrix.
  template <Real T>
  nb::object outcome(bool raise, const PerMatrix<T>& values) const {
    return nb::make_tuple(raise ? find_nan(values) : nb::none(), nb::make_tuple(values.result()));
  }

 private:
  /// None if all is well; otherwise the first bad matrix, its status, and how many are bad.
  nb::object find_failure(const PerMatrix<Status>& status, const PerMatrix<Status>& known) const;
  template <Real T>
  nb::object find_nan(const PerMatrix<T>& values) const;

  template <class T>
  static constexpr nb::dlpack::dtype dtype_of() {
    return nb::dtype<std::conditional_t<std::is_same_v<T, Status>, std::uint8_t, T>>();
  }

  void check_match(std::string_view name, const Array& array, nb::dlpack::dtype type,
                   std::size_t own_axes) const;
  Array packed_input(std::string_view name, nb::handle object, nb::dlpack::dtype type,
                     std::optional<Index> width) const;
  Array make(nb::dlpack::dtype type, std::initializer_list<Index> own_axes, bool transposed) const;

  Matrices input_;
  Executor executor_;
  std::string_view name_;
};

/// Makes calls in a forked child use one thread, since GNU OpenMP would wait there for ever on the
/// threads that the parent had.
void guard_against_fork();

}  // namespace srscale::python
