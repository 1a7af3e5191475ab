// One matrix of a task: its Gram matrices, and the way in and out that every method shares.
#pragma once

#include "algorithm/optimise/workspace.hpp"
#include "algorithm/scale/form.hpp"
#include "algorithm/scale/gram.hpp"

namespace srscale::algorithm::optimise {

/// Sums in runs, which keeps the error small for a long vector in float.
template <class Part>
struct InRuns {
  const Part& part;

  SRSCALE_HOST_DEVICE explicit InRuns(const Part& summing) : part(summing) {}

  template <class Term>
  SRSCALE_HOST_DEVICE auto sum(Index size, const Term& term) const {
    constexpr Index run = 256;
    decltype(term(Index{})) total{};
    for (Index begin = 0; begin < size; begin += run) {
      total =
          total + part.sum(smaller(run, size - begin), [&](Index i) { return term(begin + i); });
    }
    return total;
  }
};

template <class T, class W>
struct Problem {
  const DirectTask<T>& task;
  const Workspace<W>& work;
  Index k;

  SRSCALE_HOST_DEVICE bool balances() const { return task.partner.data != nullptr; }
  /// How many of the two sides are the caller's matrices. Any other is an inverse.
  SRSCALE_HOST_DEVICE int given_sides() const { return balances() ? 2 : 1; }
  SRSCALE_HOST_DEVICE Pairs<const T> given(int side) const {
    return side == 0 ? task.in : task.partner;
  }
  SRSCALE_HOST_DEVICE Gram<T>& gram(int side, Index j) const {
    return work.template grams<T>(side)[j];
  }

  /// Fills in the Gram matrices, and returns the worst of their statuses.
  template <Team Threads>
  SRSCALE_HOST_DEVICE Status find_grams(const Threads& team) const {
    Status status = Status::ok;
    for (int side = 0; side < given_sides(); ++side) {
      const Pairs<const T> in = given(side);
      team.for_each_row(in.pairs, [&](const auto& part, Index j) {
        const Gram<T> result = pair_gram(InRuns{part}, in, k, j);
        part.once([&] { gram(side, j) = result; });
      });
      status = team.reduce(
          in.pairs, status, [&](Index j) { return gram(side, j).status; },
          [](Status a, Status b) { return worse(a, b); });
    }
    return status;
  }

  /// Whether T holds `d` and all that it scales.
  template <Team Threads>
  SRSCALE_HOST_DEVICE bool all_fit(const Threads& team, const Step<W>* d) const {
    return 0 == team.max(work.pairs(), [&](Index j) {
      return fits(gram(0, j), d[j]) && (!balances() || fits(gram(1, j), d[j])) ? 0 : 1;
    });
  }

  /// Writes `d`, whose values T holds, and the block norms.
  template <Team Threads>
  SRSCALE_HOST_DEVICE void store(const Threads& team, const Step<W>* d) const {
    team.for_each(work.pairs(), [&](Index j) {
      store_block(task.d, k * work.pairs() + j, static_cast<T>(d[j].c), static_cast<T>(d[j].f),
                  local_block(gram(0, j)).norm);
    });
  }
};

}  // namespace srscale::algorithm::optimise
