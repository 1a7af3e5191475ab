// Loops over vectors in a workspace, a Slice at a time.
//
// Such vectors are padded with zeros to whole slices, and the loops may run on into the padding.
#pragma once

#include "backend/team.hpp"

namespace srscale::algorithm {

template <class Slice, class Number>
inline constexpr Index width_of = sizeof(Slice) / sizeof(Number);  // NOLINT(*-sizeof-expression)

template <class Slice, class Number>
SRSCALE_HOST_DEVICE Slice load(const Number* from) {
  if constexpr (std::same_as<Slice, Number>) {
    return *from;
  } else {
    return Slice::load(from);
  }
}

template <class Slice, class Number>
SRSCALE_HOST_DEVICE void store(Slice slice, Number* to) {
  if constexpr (std::same_as<Slice, Number>) {
    *to = slice;
  } else {
    slice.store(to);
  }
}

/// a·b + c. In extended precision, fma() is a slow library call.
template <class Slice>
SRSCALE_HOST_DEVICE Slice multiply_add(std::type_identity_t<Slice> a, Slice b, Slice c) {
  if constexpr (std::floating_point<Slice> && sizeof(Slice) > sizeof(double)) {
    return a * b + c;
  } else {
    return fma(a, b, c);
  }
}

/// Up to three sums that are taken in one pass.
template <class Number>
struct Sums {
  Number first;
  Number second;
  Number third;
};

/// The types and the loops of a team that works on matrices of T. Use it as a namespace.
template <Team Threads, class T>
struct Slices {
  using Number = NumberOf<Threads, T>;
  using Slice = SliceOf<Threads, T>;
  static constexpr Index width = width_of<Slice, Number>;

  SRSCALE_HOST_DEVICE static constexpr Index padded(Index size) { return round_up(size, width); }

  SRSCALE_HOST_DEVICE static Slice at(const Number* from) { return load<Slice>(from); }

  SRSCALE_HOST_DEVICE static Number total(Slice slice) {
    if constexpr (std::same_as<Slice, Number>) {
      return slice;
    } else {
      return sum_of_lanes(slice);
    }
  }

  SRSCALE_HOST_DEVICE static Number peak(Slice slice) {
    if constexpr (std::same_as<Slice, Number>) {
      return slice;
    } else {
      return largest_lane(slice);
    }
  }

  /// body(i) for the first index of each slice.
  template <class Body>
  SRSCALE_HOST_DEVICE static void each(const Threads& team, Index size, const Body& body) {
    team.for_each(count(size), [&](Index slice) { body(slice * width); });
  }

  /// The largest number in the slices term(i), or 0.
  template <class Term>
  SRSCALE_HOST_DEVICE static Number max(const Threads& team, Index size, const Term& term) {
    return peak(team.max(count(size), [&](Index slice) -> Slice { return term(slice * width); }));
  }

  /// The total of a sum that each slice advances by sum ← add(sum, i).
  template <class Add>
  SRSCALE_HOST_DEVICE static Number sum(const Threads& team, Index size, const Add& add) {
    Slice sum{};
    each(team, size, [&](Index i) { sum = add(sum, i); });
    return total(team.join(sum, [](Slice a, Slice b) { return a + b; }));
  }

  /// The totals of term(i), which is a Sums<Slice>.
  template <class Term>
  SRSCALE_HOST_DEVICE static Sums<Number> sums(const Threads& team, Index size, const Term& term) {
    const Sums<Slice> sums = team.reduce(
        count(size), Sums<Slice>{}, [&](Index slice) { return term(slice * width); },
        [](const Sums<Slice>& a, const Sums<Slice>& b) {
          return Sums<Slice>{a.first + b.first, a.second + b.second, a.third + b.third};
        });
    return {total(sums.first), total(sums.second), total(sums.third)};
  }

  /// The first place of `value` in a vector that holds it.
  SRSCALE_HOST_DEVICE static Index find(const Threads& team, const Number* x, Index size,
                                        Number value) {
    const auto place = [&](Index slice) {
      if constexpr (std::same_as<Slice, Number>) {
        return x[slice] == value ? slice : size - 1;
      } else {
        const Index lane = lane_of(at(x + slice * width), value);
        return lane < 0 ? size - 1 : slice * width + lane;
      }
    };
    return team.reduce(count(size), size - 1, place,
                       [](Index a, Index b) { return smaller(a, b); });
  }

 private:
  SRSCALE_HOST_DEVICE static Index count(Index size) {
    return static_cast<Index>(static_cast<std::size_t>(size + width - 1) / width);
  }
};

template <Team Threads, std::floating_point T>
SRSCALE_HOST_DEVICE T dot(const Threads& team, const T* x, const T* y, Index size) {
  using In = Slices<Threads, T>;
  return In::sum(team, size, [&](auto sum, Index i) {
    return multiply_add(In::at(x + i), In::at(y + i), sum);
  });
}

/// ‖x − t·y‖²
template <Team Threads, std::floating_point T>
SRSCALE_HOST_DEVICE T square_distance(const Threads& team, const T* x, T t, const T* y,
                                      Index size) {
  using In = Slices<Threads, T>;
  return In::sum(team, size, [&](auto sum, Index i) {
    const auto z = multiply_add(-t, In::at(y + i), In::at(x + i));
    return multiply_add(z, z, sum);
  });
}

/// x ← x − t·y
template <Team Threads, std::floating_point T>
SRSCALE_HOST_DEVICE void subtract(const Threads& team, T* x, T t, const T* y, Index size) {
  using In = Slices<Threads, T>;
  In::each(team, size,
           [&](Index i) { store(multiply_add(-t, In::at(y + i), In::at(x + i)), x + i); });
}

}  // namespace srscale::algorithm
