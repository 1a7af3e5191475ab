// Runs any SHARED operation: a thread takes one matrix at a time, or one for each SIMD lane.
//
// CMake compiles this once for each such line of operations.hpp, and defines the macros.
#include SRSCALE_ALGORITHM_HEADER
#include "backend/unbounded.hpp"
#include "cpu/parallel.hpp"
#include "cpu/team.hpp"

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

}  // namespace

template <class T>
void run(const Context& context, const SRSCALE_TASK<T>& task) {
  using Solver = algorithm::SRSCALE_ALGORITHM<VectorTeam, T>;
  const Demand demand = Solver::demand(task);
  const int threads = thread_count(context, demand.count, demand.cost);
  const auto share = [&](Index multiple, const auto& body) {
    // Costly matrices may differ in cost, so they are handed out a few at a time.
    const Index grain = smaller(default_grain(threads, demand.count), (1 << 20) / demand.cost + 1);
    for_ranges(threads, demand.count, round_up(grain, multiple), body);
  };
  const Solvers<VectorTeam, T> solvers(threads, task);

  if constexpr (Solver::runs_in_lanes) {
    if (demand.suits_lanes) {
      constexpr Index lanes = Pack<T>::lanes;
      const Solvers<BundleTeam<T>, T> bundle_solvers(threads, task);
      return share(lanes, [&](int thread, Index begin, Index end) {
        const auto solver = bundle_solvers[thread];
        for (Index k = begin; k < end; k += lanes) {
          const Index count = smaller(lanes, end - k);
          const PackMask<T> done = solver.solve(BundleTeam<T>(count), task, k);
          for (Index lane = 0; any(!done) && lane < count; ++lane) {
            if (!done[lane]) solvers[thread].solve(VectorTeam{}, task, k + lane);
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
        if (!solver.solve({}, task, k)) unbounded_solvers[thread].solve({}, task, k);
      }
    });
  } else {
    share(1, [&](int thread, Index begin, Index end) {
      const Solver solver = solvers[thread];
      for (Index k = begin; k < end; ++k) solver.solve({}, task, k);
    });
  }
}
SRSCALE_INSTANTIATE_RUN(SRSCALE_TASK);

}  // namespace srscale::cpu::SRSCALE_TARGET
