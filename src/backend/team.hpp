// A team is the threads, or the SIMD lanes, that work on one matrix. An algorithm that is written
// against this concept runs on every back end.
//
// Every member runs the algorithm's own statements and holds the same local values. Shared arrays
// are written only inside the team's loops. Each loop waits for the whole team before and after its
// work, and a join gives all members the same result, formed in a fixed order.
#pragma once

#include <concepts>

#include "backend/portable.hpp"
#include "srscale/types.hpp"

namespace srscale {

namespace detail {
struct AnyBody {
  SRSCALE_HOST_DEVICE void operator()(const auto&... /*arguments*/) const {}
};
}  // namespace detail

template <class Threads>
concept Team = requires(const Threads team, Index size, detail::AnyBody body, double value,
                        double join(double, double)) {
  // What an algorithm computes in, for matrices of T: T itself, a pack with one matrix in each
  // lane, or a number with a wider range.
  typename Threads::template Number<double>;
  // The neighbouring Numbers that a member handles at once: one, or a pack of them.
  typename Threads::template Slice<double>;
  // body(i) for each i below `size`, in any order.
  team.for_each(size, body);
  // body(line, i), where neighbours in a line go to neighbouring members.
  team.for_grid(size, size, body);
  // body(part, i), where `part` is a team of some of the members.
  team.for_each_row(size, body);
  // Joins a value from each member, straight after a loop. `join` is associative and commutative.
  { team.join(value, join) } -> std::same_as<double>;
  // TeamBase has the rest.
  team.once(body);
  team.checkpoint();
};

template <class Threads, class T>
using NumberOf = typename Threads::template Number<T>;
template <class Threads, class T>
using SliceOf = typename Threads::template Slice<T>;
/// The result of comparing two Numbers.
template <class Threads, class T>
using MaskOf = decltype(NumberOf<Threads, T>{} < NumberOf<Threads, T>{});

/// What follows from a team's for_each() and join(), and the choices that most teams make.
///
/// No return type is `auto`: to deduce one, nvcc would compile a device team's call for the host.
template <class Threads>
struct TeamBase {  // NOLINT(bugprone-crtp-constructor-accessibility): teams are aggregates.
  template <class T>
  using Number = T;
  template <class T>
  using Slice = T;
  /// Whether fma() of Slices rounds once.
  static constexpr bool fuses = true;

  /// body() on one member.
  template <class Body>
  SRSCALE_HOST_DEVICE void once(const Body& body) const {
    self().for_each(1, [&](Index) { body(); });
  }

  /// Joins `value` and term(i) for each i below `size`.
  template <class Value, class Term, class Join>
  SRSCALE_HOST_DEVICE Value reduce(Index size, Value value, const Term& term,
                                   const Join& join) const {
    self().for_each(size, [&](Index i) { value = join(value, term(i)); });
    return self().join(value, join);
  }

  template <class Term, class Value = std::invoke_result_t<const Term&, Index>>
  SRSCALE_HOST_DEVICE Value sum(Index size, const Term& term) const {
    return self().reduce(size, Value{}, term, [](Value a, Value b) { return a + b; });
  }

  /// For terms that are not negative. A scalar NaN is passed over.
  template <class Term, class Value = std::invoke_result_t<const Term&, Index>>
  SRSCALE_HOST_DEVICE Value max(Index size, const Term& term) const {
    return self().reduce(size, Value{}, term, [](Value a, Value b) { return larger(a, b); });
  }

  /// An entry of the caller's, in an array where the next matrix has its own `stride` further on.
  template <class T>
  SRSCALE_HOST_DEVICE T get(const T& entry, Index /*stride*/) const {
    return entry;
  }
  template <class T>
  SRSCALE_HOST_DEVICE void put(T& entry, Index /*stride*/, T value) const {
    entry = value;
  }

  /// A place at which the call may be stopped, since it has not begun to overwrite its input.
  SRSCALE_HOST_DEVICE void checkpoint() const {}

 private:
  SRSCALE_HOST_DEVICE const Threads& self() const { return static_cast<const Threads&>(*this); }
};

/// The loops of a team that is one thread.
template <class Threads>
struct OneThread : TeamBase<Threads> {  // NOLINT(bugprone-crtp-constructor-accessibility)
  template <class Body>
  SRSCALE_HOST_DEVICE void for_each(Index size, const Body& body) const {
    for (Index i = 0; i < size; ++i) body(i);
  }

  template <class Body>
  SRSCALE_HOST_DEVICE void for_grid(Index lines, Index length, const Body& body) const {
    for (Index line = 0; line < lines; ++line) {
      for (Index i = 0; i < length; ++i) body(line, i);
    }
  }

  template <class Body>
  SRSCALE_HOST_DEVICE void for_each_row(Index size, const Body& body) const {
    for (Index i = 0; i < size; ++i) body(static_cast<const Threads&>(*this), i);
  }

  template <class Value, class Join>
  SRSCALE_HOST_DEVICE Value join(Value value, const Join& /*join*/) const {
    return value;
  }
};

struct SerialTeam : OneThread<SerialTeam> {};
static_assert(Team<SerialTeam>);

}  // namespace srscale
