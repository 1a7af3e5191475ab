// Runs any SHARED operation: a thread takes one matrix at a time, or one for each SIMD lane, or
// else a crew shares a large one.
//
// CMake compiles this once for each such line of operations.hpp, and defines the macros.
#include SRSCALE_ALGORITHM_HEADER
#include <algorithm>

#include "backend/unbounded.hpp"
#include "cpu/factor/shortcuts.hpp"
#include "cpu/subspace.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

/// A solver for each thread. Making them first lets std::bad_alloc come before any data changes.
template <class Threads, class T>
class Solvers {
 public:
  using Solver = algorithm::SRSCALE_ALGORITHM<Threads, T>;
  static_assert(Algorithm<Solver, Threads, SRSCALE_TASK<T>>);

  Solvers(int threads, const SRSCALE_TASK<T>& task)
      : task_(task), scratch_(threads, Arena::measure<Solver>(task)) {}

  Solver operator[](int thread) const {
    Arena arena(scratch_[thread]);
    return {arena, task_};
  }

 private:
  const SRSCALE_TASK<T>& task_;
  Scratch<std::byte> scratch_;
};

/// The team for a matrix on its own.
template <class T>
using Alone = std::conditional_t<uses_crews<SRSCALE_TASK<T>>, CrewTeam, VectorTeam>;

/// False if the matrices are too small, or there is no room.
template <class T>
bool run_in_crews(const Context& context, const SRSCALE_TASK<T>& task, const Demand& demand) {
  if (!suits_crews(task)) return false;
  const Crews crews(context, demand.count, demand.cost);
  if (!crews) return false;
  const Solvers<CrewTeam, T> solvers(crews.size(), task);
  crews.for_matrices([&](const Crew& crew, int number, Index k) {
    solvers[number].solve({{}, &crew}, task, k);
  });
  return true;
}

}  // namespace

template <class T>
void run(const Context& context, const SRSCALE_TASK<T>& task) {
  using Solver = algorithm::SRSCALE_ALGORITHM<Alone<T>, T>;
  const Demand demand = Solver::demand(task);
  if constexpr (uses_crews<SRSCALE_TASK<T>>) {
    if (run_in_crews<T>(context, task, demand)) return;
  }
  int threads = thread_count(context, demand.count, demand.cost);
  const auto share = [&](Index multiple, const auto& body) {
    // Costly matrices may differ in cost, so they are handed out a few at a time.
    const Index grain = smaller(default_grain(threads, demand.count), (1 << 20) / demand.cost + 1);
    for_ranges(threads, demand.count, round_up(grain, multiple), body);
  };
  const Solvers<Alone<T>, T> solvers(threads, task);

  const Done done = take_shortcut(context, task);
  const auto is_left = [&](Index k) { return done.empty() || done[k] == 0; };
  if (!done.empty()) {
    const Index left = std::ranges::count(done, 0);
    if (left == 0) return;
    threads = thread_count(context, left, demand.cost);
  }

  if constexpr (Solver::runs_in_lanes) {
    if (demand.suits_lanes) {
      constexpr Index lanes = Pack<T>::lanes;
      const Solvers<BundleTeam<T>, T> bundle_solvers(threads, task);
      return share(lanes, [&](int thread, Index begin, Index end) {
        const auto solver = bundle_solvers[thread];
        for (Index k = begin; k < end; k += lanes) {
          const Index count = smaller(lanes, end - k);
          const PackMask<T> good = solver.solve(BundleTeam<T>(count), task, k);
          for (Index lane = 0; any(!good) && lane < count; ++lane) {
            if (!good[lane]) solvers[thread].solve(VectorTeam{}, task, k + lane);
          }
        }
      });
    }
  }
  if constexpr (Solver::runs_unbounded) {
    const Solvers<UnboundedTeam<VectorTeam>, T> unbounded_solvers(threads, task);
    share(1, [&](int thread, Index begin, Index end) {
      const Solver solver = solvers[thread];
      for (Index k = begin; k < end; ++k) {
        if (is_left(k) && !solver.solve({}, task, k)) unbounded_solvers[thread].solve({}, task, k);
      }
    });
  } else {
    share(1, [&](int thread, Index begin, Index end) {
      const Solver solver = solvers[thread];
      for (Index k = begin; k < end; ++k) {
        if (is_left(k)) solver.solve({}, task, k);
      }
    });
  }
}
SRSCALE_INSTANTIATE_RUN(SRSCALE_TASK);

}  // namespace srscale::cpu::SRSCALE_TARGET
