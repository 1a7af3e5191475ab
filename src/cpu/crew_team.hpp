// A VectorTeam that passes its heavy work on to a crew, if it has one.
#pragma once

#include "algorithm/dense/product.hpp"
#include "algorithm/dense/triangular.hpp"
#include "backend/tasks/scale.hpp"
#include "cpu/crew.hpp"
#include "cpu/team.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

struct CrewTeam : VectorTeam {
  const Crew* crew = nullptr;
  /// The state of subspace.hpp, for the one matrix of this team.
  mutable int subspace_calls = 0;
  mutable bool has_left_subspace = false;

  /// In tiles, which stay in the cache if the body transposes.
  template <class Body>
  void for_grid(Index lines, Index length, const Body& body) const {
    if (crew == nullptr) return VectorTeam::for_grid(lines, length, body);
    constexpr Index tile = 64;
    crew->share(lines, tile, [&](Index begin, Index end) HWY_FLATTEN {
      const Body local = body;
      for (Index first = 0; first < length; first += tile) {
        const Index last = smaller(first + tile, length);
        for (Index line = begin; line < end; ++line) {
          for (Index i = first; i < last; ++i) local(line, i);
        }
      }
    });
  }

  /// Has all further evaluations of `optimal` done in full. Returns whether any was not.
  bool leave_subspace() const {
    has_left_subspace = true;
    return subspace_calls > 0;
  }

  void show_gap(double gap) const {
    if (crew != nullptr) crew->show_gap(gap);
  }
};

/// The operations whose time goes into the three building blocks below.
template <class Task>
inline constexpr bool uses_crews =
    std::derived_from<Task, DirectTask<float>> || std::derived_from<Task, DirectTask<double>>;

template <class T>
bool suits_crews(const DirectTask<T>& task) {
  return !task.unique && task.in.pairs >= 80 &&
         larger(task.in.length, task.partner.length) < lapack::size_limit / 2;
}

// An algorithm's calls find these before the building blocks of the same names.

inline void multiply(const CrewTeam& team, double scale, const Crew::Matrix& a,
                     const Crew::Matrix& b, const Crew::Matrix& product) {
  team.crew != nullptr ? team.crew->multiply(scale, a, b, product)
                       : algorithm::multiply(VectorTeam{}, scale, a, b, product);
}

inline void invert_transposed(const CrewTeam& team, const Crew::Matrix& u, const Crew::Matrix& v) {
  team.crew != nullptr ? team.crew->invert_transposed(u, v)
                       : algorithm::invert_transposed(VectorTeam{}, u, v);
}

inline void triangularise(const CrewTeam& team, const Crew::Matrix& a, const Crew::Matrix& u) {
  team.crew != nullptr ? Crew::triangularise(a, u) : algorithm::triangularise(VectorTeam{}, a, u);
}

}  // namespace srscale::cpu::SRSCALE_TARGET
