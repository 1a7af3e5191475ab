// A team is the threads that work on one matrix: one on the host, a thread block on the device.
// An algorithm written against this interface runs on both.
//
// Every member runs the algorithm's own statements and holds the same local values. Shared arrays
// are written only inside for_each() and once(). Each call waits for the whole team before and
// after its work, and a reduction gives all members the same result, summed in a fixed order.
#pragma once

#include <utility>

#include "core/portable.hpp"
#include "srscale/types.hpp"

namespace srscale::core {

/// The reductions, for a team that provides reduce(size, identity, term, join).
///
/// No return type is `auto`: to deduce one, nvcc would compile a device team's call for the host.
template <class Team>
struct Reductions {  // NOLINT(bugprone-crtp-constructor-accessibility): teams are aggregates.
  template <class Term, class Value = decltype(std::declval<const Term&>()(Index{}))>
  SRSCALE_HOST_DEVICE Value sum(Index size, const Term& term) const {
    return self().reduce(size, Value{}, term, [](Value a, Value b) { return a + b; });
  }

  /// For terms that are not negative. NaN is passed over.
  template <class Term, class Value = decltype(std::declval<const Term&>()(Index{}))>
  SRSCALE_HOST_DEVICE Value max(Index size, const Term& term) const {
    return self().reduce(size, Value{}, term, [](Value a, Value b) { return larger(a, b); });
  }

 private:
  SRSCALE_HOST_DEVICE const Team& self() const { return static_cast<const Team&>(*this); }
};

struct SerialTeam : Reductions<SerialTeam> {
  /// body(i) for each i below `size`, in any order.
  template <class Body>
  void for_each(Index size, const Body& body) const {
    for (Index i = 0; i < size; ++i) body(i);
  }

  /// body() on one member.
  template <class Body>
  void once(const Body& body) const {
    body();
  }

  /// Joins term(i) over each i below `size`. `join` is associative and commutative.
  template <class Value, class Term, class Join>
  Value reduce(Index size, Value identity, const Term& term, const Join& join) const {
    for (Index i = 0; i < size; ++i) identity = join(identity, term(i));
    return identity;
  }
};

}  // namespace srscale::core
